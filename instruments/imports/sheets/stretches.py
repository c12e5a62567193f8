"""The plateaus of a log's trace, by the rows of the file, and their plot."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from django.utils.translation import gettext as _

from instruments.imports.sheets.traces import trace_values
from labcal import plots
from labcal.tables import Column, Table
from labcal.tables.noise import plot_range
from labcal.tables.plateaus import Floats, Plateau, decimate, survey

MOST_LISTED = 200
_CLOCK = re.compile(r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?")
_HALF_A_DAY = 43_200


@dataclass
class Stretch:
    """A plateau as the page lists it, by the file's row numbers."""

    number: int
    first: int
    last: int
    clock: str
    plateau: Plateau


def clock_column(table: Table) -> Column | None:
    timed = (column for column in table.columns if column.kind in ("time", "date"))
    return next((column for column in timed if any(map(_CLOCK.search, column.first_texts(3)))), None)


class Trace:
    """The item's column of a log, and the standard's if the log has that too."""

    def __init__(self, table: Table, column: Column, standard: Column | None) -> None:
        self.column, self.rows, self._standard = column, table.rows, standard
        self.values, self.unit = trace_values(column)
        clock = clock_column(table)
        seconds = _seconds(clock) if clock else None
        found, frozen = survey(self.values, seconds)
        self.frozen = [(self.rows[start], self.rows[end]) for start, end in frozen]
        if standard:
            self._standard_values = trace_values(standard)[0]
            found = list(_while_steady(found, survey(self._standard_values, seconds).plateaus, self.values))
        longest = sorted(found, key=lambda one: one.start - one.end)[:MOST_LISTED]
        self.stretches = [
            Stretch(
                number,
                self.rows[one.start],
                self.rows[one.end],
                clock.text_at(one.start) if clock else "",
                one,
            )
            for number, one in enumerate(sorted(longest, key=lambda one: one.start), 1)
        ]
        self._low, self._high = plot_range(self.values, [one.mean for one in found])
        self.off_plot = int(np.count_nonzero((self.values < self._low) | (self.values > self._high)))

    def widen(self, stretch: Stretch, readings: int, margin: float) -> None:
        """A step that still creeps has a short plateau. The rows just before it do if they are this near."""
        plateau = stretch.plateau
        start, missing = plateau.start, readings - len(plateau.indices) - len(plateau.spikes)
        while missing > 0 and start and abs(self.values[start - 1] - plateau.mean) <= margin + 3 * plateau.s:
            start, missing = start - 1, missing - 1
        stretch.first = self.rows[start]

    def plot(self, chosen: Iterable[tuple[int, int]]) -> plots.Plot:
        labelled, ranges = len(self.stretches) <= 30, set(chosen)
        numbers = {(one.first, one.last): str(one.number) if labelled else "" for one in self.stretches}
        layers: list[plots.Layer] = [
            plots.Span(*ends, numbers.get(ends, ""), tone="warning" if ends in ranges else "muted")
            for ends in sorted(ranges | numbers.keys())
        ]
        if self._standard:
            values = np.clip(self._standard_values, *plot_range(self._standard_values, []))
            layers.append(self._line(values, self._standard.name, "ink"))
        label = self.column.name if self._standard else ""
        layers.append(self._line(np.clip(self.values, self._low, self._high), label, "accent"))
        name = self.column.name if self.unit in self.column.name else f"{self.column.name} ({self.unit})"
        return plots.Plot(
            _("The trace and its plateaus"), _("Row of the file"), name, layers, size=(1000, 300)
        )

    def _line(self, values: Floats, label: str, tone: plots.Tone) -> plots.Line:
        kept = decimate(values)
        return plots.Line([self.rows[index] for index in kept], values[kept].tolist(), label, tone=tone)


def _while_steady(own: list[Plateau], standards: Sequence[Plateau], trace: Floats) -> Iterator[Plateau]:
    """A quick standard leaves a level before a slow analyser does, and those rows are no pairs."""
    starts = [one.start for one in standards]
    for plateau in own:
        middle = (plateau.start + plateau.end) // 2
        before = bisect_right(starts, middle)
        beside = standards[before - 1] if before and standards[before - 1].end >= middle else plateau
        indices = [index for index in plateau.indices if beside.start <= index <= beside.end]
        if len(indices) > 1:
            mean, s = float(trace[indices].mean()), float(trace[indices].std(ddof=1))
            yield replace(plateau, start=indices[0], end=indices[-1], mean=mean, s=s, indices=indices)


def _seconds(clock: Column) -> Floats:
    """Elapsed time from the clock alone, which is enough to see a break and asks nothing about dates."""

    def of_day() -> Iterator[int]:
        latest = 0
        for match in map(_CLOCK.search, clock.each_text()):
            if match:
                latest = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
            yield latest

    seconds = np.fromiter(of_day(), float, len(clock.rows))
    return np.cumsum(np.diff(seconds, prepend=seconds[0]) % _HALF_A_DAY)
