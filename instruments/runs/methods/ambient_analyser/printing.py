"""The plot of residuals, and the figures beyond the corrections as tables for the digital certificate."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from instruments.runs.method import Part
from instruments.runs.methods.ambient_analyser.criteria import result_of
from instruments.runs.printed import Figures, Table
from labcal import plots
from labcal.ui.figures import unit_symbol


def residuals_plot(part: Part) -> plots.Plot:
    unit = unit_symbol(part.result["unit"])
    points = sorted((one for one in part.points if "residual" in one), key=lambda one: one["reference"])
    layers: list[plots.Layer] = [plots.Rule(0)]
    if limited := [
        (one["reference"], limit) for one in points if (limit := one["residual_limit"]) is not None
    ]:
        references, limits = zip(*limited, strict=True)
        layers.insert(0, plots.Band(references, [-limit for limit in limits], limits, _("Limit")))
    marks = [
        plots.Point(one["reference"], one["residual"], flagged=one["residual_acceptable"] is False)
        for one in points
    ]
    return plots.Plot(
        title=_("Residuals from the line: %(part)s") % {"part": part.title},
        x_label=_("Reference value (%(unit)s)") % {"unit": unit},
        y_label=_("Residual (%(unit)s)") % {"unit": unit},
        layers=[*layers, plots.Points(marks)],
        size=(640, 180),
    )


def tables(part: Part) -> Iterator[Table]:
    result = result_of(part)
    unit = result["unit"]
    if line := result["line"]:
        coefficients = [
            Figures(_("Slope"), "", [line["reported"]["slope"]]),
            Figures(_("Intercept"), unit, [line["reported"]["intercept"]]),
        ]
        yield Table(_("Line"), coefficients, _("indication = slope × reference value + intercept"))
        printed = [point["reported"] for point in part.points]
        residuals = [
            Figures(_("Reference value"), unit, [one["reference"] for one in printed]),
            Figures(_("Residual"), unit, [one["residual"] for one in printed]),
        ]
        yield Table(_("Lack of fit"), residuals)
    scatter = result["repeatability"]
    if ends := [one["reported"] for one in (scatter["zero"], scatter["span"]) if one]:
        columns = [
            Figures(_("Reference value"), unit, [one["reference"] or "" for one in ends]),
            Figures(_("Standard deviation"), unit, [one["s"] or "" for one in ends]),
        ]
        yield Table(_("Repeatability"), columns)
    if steps := [step["reported"] for step in result["converter"]]:
        falls, values, U, k = (
            [one[name] or "" for one in steps] for name in ("no_fall", "efficiency", "U", "k")
        )
        columns = [Figures(_("Fall in NO"), unit, falls), Figures(_("Efficiency"), "%", values, U=U, k=k)]
        yield Table(_("Converter efficiency"), columns)
