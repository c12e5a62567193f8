"""One point at which a gas is applied: u² = u(reference)² + s²/n + resolution²/12."""

from decimal import Decimal

from labcal.metrology import series
from labcal.metrology.checks import Display, no_uncertainty_at_zero
from labcal.metrology.dilution import Applied
from labcal.metrology.findings import Finding, few_readings, level
from labcal.metrology.limits import least
from labcal.metrology.options import CalibrationOptions
from labcal.metrology.point import calibration_point, unread_point
from labcal.metrology.results import NoReading, PointResult
from labcal.metrology.uncertainty import repeatability_term, resolution_term


def gas_point(
    options: CalibrationOptions,
    where: str,
    reference: Applied,
    shown: list[Decimal] | NoReading,
    display: Display,
    usual_readings: int = 0,
) -> tuple[PointResult, list[Finding]]:
    if isinstance(shown, str):
        point, findings = unread_point(options, where=where, reference=reference.value, why=shown)
    else:
        summary = series.summarise(shown)
        point, findings = calibration_point(
            options,
            where=where,
            reference=reference.value,
            mean=summary.mean,
            terms=[*reference.terms, repeatability_term(summary), resolution_term(display.resolution)],
            n=summary.n,
            s=summary.s,
            resolution=display.resolution,
        )
        wanted, at = least(options.limits.readings, usual_readings), level(reference.value, options.unit)
        findings = few_readings(f"{where}.readings", summary.n, wanted, at) + findings
        findings += display.implausible(f"{where}.readings", shown, reference.value, point["U"] or 0)
        if reference.is_only_relative and not reference.value:
            findings.append(no_uncertainty_at_zero(f"{where}.reference", reference.value, options.unit))
    if reference.dilution:
        point["dilution"] = reference.dilution
    return point, [*findings, *reference.findings]
