"""For the results of CO₂ analysers."""

from collections.abc import Sequence
from decimal import Decimal

from django import template
from django.utils.translation import gettext as _

from instruments.runs import cell_words
from instruments.runs.data import RunData
from instruments.runs.method import Part
from instruments.runs.methods import curves, ndir_adjusting, ndir_plots
from instruments.runs.methods.ndir import Analyser
from instruments.runs.methods.ndir_sheet import Sheet
from labcal.metrology import units
from labcal.metrology.results import CalibrationResult, Curve, PointResult
from labcal.metrology.study_results import BracketingResult, SeriesResult
from labcal.ui.figures import figure, places_of, to_places

register = template.Library()
register.filter("error_rows", ndir_plots.error_rows)
register.filter("places_of", places_of)
register.filter("adjustment_account", ndir_adjusting.account)

POWERS = ("", "·x", "·x²")


@register.filter
def polynomial(coefficients: Sequence[str]) -> str:
    """Such as "0.09 − 0.0007·x", from printed coefficients with the constant first."""
    terms = [figure(b) + power for b, power in zip(coefficients, POWERS, strict=False) if Decimal(b)]
    return " + ".join(terms).replace("+ −", "− ")


@register.filter
def scientific(value: float) -> str:
    """Ten digits, because the terms of a covariance matrix nearly cancel when it is used."""
    return figure(f"{value:.9E}")


@register.filter
def curve_name(curve: Curve) -> str:
    return curves.name(curve["fit"], curve["function"])


@register.filter
def conversion_factor(result: CalibrationResult) -> str:
    """From the unit of the readings to that of the results."""
    return figure(units.convert(Decimal(1), result["reading_unit"], result["unit"]))


@register.filter
def daily_adjustments(data: RunData) -> list[tuple[str | None, list[str | None]]]:
    return Sheet(data).daily_adjustments()


@register.filter
def coefficient_rows(curve: Curve) -> list[dict[str, object]]:
    printed = curve["reported"]
    columns = (
        ("b₀", "b₁", "b₂", "b₃"),
        printed["coefficients"],
        printed["u_coefficients"],
        curve["covariance"],
    )
    return [
        dict(zip(("name", "value", "u", "covariance"), row, strict=True))
        for row in zip(*columns, strict=False)
    ]


@register.filter
def single_adjustment(data: RunData) -> list[tuple[str, list[str | None]]]:
    return [(data.setup["measured_on"], Analyser(data).adjustment("adjustment"))]


@register.filter
def bracket_rows(result: BracketingResult) -> list[tuple[str, str, SeriesResult]]:
    printed = result["reported"]
    return [
        (_("Lower cylinder"), printed["low"], result["low"]),
        (_("Sample"), printed["value"], result["sample"]),
        (_("Upper cylinder"), printed["high"], result["high"]),
    ]


@register.filter
def finer_than(mean: float, resolution: str) -> str:
    """Two digits more than the display has, from which a reader can repeat the interpolation."""
    return to_places(mean, len(resolution.partition(".")[2]) + 2)


@register.filter
def indication(value: str | None) -> str:
    return str(cell_words.NAMES.get(value or "") or figure(value))


@register.filter
def has_indications(occasions: Sequence[ndir_adjusting.Occasion]) -> bool:
    return any(any(steps) for _day, steps in occasions)


@register.filter
def as_found_rows(data: RunData, part: Part) -> list[PointResult] | None:
    """None where the part has no such state of its own. One of release 1.0.0 shows only what it held."""
    found = ndir_adjusting.as_found(data, part) if "as_found" in part.result else None
    return None if found is None else [point for point in (found["zero"], found["span"]) if point]


@register.filter
def span_was_found(part: Part) -> bool:
    return part.result["as_found"]["span"] is not None


@register.filter
def any_outside_scope(points: Sequence[PointResult]) -> bool:
    return not all(point["in_scope"] for point in points)
