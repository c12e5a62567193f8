"""CO₂ analysers by non-dispersive infrared (CEM QU-007): the results over the days."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from labcal.metrology import conformity, units
from labcal.metrology.applying import with_corrected
from labcal.metrology.checks import no_uncertainty_at_zero, short_of_range
from labcal.metrology.coverage import coverage_findings
from labcal.metrology.dilution import Applied, applied
from labcal.metrology.environment import environment_findings
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, few_points, finding, level
from labcal.metrology.limits import in_force, least
from labcal.metrology.line import fit_quadratic
from labcal.metrology.ndir_adjustment import Adjustment, single_reading
from labcal.metrology.ndir_day import ROOM_LIMITS, DayAnalysis
from labcal.metrology.ndir_document import Document, PlacedLevel
from labcal.metrology.ndir_printed import printed_curve, printed_line
from labcal.metrology.ndir_series import Response, response
from labcal.metrology.point import (
    Expanded,
    calibration_point,
    calibration_result,
    expand,
    scope_of,
    spread_findings,
    unread_point,
)
from labcal.metrology.results import AsFound, CalibrationResult, LineResult, NoReading, PointResult
from labcal.metrology.rounding import figure, magnitude, place_of, round_to, text
from labcal.metrology.schema import validate
from labcal.metrology.stated import Reference
from labcal.metrology.uncertainty import Term
from labcal.text import gettext_noop

MIN_POINTS = 3
MIN_DAYS = 3

_COVERAGE_WORDING = (
    gettext_noop(
        "For the error left by the line, the effective degrees of freedom are as few as %(dof)s, at "
        "%(level)s %(unit)s, and call for k = %(k)s rather than 2."
    ),
    gettext_noop(
        "For the error left by the line at %(level)s %(unit)s, one rectangular term dominates the budget, "
        "so the coverage probability is approximate."
    ),
)


class MeanLine(NamedTuple):
    """m and b are means over the days, u_m² and u_b² those of the worst day (equations 21 and 22)."""

    slope: Fraction
    intercept: Fraction
    slope_variance: Fraction
    intercept_variance: Fraction
    dof: int


def calculate(source: Mapping[str, object]) -> CalibrationResult:
    document = validate(Document, source)
    levels = document.levels()
    days = [DayAnalysis(document, levels, index) for index in range(len(document.days))]
    line = _mean_line(days)
    every = document.every_level()
    findings = _design_findings(document, every) + [one for day in days for one in day.findings]
    points, residuals = [], []
    for index, (cylinder, resolution) in enumerate(levels):
        where, half_width = f"references.{levels[index].place}", document.resolution_as == "half-width"
        seen = response([day.series[index] for day in days], resolution, half_width=half_width)
        residual = expand(document, cylinder.value, _error_terms(document, cylinder, seen, line), where)
        if document.is_signal:
            point, point_findings = _signal_point(document, cylinder, seen, residual, where)
            point["reported"]["mean"] = _printed_signal(seen.mean, residual, line)
        else:
            point, point_findings = _direct_point(document, cylinder, seen, where)
        # Between errors of one size the positive wins, so the order of the days does not matter.
        error = max((day.errors[index] for day in days), key=lambda error: (abs(error), error))
        point |= {
            "indication": float(seen.mean),
            "error": float(error),
            "u_error": residual.combined.u,
            "dof_error": residual.combined.dof,
            "k_error": residual.combined.k,
            "U_error": residual.combined.U,
            "budget_error": residual.combined.budget,
        }
        point["reported"] |= {
            "indication": _printed_signal(seen.mean, residual, line),
            "error": text(round_to(error, place_of(residual.printed_U))),
            "U_error": text(residual.printed_U),
            "k_error": residual.combined.reported_k,
        }
        if cylinder.dilution:
            point["dilution"] = cylinder.dilution
        points.append(point)
        residuals.append(residual)
        findings += [*point_findings, *cylinder.findings]
    verdicts = {day.result["linear"] for day in days}
    result: CalibrationResult = {
        **calibration_result(document, points, findings + _error_coverage(document, levels, residuals)),
        "reading_unit": document.indication_unit,
        "linearity_criterion": document.linearity_criterion,
        "linear": False if False in verdicts else verdicts.pop(),
        "drift_limit": None if (limit := document.drift_limit) is None else float(limit),
        "days": [day.result for day in days],
        **_line_and_curve(document, levels, line, residuals),
    }
    if (adjustment := document.days[0].adjustment) and not document.is_signal:
        result["as_found"] = _as_found(document, adjustment, days)
    if document.curve is not None:
        from labcal.metrology.ndir_curve import with_curve  # SciPy's optimiser is slow to import.

        result = with_curve(result, document, document.curve, days)
    return with_corrected(_with_unread(result, document, every), document.correct)


def _with_unread(
    result: CalibrationResult, document: Document, every: list[PlacedLevel]
) -> CalibrationResult:
    """Each level without a reading takes its place among the points."""
    points, findings = list(result["points"]), list(result["findings"])
    for at in every:
        if why := at.no_reading:
            cylinder, place = at.cylinder, at.place
            point, found = unread_point(
                document, where=f"references.{place}", reference=cylinder.value, why=why
            )
            if cylinder.dilution:
                point["dilution"] = cylinder.dilution
            points.insert(place, point)
            findings += [*found, *cylinder.findings]
    return {**result, "points": points, "outcome": conformity.outcome(points), "findings": findings}


def _as_found(document: Document, adjustment: Adjustment, days: list[DayAnalysis]) -> AsFound:
    levels = days[0].levels
    rising = sorted(range(len(levels)), key=lambda index: levels[index].cylinder.value)

    def point(
        step: str, reference: Applied, reading: Decimal | NoReading | None, like: int
    ) -> PointResult | None:
        where, unit = f"days.0.adjustment.{step}", document.indication_unit
        if reading is None:
            return None
        if isinstance(reading, str):
            return unread_point(document, where=where, reference=reference.value, why=reading)[0]
        resolution = levels[like].resolution
        scatter = response([day.series[like] for day in days], resolution).pooled
        return single_reading(document, where, reference, reading, unit, resolution, scatter)

    zero_gas = document.zero_gas or Reference(value=Decimal(0), limit=Decimal(0))
    return {
        "zero": point(
            "zero_before",
            applied(zero_gas, document.unit, "zero_gas", document.mass_basis),
            adjustment.zero_before,
            rising[0],
        ),
        "span": point("span_before", days[0].top.cylinder, adjustment.span_before, rising[-1]),
    }


def _mean_line(days: list[DayAnalysis]) -> MeanLine:
    lines, count, zero = [day.line for day in days], len(days[0].levels), Fraction(0)
    for index, line in enumerate(lines):
        if (line.slope > 0) != (lines[0].slope > 0):
            template = gettext_noop(
                "The line of day %(day)s slopes the opposite way to that of day 1. Check that each series "
                "is with its own gas."
            )
            raise refusal(f"days.{index}.series", template, day=index + 1)
    return MeanLine(
        sum((line.slope for line in lines), zero) / len(lines),
        sum((line.intercept for line in lines), zero) / len(lines),
        max(line.slope_variance or zero for line in lines) / count,
        max(line.intercept_variance or zero for line in lines) / count,
        count - 2,
    )


def _error_terms(document: Document, gas: Applied, seen: Response, line: MeanLine) -> list[Term]:
    """Equation 30, in which the cylinder counts twice: as the value compared with, and through the line."""
    if document.reference_term == "doubled":
        terms = gas.weighted(-2)
    else:
        label = gettext_noop("Reference, through the line")
        terms = [*gas.weighted(-1), gas.term()._replace(term="reference-in-line", label=label)]
    gain = 1 / line.slope
    terms += seen.terms(gain)
    if line.dof:
        lever = (line.intercept - seen.mean) * gain**2
        intercept, slope = gettext_noop("Intercept of the line"), gettext_noop("Slope of the line")
        terms += [
            Term("intercept", intercept, line.intercept_variance, line.intercept, "normal", -gain, line.dof),
            Term("slope", slope, line.slope_variance, line.slope, "normal", lever, line.dof),
        ]
    return terms


def _direct_point(
    document: Document, cylinder: Applied, seen: Response, where: str
) -> tuple[PointResult, list[Finding]]:
    scale = units.convert(Fraction(1), document.indication_unit, document.unit)
    return calibration_point(
        document,
        where=where,
        reference=cylinder.value,
        mean=seen.mean * scale,
        terms=[*cylinder.terms, *seen.terms(-scale)],
        n=seen.pooled.n,
        s=seen.pooled.s * scale,
    )


def _signal_point(
    document: Document, cylinder: Applied, seen: Response, residual: Expanded, where: str
) -> tuple[PointResult, list[Finding]]:
    """The common keys for a raw signal, which has no correction; `mean` and `s` stay in its unit."""
    scope, findings = scope_of(document, cylinder.value, residual.cmc, where)
    point: PointResult = {
        "reference": float(cylinder.value),
        "n": seen.pooled.n,
        "mean": float(seen.mean),
        "s": seen.pooled.s,
        "correction": None,
        "u": None,
        "dof": None,
        "k": None,
        "U": None,
        "budget": [],
        "in_scope": scope["in_scope"],
        "cmc": scope["cmc"],
        "reported": {
            "reference": figure(cylinder.value, 5),
            "mean": None,
            "correction": None,
            "U": None,
            "k": None,
        },
    }
    return point, findings


def _printed_signal(mean: Fraction, residual: Expanded, line: MeanLine) -> str:
    """To the digit that moves the estimate by no more than U's last place."""
    step = Fraction(10) ** place_of(residual.printed_U) * line.slope
    return text(round_to(mean, min(0, magnitude(step))))


