"""For the results of calibrations against a reference instrument."""

from django import template
from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry import basis
from instruments.runs.data import RunData
from instruments.runs.method import Part, methods
from instruments.runs.methods.comparison import ComparisonMethod
from instruments.standards.pinned import InstrumentValues
from labcal.metrology import units
from labcal.metrology.uncertainty import whole_dof
from labcal.ui.figures import places_of, significant

register = template.Library()

# Beyond this, Student's t is the normal distribution's to every printed digit.
MANY = 1000


@register.filter
def compared_rows(part: Part) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for point, entry in zip(part.rows, part.document["points"], strict=True):
        if "no_reading" in point:
            continue
        printed, dof = point["reported"], point["dof"]
        rows.append(
            {
                "nominal": entry.get("nominal"),
                "standard_mean": places_of(point["standard_mean"], printed["reference"]),
                "standard_s": significant(point["standard_s"], 2),
                "standard_correction": places_of(point["standard_correction"], printed["reference"]),
                "mean": printed["mean"],
                "s": significant(point["s"], 2),
                "resolution": entry.get("resolution", part.document["resolution"]),
                "n": point["n"],
                "dof": "∞" if dof is None else f"> {MANY}" if dof > MANY else whole_dof(dof),
            }
        )
    return rows


@register.filter
def unit_of_standard(part: Part) -> str:
    """The item's, unless that would call the standard's actual flow a standard one."""
    unit: str = part.result["unit"]
    return unit if part.document["standard"].get("flow_basis") == "standard" else units.plain_flow(unit)


@register.filter
def basis_in_words(channel: basis.Stated) -> str:
    return basis.in_words(channel)


@register.filter
def conversion_rows(part: Part) -> list[dict[str, object]]:
    """Empty unless the reference was converted to another flow basis."""
    return [
        {
            "unconverted": places_of(
                point["standard_mean"] + point["standard_correction"], printed["reference"]
            ),
            "gas": entry.get("gas_conditions"),
            "factor": places_of(point["conversion_factor"], "0.00001"),
            "reference": printed["reference"],
        }
        for point, entry in zip(part.rows, part.document["points"], strict=True)
        if "conversion_factor" in (printed := point["reported"])
    ]


@register.filter
def unstated_basis(standard: InstrumentValues) -> str:
    """The name of what such a reference instrument should state, if its certificate does not."""
    if units.kind(standard["unit"]) == units.FLOW and "flow_basis" not in standard:
        return _("Flow basis")
    is_ozone = gases.same(standard.get("gas", ""), "O3")
    return _("Absorption coefficient") if is_ozone and "ozone_coefficient" not in standard else ""


@register.filter
def basis_of_results(part: Part) -> str:
    """What a corrected value refers to, besides its unit."""
    channel: basis.Stated = part.channel or {}
    if units.kind(part.result["unit"]) == units.FLOW and not basis.flow_basis(channel):
        return _("Flow basis not stated")
    # Corrections bring an analyser to the scale of the standard.
    coefficient = basis.ozone_coefficient(part.document.get("standard", {}))
    return basis.in_words({**channel, "ozone_coefficient": coefficient})


@register.filter
def statements(data: RunData) -> list[str]:
    return methods()[data.method].statements(data)


@register.filter
def item_title(data: RunData) -> str:
    method = methods()[data.method]
    return str(method.item_title_of(data)) if isinstance(method, ComparisonMethod) else ""
