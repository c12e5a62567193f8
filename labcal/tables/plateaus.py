"""The stable plateaus of an analyser's trace, and the points worth plotting. Both take linear time."""

from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from labcal.tables.frozen import frozen_runs
from labcal.tables.noise import NOISE_WINDOW, band_of, rolling_median, span_of

Floats = NDArray[np.float64]
Trace = Sequence[float | Decimal | None] | Floats

_SPIKE = 2.0
_CREEP = 0.01
# An array of indices takes a fifth of the memory.
_MOST_IN_A_LIST = 20_000
_GAP_STEPS = 10
_SMOOTHING = 5


@dataclass(frozen=True)
class Plateau:
    """From index `start` to `end` of the trace, both included. `mean` and `s` are of the readings at
    `indices`, which leave out the empty values and the `spikes`."""

    start: int
    end: int
    mean: float
    s: float
    indices: Sequence[int]
    spikes: list[int]
    # Counts the breaks in the log before it.
    part: int = 0


class Survey(NamedTuple):
    plateaus: list[Plateau]
    # The first and last index of each stretch in which the output was frozen.
    frozen: list[tuple[int, int]]


def find_plateaus(
    values: Trace,
    seconds: Trace | None = None,
    *,
    min_points: int = 8,
    tolerance: float | None = None,
) -> list[Plateau]:
    """Propose the stretches where the trace holds still, in order.

    With `seconds`, no plateau spans a break in the log. `tolerance` is how far the trace may wander from a
    plateau's level; by default it follows the trace's own noise.
    """
    return survey(values, seconds, min_points=min_points, tolerance=tolerance).plateaus


def survey(
    values: Trace, seconds: Trace | None = None, *, min_points: int = 8, tolerance: float | None = None
) -> Survey:
    """What `find_plateaus` gives, and where the output was frozen, which is no plateau."""
    trace, min_points = _floats(values), max(min_points, 3)
    clock = None if seconds is None else _floats(seconds)
    plateaus = _plateaus(trace, clock, min_points, tolerance)
    indices = np.flatnonzero(np.isfinite(trace))
    runs = frozen_runs(trace[indices], (trace[np.asarray(one.indices)] for one in plateaus), min_points)
    frozen = [(int(indices[start]), int(indices[stop - 1])) for start, stop in runs]
    if frozen:
        trace = trace.copy()
        for start, end in frozen:
            trace[start : end + 1] = np.nan
        # A frozen stretch is a break: the readings taken from a plateau must not reach across it.
        plateaus = _plateaus(trace, clock, min_points, tolerance, [end for _, end in frozen])
    return Survey(plateaus, frozen)


def _plateaus(
    trace: Floats, seconds: Floats | None, min_points: int, tolerance: float | None, cuts: Sequence[int] = ()
) -> list[Plateau]:
    indices = np.flatnonzero(np.isfinite(trace))
    if len(indices) < min_points:
        return []
    readings = trace if len(indices) == len(trace) else trace[indices]
    smooth = rolling_median(readings, _SMOOTHING)
    band = (
        band_of(readings, smooth, min_points)
        if tolerance is None
        else np.full(len(readings), float(tolerance))
    )
    span, ends = span_of(smooth, min_points), np.searchsorted(indices, cuts)
    parts = list(_unbroken(None if seconds is None else seconds[indices], len(indices), ends))

    def within(band: Floats) -> Iterator[Plateau]:
        for part, (first, stop) in enumerate(parts):
            stretches = _level_stretches(smooth, band, first, stop, min_points)
            for start, end in _without_transitions(stretches, smooth, band, span):
                width = float(np.median(band[start:end]))
                kept = start + _settled(readings[start:end], smooth[start:stop], width, min_points)
                if kept.size:
                    spikes = np.setdiff1d(np.arange(kept[0], kept[-1]), kept, assume_unique=True)
                    yield _plateau(trace, indices[kept], indices[spikes], part)

    plateaus = list(within(band))
    if tolerance is None and sum(len(one.indices) for one in plateaus) < 0.9 * len(indices):
        # A quiet analyser may creep by more than its noise for as long as a step lasts.
        creeping = within(np.maximum(band, np.minimum(_CREEP * np.abs(smooth), 0.01 * span)))
        plateaus += [one for one in creeping if _is_another_step(one, plateaus)]
    return _without_unsteady(sorted(plateaus, key=lambda one: one.start), span)


