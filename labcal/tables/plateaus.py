"""The stable plateaus of an analyser's trace, and the points worth plotting. Both take linear time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Trace = Sequence[float | Decimal | None]
Floats = NDArray[np.float64]

# The median size of the difference of two normal deviates, in standard deviations.
_MEDIAN_DIFFERENCE = 0.954
_BAND = 3.5
_SPIKE = 2.0
_GAP_STEPS = 10
_SMOOTHING = 5
_NOISE_WINDOW = 41


@dataclass(frozen=True)
class Plateau:
    """From index `start` to `end` of the trace, both included. `mean` and `s` are of the readings at
    `indices`, which leave out the empty values and the `spikes`."""

    start: int
    end: int
    mean: float
    s: float
    indices: list[int]
    spikes: list[int]


def find_plateaus(
    values: Trace,
    seconds: Sequence[float | None] | None = None,
    *,
    min_points: int = 8,
    tolerance: float | None = None,
) -> list[Plateau]:
    """Propose the stretches where the trace holds still, in order.

    With `seconds`, no plateau spans a break in the log. `tolerance` is how far the trace may wander from a
    plateau's level; by default it follows the trace's own noise.
    """
    trace = _floats(values)
    indices = np.flatnonzero(np.isfinite(trace))
    min_points = max(min_points, 3)
    if len(indices) < min_points:
        return []
    readings = trace[indices]
    smooth = _rolling_median(readings, _SMOOTHING)
    band = _band(readings, smooth, min_points) if tolerance is None else np.full(len(readings), tolerance)
    plateaus = []
    for first, stop in _unbroken(None if seconds is None else _floats(seconds)[indices], len(indices)):
        stretches = _level_stretches(smooth, band, first, stop, min_points)
        for start, end in _without_transitions(stretches, smooth, band):
            width = float(np.median(band[start:end]))
            distance = np.abs(readings[start:end] - np.median(readings[start:end]))
            # The last readings may already be on their way to the next level.
            last = np.flatnonzero(distance <= width).max(initial=0)
            kept = start + np.flatnonzero(distance[: last + 1] <= _SPIKE * width)
            if len(kept) < min_points:
                continue
            kept = kept[_settling(readings[kept], width, min_points) :]
            if _is_level(readings[kept], width):
                spikes = np.setdiff1d(np.arange(kept[0], kept[-1]), kept, assume_unique=True)
                plateaus.append(_plateau(trace, indices[kept], indices[spikes]))
    return plateaus


def decimate(values: Trace, buckets: int = 600) -> list[int]:
    """The indices to plot: both ends, and the least and greatest value of each of `buckets` equal parts."""
    trace = _floats(values)
    indices = np.flatnonzero(np.isfinite(trace))
    if len(indices) <= 2 * buckets:
        return indices.tolist()
    kept = {int(indices[0]), int(indices[-1])}
    for part in np.array_split(indices, buckets):
        kept |= {int(part[trace[part].argmin()]), int(part[trace[part].argmax()])}
    return sorted(kept)


def _floats(values: Trace) -> Floats:
    return np.array([np.nan if value is None else float(value) for value in values], dtype=float)


def _rolling_median(values: Floats, window: int) -> Floats:
    windows = sliding_window_view(np.pad(values, window // 2, mode="reflect"), window)
    # The windows are taken in parts, because the median copies its windows.
    parts: list[Floats] = [
        np.median(windows[at : at + 20_000], axis=1) for at in range(0, len(values), 20_000)
    ]
    return np.concatenate(parts, dtype=np.float64)


def _band(readings: Floats, smooth: Floats, min_points: int) -> Floats:
    """How far each reading may lie from its plateau's level. Noise often grows with the level."""
    steps = np.abs(np.diff(readings, append=readings[-2]))
    usual = float(np.median(steps))
    local = np.maximum(_rolling_median(steps, _NOISE_WINDOW), np.quantile(steps, 0.25))
    noise = local * _averaging(readings, usual) / _MEDIAN_DIFFERENCE
    span = float(np.ptp(smooth))
    rounding = 1e-9 * float(np.abs(smooth).max())
    return np.maximum(_BAND * noise, max(1.5 * _flicker(readings, span, min_points), 2e-4 * span, rounding))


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
    before, after = steps[moves[:-1]], steps[moves[1:]]
    sizes = np.minimum(np.abs(before), np.abs(after))[(before * after < 0) & (np.diff(moves) < min_points)]
    if not len(sizes) or len(moves) > 0.75 * len(steps):
        return 0.0
    size = float(np.quantile(sizes, 0.9))
    return size if size < 0.05 * span or len(sizes) > max(1, 0.05 * len(steps)) else 0.0


