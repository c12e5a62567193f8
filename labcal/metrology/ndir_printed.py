"""The mean line and the uncertainty curve of QU-007, with the digits a certificate needs."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from labcal.metrology.line import fit_quadratic
from labcal.metrology.options import Capability
from labcal.metrology.rounding import ceil_to, magnitude, place_of, round_to, text


def _step(printed_Us: Sequence[Decimal]) -> Fraction:
    """A tenth of the finest last digit of U: rounding a coefficient moves no result by more."""
    return Fraction(10) ** (min(map(place_of, printed_Us)) - 1)


def printed_line(
    slope: Fraction, intercept: Fraction, top: Decimal | Fraction, printed_Us: Sequence[Decimal]
) -> dict[str, str]:
    step = _step(printed_Us) * slope
    slope_place = min(magnitude(step / Fraction(top)), magnitude(slope) - 3)
    return {
        "slope": text(round_to(slope, slope_place)),
        "intercept": text(round_to(intercept, magnitude(step))),
    }


def printed_curve(
    values: Sequence[Decimal | Fraction],
    Us: Sequence[Fraction],
    printed_Us: Sequence[Decimal],
    scope: Sequence[Capability],
) -> list[str]:
    """The quadratic through `Us`, raised where needed so that it is never under a point, the CMC or zero."""
    xs = [Fraction(value) for value in values]
    constant, linear, square = fit_quadratic(xs, Us)
    low, high = min(xs), max(xs)
    shortfalls = [U - (constant + (linear + square * x) * x) for x, U in zip(xs, Us, strict=True)]
    for start, end, absolute, rate in _floors(scope, low, high):
        tilt = linear - rate
        # A parabola that opens upwards comes closest to a line at one place; any other, at an end.
        closest = [min(max(-tilt / (2 * square), start), end)] if square > 0 else [start, end]
        shortfalls += [absolute - (constant + (tilt + square * x) * x) for x in closest]
    step = _step(printed_Us)
    return [
        text(ceil_to(coefficient, magnitude(step / high**power))) if coefficient else "0"
        for power, coefficient in enumerate((constant + max(Fraction(0), *shortfalls), linear, square))
    ]


def _floors(
    scope: Sequence[Capability], low: Fraction, high: Fraction
) -> Iterator[tuple[Fraction, Fraction, Fraction, Fraction]]:
    """(start, end, absolute, rate) of each straight line that the curve must not go under."""
    yield low, high, Fraction(0), Fraction(0)
    for part in scope:
        start = low if part.low is None else max(low, Fraction(part.low))
        end = high if part.high is None else min(high, Fraction(part.high))
        if start <= end:
            yield start, end, Fraction(part.absolute or 0), Fraction(part.percent or 0) / 100
