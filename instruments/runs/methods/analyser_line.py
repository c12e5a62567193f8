"""An analyser's line and lack of fit: the procedure's limits, what fails them, and what is printed."""

from collections.abc import Iterable, Iterator, Mapping

from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry.pinned import PinnedChannel
from instruments.runs.method import Document, Part
from instruments.runs.methods.calibration import converted
from instruments.runs.printed import Figures, Table
from labcal import plots
from labcal.metrology.limits import OFF
from labcal.ui.figures import unit_symbol


def amounts_for(channel: PinnedChannel, stated: Mapping[str, str], names: Iterable[str]) -> Document:
    """These limits in the channel's unit. A procedure states them in nmol/mol, and for CO in µmol/mol."""
    suffix, unit = ("_co", "umol/mol") if gases.same(channel["gas"], "CO") else ("", "nmol/mol")
    amounts = {name: stated.get(name + suffix, OFF) for name in names}
    return {
        name: OFF if amount == OFF else converted(amount, unit, channel["unit"], channel)
        for name, amount in amounts.items()
    }


def failed(part: Part) -> Iterator[str]:
    if line := part.result.get("line"):
        if line["acceptable"] is False:
            yield _("The lack of fit is beyond its limit.")
        if line["slope_acceptable"] is False:
            yield _("The slope is beyond its limit.")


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
    unit = part.result["unit"]
    if line := part.result.get("line"):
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
