"""Statements of conformity (ILAC G8), from the printed figures so that a reader can check them."""

import math
from decimal import Decimal
from fractions import Fraction

from labcal.metrology.results import Verdict
from labcal.metrology.rounding import floor_to, magnitude, place_of


def verdict(rule: str, error: Fraction, U: Fraction, tolerance: Fraction) -> Verdict:
    if error <= (tolerance if rule == "simple" else tolerance - U):
        return "pass"
    if rule != "non-binary" or error > tolerance + U:
        return "fail"
    return "conditional-pass" if error <= tolerance else "conditional-fail"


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
