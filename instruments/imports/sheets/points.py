"""The points of a worksheet: what one stretch of a log can fill."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from instruments.imports import conversion
from instruments.imports.sheets.plan import Change
from instruments.imports.sheets.proposal import counted, level
from instruments.runs.worksheet import Cell, Column, Grid


@dataclass
class Point:
    """One series, or a standard's and then the item's, which are read together."""

    grid: Grid
    indices: list[int]
    # The rows of the file that its readings are taken from.
    first: int | None = None
    last: int | None = None
    # Columns of other gases that are read along with it, and so come from the same rows.
    companions: list[int] = field(default_factory=list, kw_only=True)
    changes: list[tuple[Column, list[Change]]] = field(default_factory=list)

    @property
    def columns(self) -> list[Column]:
        return [self.grid.columns[index] for index in self.indices]

    @property
    def key(self) -> str:
        return self.series[-1][0].key

    @property
    def title(self) -> str:
        return (
            f"{self.grid.title}, {self.columns[0].title}"
            if len(self.indices) == 1 and not self.companions
            else self.grid.title
        )

    @cached_property
    def series(self) -> list[list[Cell]]:
        return [counted(self.grid, index) for index in self.indices]

    @property
    def expected(self) -> float | None:
        return level(self.series[-1])


def points_of(grid: Grid) -> Iterator[Point]:
    firsts = {index: cells[0] for index in range(len(grid.columns)) if (cells := counted(grid, index))}
    applications = {cell.application for cell in firsts.values()}
    if len(firsts) > 1 and len(applications) == 1 and None not in applications:
        lead, *others = firsts
        yield Point(grid, [lead], companions=others)
        return
    for group in grid.groups or [[index] for index in range(len(grid.columns))]:
        series = [index for index in group if counted(grid, index)]
        if len(series) == 2 and _are_a_pair(grid, *series):
            yield Point(grid, series)
        else:
            yield from (Point(grid, [index]) for index in series)


def _are_a_pair(grid: Grid, first: int, second: int) -> bool:
    """Two cylinders read in turn expect different values; a standard and an item expect the same."""
    if grid.columns[first].flow_basis:
        # On different bases, the two meters are expected to show different values.
        return True
    one, other = counted(grid, first)[0].expected, counted(grid, second)[0].expected
    places = conversion.shift(grid.columns[first].unit, grid.columns[second].unit)
    if one is None or other is None or places is None:
        return True
    return conversion.shifted(Decimal(one), places) == Decimal(other)
