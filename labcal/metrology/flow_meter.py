"""Flow meters against a reference meter (INSHT, section 10)."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from labcal.metrology import series, units
from labcal.metrology.environment import environment_findings
from labcal.metrology.findings import few_readings, level
from labcal.metrology.point import calibration_point, calibration_result, resolution_for
from labcal.metrology.results import CalibrationResult, PointResult
from labcal.metrology.rounding import round_uncertainty, text
from labcal.metrology.schema import MAX_POINTS, unit_of, validate
from labcal.metrology.standard import Comparison, ComparisonPoint, StandardInUse
from labcal.metrology.uncertainty import Term, repeatability_term, resolution_term
from labcal.text import gettext_noop

MIN_READINGS = 3


class Document(Comparison):
    unit: Annotated[str, unit_of(units.FLOW)]
    points: list[ComparisonPoint] = Field(min_length=1, max_length=MAX_POINTS)


def calculate(source: Mapping[str, object]) -> CalibrationResult:
    document = validate(Document, source)
    standard = StandardInUse(document)
    points: list[PointResult] = []
    means = []
    findings = environment_findings(document.conditions)
    for index, entry in enumerate(document.points):
        where = f"points.{index}"
        resolution = resolution_for(entry.resolution, document.resolution, where)
        measured, readings = (
            standard.measure(entry.standard_readings, where),
            series.summarise(entry.readings),
        )
        label = gettext_noop("Precision of a single reading")
        terms = [
            *standard.terms(measured, at=readings.mean),
            repeatability_term(readings),
            Term("precision", label, readings.variance, sensitivity=-1, dof=readings.n - 1),
            resolution_term(resolution, half_width=True),
        ]
        point, point_findings = calibration_point(
            document,
            where=where,
            reference=measured.reference,
            mean=readings.mean,
            terms=terms,
            n=readings.n,
            s=readings.s,
            resolution=resolution,
        )
        points.append({**point, **measured.as_result()})
        means.append(abs(readings.mean))
        at = level(measured.reference, document.unit)
        findings += few_readings(f"{where}.readings", readings.n, MIN_READINGS, at)
        findings += measured.findings + point_findings
    percent, printed = _percent_of_reading(points, means)
    result = calibration_result(document, points, findings)
    return {**result, "U_percent": percent, "reported": {"U_percent": printed}}


def _percent_of_reading(points: list[PointResult], means: list[Fraction]) -> tuple[float | None, str | None]:
    """One U for the whole range. No percentage of a zero reading covers its U, so then there is none."""
    if not all(means):
        return None, None
    pairs = list(zip(points, means, strict=True))
    largest = max(100 * Fraction(point["U"] or 0) / mean for point, mean in pairs)
    largest_printed = max(100 * Fraction(point["reported"]["U"] or 0) / mean for point, mean in pairs)
    printed = max(round_uncertainty(largest), round_uncertainty(largest_printed, up=True))
    return float(largest), text(printed)
