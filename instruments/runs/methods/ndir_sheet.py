"""The worksheet of QU-007's periodic calibration, and its calculation document."""

from collections.abc import Iterator
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from django.utils.translation import gettext as _

from instruments import gases
from instruments.runs.method import Document, Part
from instruments.runs.methods import conditions, ndir
from instruments.runs.methods.calibration import present, reading_rows
from instruments.runs.reference import Reference
from instruments.runs.worksheet import Cell, Column, Grid, Need, Row, Worksheet, across


class Series(NamedTuple):
    """One gas's readings on one day."""

    key: str
    level: Reference
    closing: bool = False


class Sheet(ndir.Analyser):
    @property
    def day_numbers(self) -> range:
        return range(1, self.setup["days"] + 1)

    def date_of(self, day: int) -> str | None:
        return self.setup["measured_on"] if day == 1 else self.data.values.get(f"day{day}.date")

    def daily_adjustments(self) -> list[tuple[str | None, list[str | None]]]:
        return [(self.date_of(day), self.adjustment(f"day{day}.adjustment")) for day in self.day_numbers]

    def room(self, day: int) -> dict[str, dict[str, str]]:
        return conditions.block(self.data, f"day{day}.room")

    def series(self, day: int) -> list[Series]:
        """Each cylinder, and then the lowest again to show the drift."""
        lowest = self.levels[0]
        rising = [Series(f"day{day}.{level.key}", level) for level in self.levels]
        return [*rising, Series(f"day{day}.drift.{lowest.key}", lowest, closing=True)]

    def worksheet(self) -> Worksheet:
        return Worksheet([grid for day in self.day_numbers for grid in self._day_grids(day)])

    def _day_grids(self, day: int) -> list[Grid]:
        names = {"number": day}
        return [
            self._room_grid(day, "start", _("Day %(number)s: conditions at the start") % names),
            *self.adjustment_grids(f"day{day}.adjustment", _("Day %(number)s: adjustment") % names),
            self._readings_grid(day, _("Day %(number)s: readings") % names),
            self._room_grid(day, "end", _("Day %(number)s: conditions at the end") % names),
        ]

    def _room_grid(self, day: int, moment: str, title: str) -> Grid:
        columns, cells, hint = conditions.columns(), conditions.cells(moment, f"day{day}.room"), ""
        if moment == "start" and day == 1:
            hint = _("Day 1 is %(day)s, as in the set-up.") % {"day": self.setup["measured_on"]}
        elif moment == "start":
            columns.insert(0, Column("date", _("Date")))
            cells.insert(0, Cell(f"day{day}.date", kind="date", need="required", measurement_day=True))
        rows = [Row(_("Room"), cells)]
        return Grid(f"day{day}.room.{moment}", title, columns, rows, hint=hint, groups=across(len(columns)))

    def _column(self, series: Series) -> Column:
        title = _("%(gas)s, drift") % {"gas": series.level.title} if series.closing else series.level.title
        return Column(series.key, title, self.symbol, series.level.source, 0 if series.closing else 2)

    def _cells(self, series: Series) -> tuple[list[Cell], list[Cell]]:
        """Its N₂ cells and its readings. The procedure asks for a closing series only after blocks."""
        asked: Need = "usual" if series.closing and self.setup["order"] == "interleaved" else "asked"
        need: Need = asked if series.closing else "usual"
        return (
            [self.cell(key, "0", need=asked) for key in self.zero_keys(series)],
            [
                self.cell(key, series.level.value, need=need, counted=True, no_reading=not series.closing)
                for key in self.keys(series.key)
            ],
        )

    def zero_keys(self, series: Series) -> list[str]:
        if (procedure := self.data.pinned.get("procedure")) and not procedure["zero_readings"]:
            return self.keys(series.key, "zero") if self.setup["zero_each"] else []
        return self.keys(series.key, "zero")[: None if self.setup["zero_each"] else 1]

    def _readings_grid(self, day: int, title: str) -> Grid:
        columns: list[Column] = []
        by_column: list[list[Cell]] = []
        groups, first_zeros = [], []
        for series in self.series(day):
            (zeros, readings), column, start = self._cells(series), self._column(series), len(columns)
            # N₂ beside each reading, not above it, so that a row is the order of interleaved work.
            if self.setup["zero_each"]:
                head = _("N₂ before %(gas)s") % {"gas": column.title}
                columns.append(Column(f"{series.key}.zero", head, self.symbol))
                by_column.append(zeros)
            else:
                first_zeros += zeros
            columns.append(column)
            by_column.append(readings)
            groups.append(list(range(start, len(columns))))
        rows = [Row(_("N₂"), first_zeros, minor=True)] if first_zeros else []
        rows += reading_rows(by_column)
        if self.setup["order"] == "interleaved":
            groups = [list(range(groups[-1][0])), groups[-1]]
        timer = self.setup["stabilisation_seconds"]
        is_pooled = self.setup["days"] > 1 and not ndir.is_signal(self.channel)
        hint = _("The correction and U come from all the complete days together.") if is_pooled else ""
        return Grid(f"day{day}", title, columns, rows, hint=hint, groups=groups, timer=timer, chained=True)

    def _is_ready(self, keys: list[str]) -> bool:
        return len(self.data.filled(keys)) > 1 or bool(self.data.no_reading(keys))

    def _shown(self, series: Series) -> list[str] | str:
        keys = self.keys(series.key)
        return self.data.no_reading(keys) or self.data.series(keys)

    @cached_property
    def calculable(self) -> list[list[Series]]:
        """The days that are whole so far; or, during the first, its gases that have readings."""
        days = [
            [one for one in self.series(day)[:-1] if self._is_ready(self.keys(one.key))]
            for day in self.day_numbers
        ]
        whole = list(takewhile(lambda ready: len(ready) == len(self.levels), days))
        return whole or (days[:1] if len(days[0]) > 1 else [])

    def part(self) -> Part | None:
        if not self.calculable:
            return None
        direct = not ndir.is_signal(self.channel)
        fit, _dash, function = self.setup["curve"].partition("-")
        document = self.document("co2-ndir", judged=direct) | present(
            full_scale=self.channel["range_to"],
            drift_limit_percent=self.setup["drift_limit_percent"],
            references=[series.level.terms for series in self.calculable[0]],
            days=[self._day(day, ready) for day, ready in enumerate(self.calculable, 1)],
            curve={"fit": fit, "function": function} if fit else None,
        )
        if direct and not self.setup["unadjusted"]:
            document |= self.zero_gas_document()
        columns = {one.key: index for ready in self.calculable for index, one in enumerate(ready) if direct}
        title = gases.display(self.channel["gas"])
        return Part(self.channel["key"], title, document, channel=self.channel, columns=columns)

    def _day(self, day: int, ready: list[Series]) -> Document:
        every = self.series(day)
        closing = self.data.series(self.keys(every[-1].key)) if every[0] in ready else []
        return present(
            series=[self._shown(series) for series in ready],
            zeros=self.data.series(key for series in every for key in self.zero_keys(series)) or None,
            drift_series=closing or None,
            conditions=self.room(day),
            adjustment=None if self.setup["unadjusted"] else self.adjustment_document(f"day{day}.adjustment"),
        )

    def rejected(self, part: Part) -> Iterator[str]:
        for ready, day in zip(self.calculable, part.result["days"], strict=True):
            levels = zip(ready, part.result["points"], strict=True)
            read = [series for series, point in levels if not point.get("no_reading")]
            for series, point in zip(read, day["points"], strict=True):
                filled = self.data.filled(self.keys(series.key))
                yield from (filled[index] for index in point["rejected"])
