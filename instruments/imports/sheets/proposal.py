"""Proposing which of a file's columns and rows belong to those of a worksheet's grid."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from instruments.imports.gas_names import is_other_gas
from instruments.imports.sheets.feed import Feed
from instruments.runs import cell_words
from instruments.runs.worksheet import Cell, Grid, Row
from labcal.tables import Column, Table
from labcal.tables.cells import has_letters
from labcal.tables.errors import Refusal
from labcal.tables.numbers import looks_like_number, parse_number
from labcal.tables.spelling import fold
from labcal.tables.synonyms import name_key
from labcal.tables.units import split_cell

# How far from its expected value a series may lie: parts of that value, and of the grid's highest.
NEAR, NEAR_ZERO = 0.2, 0.02
_ZERO_LABEL = re.compile(r"\bn ?2\b|zero|cero|nitrogen")


def level(cells: Iterable[Cell | None]) -> float | None:
    """The value that all the cells of a series should be near, if there is one."""
    present = [cell for cell in cells if cell]
    levels = {cell.expected for cell in [cell for cell in present if cell.counted] or present}
    return float(only) if len(levels) == 1 and (only := levels.pop()) else None


def is_near(value: float, expected: float, highest: float) -> bool:
    return abs(value - expected) <= NEAR * abs(expected) + NEAR_ZERO * highest


def counted(grid: Grid, index: int | None = None) -> list[Cell]:
    cells = [place.cell for place in grid.places()] if index is None else grid.column_cells(index)
    return [cell for cell in cells if cell.counted]


def _is_no_reading(text: str) -> bool:
    return has_letters(text) and cell_words.no_reading_in(text) is not None


@dataclass
class Proposal:
    """`rows` are the grid's, as the page shows them. The file is read from its row `start` on."""

    feed: Feed
    grid: Grid
    rows: Sequence[Row]
    start: int

    @property
    def table(self) -> Table:
        return self.feed.choices.table

    @cached_property
    def window(self) -> range:
        first = bisect_left(self.table.rows, self.start)
        return range(first, min(first + 2 * len(self.rows) + 2, len(self.table.rows)))

    @cached_property
    def levels(self) -> list[float | None]:
        return [level(self.grid.column_cells(index)) for index in range(len(self.grid.columns))]

    @cached_property
    def highest(self) -> float:
        return max((abs(one) for one in self.levels if one), default=0)

    def columns(self) -> list[Column | None]:
        """By name, then by the expected value, and what is left in order if it leaves no doubt."""
        chosen: list[Column | None] = [None] * len(self.grid.columns)
        free = list(self.table.columns)

        def take(index: int, candidates: Iterable[Column]) -> None:
            if not chosen[index] and (found := next(iter(candidates), None)):
                chosen[index] = found
                free.remove(found)

        for index, column in enumerate(self.grid.columns):
            # A flow meter's subtitle gives its basis after its code.
            code = column.subtitle.partition(", ")[0]
            names = {name_key(name) for name in (column.title, column.subtitle, code, column.key)} - {""}
            take(index, (one for one in free if name_key(one.name) in names))
        free = [one for one in free if self._holds_readings(one) and not self._is_other_gas(one)]
        for index in range(len(chosen)):
            take(index, (one for one in free if self._suits(one, index)))
        empty = [index for index, one in enumerate(chosen) if not one and self._takes_numbers(index)]
        for wanted in ([index for index in empty if counted(self.grid, index)], empty):
            if len(wanted) == len(free):
                for index in wanted:
                    take(index, free)
        return chosen

    def file_rows(self, columns: Sequence[Column | None]) -> list[int | None]:
        """A row of the file for each of the grid's, keeping zero gas apart from the readings."""
        waiting = list(self._block([column for column in columns if column]))
        has_series, chosen = bool(counted(self.grid)), []
        for row in self.rows:
            takes_zero = level(row.cells) == 0
            while (
                waiting
                and has_series
                and not (row.minor or takes_zero)
                and self._is_zero(waiting[0], columns)
            ):
                waiting.pop(0)
            fits = waiting and (not row.minor or (takes_zero and self._is_zero(waiting[0], columns)))
            chosen.append(self.table.rows[waiting.pop(0)] if fits else None)
        return chosen

    def _block(self, columns: Sequence[Column]) -> Iterator[int]:
        """The rows with values, up to the title or the repeated header of another table below."""
        skipped, previous = [row for row, _text in self.table.skipped], None
        for index in self.window:
            row, is_empty = self.table.rows[index], not any(column.text_at(index) for column in columns)
            if previous and (is_empty or bisect_left(skipped, previous) != bisect_left(skipped, row)):
                return
            if not is_empty:
                previous = row
                yield index

    def _is_zero(self, index: int, columns: Sequence[Column | None]) -> bool:
        first = self.table.columns[0]
        if first.kind == "text" and first not in columns and _ZERO_LABEL.search(fold(first.text_at(index))):
            return True
        pairs = [
            (value, expected)
            for position, (column, expected) in enumerate(zip(columns, self.levels, strict=True))
            if column and expected
            for value in self._rough(column, [index], position)
        ]
        return bool(pairs) and all(abs(value) < 0.05 * abs(expected) for value, expected in pairs)

    def _is_other_gas(self, column: Column) -> bool:
        """Nitrogen may head the zero gas of any worksheet."""
        cells = counted(self.grid)
        gas = self.feed.plan.gas_of(cells[0].key) if cells else ""
        return is_other_gas(column.name, gas) and not _ZERO_LABEL.search(fold(column.name))

    def _takes_numbers(self, index: int) -> bool:
        return any(cell.kind == "number" for cell in self.grid.column_cells(index))

    def _holds_readings(self, column: Column) -> bool:
        texts = [text for index in self.window if (text := column.text_at(index))]
        numbering = [[str(first + step) for step in range(len(texts[:5]))] for first in (0, 1)]
        is_readings = column.kind == "number" or all(
            _is_no_reading(text) or looks_like_number(text) for text in texts
        )
        return is_readings and bool(texts) and not (len(texts) > 1 and texts[:5] in numbering)

    def _suits(self, column: Column, index: int) -> bool:
        expected, values = self.levels[index], self._rough(column, self.window[: len(self.rows)], index)
        return expected is not None and bool(values) and is_near(median(values), expected, self.highest)

    def _rough(self, column: Column, indices: Iterable[int], position: int) -> list[float]:
        """For proposing only: a column that will not be used must raise no question."""
        places, values = self.feed.shift(column, self.grid.columns[position].unit), []
        for index in indices if places is not None else ():
            try:
                values.append(
                    float(parse_number(split_cell(column.text_at(index))[0], ",")) * 10.0 ** (places or 0)
                )
            except Refusal:
                continue
        return values
