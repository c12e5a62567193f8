"""How far the readings of a trace scatter when the gas does not change."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# The median size of the difference of two normal deviates, in standard deviations.
_MEDIAN_DIFFERENCE = 0.954
_BAND = 3.5
NOISE_WINDOW = 41


def rolling_median(values: Floats, window: int) -> Floats:
    windows = sliding_window_view(np.pad(values, window // 2, mode="reflect"), window)
    # The windows are taken in parts, because the median copies its windows.
    parts: list[Floats] = [np.median(windows[at : at + 5000], axis=1) for at in range(0, len(values), 5000)]
    medians: Floats = np.concatenate(parts)
    return medians


def band_of(readings: Floats, smooth: Floats, min_points: int) -> Floats:
    """How far each reading may lie from its plateau's level. Noise often grows with the level."""
    steps = np.abs(np.diff(readings, append=readings[-2]))
    usual = float(np.median(steps))
    band = np.maximum(rolling_median(steps, NOISE_WINDOW), np.quantile(steps, 0.25))
    del steps
    band *= _BAND * _averaging(readings, usual) / _MEDIAN_DIFFERENCE
    span = span_of(smooth, min_points)
    rounding = 1e-9 * (span + abs(float(np.median(smooth))))
    least = max(1.5 * _flicker(readings, span, min_points), 2e-4 * span, rounding)
    widened: Floats = np.maximum(band, least)
    return widened


def span_of(smooth: Floats, min_points: int) -> float:
    """From the lowest to the highest level that lasts long enough to be a plateau."""
    spare = min(min_points - 1, (len(smooth) - 1) // 2)
    ordered = np.partition(smooth, [spare, len(smooth) - 1 - spare])
    return float(ordered[-1 - spare] - ordered[spare])


def _averaging(readings: Floats, usual: float) -> float:
    """How much larger the noise is than neighbouring readings show, where the analyser averages them."""
    spread = usual
    for lag in (2, 4, 8, 16, 32):
        if 10 * lag > len(readings):
            break
        wider = float(np.median(np.abs(readings[lag:] - readings[:-lag])))
        # Averaged noise grows with the root of the lag and then stops; a ramp grows in proportion.
        if not 1.12 * spread < wider < 1.7 * spread:
            break
        spread = wider
    return spread / usual if usual else 1.0


def _flicker(readings: Floats, span: float, min_points: int) -> float:
    """The size of the quick moves there and back of a display's last digit, which most steps do not show."""
    steps = np.diff(readings)
    moves = np.flatnonzero(steps)
    if len(moves) > 0.75 * len(steps):
        return 0.0
    before, after = steps[moves[:-1]], steps[moves[1:]]
    sizes = np.minimum(np.abs(before), np.abs(after))[(before * after < 0) & (np.diff(moves) < min_points)]
    if not len(sizes):
        return 0.0
    size = float(np.quantile(sizes, 0.9))
    return size if size < 0.05 * span or len(sizes) > max(1, 0.05 * len(steps)) else 0.0


def plot_range(values: Floats, levels: Sequence[float]) -> tuple[float, float]:
    """The range that shows the trace and its `levels`, without the few spikes that would flatten it."""
    readings = values[np.isfinite(values)]
    if not readings.size:
        return 0.0, 0.0
    spare = max(1, len(readings) // 100) if len(readings) > 8 else 0
    ends = [*np.sort(readings)[[spare, -1 - spare]], *levels]
    low, high = float(min(ends)), float(max(ends))
    margin = max(0.3 * (high - low), 0.02 * abs(high)) or 1.0
    return low - margin, high + margin
