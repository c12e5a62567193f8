"""Gas detectors against certified mixtures (CEM QU-012)."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from labcal.metrology import series, units
from labcal.metrology.environment import environment_findings
from labcal.metrology.findings import Finding, few_readings, finding, level
from labcal.metrology.options import CalibrationOptions
from labcal.metrology.point import calibration_point, calibration_result, resolution_for
from labcal.metrology.results import CalibrationResult, VerificationResult
from labcal.metrology.schema import (
    MAX_POINTS,
    Model,
    NonNegative,
    Number,
    Positive,
    Readings,
    Records,
    unit_of,
    validate,
)
from labcal.metrology.stated import Reference
from labcal.metrology.uncertainty import repeatability_term, resolution_term
from labcal.text import gettext_noop

MIN_POINTS = 3
MIN_READINGS = 10
# No cylinder is exactly at the top of a range: the procedure's example takes 98 for 100.
NEAR_TOP = Fraction(9, 10)


class Point(Model):
    reference: Reference
    readings: Readings
    zeros: Records | None = None
    resolution: Positive | None = None


class Check(Model):
    """The indication at the stabilisation time t and 30 s later."""

    at_t: Number
    at_t30: Number
    reference: NonNegative | None = None


class Verification(Model):
    zero: Check | None = None
    top: Check | None = None


class Document(CalibrationOptions):
    unit: Annotated[str, unit_of(units.AMOUNT_FRACTION, units.EXPLOSIVE_LIMIT)]
    resolution: Positive | None = None
    range_top: Positive | None = None
    verification: Verification | None = None
    points: list[Point] = Field(min_length=1, max_length=MAX_POINTS)


class Level(NamedTuple):
    value: Decimal
    resolution: Decimal


def calculate(source: Mapping[str, object]) -> CalibrationResult:
    document = validate(Document, source)
    points, levels = [], []
    findings = environment_findings(document.conditions)
    for index, entry in enumerate(document.points):
        where = f"points.{index}"
        reference = entry.reference.in_unit(document.unit, f"{where}.reference")
        resolution = resolution_for(entry.resolution, document.resolution, where)
        readings = series.summarise(entry.readings)
        point, point_findings = calibration_point(
            document,
            where=where,
            reference=reference.value,
            mean=readings.mean,
            terms=[reference.term(), repeatability_term(readings), resolution_term(resolution)],
            n=readings.n,
            s=readings.s,
            resolution=resolution,
        )
        point["zero_mean"] = float(series.mean(entry.zeros)) if entry.zeros else None
        points.append(point)
        levels.append(Level(reference.value, resolution))
        at = level(reference.value, document.unit)
        findings += few_readings(f"{where}.readings", readings.n, MIN_READINGS, at) + point_findings
    verification, unstable = _verify(document, levels)
    findings += unstable + _range_findings(document, {value for value, _ in levels})
    return {**calibration_result(document, points, findings), "verification": verification}


def _range_findings(document: Document, values: set[Decimal]) -> list[Finding]:
    findings = []
    if len(values) < MIN_POINTS:
        template = gettext_noop(
            "The procedure asks for at least %(wanted)s levels, zero and the top of the range included; "
            "this calibration has %(n)s."
        )
        findings.append(finding("few-points", "points", template, n=len(values), wanted=MIN_POINTS))
    elif 0 not in values:
        template = gettext_noop("There is no point with zero gas; the procedure asks for one.")
        findings.append(finding("few-points", "points", template))
    if document.range_top and max(values) < NEAR_TOP * Fraction(document.range_top):
        template = gettext_noop(
            "The highest point, %(level)s %(unit)s, is more than 10 %% below the top of the range, "
            "%(top)s %(unit)s."
        )
        at = level(max(values), document.unit)
        findings.append(finding("few-points", "range_top", template, top=document.range_top, **at))
    return findings


def _verify(document: Document, levels: list[Level]) -> tuple[VerificationResult | None, list[Finding]]:
    if document.verification is None:
        return None, []
    result: VerificationResult = {"zero": None, "top": None, "adjust": False}
    findings = []
    checks: tuple[tuple[Literal["zero", "top"], Check | None, Level], ...] = (
        ("zero", document.verification.zero, Level(Decimal(0), min(levels).resolution)),
        ("top", document.verification.top, max(levels)),
    )
    for name, check, (usual, resolution) in checks:
        if check is None:
            continue
        reference = usual if check.reference is None else check.reference
        first, second, limit = Fraction(check.at_t), Fraction(check.at_t30), 2 * Fraction(resolution)
        change = second - first
        deviation = max(second - Fraction(reference), first - Fraction(reference), key=abs)
        result[name] = {
            "reference": float(reference),
            "change": float(change),
            "deviation": float(deviation),
            "limit": float(limit),
            "stable": abs(change) <= limit,
            "adjust": abs(deviation) > limit,
        }
        result["adjust"] |= abs(deviation) > limit
        if abs(change) > limit:
            template = gettext_noop(
                "In the initial verification at %(level)s %(unit)s the indication moved by %(change)s "
                "%(unit)s in 30 s; the limit is twice the resolution, %(limit)s %(unit)s."
            )
            where, at = f"verification.{name}", level(reference, document.unit)
            findings.append(finding("unstable", where, template, change=abs(change), limit=limit, **at))
    return result, findings
