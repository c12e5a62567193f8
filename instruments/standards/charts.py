"""A standard over time."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry import basis
from instruments.standards import reference
from instruments.standards.models import Edition, PressureReading, Standard
from instruments.standards.pinned import InstrumentValues
from instruments.standards.values import Component
from labcal import plots
from labcal.metrology.schema import validate
from labcal.metrology.stated import linear_sum
from labcal.ui.figures import unit_symbol

MOST_SERIES = 5
SIZE = (480, 220)


def drift_plots(history: Sequence[Edition]) -> list[plots.Plot]:
    """`history` is oldest first. One certificate shows no drift."""
    if not history:
        return []
    newest = history[-1].certified
    if newest["kind"] == "cylinder":
        found = [_component_plot(history, validate(Component, stated)) for stated in newest["components"]]
    else:
        found = [_corrections_plot(history)] if newest["kind"] == "reference-instrument" else []
    return [plot for plot in found if plot]


def _component_plot(history: Sequence[Edition], newest: Component) -> plots.Plot | None:
    points = []
    for edition in history:
        for stated in edition.values["components"]:
            if reference.comparable(stated, InstrumentValues(gas=newest.gas, unit=newest.unit)):
                one = validate(Component, stated).in_unit(newest.unit, "")
                U = one.limit or linear_sum(one.U, one.U_percent, one.value)
                points.append(plots.Point(edition.valid_from, one.value, float(U)))
    if len(points) < 2:
        return None
    gas = gases.display(newest.gas)
    return plots.Plot(
        title=_("Certified value of %(gas)s on each certificate, with its uncertainty") % {"gas": gas},
        x_label=_("Valid from"),
        y_label=f"{gas} ({unit_symbol(newest.unit)})",
        layers=[plots.Points(points)],
        size=SIZE,
    )


def _corrections_plot(history: Sequence[Edition]) -> plots.Plot | None:
    newest = history[-1].values
    series = [
        plots.Points(
            [*(plots.Point(*row) for row in rows), *_as_found(edition.values, newest["unit"])],
            _label(edition, history),
        )
        for edition in history
        if reference.comparable(edition.values, newest)
        and (rows := reference.table(edition.values, newest["unit"]))
    ]
    if len(series) < 2:
        return None
    unit = {"unit": unit_symbol(newest["unit"])}
    return plots.Plot(
        title=_("Corrections on each certificate, with their uncertainties. Hollow: as found")
        if any(edition.values.get("adjusted") for edition in history)
        else _("Corrections on each certificate, with their uncertainties"),
        x_label=_("Indication (%(unit)s)") % unit,
        y_label=_("Correction (%(unit)s)") % unit,
        layers=[plots.Rule(0), *series[-MOST_SERIES:]],
        size=SIZE,
    )


def _label(edition: Edition, history: Sequence[Edition]) -> str:
    """Its day; and its basis, where the certificates differ in that."""
    day = edition.valid_from.isoformat()
    if len({basis.meaning(one.values) for one in history}) == 1:
        return day
    stated = basis.in_words(edition.values) or _("Not stated")
    return f"{day} ({stated})"


def _as_found(values: InstrumentValues, unit: str) -> list[plots.Point]:
    pairs = zip(reference.table(values, unit), reference.as_found(values, unit), strict=True)
    marks = [plots.Point(row[0], found, row[2], hollow=True) for row, found in pairs if found is not None]
    return marks if values.get("adjusted") else []


def pressure_plot(standard: Standard, readings: Sequence[PressureReading]) -> plots.Plot | None:
    """`readings` are newest first. Only a day's last entry holds."""
    daily = {reading.read_on: reading.pressure for reading in reversed(readings)}
    if len(daily) < 2:
        return None
    layers: list[plots.Layer] = [
        plots.Line(list(daily), list(daily.values())),
        plots.Points([plots.Point(day, pressure) for day, pressure in daily.items()]),
    ]
    if standard.minimum_pressure is not None:
        layers.append(plots.Rule(standard.minimum_pressure, _("Minimum"), dashed=True, tone="danger"))
    return plots.Plot(_("Pressure over time"), _("Day"), _("Pressure (bar)"), layers, size=SIZE)
