"""A CO₂ analyser's line or curve, the errors that it leaves, and its adjustments, as data."""

from collections.abc import Iterator
from typing import cast

from django.utils.translation import gettext as _

from instruments.runs.cell_words import NAMES, NO_READINGS
from instruments.runs.data import RunData
from instruments.runs.method import Part
from instruments.runs.methods import curves, ndir_plots
from instruments.runs.methods.ndir_sheet import Sheet
from instruments.runs.printed import Figures, Result, Table, correction_of
from labcal.metrology import correcting, units
from labcal.metrology.results import CalibrationResult, Curve, ReportedCalibration


def printed_results(part: Part) -> Iterator[Result]:
    """At each point the direct correction, and then the error that the curve, or else the line, leaves."""
    unit = part.result["unit"]
    errors = iter(ndir_plots.error_rows(part))
    for point in part.result["points"]:
        yield from correction_of(part.title, unit, point)
        if not point.get("no_reading"):
            left = next(errors)
            figures = (left["error"], left["U"], left["k"], bool(left["in_scope"]), left["reference"])
            yield Result(part.title, "error", unit, *figures)
    found, title = part.result.get("as_found", {}), _("%(gas)s before adjustment") % {"gas": part.title}
    for point in filter(None, (found.get("zero"), found.get("span"))):
        yield from correction_of(title, unit, point)


def tables(data: RunData, part: Part) -> list[Table]:
    """Coefficients are pure numbers, for x and y in the units that the note names."""
    result, curve = part.result, part.result.get("curve")
    names = {name: units.symbol(result[name]) for name in ("unit", "reading_unit")}
    in_units = _("The indication y is in %(reading_unit)s and the amount fraction x in %(unit)s.") % names
    coefficients = (curve or result)["reported"]["uncertainty_curve"]
    largest = correcting.largest_error(cast(CalibrationResult, result))
    added = _("The U of a corrected reading is U(x) + %(error)s.") % {"error": f"{largest:f}"}
    uncertainty = Table(
        _("Uncertainty curve"),
        [Figures(f"a{power}", "", [value]) for power, value in enumerate(coefficients)],
        f"U(x) = a0 + a1·x + a2·x². {in_units} {added}",
    )
    validity = Figures(_("Amount fraction"), result["unit"], result["reported"]["range"])
    return [
        _curve(curve, in_units) if curve else _line(result["reported"], in_units),
        _errors(part, _("Error left by the curve") if curve else _("Error left by the line")),
        uncertainty,
        Table(_("Range of validity"), [validity]),
        *_as_found(part),
        *(() if data.setup["unadjusted"] else _adjustments(Sheet(data))),
    ]


def _line(printed: ReportedCalibration, in_units: str) -> Table:
    columns = [
        Figures(_("Slope m"), "", [printed["slope"]]),
        Figures(_("Intercept b"), "", [printed["intercept"]]),
    ]
    return Table(_("Calibration line"), columns, f"y = m·x + b. {in_units}")


def _curve(curve: Curve, in_units: str) -> Table:
    columns = [
        Figures(_("Coefficient"), "", curve["reported"]["coefficients"]),
        Figures(_("Standard uncertainty"), "", curve["reported"]["u_coefficients"]),
        *(
            Figures(_("Covariance with b%(index)s") % {"index": index}, "", [f"{entry:.9E}" for entry in row])
            for index, row in enumerate(curve["covariance"])
        ),
    ]
    name = curves.name(curve["fit"], curve["function"])
    return Table(_("Calibration curve"), columns, f"{name}: {curve['equation']}. {in_units}")


def _errors(part: Part, title: str) -> Table:
    rows, unit = ndir_plots.error_rows(part), part.result["unit"]
    U, k = [row["U"] for row in rows], [row["k"] for row in rows]
    indications = [row["indication"] for row in rows]
    columns = [
        Figures(_("Reference value"), unit, [row["reference"] for row in rows], "reference"),
        Figures(_("Mean indication y"), part.result["reading_unit"], indications, "indication"),
        # No role: a program must not take it for the error of the display.
        Figures(title, unit, [row["error"] for row in rows], U=U, k=k),
    ]
    return Table(title, columns, in_scope=[bool(row["in_scope"]) for row in rows])


def _as_found(part: Part) -> Iterator[Table]:
    found, unit = part.result.get("as_found", {}), part.result["unit"]
    shown = [point for point in (found.get("zero"), found.get("span")) if point]
    points = [point for point in shown if not point.get("no_reading")]
    for point in (one for one in shown if one.get("no_reading")):
        level = Figures(_("Reference value"), unit, [point["reported"]["reference"]], "reference")
        yield Table(_("As found, before the first adjustment"), [level], str(NAMES[point["no_reading"]]))

    def column(name: str) -> list[str]:
        return [point["reported"][name] for point in points]

    columns = [
        Figures(_("Reference value"), unit, column("reference"), "reference"),
        Figures(_("Indication"), unit, column("mean"), "indication"),
        Figures(_("Correction"), unit, column("correction"), U=column("U"), k=column("k")),
    ]
    if points:
        in_scope = [bool(point["in_scope"]) for point in points]
        yield Table(_("As found, before the first adjustment"), columns, in_scope=in_scope)


def _adjustments(sheet: Sheet) -> Iterator[Table]:
    steps = (_("Zero, before"), _("Zero, after"), _("Span, before"), _("Span, after"))
    for day, values in sheet.daily_adjustments():
        read = [(step, value) for step, value in zip(steps, values, strict=True) if value not in NO_READINGS]
        if columns := [Figures(step, sheet.channel["unit"], [value]) for step, value in read if value]:
            yield Table(_("Adjustment of zero and span"), columns, day or "")