def _unbroken(seconds: Floats | None, count: int) -> Iterator[tuple[int, int]]:
    breaks: list[int] = []
    if seconds is not None:
        steps = np.diff(seconds)
        if (forward := steps[steps > 0]).size:
            breaks = (np.flatnonzero(np.abs(steps) > _GAP_STEPS * np.median(forward)) + 1).tolist()
    return pairwise([0, *breaks, count])


def _level_stretches(
    smooth: Floats, band: Floats, first: int, stop: int, least: int
) -> list[tuple[int, int]]:
    """Stretches grow backwards: a plateau ends sharply, but starts with the analyser still settling."""
    levels, widths = smooth[first:stop].tolist(), band[first:stop].tolist()
    stretches: list[tuple[int, int]] = []
    end, total, later_level = len(levels), 0.0, 0.0
    for index in range(end - 1, -2, -1):
        count = end - index - 1
        if count and (index < 0 or abs(levels[index] - total / count) > widths[index]):
            if count >= least:
                start, last = first + index + 1, first + end
                # A disturbance shorter than a plateau does not split one.
                is_near = stretches and stretches[-1][0] - last < least
                if is_near and abs(total / count - later_level) <= widths[index + 1] / 2:
                    last = stretches.pop()[1]
                else:
                    later_level = total / count
                stretches.append((start, last))
            end, total = index + 1, 0.0
        total += levels[index]
    return stretches[::-1]


def _without_transitions(
    stretches: list[tuple[int, int]], smooth: Floats, band: Floats
) -> list[tuple[int, int]]:
    """A slow settling tail or ramp looks level in short pieces, but no clear step parts them."""
    kept: list[tuple[int, int]] = []
    small_step, next_level, plateau_length = 0.03 * np.ptp(smooth), np.inf, 0
    for start, end in reversed(stretches):
        level, width, length = smooth[start:end].mean(), band[start:end].mean(), end - start
        is_tail = abs(level - next_level) < max(3 * width, small_step) and 3 * length < plateau_length
        next_level = level
        before, after = smooth[max(0, start - length) : start], smooth[end : end + length]
        steps = [level - before.mean(), after.mean() - level] if before.size and after.size else [0, 0]
        is_ramp = steps[0] * steps[1] > 0 and all(width / 3 < abs(step) < 3 * width for step in steps)
        if not is_tail and not is_ramp:
            kept.append((start, end))
            plateau_length = length
    return kept[::-1]


def _settling(readings: Floats, width: float, least: int) -> int:
    """How many first readings to drop so that the mean is best known (White's MSER rule)."""
    backwards = (readings - readings[-1])[::-1]
    counts = np.arange(1, len(readings) + 1)
    variances = np.maximum(np.cumsum(backwards**2) / counts - (np.cumsum(backwards) / counts) ** 2, 0)
    # The floor keeps a run of equal last digits from passing for a better plateau.
    errors = ((variances + (width / 10) ** 2) / counts)[::-1]
    return int(errors[: min(len(readings) // 2, len(readings) - least) + 1].argmin())


def _is_level(readings: Floats, width: float) -> bool:
    """Whether a straight line through the readings rises by less than the band, or by no more than chance."""
    position = np.linspace(-0.5, 0.5, len(readings))
    centred = readings - readings.mean()
    rise = float(position @ centred / (position @ position))
    scatter = float(np.std(centred - rise * position))
    return abs(rise) <= max(width, 12 * scatter / len(readings) ** 0.5)


def _plateau(trace: Floats, indices: NDArray[np.intp], spikes: NDArray[np.intp]) -> Plateau:
    offsets = trace[indices] - trace[indices[0]]
    mean, s = float(trace[indices[0]] + offsets.mean()), float(offsets.std(ddof=1))
    return Plateau(int(indices[0]), int(indices[-1]), mean, s, indices.tolist(), spikes.tolist())
