"""Checks on the data: figures that can be calculated, but that deserve a second look."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from labcal.metrology import series, units
from labcal.metrology.findings import Finding, finding, level
from labcal.metrology.limits import Limits, in_force
from labcal.metrology.rounding import Real
from labcal.text import gettext_noop

# The bench's rule for a slip: beyond a share of the reference, and beyond both of these too.
SHARE_OF_SPAN = Decimal("0.02")
DISPLAY_STEPS = 5
# A series without a reference is held against its own median.
FEWEST_FOR_MEDIAN = 3
MEDIAN_DEVIATIONS = 10

Exact = Decimal | Fraction


def _beyond(size: Real, percent: Decimal | None, of: Real) -> bool:
    """False where the check is off."""
    return percent is not None and 100 * abs(Fraction(size)) > Fraction(percent) * abs(Fraction(of))


class Display(NamedTuple):
    """Where readings come from. Every figure is in its `unit`."""

    limits: Limits
    unit: str
    resolution: Decimal = Decimal(0)
    top: Exact = Decimal(0)  # The highest reference of the calibration.

    def is_zero(self, reference: Fraction) -> bool:
        """A measured zero is within a few display steps of zero or, for a gas, within 0.5 % of the top."""
        trace = Fraction(0) if units.kind(self.unit) == units.FLOW else Fraction(self.top) / 200
        return abs(reference) <= max(DISPLAY_STEPS * Fraction(self.resolution), trace)

    def implausible(
        self, where: str, readings: Sequence[Decimal], reference: Exact, U: Real = 0, *, is_zero: bool = False
    ) -> list[Finding]:
        """At most one, for a series at `where`. A mean within `U` of its reference is never implausible."""
        mean = series.mean(readings)
        distance = abs(mean - Fraction(reference))
        far = _beyond(distance, in_force(self.limits.implausible_percent), reference)
        slipped = self._slips(readings, reference, Fraction(SHARE_OF_SPAN) * abs(Fraction(self.top)))
        at = level(reference, self.unit)
        if len(slipped) == 1:
            template = gettext_noop(
                "At %(level)s %(unit)s, reading %(number)s (%(value)s %(unit)s) is far from the reference "
                "and may be a slip."
            )
            index = slipped[0]
            path = f"{where}.{index}"
            return [finding("implausible", path, template, number=index + 1, value=readings[index], **at)]
        if far and reference and not is_zero and distance > U:
            template = gettext_noop(
                "At %(level)s %(unit)s the mean indication is %(mean)s %(unit)s, more than %(limit)s %% "
                "away. Check the unit, the reference and the item."
            )
            limit = self.limits.implausible_percent
            return [finding("implausible", where, template, mean=mean, limit=limit, **at)]
        if slipped:
            template = gettext_noop(
                "At %(level)s %(unit)s, %(count)s of the %(n)s readings are far from the reference; the "
                "mean is %(mean)s %(unit)s."
            )
            return [
                finding("implausible", where, template, count=len(slipped), n=len(readings), mean=mean, **at)
            ]
        return []

    def strays(self, where: str, readings: Sequence[Decimal]) -> list[Finding]:
        """At most one, for a series that has no reference: a sample, a raw signal or a standard's own."""
        if len(readings) < FEWEST_FOR_MEDIAN:
            return []
        middle = median(readings)
        scatter = MEDIAN_DEVIATIONS * median(abs(reading - middle) for reading in readings)
        # About zero, a share of the median is no scale at all.
        floor = max(Fraction(scatter), Fraction(SHARE_OF_SPAN) * abs(Fraction(self.top)))
        template = gettext_noop(
            "Reading %(number)s (%(value)s %(unit)s) is far from the others, about %(level)s %(unit)s, and "
            "may be a slip."
        )
        at = level(middle, self.unit)
        return [
            finding(
                "implausible", f"{where}.{index}", template, number=index + 1, value=readings[index], **at
            )
            for index in self._slips(readings, middle, floor)[:1]
        ]

    def _slips(self, readings: Sequence[Decimal], centre: Exact, floor: Fraction) -> list[int]:
        if (percent := in_force(self.limits.slip_percent)) is None:
            return []
        middle = Fraction(centre)
        allowance = max(
            Fraction(percent) * abs(middle) / 100, DISPLAY_STEPS * Fraction(self.resolution), floor
        )
        low, high = middle - allowance, middle + allowance
        if not allowance or (low <= min(readings) and max(readings) <= high):
            return []
        return [index for index, reading in enumerate(readings) if not low <= reading <= high]

    def zero_limit(self) -> Fraction | None:
        """How far from zero a reading of zero gas may be; None where either half of the check is off."""
        steps, percent = in_force(self.limits.zero_steps), in_force(self.limits.zero_percent)
        if steps is None or percent is None:
            return None
        return max(Fraction(steps) * Fraction(self.resolution), Fraction(percent) * Fraction(self.top) / 100)

    def zero_response(self, where: str, zeros: Sequence[Decimal] | None) -> list[Finding]:
        limit = self.zero_limit()
        if not zeros or limit is None or abs(worst := max(zeros, key=abs)) <= limit:
            return []
        template = gettext_noop(
            "With zero gas between the readings, the indication was %(value)s %(unit)s; the limit is "
            "%(limit)s %(unit)s from zero."
        )
        return [
            finding("zero-response", where, template, value=worst, limit=limit, unit=units.symbol(self.unit))
        ]


