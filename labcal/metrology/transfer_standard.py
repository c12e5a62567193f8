"""Ozone and other ambient analysers, read in pairs with a transfer standard."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, model_validator

from labcal.metrology import series, units
from labcal.metrology.environment import environment_findings
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, finding, level
from labcal.metrology.point import calibration_point, calibration_result, resolution_for
from labcal.metrology.results import CalibrationResult
from labcal.metrology.rounding import figure, round_root, text
from labcal.metrology.schema import MAX_POINTS, NonNegative, unit_of, validate
from labcal.metrology.standard import Comparison, ComparisonPoint, StandardInUse
from labcal.metrology.uncertainty import Term, resolution_term, whole_dof
from labcal.text import gettext_noop

NOMINAL_LIMIT = Decimal(15)  # nmol/mol


class Point(ComparisonPoint):
    nominal: NonNegative | None = None

    @model_validator(mode="after")
    def _is_paired(self) -> Self:
        if len(self.readings) != len(self.standard_readings):
            template = gettext_noop(
                "Readings come in pairs, but the analyser has %(analyser)s and the standard has %(standard)s."
            )
            raise refusal(
                "readings", template, analyser=len(self.readings), standard=len(self.standard_readings)
            )
        return self


class Document(Comparison):
    unit: Annotated[str, unit_of(units.AMOUNT_FRACTION)]
    points: list[Point] = Field(min_length=1, max_length=MAX_POINTS)


def calculate(source: Mapping[str, object]) -> CalibrationResult:
    document = validate(Document, source)
    standard = StandardInUse(document)
    points = []
    findings = environment_findings(document.conditions)
    for index, entry in enumerate(document.points):
        where = f"points.{index}"
        resolution = resolution_for(entry.resolution, document.resolution, where)
        measured = standard.measure(entry.standard_readings, where)
        analyser = series.summarise(entry.readings)
        pairs = series.summarise(series.differences(entry.standard_readings, entry.readings))
        label = gettext_noop("Repeatability of the paired differences")
        terms = [
            *standard.terms(measured, at=measured.reference),
            Term(
                "repeatability", label, pairs.variance_of_mean, analyser.mean, sensitivity=-1, dof=pairs.n - 1
            ),
            resolution_term(resolution),
        ]
        point, point_findings = calibration_point(
            document,
            where=where,
            reference=measured.reference,
            mean=analyser.mean,
            terms=terms,
            n=analyser.n,
            s=analyser.s,
            resolution=resolution,
        )
        point = {**point, **measured.as_result()}
        point["s_differences"] = pairs.s
        point["nominal"] = None if entry.nominal is None else float(entry.nominal)
        point["reported"] |= {
            "nominal": None if entry.nominal is None else figure(entry.nominal),
            "s": text(round_root(analyser.variance)),
            "standard_s": text(round_root(series.summarise(entry.standard_readings).variance)),
            "dof": None if point["dof"] is None else str(whole_dof(point["dof"])),
        }
        points.append(point)
        findings += _off_nominal(entry.nominal, measured.reference, document.unit, where)
        findings += measured.findings + point_findings
    return calibration_result(document, points, findings)


def _off_nominal(nominal: Decimal | None, reference: Fraction, unit: str, where: str) -> list[Finding]:
    limit = units.convert(NOMINAL_LIMIT, "nmol/mol", unit)
    if nominal is None or abs(reference - Fraction(nominal)) <= limit:
        return []
    template = gettext_noop(
        "The level generated, %(level)s %(unit)s, is more than %(limit)s %(unit)s from the nominal "
        "%(nominal)s %(unit)s."
    )
    return [finding("off-nominal", where, template, nominal=nominal, limit=limit, **level(reference, unit))]
