"""Where a lab's procedure asks for less than the published one, which a certificate then does not name."""

from decimal import Decimal

from instruments.procedures.built_in import Rulebook
from instruments.procedures.rules import Rules
from labcal.metrology.limits import OFF

# The limits that published procedures set. The others are labcal's own checks on the data.
PUBLISHED_LIMITS = (
    "temperature_change",
    "humidity_change",
    "off_nominal",
    "zero_gas",
    "other_gases",
    "adjustment_percent",
    "residual_percent",
    "residual_absolute",
    "residual_absolute_co",
    "residual_zero",
    "residual_zero_co",
)
# An allowance that is off allows nothing, so any size of it asks for less.
_ALLOWANCES = ("residual_absolute", "residual_absolute_co")


def departures(rulebook: Rulebook, rules: Rules) -> list[str]:
    """The names of those rules. A stabilisation time is the maker's to give, so any will do."""
    published = rulebook.published
    less = {
        "readings": rules["readings"] < published["readings"],
        "points": rules["points"] < published["points"],
        "days": rules["days"] < published["days"],
        "zero_readings": published["zero_readings"] and not rules["zero_readings"],
        "verification": published["verification"] and not rules["verification"],
        "adjust": published["adjust"] not in ("optional", rules["adjust"]),
        "checklist": any(step not in rules["checklist"] for step in published["checklist"]),
    }
    for name in PUBLISHED_LIMITS:
        if (own := rules["limits"].get(name)) and (usual := rulebook.limits.get(name)):
            if name in _ALLOWANCES:
                less[f"limit_{name}"] = own != OFF
            else:
                less[f"limit_{name}"] = own == OFF or Decimal(own) > Decimal(usual)
    if own := rules["limits"].get("converter_percent"):
        less["limit_converter_percent"] = own == OFF or Decimal(own) < Decimal(
            rulebook.limits["converter_percent"]
        )
    return [name for name, is_less in less.items() if is_less]
