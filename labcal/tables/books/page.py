"""One sheet's cells, while a format's reader adds what the values alone do not say."""

from dataclasses import dataclass, field

from labcal.tables import limits
from labcal.tables.books.number_formats import shown
from labcal.tables.sheet import Merge


@dataclass
class Page:
    """Rows and columns count from 0."""

    name: str
    cells: list[list[object]]
    merged: list[Merge] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)
    # Formulas that show nothing, in a format that does not say whether they were ever calculated.
    blank_formulas: list[tuple[int, int]] = field(default_factory=list)

    def apply_format(self, row: int, column: int, code: str) -> None:
        if row < len(self.cells) and column < len(self.cells[row]):
            value = self.cells[row][column]
            if type(value) is float or type(value) is int:
                self.cells[row][column] = Shown(shown(value, code))

    def put(self, row: int, column: int, text: str) -> None:
        """A formula without a result has no value, so it may lie outside the cells read so far."""
        limits.check_extent(max(row + 1, len(self.cells)), column + 1)
        self.cells += [[] for _ in range(row + 1 - len(self.cells))]
        self.cells[row] += [""] * (column + 1 - len(self.cells[row]))
        self.cells[row][column] = text


class Shown(str):
    """The finished text of a stored number."""

    __slots__ = ()
