"""An analyser's log: a range of its rows for each point, and the point's readings taken from that."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from django.utils.translation import gettext as _

from instruments import gases
from instruments.imports import conversion
from instruments.imports.choices import Choices
from instruments.imports.gas_names import is_other_gas, names_gas
from instruments.imports.sheets import traces
from instruments.imports.sheets.feed import Feed
from instruments.imports.sheets.plan import Plan
from instruments.imports.sheets.points import Point, points_of
from instruments.imports.sheets.proposal import counted
from instruments.imports.sheets.stretches import MOST_LISTED, Stretch, Trace, clock_column
from instruments.runs import worksheet
from labcal import plots
from labcal.tables import Column, Table
from labcal.tables.errors import excerpt, listed
from labcal.tables.matching import Match, Wanted, match_levels
from labcal.ui.figures import significant

__all__ = ["ALL_GRIDS", "MOST_LISTED", "Log", "Stretch", "clock_column", "is_log"]

ALL_GRIDS = "*"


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
        self.numeric = list(filter(traces.could_be_trace, self.table.columns))
        self._taken: set[int] = set()
        self.traces: list[Column | None] = []
        self.trace: Column | None = None
        self.stretches: list[Stretch] = []
        if not self.points or not self.numeric or not self.table.rows:
            plan.obstacles.append(
                _("A log needs a column of numbers, and a worksheet with series of readings.")
            )
            return
        self.roles = max(self.points, key=lambda point: len(point.indices)).columns
        self._open = [point for point in self.points if not plan.is_filled(point.key)] or self.points
        self.spread = choices.text("take") == "spread"
        self.traces = self._traces()
        self.trace = self.traces[-1]
        if self.trace is None:
            text = _("No column is clearly that of %(gas)s. Choose the column with the trace.")
            plan.obstacles.append(text % {"gas": gases.display(self._gas) or self.roles[-1].title})
        else:
            self._read(self.trace)

    @property
    def trace_fields(self) -> list[tuple[worksheet.Column, Column | None]]:
        return list(zip(self.roles, self.traces, strict=True))

    @property
    def plot(self) -> plots.Plot:
        return self.found.plot((point.first or 0, point.last or 0) for point in self.points if point.changes)

    def _read(self, trace: Column) -> None:
        self.found = Trace(self.table, trace, self.traces[0] if len(self.traces) > 1 else None)
        self.stretches = self.found.stretches
        self.feed.offer_units(trace, self.roles[-1].unit)
        grounds = self.grid_key, [one and one.number for one in self.traces], self.feed.stated_unit
        are_chosen = self.choices.stand("ranges", *grounds)
        proposed = self._proposed(trace)
        for point in self.points:
            stretch, match = proposed.get(point.key, (None, None))
            if are_chosen:
                point.first, point.last = (
                    self.choices.number(f"{end}.{point.key}") for end in ("first", "last")
                )
            elif stretch:
                point.first, point.last = stretch.first, stretch.last
            if stretch and match and (point.first, point.last) == (stretch.first, stretch.last):
                self._ask_if_in_doubt(point, stretch, match)
            self._take(point)
        self.feed.finish()
        if self.found.frozen:
            text = _("The analyser's output is frozen in rows %(rows)s, so they are no plateau.")
            self.plan.warnings.append(text % {"rows": listed(f"{a}–{b}" for a, b in self.found.frozen)})
        if self.stretches and not self.plan.changes:
            self.plan.warnings.append(self._why_none_fits(trace))

    def _grid_key(self) -> str:
        if self.choices.text("grid") in (ALL_GRIDS, *(grid.key for grid in self.grids)):
            return self.choices.text("grid")
        empty = [grid for grid in self.grids if not self.plan.is_filled(counted(grid)[0].key)] or self.grids
        return empty[0].key if empty and len(list(points_of(empty[0]))) > 1 else ALL_GRIDS

    @cached_property
    def _gas(self) -> str:
        return self.plan.gas_of(self._open[0].key)

    def _traces(self) -> list[Column | None]:
        """The item's own trace comes last."""
        if self.choices.stand("traces", len(self.roles), self._gas):
            return [self.choices.column(f"trace.{index}") for index in range(len(self.roles))]
        if len(self.roles) == 1:
            return [traces.item_trace(self.numeric, self.roles[0], self._gas, self.feed)]
        standard = traces.standard_trace(self.numeric, self.roles[0], self._gas)
        others = [column for column in self.numeric if column is not standard]
        if not others:
            standard, others = None, self.numeric
        return [standard, traces.item_trace(others, self.roles[-1], self._gas, self.feed)]

    def _proposed(self, trace: Column) -> dict[str, tuple[Stretch, Match]]:
        """By the point's key. Rows that an earlier import gave to other points are not offered again."""
        open_gases = (self.plan.gas_of(point.key) for point in self._open)
        gas = next((one for one in open_gases if not is_other_gas(trace.name, one)), self._gas)
        levels = {
            point.key: level
            for point in self.points
            if self.plan.gas_of(point.key) == gas and (level := self._level(point)) is not None
        }
        points = [point for point in self._open if point.key in levels]
        own = {cell.key for point in points for cell in point.series[-1]}
        earlier = self.plan.rows_taken(self.choices.upload, trace.number)
        used = {row for key, row in earlier.items() if key not in own}
        free = {
            one.plateau.start: one
            for one in self.stretches
            if not any(one.first <= row <= one.last for row in used)
        }
        wanted = [Wanted(levels[point.key], len(point.series[-1])) for point in points]
        matches = match_levels([one.plateau for one in free.values()], wanted, list(levels.values()))
        proposed = {}
        for point, one, match in zip(points, wanted, matches, strict=True):
            if match:
                proposed[point.key] = free[match.plateau.start], match
                self.found.widen(free[match.plateau.start], one.readings, 0.02 * abs(one.level))
        return proposed

    def _level(self, point: Point) -> float | None:
        """What the trace should read at the point, in the trace's unit."""
        places = self.feed.shift_from(self.found.unit, point.columns[-1].unit)
        return None if point.expected is None else point.expected / 10.0 ** (places or 0)

    def _ask_if_in_doubt(self, point: Point, stretch: Stretch, match: Match) -> None:
        names = {"point": point.title, "number": stretch.number, "mean": self._mean(stretch)}
        if match.rivals:
            rivals = [one for one in self.stretches if one.plateau in match.rivals]
            text = _(
                "%(point)s: plateau %(number)s, at %(mean)s, is proposed, but another could be meant: "
                "%(rivals)s. Choose one, or tick the box."
            ) % (names | {"rivals": listed(f"{one.number} ({self._mean(one)})" for one in rivals)})
        elif match.is_far:
            text = (
                _(
                    "%(point)s: plateau %(number)s, at %(mean)s, is far from the level. "
                    "Choose other rows, or tick the box."
                )
                % names
            )
        else:
            return
        label = _("Plateau %(number)s, at %(mean)s, is the one for %(point)s") % names
        self.feed.require(f"plateau.{point.key}.{stretch.first}.{stretch.last}", label, text)

    def _mean(self, stretch: Stretch) -> str:
        return f"{significant(stretch.plateau.mean, 4)} {self.found.unit}".strip()

    def _why_none_fits(self, trace: Column) -> str:
        unit = self.roles[-1].unit
        if self.feed.shift(trace, unit) is None:
            text = _("The column “%(column)s” is in %(source)s, which cannot be converted to %(target)s.")
            return text % {"column": excerpt(trace.name), "source": trace.unit, "target": unit}
        if trace.unit or self.feed.stated_unit or not conversion.scale(unit)[0]:
            return _("No plateau is near a level that is still open. Choose each point's rows.")
        text = _(
            "No plateau is near a level, if the values are in %(unit)s. "
            "The file gives no unit: state it above."
        )
        return text % {"unit": unit}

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
        for index in point.companions:
            self._take_along(point, index, picked)

    def _take_along(self, point: Point, index: int, picked: list[int]) -> None:
        """Only from a column that names the gas, since nobody is asked which one it is."""
        column, cells = point.grid.columns[index], counted(point.grid, index)
        gas = self.plan.gas_of(cells[0].key)
        named = [one for one in self.numeric if names_gas(one.name, gas) and one is not self.trace]
        if trace := traces.item_trace(named, column, gas, self.feed):
            carried = [self.feed.carry(trace, *pair) for pair in zip(picked, cells, strict=False)]
            point.changes.append((column, [change for change in carried if change]))
            return
        warning = _("No column is named for %(gas)s, so its readings are not filled.") % {
            "gas": gases.display(gas)
        }
        self.plan.warnings += [warning] * (warning not in self.plan.warnings)

    def _doubts(self, point: Point, picked: list[int]) -> Iterator[str]:
        if len(picked) < len(point.series[-1]):
            yield _("%(point)s: the range has too few rows to fill every cell. The rest stay as they are.")
        if self._spikes.intersection(picked):
            yield _("%(point)s: a spike is among the readings taken.")
        if any(
            first <= self.table.rows[index] <= last for first, last in self.found.frozen for index in picked
        ):
            yield _("%(point)s: some of its readings are from a frozen output.")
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
        within = range(bisect_left(rows, point.first), bisect_right(rows, point.last))
        filled = (index for index in reversed(within) if not any(one.is_empty_at(index) for one in sources))
        usable = list(islice(filled, None if self.spread else count))[::-1]
        if len(usable) <= count or count == 1:
            return usable[-count:]
        return [usable[step * (len(usable) - 1) // (count - 1)] for step in range(count)]
