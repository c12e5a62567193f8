"""Where an analyser held one value while it was not measuring: during an automatic zero, a fault or warm-up.

A coarse display also repeats itself. So a run of equal readings counts as frozen only where the trace's
noise, as its lively plateaus show it, would have moved the last digit.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_LEAST_VALUES = 5


def frozen_runs(readings: Floats, plateaus: Iterable[Floats], least: int) -> list[tuple[int, int]]:
    """The first index of each frozen run in `readings`, and the one after its last."""
    edges = np.concatenate(([0], np.flatnonzero(np.diff(readings)) + 1, [len(readings)]))
    long = np.flatnonzero(np.diff(edges) >= least)
    lively = [one for one in plateaus if _wavers(one)] if long.size else []
    if not lively:
        return []
    step = min(float(np.diff(np.unique(one)).min()) for one in lively)
    # A logger that is quicker than its analyser repeats every value.
    repeats = np.concatenate([np.diff(np.flatnonzero(np.diff(one))) for one in lively])
    least = max(least, 5 * int(np.quantile(repeats, 0.75)))
    means, noises = np.abs([one.mean() for one in lively]), np.array([one.std() for one in lively])

    def noise_at(level: float) -> float:
        """The least that it can be, going by the nearest plateau, if noise grows with the level."""
        nearest = int(np.abs(means - abs(level)).argmin())
        mean, noise = float(means[nearest]), float(noises[nearest])
        return noise * min(1, abs(level) / mean) if mean > 3 * noise else noise

    runs = [(int(edges[index]), int(edges[index + 1])) for index in long]
    return [
        (start, stop) for start, stop in runs if stop - start >= least and noise_at(readings[start]) > step
    ]


def _wavers(readings: Floats) -> bool:
    """Whether the readings go up and down, as noise does and a settling tail does not."""
    if len(np.unique(readings)) < _LEAST_VALUES:
        return False
    moves = np.sign(np.diff(readings))
    moves = moves[moves != 0]
    return int(np.count_nonzero(np.diff(moves))) >= max(3, len(moves) / 8)
