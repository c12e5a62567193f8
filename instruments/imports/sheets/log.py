"""An analyser's log: its trace, its plateaus, and each point's readings taken from a range of its rows."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from django.utils.translation import gettext as _

from instruments import gases
from instruments.imports.choices import Choices
from instruments.imports.sheets.feed import Feed
from instruments.imports.sheets.plan import Plan
from instruments.imports.sheets.points import Point, points_of
from instruments.imports.sheets.proposal import counted, is_near
from instruments.runs import worksheet
from labcal import plots
from labcal.tables import Column, Table
from labcal.tables.plateaus import Plateau, decimate, find_plateaus
from labcal.tables.synonyms import name_key

ALL_GRIDS = "*"
MOST_LISTED = 200
_CLOCK = re.compile(r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?")
_STANDARD = {"standard", "std", "reference", "ref", "patron", "referencia"}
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


def is_log(table: Table, plan: Plan) -> bool:
    """Whether a file is better opened as a log than as a block."""
    is_long = len(table.rows) > 4 * max(len(grid.rows) for grid in plan.worksheet.grids)
    return is_long or clock_column(table) is not None


class Log:
    template = "imports/parts/log.html"
    last_row = 0

    def __init__(self, choices: Choices, plan: Plan) -> None:
        self.choices, self.plan, self.feed = choices, plan, Feed(choices, plan)
        self.table = choices.table
        self.grids = [grid for grid in plan.worksheet.grids if counted(grid)]
        self.grid_key = self._grid_key()
        self.points = [
            point
            for grid in self.grids
            if self.grid_key in (ALL_GRIDS, grid.key)
            for point in points_of(grid)
        ]
        self.numeric = [column for column in self.table.columns if column.kind == "number"]
        self._taken: set[int] = set()
        self.traces: list[Column | None] = []
        if not self.points or not self.numeric or not self.table.rows:
            plan.obstacles.append(
                _("A log needs a column of numbers, and a worksheet with series of readings.")
            )
            return
        self.roles = max(self.points, key=lambda point: len(point.indices)).columns
        self.traces = self._traces()
        self.trace = self.traces[-1] or self.numeric[0]
        self.feed.offer_units(self.trace, self.roles[-1].unit)
        self.spread = choices.text("take") == "spread"
        if choices.stand(
            "ranges", self.grid_key, [one and one.number for one in self.traces], self.feed.stated_unit
        ):
            for point in self.points:
                point.first, point.last = (choices.number(f"{end}.{point.key}") for end in ("first", "last"))
        else:
            self._match()
        for point in self.points:
            self._take(point)

    @property
    def trace_fields(self) -> list[tuple[worksheet.Column, Column | None]]:
        return list(zip(self.roles, self.traces, strict=True))

    @cached_property
    def stretches(self) -> list[Stretch]:
        clock, rows = clock_column(self.table), self.table.rows
        seconds = _seconds(clock) if clock else None
        found = find_plateaus(self._floats, seconds)
        if len(self.traces) > 1 and (standard := self.traces[0]):
            found = list(_while_steady(found, find_plateaus(standard.numbers.values, seconds), self._floats))
        longest = sorted(found, key=lambda one: one.start - one.end)[:MOST_LISTED]
        return [
            Stretch(number, rows[one.start], rows[one.end], clock.texts[one.start] if clock else "", one)
            for number, one in enumerate(sorted(longest, key=lambda one: one.start), 1)
        ]

    @property
    def plot(self) -> plots.Plot:
        labelled = len(self.stretches) <= 30
        numbers = {(one.first, one.last): str(one.number) if labelled else "" for one in self.stretches}
        chosen = {(point.first or 0, point.last or 0) for point in self.points if point.changes}
        layers: list[plots.Layer] = [
            plots.Span(*ends, numbers.get(ends, ""), tone="warning" if ends in chosen else "muted")
            for ends in sorted(chosen | numbers.keys())
        ]
        traces = [trace for trace in self.traces if trace]
        for trace in traces:
            values = self._floats if trace is self.trace else trace.numbers.values
            kept, label = decimate(values), trace.name if len(traces) > 1 else ""
            x, y = [self.table.rows[index] for index in kept], [values[index] for index in kept]
            layers.append(plots.Line(x, y, label, tone="accent" if trace is self.trace else "ink"))
        name = f"{self.trace.name} ({self.trace.unit})" if self.trace.unit else self.trace.name
        return plots.Plot(
            _("The trace and its plateaus"), _("Row of the file"), name, layers, size=(1000, 300)
        )

    @cached_property
    def _floats(self) -> list[float | None]:
        return [None if value is None else float(value) for value in self.trace.numbers.values]

    def _grid_key(self) -> str:
        if self.choices.text("grid") in (ALL_GRIDS, *(grid.key for grid in self.grids)):
            return self.choices.text("grid")
        empty = [grid for grid in self.grids if not self.plan.is_filled(counted(grid)[0].key)] or self.grids
        return empty[0].key if empty and len(list(points_of(empty[0]))) > 1 else ALL_GRIDS

    def _traces(self) -> list[Column | None]:
        """The item's own trace comes last. A standard's is proposed only if its name says so."""
        if self.choices.stand("traces", len(self.roles)):
            sent = [self.choices.column(f"trace.{index}") for index in range(len(self.roles))]
            return [*sent[:-1], sent[-1] or self.numeric[0]]
        if len(self.roles) == 1:
            return [max(self.numeric, key=self._likeness)]
        names = _STANDARD | {name_key(self.roles[0].title)}
        standard = next((one for one in self.numeric if names.intersection(map(name_key, _words(one)))), None)
        others = [column for column in self.numeric if column is not standard]
        return [standard, max(others, key=self._likeness)] if others else [None, standard]

    def _likeness(self, column: Column) -> tuple[bool, ...]:
        words, role = _words(column), self.roles[-1]
        measured = [
            channel["gas"] for channel in (self.plan.run.pinned.get("item") or {}).get("channels", ())
        ]
        return (
            self.feed.shift(column, role.unit) is not None,
            name_key(role.title) in map(name_key, words),
            any(gases.same(word, gas) for word in words for gas in measured),
            bool(column.unit),
            column.first_texts(3) not in (["0", "1", "2"], ["1", "2", "3"]),
        )

    def _match(self) -> None:
        """In the log's order, each plateau goes to the first open point of the level that it is nearest."""
        waiting = [point for point in self.points if not self.plan.is_filled(point.key)] or list(self.points)
        levels = [0.0, *(point.expected for point in self.points if point.expected is not None)]
        for stretch in self.stretches:
            fitting = [point for point in waiting if self._level_of(stretch, point, levels) == point.expected]
            if fitting:
                fitting[0].first, fitting[0].last = stretch.first, stretch.last
                waiting.remove(fitting[0])

    def _level_of(self, stretch: Stretch, point: Point, levels: list[float]) -> float | None:
        """None for a plateau at no known level, as a sample's is."""
        mean = stretch.plateau.mean * 10.0 ** (self.feed.shift(self.trace, point.columns[-1].unit) or 0)
        nearest = min(levels, key=lambda one: abs(one - mean))
        return nearest if is_near(mean, nearest, max(map(abs, levels))) else None

    def _take(self, point: Point) -> None:
        if point.first is None and point.last is None:
            return
        lanes = [
            (trace, column, cells)
            for trace, column, cells in zip(
                self.traces[-len(point.indices) :], point.columns, point.series, strict=True
            )
            if trace
        ]
        picked = self._pick(point, [trace for trace, _column, _cells in lanes])
        if not picked:
            text = _("%(point)s: give a first and a last row that have readings between them.")
            self.plan.obstacles.append(text % {"point": point.title})
            return
        for trace, column, cells in lanes:
            if len(cells) == len(point.series[-1]):
                carried = [self.feed.carry(trace, *pair) for pair in zip(picked, cells, strict=False)]
                point.changes.append((column, [change for change in carried if change]))
        warnings = list(self._doubts(point, picked))
        if len(point.changes) < len(lanes):
            warnings.append(
                _("%(point)s: the standard's cell is for a mean, so it is not filled from the log.")
            )
        self.plan.warnings += [text % {"point": point.title} for text in warnings]

    def _doubts(self, point: Point, picked: list[int]) -> Iterator[str]:
        if len(picked) < len(point.series[-1]):
            yield _("%(point)s: the range has too few rows to fill every cell. The rest stay as they are.")
        if self._spikes.intersection(picked):
            yield _("%(point)s: a spike is among the readings taken.")
        if self._taken.intersection(picked):
            yield _("%(point)s: some of its rows are also taken for another point.")
        self._taken.update(picked)

    @cached_property
    def _spikes(self) -> set[int]:
        return {index for stretch in self.stretches for index in stretch.plateau.spikes}

    def _pick(self, point: Point, sources: list[Column]) -> list[int]:
        """Rows without a value are passed over; one with a bad value is kept, so that it gets named."""
        if point.first is None or point.last is None:
            return []
        rows, count = self.table.rows, len(point.series[-1])
        usable = list(range(bisect_left(rows, point.first), bisect_right(rows, point.last)))
        for source in sources:
            values, bad = source.numbers.values, self.feed.problems(source, "number")
            usable = [index for index in usable if values[index] is not None or index in bad]
        if not self.spread or len(usable) <= count or count == 1:
            return usable[-count:]
        return [usable[step * (len(usable) - 1) // (count - 1)] for step in range(count)]


def _while_steady(
    own: list[Plateau], standards: list[Plateau], trace: list[float | None]
) -> Iterator[Plateau]:
    """A quick standard leaves a level before a slow analyser does, and those rows are no pairs."""
    starts = [one.start for one in standards]
    for plateau in own:
        middle = (plateau.start + plateau.end) // 2
        before = bisect_right(starts, middle)
        beside = standards[before - 1] if before and standards[before - 1].end >= middle else plateau
        indices = [index for index in plateau.indices if beside.start <= index <= beside.end]
        if len(indices) > 1:
            values = np.array([trace[index] for index in indices])
            yield Plateau(
                indices[0],
                indices[-1],
                float(values.mean()),
                float(values.std(ddof=1)),
                indices,
                plateau.spikes,
            )


def _words(column: Column) -> list[str]:
    return re.split(r"[\W_]+", column.name)


def _seconds(clock: Column) -> list[float | None]:
    """Elapsed time from the clock alone, which is enough to see a break and asks nothing about dates."""
    seconds, latest = [], 0
    for match in map(_CLOCK.search, clock.texts):
        if match:
            latest = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
        seconds.append(latest)
    return list(np.cumsum(np.diff(seconds, prepend=seconds[0]) % _HALF_A_DAY).tolist())
