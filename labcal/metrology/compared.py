"""The course of a calibration against a reference instrument. Each method brings its own budget."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from labcal.metrology import checks, series
from labcal.metrology.environment import ROOM_LIMITS, environment_findings
from labcal.metrology.findings import Finding, few_points, few_readings, level
from labcal.metrology.flow_basis import Conversion
from labcal.metrology.limits import in_force, least
from labcal.metrology.point import calibration_point, resolution_for, spread_findings, unread_point
from labcal.metrology.results import PointResult
from labcal.metrology.standard import Comparison, ComparisonPoint, Measured, StandardInUse
from labcal.metrology.uncertainty import Term


class Observed(NamedTuple):
    """One point at which the item gave readings."""

    standard: StandardInUse
    measured: Measured
    standard_readings: list[Decimal]
    readings: list[Decimal]
    resolution: Decimal


def compare(
    document: Comparison,
    entries: Sequence[ComparisonPoint],
    budget: Callable[[Observed], list[Term]],
    usual_readings: int = 0,
    conversions: Sequence[Conversion] = (),
) -> tuple[list[PointResult], list[Measured], list[Finding]]:
    """Each point's result, what the standard said there, and the findings.

    `conversions` take each point from the standard's flow basis to the item's.
    """
    standard, limits = StandardInUse(document), document.limits
    said = [standard.measure(entry.standard_readings, f"points.{n}") for n, entry in enumerate(entries)]
    if conversions:
        said = [one._replace(conversion=to_item) for one, to_item in zip(said, conversions, strict=True)]
    references = [measured.reference for measured in said]
    top = max(map(abs, references))
    points: list[PointResult] = []
    findings = environment_findings(document.conditions, limits.room(ROOM_LIMITS))
    for index, (entry, measured) in enumerate(zip(entries, said, strict=True)):
        where, reference = f"points.{index}", measured.reference
        resolution = resolution_for(entry.resolution, document.resolution, where)
        display = checks.Display(limits, document.unit, resolution, top)
        if entry.no_reading:
            point, found = unread_point(document, where=where, reference=reference, why=entry.no_reading)
        else:
            observed = Observed(standard, measured, entry.standard_readings, entry.readings or [], resolution)
            point, found = _read_point(document, where, observed, budget(observed), display)
            wanted, at = least(limits.readings, usual_readings), level(reference, document.unit)
            findings += few_readings(f"{where}.readings", point["n"], wanted, at)
        points.append({**point, **measured.as_result()})
        findings += measured.findings + found
        findings += display.strays(f"{where}.standard_readings", entry.standard_readings)
    findings += few_points("points", len(set(references)), least(limits.points))
    findings += checks.short_of_range(in_force(limits.range_percent), top, document.range_top, document.unit)
    return points, said, findings + spread_findings(document, "points", references)


def _read_point(
    document: Comparison, where: str, observed: Observed, terms: list[Term], display: checks.Display
) -> tuple[PointResult, list[Finding]]:
    summary, reference = series.summarise(observed.readings), observed.measured.reference
    point, findings = calibration_point(
        document,
        where=where,
        reference=reference,
        mean=summary.mean,
        terms=terms,
        n=summary.n,
        s=summary.s,
        resolution=observed.resolution,
    )
    is_zero = display.is_zero(reference)
    U = point["U"] or 0
    findings += display.implausible(f"{where}.readings", observed.readings, reference, U, is_zero=is_zero)
    if is_zero and document.standard.is_only_relative and not observed.measured.certificate_u:
        findings.append(checks.no_uncertainty_at_zero(where, reference, document.unit))
    return point, findings