def _settled(readings: Floats, onwards: Floats, width: float, least: int) -> NDArray[np.intp]:
    """The positions of a stretch's readings that are settled and level. `onwards` goes on past its end."""
    distance = np.abs(readings - np.median(readings))
    # The last readings may already be on their way to the next level.
    last = np.flatnonzero(distance <= width).max(initial=0)
    kept = np.flatnonzero(distance[: last + 1] <= _SPIKE * width)
    if len(kept) < least:
        return kept[:0]
    kept = kept[_settling(readings[kept], width, least) :]
    following = onwards[kept[-1] + 1 : kept[-1] + 1 + 4 * least]
    kept = kept[: len(kept) - _leaving(readings[kept], following, width, least)]
    return kept if _is_level(readings[kept], width) else kept[:0]


def _is_another_step(creeping: Plateau, plateaus: Sequence[Plateau]) -> bool:
    """Whether it is more than a part, or the tail, of a plateau that holds still."""
    after = bisect_left(plateaus, creeping.start, key=lambda one: one.end)
    if after == len(plateaus):
        return not plateaus or abs(plateaus[-1].mean - creeping.mean) > 0.05 * abs(creeping.mean)
    beside = plateaus[max(0, after - 1) : after + 1]
    return plateaus[after].start > creeping.end and all(
        abs(one.mean - creeping.mean) > 0.05 * abs(creeping.mean) for one in beside
    )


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
    if isinstance(values, np.ndarray):
        return values
    return np.array([np.nan if value is None else float(value) for value in values], dtype=float)


def _unbroken(seconds: Floats | None, count: int, cuts: NDArray[np.intp]) -> Iterator[tuple[int, int]]:
    breaks: list[int] = []
    if seconds is not None:
        steps = np.diff(seconds)
        if (forward := steps[steps > 0]).size:
            breaks = (np.flatnonzero(np.abs(steps) > _GAP_STEPS * np.median(forward)) + 1).tolist()
    return pairwise(sorted({0, *breaks, *cuts.tolist(), count}))


def _level_stretches(
    smooth: Floats, band: Floats, first: int, stop: int, least: int
) -> list[tuple[int, int]]:
    """Stretches grow backwards: a plateau ends sharply, but starts with the analyser still settling."""
    levels, widths = smooth[first:stop].data, band[first:stop].data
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
    stretches: list[tuple[int, int]], smooth: Floats, band: Floats, span: float
) -> list[tuple[int, int]]:
    """A slow settling tail or ramp looks level in short pieces, but no clear step parts them."""
    kept: list[tuple[int, int]] = []
    small_step, next_level, plateau_length = 0.03 * span, np.inf, 0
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


def _leaving(readings: Floats, following: Floats, width: float, least: int) -> int:
    """How many last readings lean towards the next step, though they are still within the band."""
    level = float(np.median(readings))
    away = following[np.abs(following - level) > width] - level
    most = min(len(readings) // 4, len(readings) - least)
    if not away.size or most < 1:
        return 0
    noise = float(np.std(readings[: len(readings) - most]))
    lean = np.sign(away[0]) * (readings[::-1][:most] - level) - 1.25 * noise
    return int(np.cumsum([0, *lean]).argmax())


def _without_unsteady(plateaus: list[Plateau], span: float) -> list[Plateau]:
    """While gases are changed the trace jumps about, and so widens its own band."""
    usual = (
        np.median(np.repeat([one.s for one in plateaus], [len(one.indices) for one in plateaus]))
        if plateaus
        else 0
    )
    return [
        one
        for one in plateaus
        if len(one.indices) > NOISE_WINDOW or one.s <= max(8 * usual, 0.005 * span, 0.01 * abs(one.mean))
    ]


def _is_level(readings: Floats, width: float) -> bool:
    """Whether a straight line through the readings rises by less than the band, or by no more than chance."""
    position = np.linspace(-0.5, 0.5, len(readings))
    centred = readings - readings.mean()
    rise = float(position @ centred / (position @ position))
    scatter = float(np.std(centred - rise * position))
    return abs(rise) <= max(width, 12 * scatter / len(readings) ** 0.5)


def _plateau(trace: Floats, indices: NDArray[np.intp], spikes: NDArray[np.intp], part: int) -> Plateau:
    offsets = trace[indices] - trace[indices[0]]
    mean, s = float(trace[indices[0]] + offsets.mean()), float(offsets.std(ddof=1))
    kept = (
        indices.tolist() if len(indices) <= _MOST_IN_A_LIST else array("i", indices.astype(np.intc).tobytes())
    )
    return Plateau(int(indices[0]), int(indices[-1]), mean, s, kept, spikes.tolist(), part)
