"""The table from which an indication is corrected, and the uncertainty between its points."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from labcal.metrology.results import CalibrationResult, PointResult
from labcal.metrology.rounding import ceil_to, place_of, round_to, round_uncertainty

# Results are stored as floats. What lies this many places under U's last digit is their noise.
_NOISE_PLACES = 6
# Simulated responses whose slope changed by more than this from one stretch to the next outgrew δ.
_SHARP_BEND = Fraction("0.1")


class Row(NamedTuple):
    """One level, however many times it was measured. Figures are in the result's unit."""

    points: list[PointResult]
    # As printed, so that a reader gets the same value.
    indication: Fraction
    correction: Fraction
    U: Decimal
    # Unrounded, so that rounding is not taken for curvature.
    reference: Fraction
    mean: Fraction


class Stretch(NamedTuple):
    """From one level to the next."""

    low: Row
    high: Row
    # What a straight line between them may leave out; None where no third level shows it.
    curvature: Fraction | None
    # False where an indication in it does not tell the value: the response is flat, falls or was not read.
    usable: bool
    # The response is too far from a parabola for U to be relied on between these levels.
    bends_sharply: bool = False

    @property
    def U(self) -> Decimal:
        return round_uncertainty(Fraction(max(self.low.U, self.high.U)) + (self.curvature or 0), up=True)


def read_points(result: CalibrationResult) -> list[PointResult]:
    return [point for point in result["points"] if not point.get("no_reading")]


def _same_level(first: PointResult, second: PointResult) -> bool:
    if first.get("nominal") is not None and second.get("nominal") is not None:
        return first["nominal"] == second["nominal"]
    # A level that a reference instrument measures never comes back to the very same value.
    margin = min(first["U"] or 0, second["U"] or 0) if "standard_mean" in first else 0
    return abs(first["reference"] - second["reference"]) <= margin


def _average(figures: Sequence[str | float | None]) -> Fraction:
    return sum((Fraction(str(figure)) for figure in figures), Fraction(0)) / len(figures)


def rows(result: CalibrationResult) -> list[Row]:
    """In order of reference value."""
    levels: list[list[PointResult]] = []
    for point in sorted(read_points(result), key=lambda point: point["reference"]):
        if levels and _same_level(levels[-1][0], point):
            levels[-1].append(point)
        else:
            levels.append([point])
    return [
        Row(
            points,
            _average([point["reported"]["mean"] for point in points]),
            _average([point["reported"]["correction"] for point in points]),
            max(Decimal(point["reported"]["U"] or 0) for point in points),
            _average([point["reference"] for point in points]),
            _average([point["mean"] for point in points]),
        )
        for points in levels
    ]


def stretches(result: CalibrationResult) -> list[Stretch]:
    table = rows(result)
    unread = [Fraction(str(point["reference"])) for point in result["points"] if point.get("no_reading")]
    found = []
    for index, (low, high) in enumerate(pairwise(table)):
        rises = low.indication < high.indication and low.mean < high.mean
        neighbours = [*table[max(index - 1, 0) : index], *table[index + 2 : index + 3]]
        usable = rises and not any(low.reference < value < high.reference for value in unread)
        curvature = _curvature(low, high, neighbours) if rises else None
        sharp = bool(curvature and curvature > max(low.U, high.U) and _bends_sharply(low, high, neighbours))
        found.append(Stretch(low, high, curvature, usable, sharp))
    return found


def _gain(first: Row, second: Row) -> Fraction:
    return (second.reference - first.reference) / (second.mean - first.mean)


def _bends_sharply(low: Row, high: Row, neighbours: Sequence[Row]) -> bool:
    adjoining = [(third, low if third.reference < low.reference else high) for third in neighbours]
    own = _gain(low, high)
    return any(a.mean == b.mean or abs(_gain(a, b) - own) > _SHARP_BEND * own for a, b in adjoining)


def _curvature(low: Row, high: Row, neighbours: Sequence[Row]) -> Fraction | None:
    """δ = |f₂|·h²/4: the most by which a parabola through a third level leaves the straight line."""
    # The correction is the reference less the indication, so it has the reference's second differences.
    second_differences = [
        abs((_gain(high, third) - _gain(low, high)) / (third.mean - low.mean))
        for third in neighbours
        if third.mean not in (low.mean, high.mean)
    ]
    if not second_differences:
        return None
    delta = max(second_differences) * (high.mean - low.mean) ** 2 / 4
    return Fraction(round_to(delta, place_of(max(low.U, high.U)) - _NOISE_PLACES))


def largest_error(result: CalibrationResult) -> Decimal:
    """The largest size of error that the curve, or else the line, leaves at a point, rounded up for print."""
    points = read_points(result)
    if "curve" in result:
        left = [(point["curve"]["error"], point["curve"]["reported"]["U"]) for point in points]
    else:
        left = [(point["error"], point["reported"]["U_error"]) for point in points]
    place = min(place_of(Decimal(U)) for _error, U in left) - 1
    return ceil_to(round_to(max(abs(error) for error, _U in left), place - _NOISE_PLACES), place)


def function_values(result: CalibrationResult) -> list[float]:
    """What the curve, or else the mean line, makes of each point's mean indication."""
    if "curve" in result:
        return [point["curve"]["estimate"] for point in read_points(result)]
    return [(point["indication"] - result["intercept"]) / result["slope"] for point in read_points(result)]
