"""Printed figures that must agree with something printed beside them."""

from decimal import Decimal
from fractions import Fraction

from labcal.metrology.rounding import Real, figure, place_of, round_to, text


def beside(value: Real, limit: int) -> str:
    """Two decimals, or as many more as it takes for a value beyond ±limit to look it."""
    place = -2
    while not -limit <= value <= limit and round_to(value, place).copy_abs() <= limit:
        place -= 1
    return text(round_to(value, place))


def against(value: Fraction, limit: Fraction, place: int) -> Decimal:
    """To `place`, or on to the digit that shows a size beyond the limit to be so."""
    while abs(value) > limit and round_to(abs(value), place) <= round_to(limit, place):
        place -= 1
    return round_to(value, place)


def to_place_of(value: Real, U: Decimal) -> str:
    """To the last place of a printed uncertainty; to ten digits where that is zero."""
    return text(round_to(value, place_of(U))) if U else figure(value, 10)
