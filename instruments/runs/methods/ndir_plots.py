"""Plots of a CO₂ analyser's line or curve, and of the errors that it leaves."""

from collections.abc import Sequence
from decimal import Decimal
from typing import cast

from django.utils.translation import gettext as _
from typing_extensions import TypedDict

from instruments.runs.method import Part
from labcal import plots
from labcal.metrology import units


class ErrorRow(TypedDict):
    reference: str
    indication: str
    error: str
    U: str
    k: str
    in_scope: bool | None


def _reference_axis(unit: str) -> str:
    return _("Reference value (%(unit)s)") % {"unit": units.symbol(unit)}


def residuals_plot(
    title: str, unit: str, marks: Sequence[plots.Point], size: tuple[int, int] = (640, 200)
) -> plots.Plot:
    return plots.Plot(
        title=title,
        x_label=_reference_axis(unit),
        y_label=_("Error left (%(unit)s)") % {"unit": units.symbol(unit)},
        layers=[plots.Rule(0), plots.Points(marks)],
        size=size,
    )


def mark(reference: str, error: str, U: str) -> plots.Point:
    return plots.Point(Decimal(reference), Decimal(error), Decimal(U))


def errors_plot(part: Part) -> plots.Plot:
    label = _("Error left by the curve ± U") if "curve" in part.result else _("Error left by the line ± U")
    marks = [mark(row["reference"], row["error"], row["U"]) for row in error_rows(part)]
    return residuals_plot(label, part.result["unit"], marks)


def error_rows(part: Part) -> list[ErrorRow]:
    """The printed figures of each point, after the curve where there is one and else after the line."""
    rows = []
    for point in part.read:
        line = point["reported"]
        left = (
            point["curve"]["reported"] if "curve" in point else {"U": line["U_error"], "k": line["k_error"]}
        )
        rows.append(cast(ErrorRow, {**line, **left, "in_scope": point["in_scope"]}))
    return rows


def curve_plot(part: Part) -> plots.Plot:
    curve = part.result["curve"]
    trace = plots.Line(
        [at["x"] for at in curve["trace"]], [at["y"] for at in curve["trace"]], _("Calibration curve")
    )
    means = plots.Points([plots.Point(at["x"], at["y"]) for at in curve["points"]], _("Mean indication"))
    return plots.Plot(
        title=_("Calibration curve"),
        x_label=_reference_axis(part.result["unit"]),
        y_label=_("Indication (%(unit)s)") % {"unit": units.symbol(part.result["reading_unit"])},
        layers=[trace, means],
        size=(640, 220),
    )
