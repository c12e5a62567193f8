"""For what a document says of its uncertainties, and of correcting a reading."""

from collections.abc import Sequence
from typing import cast

from django import template

from instruments.runs.method import Part
from labcal.metrology import applying, correcting
from labcal.metrology.results import CalibrationResult

register = template.Library()


@register.filter
def has_other_k(parts: Sequence[tuple[Part, object]]) -> bool:
    """Whether any printed coverage factor is not 2."""
    rows = (row for part, _plots in parts for row in part.method.printed_results(part))
    return any(row.k not in ("", "2") for row in rows)


@register.filter
def stretches(part: Part) -> list[dict[str, object]]:
    """For each pair of neighbouring levels, as printed: the U of a reading corrected between them."""
    if not (part.is_final and part.can_interpolate):
        return []
    return [
        {
            "low": one.low.points[0]["reported"]["mean"],
            "high": one.high.points[0]["reported"]["mean"],
            "U": format(one.U, "f") if one.usable else None,
            "approximate": one.bends_sharply,
        }
        for one in correcting.stretches(cast(CalibrationResult, part.result))
    ]


@register.filter
def assumes_straight(part: Part) -> bool:
    return applying.assumes_straight(cast(CalibrationResult, part.result))


@register.filter
def largest_error(part: Part) -> str:
    return format(correcting.largest_error(cast(CalibrationResult, part.result)), "f")


@register.filter
def any_approximate(rows: Sequence[dict[str, object]]) -> bool:
    return any(row["approximate"] and row["U"] for row in rows)


@register.filter
def has_corrections(parts: Sequence[tuple[Part, object]]) -> bool:
    return any(part.points for part, _plots in parts if part.is_final)


@register.filter
def has_no_reading(parts: Sequence[tuple[Part, object]]) -> bool:
    return any("no_reading" in point for part, _plots in parts for point in part.rows)