def _line_and_curve(
    document: Document, levels: list[PlacedLevel], line: MeanLine, residuals: list[Expanded]
) -> LineResult:
    values, printed_Us = [at.cylinder.value for at in levels], [one.printed_U for one in residuals]
    Us = [Fraction(one.combined.U) for one in residuals]
    printed = printed_line(line.slope, line.intercept, max(values), printed_Us)
    floored = [max(U, one.cmc or U) for U, one in zip(Us, residuals, strict=True)]
    return {
        "slope": float(line.slope),
        "intercept": float(line.intercept),
        "uncertainty_curve": [float(coefficient) for coefficient in fit_quadratic(values, Us)],
        "range": [float(min(values)), float(max(values))],
        "reported": {
            "slope": printed["slope"],
            "intercept": printed["intercept"],
            "uncertainty_curve": printed_curve(values, floored, printed_Us, document.cmc or []),
            "range": [figure(min(values), 5), figure(max(values), 5)],
        },
    }


def _design_findings(document: Document, levels: list[PlacedLevel]) -> list[Finding]:
    limits, values = document.limits, [at.cylinder.value for at in levels]
    findings = environment_findings(document.conditions, limits.room(ROOM_LIMITS))
    points, days = least(limits.points, MIN_POINTS), least(limits.days, MIN_DAYS)
    if points != MIN_POINTS:
        findings += few_points("references", len(set(values)), points)
    elif len(set(values)) < MIN_POINTS:
        template = gettext_noop(
            "With only two levels, linearity cannot be tested and the uncertainty leaves out any lack of "
            "fit. The procedure asks for at least three reference gases."
        )
        findings.append(finding("few-points", "references", template))
    if len(document.days) < days:
        template = gettext_noop(
            "The procedure asks for readings on %(wanted)s days to evaluate reproducibility; this "
            "calibration has %(n)s."
        )
        findings.append(finding("few-days", "days", template, n=len(document.days), wanted=days))
    for index, (cylinder, _resolution) in enumerate(levels):
        if cylinder.is_only_relative and not cylinder.value:
            findings.append(no_uncertainty_at_zero(f"references.{index}", cylinder.value, document.unit))
    findings += short_of_range(in_force(limits.range_percent), max(values), document.range_top, document.unit)
    return findings + spread_findings(document, "references", values)


def _error_coverage(
    document: Document, levels: list[PlacedLevel], residuals: list[Expanded]
) -> list[Finding]:
    """The levels share the line's few degrees of freedom, so one finding, at the worst, speaks for all."""
    pairs = sorted(zip(residuals, levels, strict=True), key=lambda pair: pair[0].combined.dof or float("inf"))
    for residual, at in pairs:
        named = level(at.cylinder.value, document.unit)
        if found := coverage_findings(residual.combined, "references", named, _COVERAGE_WORDING):
            return found
    return []
