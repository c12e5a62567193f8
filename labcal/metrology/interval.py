"""Drift between calibrations, and the interval that it suggests."""

import math
from collections.abc import Callable, Sequence
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from labcal.metrology.rounding import Real
from labcal.metrology.standard import interpolate

DAYS_A_MONTH = Fraction(1461, 48)
# Closer together than this, two calibrations show their scatter rather than drift.
SHORTEST_DAYS = 28
LONGEST_MONTHS = 36

# (indication, correction, U) for each point.
Rows = Sequence[Sequence[Real]]


class Calibration(NamedTuple):
    day: date
    found: Rows
    left: Rows


class Step(NamedTuple):
    """The drift at one point, from the end of one calibration to the start of the next."""

    start: date
    end: date
    indication: Fraction
    change: Fraction
    per_month: Fraction
    # Whether the change exceeds the two uncertainties combined.
    significant: bool
    # How long the item takes, at this rate, to use up its allowance; None if it does not move.
    months: Fraction | None


class Suggestion(NamedTuple):
    months: int
    # For each pair of calibrations, the point that limits the interval most.
    steps: list[Step]


def suggest(
    history: Sequence[Calibration], tolerance: Callable[[Real], Real] | None = None
) -> Suggestion | None:
    """`history` is oldest first. None if no two calibrations can be compared.

    The allowance is what the latest calibration leaves of the tolerance, T − |correction| − U, or without a
    tolerance its U. The interval is the shortest time to use that up at any rate seen, and at most twice the
    longest interval seen. It is none for an item left out of tolerance.
    """
    steps = []
    for earlier, later in pairwise(history):
        if (later.day - earlier.day).days >= SHORTEST_DAYS:
            found = [_step(earlier, later, row, history[-1].left, tolerance) for row in later.found]
            if comparable := [step for step in found if step]:
                steps.append(
                    min(comparable, key=lambda step: math.inf if step.months is None else step.months)
                )
    if not steps:
        return None
    seen = round(max((step.end - step.start).days for step in steps) / DAYS_A_MONTH)
    limits = [math.floor(step.months) for step in steps if step.months is not None]
    if tolerance and _is_out(history[-1].left, tolerance):
        limits.append(0)
    return Suggestion(min(LONGEST_MONTHS, 2 * seen, *limits), steps)


def _step(
    earlier: Calibration,
    later: Calibration,
    row: Sequence[Real],
    latest: Rows,
    tolerance: Callable[[Real], Real] | None,
) -> Step | None:
    indication, correction, U = (Fraction(figure) for figure in row)
    # An item that has drifted far indicates beyond its last range, and is compared at the same reference.
    at = next((x for x in (indication, indication + correction) if _reaches(earlier.left, x)), None)
    if at is None:
        return None
    before, now = interpolate(earlier.left, at), interpolate(latest, at)
    change = correction - before.correction
    per_month = change * DAYS_A_MONTH / (later.day - earlier.day).days
    allowance = now.U
    if tolerance:
        if not (limit := Fraction(tolerance(indication + correction))):
            return None
        allowance = max(limit - abs(now.correction) - now.U, Fraction(0))
    months = allowance / abs(per_month) if change else None
    return Step(earlier.day, later.day, indication, change, per_month, change**2 > U**2 + before.U**2, months)


def _reaches(rows: Rows, indication: Fraction) -> bool:
    """Within the table, or a tenth of its top beyond."""
    reach = max(abs(Fraction(row[0])) for row in rows) / 10
    return interpolate(rows, indication).inside or any(
        abs(indication - Fraction(row[0])) <= reach for row in rows
    )


def _is_out(rows: Rows, tolerance: Callable[[Real], Real]) -> bool:
    pairs = ((abs(Fraction(row[1])), tolerance(Fraction(row[0]) + Fraction(row[1]))) for row in rows)
    return any(0 < Fraction(limit) < error for error, limit in pairs)
