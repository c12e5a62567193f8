"""Ozone and other ambient analysers, read in pairs with a transfer standard."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, model_validator

from labcal.metrology import checks, lack_of_fit, ozone, series, units
from labcal.metrology.applying import with_corrected
from labcal.metrology.compared import Observed, compare
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, finding, level
from labcal.metrology.limits import OFF, Limits, in_force
from labcal.metrology.point import calibration_result, resolution_for
from labcal.metrology.results import AnalyserLine, CalibrationResult, PointResult
from labcal.metrology.rounding import figure, round_root, text
from labcal.metrology.schema import MAX_POINTS, NonNegative, unit_of, validate
from labcal.metrology.standard import Comparison, ComparisonPoint, Measured
from labcal.metrology.uncertainty import Term, resolution_term, whole_dof
from labcal.text import gettext_noop

NOMINAL_LIMIT = Decimal(15)  # nmol/mol


class Point(ComparisonPoint):
    nominal: NonNegative | None = None

    @model_validator(mode="after")
    def _is_paired(self) -> Self:
        if self.readings and len(self.readings) != len(self.standard_readings):
            template = gettext_noop(
                "Readings come in pairs, but the analyser has %(analyser)s and the standard has %(standard)s."
            )
            raise refusal(
                "readings", template, analyser=len(self.readings), standard=len(self.standard_readings)
            )
        return self


class Document(Comparison):
    unit: Annotated[str, unit_of(units.AMOUNT_FRACTION, units.MASS_CONCENTRATION)]
    points: list[Point] = Field(min_length=1, max_length=MAX_POINTS)
    ozone_coefficient: ozone.Coefficient | None = None


def calculate(source: Mapping[str, object]) -> CalibrationResult:
    document = validate(Document, source)
    points, said, findings = compare(document, document.points, _budget)
    for index, (point, entry, measured) in enumerate(zip(points, document.points, said, strict=True)):
        _add_scatter(point, entry)
        findings += _off_nominal(document, entry.nominal, measured.reference, f"points.{index}")
    findings += ozone.coefficient_findings(document.ozone_coefficient, document.standard.ozone_coefficient)
    line, of_line = _line(document, points, said)
    result = calibration_result(document, points, findings + of_line)
    return with_corrected({**result, "line": line}, document.correct)


def _line(
    document: Document, points: list[PointResult], said: list[Measured]
) -> tuple[AnalyserLine | None, list[Finding]]:
    """The ISCIII sets no limit on lack of fit, so only the limits that the document gives are judged."""
    top = max(abs(measured.reference) for measured in said)
    levels, different = [], set()
    for index, (entry, point, measured) in enumerate(zip(document.points, points, said, strict=True)):
        if not entry.readings:
            continue
        resolution = resolution_for(entry.resolution, document.resolution, f"points.{index}")
        display = checks.Display(document.limits, document.unit, resolution, top)
        is_zero = display.is_zero(measured.reference) if entry.nominal is None else not entry.nominal
        levels.append(
            lack_of_fit.Level(f"points.{index}", measured.reference, entry.readings, point, is_zero)
        )
        # A level that is visited twice is measured a little differently each time, and counts once.
        different.add(0 if is_zero else entry.nominal or measured.reference)
    if len(different) < 2:
        return None, []
    limits = document.limits
    if len(different) < lack_of_fit.FEWEST_LEVELS:
        limits = Limits(residual_percent=OFF, slope_deviation=limits.slope_deviation)
    elif "residual_percent" not in limits.model_fields_set:
        limits = limits.model_copy(update={"residual_percent": OFF})
    return lack_of_fit.fit(levels, limits, document.unit)


def _budget(observed: Observed) -> list[Term]:
    pairs = series.summarise(series.differences(observed.standard_readings, observed.readings))
    label, mean = gettext_noop("Repeatability of the paired differences"), series.mean(observed.readings)
    return [
        *observed.standard.terms(observed.measured, at=observed.measured.reference),
        Term("repeatability", label, pairs.variance_of_mean, mean, sensitivity=-1, dof=pairs.n - 1),
        resolution_term(observed.resolution),
    ]


def _add_scatter(point: PointResult, entry: Point) -> None:
    def printed_s(readings: list[Decimal] | None) -> str | None:
        return (
            text(round_root(series.summarise(readings).variance)) if readings and len(readings) > 1 else None
        )

    pairs = series.differences(entry.standard_readings, entry.readings) if entry.readings else []
    point["s_differences"] = series.standard_deviation(pairs)
    point["nominal"] = None if entry.nominal is None else float(entry.nominal)
    point["reported"] |= {
        "nominal": None if entry.nominal is None else figure(entry.nominal),
        "s": printed_s(entry.readings),
        "standard_s": printed_s(entry.standard_readings),
        "dof": None if point["dof"] is None else str(whole_dof(point["dof"])),
    }


def _off_nominal(
    document: Document, nominal: Decimal | None, reference: Fraction, where: str
) -> list[Finding]:
    unit = document.unit
    limit = in_force(document.limits.off_nominal, NOMINAL_LIMIT)
    if limit is None:
        return []
    is_mass = units.kind(unit) == units.MASS_CONCENTRATION
    allowed = (
        Fraction(limit) * document.scale_from("nmol/mol")
        if is_mass
        else units.convert(limit, "nmol/mol", unit)
    )
    if nominal is None or abs(reference - Fraction(nominal)) <= allowed:
        return []
    template = gettext_noop(
        "The level generated, %(level)s %(unit)s, is more than %(limit)s %(unit)s from the nominal "
        "%(nominal)s %(unit)s."
    )
    return [finding("off-nominal", where, template, nominal=nominal, limit=allowed, **level(reference, unit))]