def over_range(
    limits: Limits, where: str, reference: Exact, range_top: Exact | None, unit: str
) -> list[Finding]:
    if range_top is None or reference <= range_top:
        return []
    if not _beyond(Fraction(reference) - Fraction(range_top), in_force(limits.over_range_percent), range_top):
        return []
    template = gettext_noop(
        "The reference of %(level)s %(unit)s is more than %(limit)s %% above the top of the item’s range, "
        "%(top)s %(unit)s."
    )
    at = level(reference, unit)
    return [finding("over-range", where, template, limit=limits.over_range_percent, top=range_top, **at)]


def short_of_range(
    share: Decimal | None, highest: Exact, range_top: Exact | None, unit: str
) -> list[Finding]:
    """`share` is how much of the range, in percent, the procedure asks the highest point to reach."""
    if not share or not range_top or 100 * Fraction(highest) >= Fraction(share) * Fraction(range_top):
        return []
    template = gettext_noop(
        "The highest point is %(level)s %(unit)s; the procedure asks for at least %(share)s %% of the top "
        "of the range, %(top)s %(unit)s."
    )
    return [finding("few-points", "range_top", template, share=share, top=range_top, **level(highest, unit))]


def uneven_points(limits: Limits, where: str, references: Sequence[Exact], unit: str) -> list[Finding]:
    levels = sorted(set(references))
    if len(levels) < 3:
        return []
    low, high = max(pairwise(levels), key=lambda pair: Fraction(pair[1]) - Fraction(pair[0]))
    span = Fraction(levels[-1]) - Fraction(levels[0])
    if not _beyond(Fraction(high) - Fraction(low), in_force(limits.gap_percent), span):
        return []
    template = gettext_noop(
        "There is no point between %(low)s and %(high)s %(unit)s, which is more than %(limit)s %% of the "
        "calibrated span."
    )
    symbol = units.symbol(unit)
    return [
        finding("uneven-points", where, template, low=low, high=high, limit=limits.gap_percent, unit=symbol)
    ]


def wide_bracket(limits: Limits, where: str, cylinder: Decimal, sample: Fraction, unit: str) -> list[Finding]:
    if not _beyond(Fraction(cylinder) - sample, in_force(limits.bracket_percent), sample):
        return []
    template = gettext_noop(
        "The cylinder of %(cylinder)s %(unit)s is more than %(limit)s %% away from the sample, at "
        "%(level)s %(unit)s. The value rests on a straight response over that distance."
    )
    at = level(sample, unit)
    return [finding("wide-bracket", where, template, cylinder=cylinder, limit=limits.bracket_percent, **at)]


def flow_change(limits: Limits, where: str, flows: Sequence[Decimal], stability: Fraction) -> list[Finding]:
    """`stability` is what is claimed for the pump, in percent either way."""
    spread = 100 * (Fraction(max(flows)) - Fraction(min(flows))) / series.mean(flows)
    if (factor := in_force(limits.flow_change_factor)) is None or spread <= Fraction(factor) * stability:
        return []
    template = gettext_noop(
        "The flow readings spread by %(spread)s %%, more than %(factor)s times the stability of "
        "%(stability)s %% claimed for the pump. The uncertainty of the volume does not allow for that."
    )
    return [finding("flow-change", where, template, spread=spread, factor=factor, stability=stability)]


def no_uncertainty_at_zero(where: str, reference: Exact, unit: str) -> Finding:
    template = gettext_noop(
        "The reference’s uncertainty is stated only as a percentage, so at %(level)s %(unit)s it adds "
        "next to nothing to U. Its certificate needs an absolute part or a limit."
    )
    return finding("zero-uncertainty", where, template, **level(reference, unit))
