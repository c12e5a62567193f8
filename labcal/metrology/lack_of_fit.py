"""An analyser's line through its single readings, what each level leaves, and its repeatability."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from labcal.metrology import series
from labcal.metrology.findings import Finding, finding, level
from labcal.metrology.limits import Limits, in_force
from labcal.metrology.line import Line, fit_line
from labcal.metrology.printing import against
from labcal.metrology.results import AnalyserLine, PointResult, Repeatability, RepeatabilityAt
from labcal.metrology.rounding import figure, magnitude, place_of, round_to, text
from labcal.text import gettext_noop

# Two levels always lie on their line.
FEWEST_LEVELS = 3


class Level(NamedTuple):
    """A point that has readings. `where` is its path in the document."""

    where: str
    reference: Decimal | Fraction
    readings: Sequence[Decimal]
    point: PointResult
    # For a measured reference, which is never exactly zero.
    is_zero: bool = False

    @property
    def at_zero(self) -> bool:
        return self.is_zero or not self.reference


def line_through(levels: Sequence[tuple[Decimal | Fraction, Sequence[Decimal]]]) -> Line | None:
    """Of references and their readings. None without two different references."""
    if len({reference for reference, _readings in levels}) < 2:
        return None
    pairs = [(reference, reading) for reference, readings in levels for reading in readings]
    return fit_line([x for x, _y in pairs], [y for _x, y in pairs])


def fit(levels: Sequence[Level], limits: Limits, unit: str) -> tuple[AnalyserLine | None, list[Finding]]:
    """Also adds each level's residual to its point."""
    if (line := line_through([(one.reference, one.readings) for one in levels])) is None:
        return None, []
    is_tested = len({one.reference for one in levels}) >= FEWEST_LEVELS
    findings = [found for one in levels for found in _residual(one, line, limits, unit, is_tested)]
    judged = any(one.point["residual_acceptable"] is not None for one in levels)
    allowed, slope = in_force(limits.slope_deviation), text(round_to(line.slope, -4))
    result: AnalyserLine = {
        "slope": float(line.slope),
        "intercept": float(line.intercept),
        "r_squared": float(line.r_squared),
        "acceptable": not findings if judged else None,
        "slope_acceptable": None if allowed is None else abs(line.slope - 1) <= allowed,
        "reported": {"slope": slope, "intercept": text(round_to(line.intercept, min(map(_place, levels))))},
    }
    if allowed is not None:
        result["reported"]["slope"] = slope = text(1 + against(line.slope - 1, Fraction(allowed), -4))
        result["reported"]["slope_deviation"] = text(allowed)
        if not result["slope_acceptable"]:
            template = gettext_noop("The line’s slope is %(slope)s; the limit is 1 ± %(limit)s.")
            findings.append(finding("slope", "line.slope", template, slope=slope, limit=allowed))
    return result, findings


def _place(one: Level) -> int:
    """One digit more than the readings have, as a mean of several deserves."""
    return min(0, *map(place_of, one.readings)) - 1


def _allowance(one: Level, limits: Limits) -> Fraction | None:
    absolute = in_force(limits.residual_absolute)
    if one.at_zero:
        limit = absolute if limits.residual_zero is None else in_force(limits.residual_zero)
        return None if limit is None else Fraction(limit)
    sizes = [] if absolute is None else [Fraction(absolute)]
    if (percent := in_force(limits.residual_percent)) is not None:
        sizes.append(Fraction(percent) * abs(Fraction(one.reference)) / 100)
    return max(sizes, default=None)


def _residual(one: Level, line: Line, limits: Limits, unit: str, is_tested: bool) -> list[Finding]:
    reference, point = Fraction(one.reference), one.point
    residual = series.mean(one.readings) - line.slope * reference - line.intercept
    allowance, place = _allowance(one, limits) if is_tested else None, _place(one)
    percent = None if one.at_zero else 100 * residual / reference
    point["residual"] = float(residual)
    point["residual_percent"] = None if percent is None else float(percent)
    point["residual_limit"] = None if allowance is None else float(allowance)
    point["residual_acceptable"] = None if allowance is None else abs(residual) <= allowance
    printed = round_to(residual, place) if allowance is None else against(residual, allowance, place)
    limit = None if allowance is None else text(round_to(allowance, place_of(printed)))
    point["reported"]["residual"] = text(printed)
    point["reported"]["residual_percent"] = None if percent is None else text(round_to(percent, -2))
    point["reported"]["residual_limit"] = limit
    if point["residual_acceptable"] is not False:
        return []
    template = gettext_noop(
        "At %(level)s %(unit)s the mean indication is %(residual)s %(unit)s off the line; the limit is "
        "%(limit)s %(unit)s."
    )
    at = level(one.reference, unit)
    return [finding("lack-of-fit", one.where, template, residual=abs(printed), limit=limit or "", **at)]


def repeatability(levels: Sequence[Level], limits: Limits, unit: str) -> tuple[Repeatability, list[Finding]]:
    """The standard deviation of single readings at zero and at the highest level; of repeats, the worst."""
    zeros, top = [one for one in levels if one.at_zero], max((one.reference for one in levels), default=0)
    spans = [one for one in levels if one.reference == top and not one.at_zero]
    at_zero, percent = in_force(limits.repeatability_zero), in_force(limits.repeatability_percent)
    zero, of_zero = _scatter(zeros, None if at_zero is None else Fraction(at_zero), unit)
    span, of_span = _scatter(
        spans, None if percent is None else Fraction(percent) * Fraction(top) / 100, unit
    )
    return {"zero": zero, "span": span}, of_zero + of_span


def _scatter(
    levels: Sequence[Level], limit: Fraction | None, unit: str
) -> tuple[RepeatabilityAt | None, list[Finding]]:
    if not levels:
        return None, []
    summary, one = max(
        ((series.summarise(one.readings), one) for one in levels), key=lambda two: two[0].variance
    )
    place = min(0, magnitude(summary.s) - 1) if summary.s else 0
    acceptable = None if limit is None else summary.variance <= limit**2
    s = against(Fraction(summary.s), limit, place) if limit and not acceptable else round_to(summary.s, place)
    percent = None if one.at_zero else 100 * summary.s / float(one.reference)
    result: RepeatabilityAt = {
        "reference": float(one.reference),
        "n": summary.n,
        "s": summary.s,
        "percent": percent,
        "acceptable": acceptable,
        "reported": {
            "reference": one.point["reported"]["reference"],
            "s": text(s),
            "percent": None if percent is None else figure(percent, 2),
            "limit": None if limit is None else figure(limit),
        },
    }
    if limit is None or acceptable:
        return result, []
    template = gettext_noop(
        "At %(level)s %(unit)s the readings’ standard deviation is %(s)s %(unit)s; the limit is %(limit)s "
        "%(unit)s."
    )
    return result, [
        finding("repeatability", one.where, template, s=s, limit=limit, **level(one.reference, unit))
    ]
