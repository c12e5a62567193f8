"""Statements of conformity (ILAC G8) that a reader can check from the printed figures."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from labcal.metrology.results import NoReading, Outcome, PointResult, Verdict
from labcal.metrology.rounding import floor_to, magnitude, place_of, round_to

_WORST_FIRST: tuple[Verdict, ...] = ("fail", "conditional-fail", "conditional-pass", "pass")


def verdict(rule: str, error: Fraction, U: Fraction, tolerance: Fraction) -> Verdict:
    if error <= (tolerance if rule == "simple" else tolerance - U):
        return "pass"
    if rule != "non-binary" or error > tolerance + U:
        return "fail"
    return "conditional-pass" if error <= tolerance else "conditional-fail"


def verdict_without_reading(
    why: NoReading, reference: Fraction, tolerance: Fraction, range_top: Decimal | None
) -> Verdict | None:
    """An indication off the display is known to be out of tolerance only if the display reaches that far."""
    if not tolerance:
        return None
    if why == "no-response" or (range_top is not None and range_top >= reference + tolerance):
        return "fail"
    return None


def outcome(points: Sequence[PointResult]) -> Outcome | None:
    verdicts = {point.get("verdict") for point in points}
    if "fail" not in verdicts and any(point.get("no_reading") for point in points):
        return "incomplete"
    return next((verdict for verdict in _WORST_FIRST if verdict in verdicts), None)


def deciding_correction(rule: str, correction: Fraction, U: Decimal, tolerance: Fraction) -> Decimal:
    """To U's last place, or on to the digit that shows it beyond a limit which rounding would put it on."""

    def judged(figure: Fraction | Decimal) -> int:
        return _WORST_FIRST.index(verdict(rule, abs(Fraction(figure)), Fraction(U), tolerance))

    place = place_of(U)
    while judged(printed := round_to(correction, place)) > judged(correction):
        place -= 1
    return printed


def probability_out_of_tolerance(error: Fraction, sigma: float, tolerance: Fraction) -> float:
    """Both tails of a normal distribution about the error."""
    width = sigma * math.sqrt(2)
    return min(1.0, (math.erfc((tolerance - error) / width) + math.erfc((tolerance + error) / width)) / 2)


def printed_tolerance(tolerance: Fraction, U: Decimal) -> Decimal:
    """To U's last place, or on to four significant digits if the tolerance has them.

    It is cut, not rounded: the printed correction and U are whole steps of U's last place, so the
    cut tolerance gives the same verdict as the exact one.
    """
    place = min(place_of(U), 0)
    while (printed := floor_to(tolerance, place)) != tolerance and place > magnitude(tolerance) - 3:
        place -= 1
    return printed
