"""Flow meters against a reference meter (INSHT, section 10)."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, model_validator

from labcal.metrology import flow_basis, series, units
from labcal.metrology.applying import with_corrected
from labcal.metrology.compared import Observed, compare
from labcal.metrology.flow_basis import Conversion, GasConditions, OnBasis
from labcal.metrology.point import calibration_result
from labcal.metrology.results import CalibrationResult, PointResult
from labcal.metrology.rounding import figure, round_uncertainty, text
from labcal.metrology.schema import MAX_POINTS, unit_of, validate
from labcal.metrology.standard import Comparison, ComparisonPoint
from labcal.metrology.uncertainty import Term, repeatability_term, resolution_term
from labcal.text import gettext_noop

MIN_READINGS = 3


class _Point(ComparisonPoint):
    gas_conditions: GasConditions | None = None


class Document(Comparison, OnBasis):
    unit: Annotated[str, unit_of(units.FLOW)]
    points: list[_Point] = Field(min_length=1, max_length=MAX_POINTS)
    # For the points that have none of their own.
    gas_conditions: GasConditions | None = None

    @model_validator(mode="after")
    def _states_its_basis(self) -> Self:
        self.check_basis(self.unit)
        return self

    def conversion_at(self, index: int) -> Conversion:
        gas = self.points[index].gas_conditions or self.gas_conditions
        path = f"points.{index}.gas_conditions"
        return flow_basis.conversion(self.standard.basis, self.basis, gas, path=path)


def calculate(source: Mapping[str, object]) -> CalibrationResult:
    document = validate(Document, source)
    conversions = [document.conversion_at(index) for index in range(len(document.points))]
    points, said, findings = compare(document, document.points, _budget, MIN_READINGS, conversions)
    findings += flow_basis.unstated_findings(document.standard.basis, document.basis)
    for point, measured in zip(points, said, strict=True):
        if measured.conversion != flow_basis.UNCONVERTED:
            point["conversion_factor"] = float(measured.conversion.factor)
            point["reported"]["conversion_factor"] = figure(measured.conversion.factor, 6)
            point["reported"]["unconverted"] = figure(measured.mean + measured.correction, 6)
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
