"""Gas detectors against certified mixtures (CEM QU-012)."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from labcal.metrology import series, units
from labcal.metrology.applying import with_corrected
from labcal.metrology.checks import Display, short_of_range
from labcal.metrology.dilution import Source, applied
from labcal.metrology.environment import ROOM_LIMITS, environment_findings
from labcal.metrology.findings import Finding, few_points, finding, level
from labcal.metrology.gas_point import gas_point
from labcal.metrology.limits import in_force, least
from labcal.metrology.options import CalibrationOptions
from labcal.metrology.point import (
    calibration_result,
    require_readings,
    resolution_for,
    spread_findings,
)
from labcal.metrology.results import CalibrationResult, NoReading, VerificationResult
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
from labcal.text import gettext_noop

MIN_POINTS = 3
MIN_READINGS = 10
# No cylinder is exactly at the top of a range: the procedure's example takes 98 for 100.
NEAR_TOP = Fraction(9, 10)


class Point(Model):
    reference: Source
    readings: Readings | None = None
    no_reading: NoReading | None = None
    zeros: Records | None = None
    resolution: Positive | None = None

    @model_validator(mode="after")
    def _has_readings(self) -> Self:
        require_readings(self.readings, self.no_reading)
        return self


class Check(Model):
    """The indication at the stabilisation time t and 30 s later."""

    at_t: Number
    at_t30: Number
    reference: NonNegative | None = None


class Verification(Model):
    zero: Check | None = None
    top: Check | None = None


class Document(CalibrationOptions):
    unit: Annotated[str, unit_of(units.AMOUNT_FRACTION, units.EXPLOSIVE_LIMIT, units.MASS_CONCENTRATION)]
    resolution: Positive | None = None
    verification: Verification | None = None
    points: list[Point] = Field(min_length=1, max_length=MAX_POINTS)


class Level(NamedTuple):
    value: Decimal | Fraction
    resolution: Decimal


def calculate(source: Mapping[str, object]) -> CalibrationResult:
    document = validate(Document, source)
    references = [
        applied(entry.reference, document.unit, f"points.{index}.reference", document.mass_basis)
        for index, entry in enumerate(document.points)
    ]
    values = [reference.value for reference in references]
    points, levels = [], []
    findings = environment_findings(document.conditions, document.limits.room(ROOM_LIMITS))
    for index, (entry, reference) in enumerate(zip(document.points, references, strict=True)):
        where = f"points.{index}"
        resolution = resolution_for(entry.resolution, document.resolution, where)
        display = Display(document.limits, document.unit, resolution, max(values))
        shown = entry.no_reading or entry.readings or []
        point, found = gas_point(document, where, reference, shown, display, MIN_READINGS)
        point["zero_mean"] = float(series.mean(entry.zeros)) if entry.zeros else None
        points.append(point)
        levels.append(Level(reference.value, resolution))
        findings += found + display.zero_response(f"{where}.zeros", entry.zeros)
    verification, unstable = _verify(document, levels)
    findings += (
        unstable + _range_findings(document, set(values)) + spread_findings(document, "points", values)
    )
    result = calibration_result(document, points, findings)
    return with_corrected({**result, "verification": verification}, document.correct)


def _range_findings(document: Document, values: set[Decimal | Fraction]) -> list[Finding]:
    limits, findings = document.limits, []
    wanted, needs_zero = least(limits.points, MIN_POINTS), least(limits.zero_points, 1)
    share = in_force(limits.range_percent, int(100 * NEAR_TOP))
    if len(values) < wanted and needs_zero and share:
        template = gettext_noop(
            "The procedure asks for at least %(wanted)s levels, zero and the top of the range included; "
            "this calibration has %(n)s."
        )
        findings.append(finding("few-points", "points", template, n=len(values), wanted=wanted))
    elif len(values) < wanted:
        findings += few_points("points", len(values), wanted)
    elif needs_zero and 0 not in values:
        template = gettext_noop("There is no point with zero gas; the procedure asks for one.")
        findings.append(finding("few-points", "points", template))
    top = document.range_top
    if share != 100 * NEAR_TOP:
        findings += short_of_range(share, max(values), top, document.unit)
    elif top and max(values) < NEAR_TOP * Fraction(top):
        template = gettext_noop(
            "The highest point, %(level)s %(unit)s, is more than 10 %% below the top of the range, "
            "%(top)s %(unit)s."
        )
        findings.append(
            finding("few-points", "range_top", template, top=top, **level(max(values), document.unit))
        )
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
