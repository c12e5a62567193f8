"""A reference instrument's certificates as the calculators take them."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry import basis
from instruments.standards.pinned import Component, Drift, InstrumentValues, PinnedStandard, as_instrument
from labcal.metrology import units
from labcal.metrology.standard import largest_drift_percent
from labcal.records import canonical
from labcal.ui.figures import unit_symbol

Values = InstrumentValues

POINT = ("indication", "correction", "U")
DRIFT_ROUNDING = Context(prec=4, rounding=ROUND_CEILING)
# Flow at 0 °C and flow at a room's temperature differ by 7 % or more.
_CHANGE_OF_BASIS_PERCENT = 5


def standard_document(
    pinned: PinnedStandard, unit: str, channel: basis.Stated | None = None
) -> dict[str, object]:
    """The `standard` key of a document in `unit`. A mass unit needs the item's `channel`."""
    pinned, scale = as_instrument(pinned), channel or {}
    if units.kind(pinned["unit"]) != units.kind(unit) and not basis.crosses(pinned["unit"], unit, scale):
        names = {"code": pinned["code"], "unit": unit_symbol(unit)}
        raise ValidationError(_("The certified value of %(code)s cannot be converted to %(unit)s.") % names)

    own_unit = pinned["unit"]

    def part(
        stated: Mapping[str, object], amounts: Sequence[str], ratios: Sequence[str]
    ) -> dict[str, object]:
        return {
            name: basis.convert(Decimal(str(stated[name])), own_unit, unit, scale)
            if name in amounts
            else stated[name]
            for name in (*amounts, *ratios)
            if name in stated
        }

    amounts, ratios = ("U", "limit", "range_from", "range_to"), ("U_percent", "k", "drift_percent")
    document = part(pinned, amounts, (*ratios, "ozone_coefficient")) | basis.flow_keys(pinned)
    if pinned.get("points"):
        document["points"] = [part(point, POINT, ("k",)) for point in pinned["points"]]
    if "drift_history" in pinned:
        # Each point of a run takes the drift at its own level, not the largest of the range.
        del document["drift_percent"]
        document["history"] = [
            [part(point, (*POINT, "as_found"), ("adjusted",)) for point in one]
            for one in pinned["drift_history"]
        ]
    return dict(canonical.jsonable(document))


def comparable(one: Values | Component, other: Values | Component) -> bool:
    same_gas = gases.same(one.get("gas", ""), other.get("gas", ""))
    return same_gas and units.kind(one["unit"]) == units.kind(other["unit"])


def table(values: Values, unit: str) -> list[list[Decimal]]:
    """Indication, correction and U of each point."""
    return [
        [
            units.convert(Decimal(amount), values["unit"], unit)
            for amount in (point["indication"], point["correction"], point["U"])
        ]
        for point in values.get("points", ())
    ]


def as_found(values: Values, unit: str) -> list[Decimal | None]:
    """The correction of each point as the instrument arrived; None where an adjustment hid it."""
    stated = [
        point.get("as_found") if values.get("adjusted") else point["correction"]
        for point in values.get("points", ())
    ]
    return [None if one is None else units.convert(Decimal(one), values["unit"], unit) for one in stated]


def is_on_new_basis(earlier: Values, later: Values) -> bool:
    """Whether the step between two certificates is left out of the drift.

    A flow basis that only one of them states has seldom changed, so there the figures decide.
    """
    if basis.meaning(earlier) == basis.meaning(later):
        return False
    if not states_one_flow_basis(earlier, later):
        return True
    step = largest_drift_percent([_history_rows(one, later["unit"]) for one in (earlier, later)])
    return step is None or step >= _CHANGE_OF_BASIS_PERCENT


def states_one_flow_basis(earlier: Values, later: Values) -> bool:
    return (basis.flow_basis(earlier) is None) != (basis.flow_basis(later) is None)


def across_changes(history: Sequence[Values]) -> list[Values]:
    """These certificates, oldest first, with no comparison across a change of basis or coefficient.

    The first on a new basis cannot say how the instrument was found on the old one, as after an adjustment.
    """
    marked = list(history[:1])
    for earlier, later in pairwise(history):
        if is_on_new_basis(earlier, later):
            points = [point.copy() for point in later.get("points", ())]
            for point in points:
                point.pop("as_found", None)
            marked.append({**later, "points": points, "adjusted": True})
        else:
            marked.append(later)
    return marked


def drift(history: Sequence[Values]) -> Drift:
    """The drift that goes with the last of these certificates; empty if nothing gives one.

    The maker's figure stands in for the history until there are two certificates to compare. It gives way
    to a history in which the instrument was found further off than that, and adjusted.
    """
    latest = history[-1]
    alike = [one for one in history if comparable(one, latest)]
    tables = [_history_rows(one, latest["unit"]) for one in across_changes(alike)]
    if (found := largest_drift_percent(tables)) is not None:
        percent = DRIFT_ROUNDING.divide(found.numerator, found.denominator)
        source = latest.get("drift_source", "maker" if "drift_percent" in latest else "history")
        was_adjusted = any(one.get("adjusted") for one in alike[1:])
        if source == "history" or (was_adjusted and percent > Decimal(latest["drift_percent"])):
            return {
                "drift_percent": format(percent, "f"),
                "drift_source": "history",
                "drift_history": canonical.jsonable([[_point(row) for row in rows] for rows in tables]),
            }
    if "drift_percent" in latest:
        return {"drift_percent": latest["drift_percent"], "drift_source": "maker"}
    return {}


def _history_rows(values: Values, unit: str) -> list[list[Decimal | None]]:
    pairs = zip(table(values, unit), as_found(values, unit), strict=True)
    return [[*row, found] if values.get("adjusted") else [*row] for row, found in pairs]


def _point(row: Sequence[Decimal | None]) -> dict[str, object]:
    stated = {name: one for name, one in zip((*POINT, "as_found"), row, strict=False) if one is not None}
    return {**stated, "adjusted": True} if len(row) > len(POINT) else {**stated}
