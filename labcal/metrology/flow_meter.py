"""Flow meters against a reference meter (INSHT, section 10)."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from labcal.metrology import series, units
from labcal.metrology.applying import with_corrected
from labcal.metrology.compared import Observed, compare
from labcal.metrology.point import calibration_result
from labcal.metrology.results import CalibrationResult, PointResult
from labcal.metrology.rounding import round_uncertainty, text
from labcal.metrology.schema import MAX_POINTS, unit_of, validate
from labcal.metrology.standard import Comparison, ComparisonPoint
from labcal.metrology.uncertainty import Term, repeatability_term, resolution_term
from labcal.text import gettext_noop

MIN_READINGS = 3


class Document(Comparison):
    unit: Annotated[str, unit_of(units.FLOW)]
    points: list[ComparisonPoint] = Field(min_length=1, max_length=MAX_POINTS)


def calculate(source: Mapping[str, object]) -> CalibrationResult:
    document = validate(Document, source)
    points, _said, findings = compare(document, document.points, _budget, MIN_READINGS)
    read = [
        (point, entry.readings)
        for point, entry in zip(points, document.points, strict=True)
        if entry.readings
    ]
    percent, printed = _percent_of_reading([(point, abs(series.mean(readings))) for point, readings in read])
    result = calibration_result(document, points, findings)
    return with_corrected(
        {**result, "U_percent": percent, "reported": {"U_percent": printed}}, document.correct
    )


def _budget(observed: Observed) -> list[Term]:
    readings, label = series.summarise(observed.readings), gettext_noop("Precision of a single reading")
    return [
        *observed.standard.terms(observed.measured, at=readings.mean),
        repeatability_term(readings),
        Term("precision", label, readings.variance, sensitivity=-1, dof=readings.n - 1),
        resolution_term(observed.resolution, half_width=True),
    ]


def _percent_of_reading(pairs: list[tuple[PointResult, Fraction]]) -> tuple[float | None, str | None]:
    """One U for the whole range. No percentage of a zero reading covers its U, so then there is none."""
    if not pairs or not all(mean for _point, mean in pairs):
        return None, None
    largest = max(100 * Fraction(point["U"] or 0) / mean for point, mean in pairs)
    largest_printed = max(100 * Fraction(point["reported"]["U"] or 0) / mean for point, mean in pairs)
    printed = max(round_uncertainty(largest), round_uncertainty(largest_printed, up=True))
    return float(largest), text(printed)
