"""The Monte Carlo check of a budget (JCGM 101, clause 8)."""

import math
from collections.abc import Sequence

from labcal.metrology.results import BudgetRow, MonteCarlo
from labcal.metrology.rounding import place_of, round_uncertainty

DRAWS = 1_000_000


def monte_carlo_check(budget_rows: Sequence[BudgetRow], U: float, probability: float) -> MonteCarlo:
    """The coverage interval about zero from seeded draws, and whether it confirms ±U.

    Takes the `budget` and the unrounded `U` of any result. The same budget always gives the same answer.
    """
    from labcal.metrology.sampling import half_width  # NumPy is slow to import.

    u = math.hypot(*(row["contribution"] for row in budget_rows))
    high = u * half_width(budget_rows, u, probability, DRAWS) if u else 0.0
    tolerance = 10.0 ** place_of(round_uncertainty(u)) / 2 if u else 0.0
    return {
        "draws": DRAWS,
        "probability": probability,
        "low": -high or 0.0,
        "high": high,
        "tolerance": tolerance,
        "confirms": abs(high - U) <= tolerance,
    }
