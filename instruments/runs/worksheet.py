"""How a method describes its worksheet. Bench, review page, workbook and API all work from this."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from typing_extensions import TypedDict

Need = Literal["required", "asked", "usual", "optional"]


@dataclass(frozen=True)
class Application:
    """One time that a gas is applied: every channel that it shows on is read, on every unit of a rack."""

    # Equal, as is the title, for all that is read at the same time: "found.12.reading.2".
    key: str
    # Such as "As found: MIX-1, reading 2".
    title: str
    # Applications are made in this order. It must not depend on the unit.
    rank: tuple[int, ...]


class CellOptions(TypedDict, total=False):
    """Those arguments of a Cell that a method's helper passes on."""

    need: Need
    counted: bool
    limits: tuple[str, str]
    application: Application | None
    no_reading: bool


@dataclass(frozen=True)
class Cell:
    # Stored with each reading: it must mean the same cell under any set-up and in every release.
    key: str
    _: KW_ONLY
    # An answer says whether something works. Its values are those of `cell_words`.
    kind: Literal["number", "date", "text", "answer"] = "number"
    # Left empty, a required cell stops submission, an asked one raises a finding, a usual one is left
    # to the calculator, and an optional one is not even visited by Enter.
    need: Need = "usual"
    # Part of its column's series, and so of the column's mean and s.
    counted: bool = False
    # For flagging slips: the value it should be near, and the display's step.
    expected: str | None = None
    resolution: str | None = None
    # Values outside these are impossible, and refused.
    limits: tuple[str, str] | None = None
    # A date on which the run's standards must be valid.
    measurement_day: bool = False
    # Enter follows the applications, across the grids that they lie in.
    application: Application | None = None
    # Of the room rather than the item, so a rack takes it once for all its units.
    shared: bool = False
    # An indication, so it may hold "over-range" or "no-response" in place of a number.
    no_reading: bool = False
    # A setting of the item, which the units of one box mostly have alike.
    is_setting: bool = False
    # The largest value with which its functional check passes.
    passes_to: str | None = None


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    unit: str = ""
    subtitle: str = ""
    # How many counted cells must be filled before the run can be calculated.
    least: int = 0
    # For a flow whose basis is stated: "actual" or "standard".
    flow_basis: str = ""


@dataclass(frozen=True)
class Row:
    title: str
    cells: Sequence[Cell | None]
    # Drawn fainter: a record between the readings, such as zero gas.
    minor: bool = False


@dataclass(frozen=True)
class Grid:
    key: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    _: KW_ONLY
    hint: str = ""
    # The order in which the procedure takes the values: each group of columns in turn, row by row.
    # The default is one column after another.
    groups: Sequence[Sequence[int]] | None = None
    # The stabilisation time t, in seconds, for the bench's timer.
    timer: int | None = None
    # Enter runs from one chained grid straight into the next, and comes back for the grids between them.
    chained: bool = False

    def column_cells(self, index: int) -> list[Cell]:
        return [cell for row in self.rows if (cell := row.cells[index])]

    def places(self) -> Iterator["Place"]:
        for group in self.groups or [[index] for index in range(len(self.columns))]:
            for row in self.rows:
                for index in group:
                    if cell := row.cells[index]:
                        yield Place(cell, self, row, self.columns[index])


class Place(NamedTuple):
    cell: Cell
    grid: Grid
    row: Row
    column: Column

    @property
    def label(self) -> str:
        return ", ".join(part for part in (self.grid.title, self.column.title, self.row.title) if part)


@dataclass(frozen=True)
class Worksheet:
    grids: Sequence[Grid]

    @cached_property
    def places(self) -> dict[str, Place]:
        """Every cell by its key, in the order in which the work is done."""
        return {place.cell.key: place for grid in self.grids for place in grid.places()}

    @cached_property
    def route(self) -> list[Place]:
        """The order of entry: the cells of each application together, where the first of them stands."""
        places = list(self.places.values())
        first = next((index for index, place in enumerate(places) if place.cell.application), len(places))
        applied = [(place.cell.application.rank, place) for place in places if place.cell.application]
        in_turn = [place for _rank, place in sorted(applied, key=lambda pair: pair[0])]
        return [*places[:first], *in_turn, *(place for place in places[first:] if not place.cell.application)]

    def label(self, key: str) -> str:
        return self.places[key].label if key in self.places else key


def across(columns: int) -> list[list[int]]:
    """`groups` for a grid that is filled row by row."""
    return [list(range(columns))]
