"""A block of a file's rows and columns, laid over one grid of the worksheet."""

from bisect import bisect_left
from dataclasses import dataclass

from django.utils.translation import gettext as _

from instruments.imports.choices import Choices
from instruments.imports.sheets.feed import Feed
from instruments.imports.sheets.plan import Change, Plan
from instruments.imports.sheets.proposal import Proposal, counted, level
from instruments.runs.worksheet import Cell, Grid, Row
from labcal.tables import Column


@dataclass
class Line:
    row: Row
    file_row: int | None
    changes: list[Change | None]


class Block:
    template = "imports/parts/block.html"

    def __init__(self, choices: Choices, plan: Plan) -> None:
        self.choices, self.plan, self.feed = choices, plan, Feed(choices, plan)
        self.start = choices.number("start")
        self.grids = plan.worksheet.grids
        chosen = (grid for grid in self.grids if grid.key == choices.text("grid"))
        self.grid = next(chosen, None) or max(self.grids, key=self._fit)
        proposal = self._proposal(self.grid)
        columns, file_rows = self._mapping(proposal)
        self.heads = list(zip(self.grid.columns, columns, strict=True))
        self.lines = [
            self._line(row, file_row, columns) for row, file_row in zip(proposal.rows, file_rows, strict=True)
        ]
        self.last_row = max(filter(None, file_rows), default=0)
        self._warn_of_rest(columns, file_rows)
        self.feed.finish()

    def _proposal(self, grid: Grid) -> Proposal:
        return Proposal(self.feed, grid, [*_first_zeros(grid), *grid.rows], self.start or 0)

    def _fit(self, grid: Grid) -> tuple[bool, bool, int]:
        """The first grid still empty that takes most of the file."""
        proposal = self._proposal(grid)
        columns = proposal.columns()
        keys = [
            cell.key
            for row, file_row in zip(proposal.rows, proposal.file_rows(columns), strict=True)
            for cell, column in zip(row.cells, columns, strict=True)
            if cell and column and file_row
        ]
        empty = sum(not self.plan.is_filled(key) for key in keys)
        takes_all = len(keys) >= len(proposal.window) // 2
        return takes_all and bool(keys), bool(counted(grid)) and not keys, 2 * len(keys) + empty

    def _mapping(self, proposal: Proposal) -> tuple[list[Column | None], list[int | None]]:
        choices, grid = self.choices, self.grid
        shape = [grid.key, [column.key for column in grid.columns], len(proposal.rows)]
        if choices.stand("columns", shape, self.feed.stated_unit):
            columns = [choices.column(f"column.{index}") for index in range(len(grid.columns))]
        else:
            columns = proposal.columns()
        if choices.stand("rows", shape, self.start, any(columns)):
            return columns, [choices.number(f"row.{index}") for index in range(len(proposal.rows))]
        return columns, proposal.file_rows(columns)

    def _line(self, row: Row, file_row: int | None, columns: list[Column | None]) -> Line:
        rows = self.choices.table.rows
        index = bisect_left(rows, file_row or 0)
        is_data = index < len(rows) and rows[index] == file_row
        if file_row is not None and not is_data:
            self.plan.obstacles.append(_("Row %(row)s of the file holds no data.") % {"row": file_row})
        cells = [
            self.feed.carry(column, index, cell) if cell and column and is_data else None
            for cell, column in zip(row.cells, columns, strict=True)
        ]
        return Line(row, file_row, cells)

    def _warn_of_rest(self, columns: list[Column | None], file_rows: list[int | None]) -> None:
        table, taken = self.choices.table, set(file_rows)
        if rest := [row for row in table.rows if row not in taken and row >= (self.start or 0)]:
            listed = ", ".join(map(str, rest[:12])) + ("…" if len(rest) > 12 else "")
            self.plan.warnings.append(_("Rows of the file that are not taken: %(rows)s") % {"rows": listed})
        used = [column for column in columns if column]
        numbers = [row for row in file_rows if row]
        if len(set(used)) < len(used) or len(set(numbers)) < len(numbers):
            self.plan.warnings.append(_("A row or a column of the file is taken twice."))


def _first_zeros(grid: Grid) -> list[Row]:
    """Where zero gas has a column beside each series, a file may still give it once, in a row above."""
    cells: list[Cell | None] = [None] * len(grid.columns)
    for index in range(1, len(grid.columns)):
        before = grid.column_cells(index - 1)
        if counted(grid, index) and not counted(grid, index - 1) and level(before) == 0:
            cells[index] = before[0]
    return [Row(_("First zero gas, if the file has it in a row"), cells, minor=True)] if any(cells) else []
