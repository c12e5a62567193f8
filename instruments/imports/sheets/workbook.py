"""A worksheet as a workbook to fill in away from the lab.

Its hidden sheet is a stored format. Row 1 holds FORMAT, the run and the moment at which that was opened. Each
later row describes a cell of the visible sheet: row, column, text as written, and for an entry cell its key,
version and unit. All of it is text, which every spreadsheet saves unchanged.
"""

from datetime import UTC

from django.utils.translation import gettext as _

from instruments.imports.own_workbook import FORMAT, KEYS_SHEET, is_ours
from instruments.imports.sheets.plan import Plan
from instruments.runs.models import Run
from instruments.runs.worksheet import Grid
from labcal.tables.writing import Workbook

__all__ = ["CONTENT_TYPE", "FORMAT", "KEYS_SHEET", "identity", "is_ours", "workbook_of"]

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_WIDTH = 19
_ACCENT, _MUTED = "#0B6470", "#55626E"
_BOXED = {"border": 1, "border_color": "#B8C2CA", "valign": "vcenter"}
_HEAD = _BOXED | {"bold": True, "align": "center", "text_wrap": True, "bg_color": "#E2F1F2"}
_ENTRY = _BOXED | {"num_format": "@", "locked": False, "align": "right", "bg_color": "#FFFDF0"}


def identity(run: Run) -> list[str]:
    """The run is named with its moment of opening, because another lab's runs have the same numbers."""
    return [FORMAT, str(run), run.opened_at.astimezone(UTC).strftime("%Y%m%dT%H%M%S%fZ")]


def workbook_of(run: Run) -> bytes:
    return _Writer(Plan(run)).to_bytes()


def _head(grid: Grid, index: int) -> str:
    column = grid.columns[index]
    is_date = any(cell.kind == "date" for cell in grid.column_cells(index))
    lines = (column.title, column.subtitle, _("YYYY-MM-DD") if is_date else column.unit)
    return "\n".join(str(line) for line in lines if line)


class _Writer:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.workbook = plan, Workbook()
        self.sheet = self.workbook.add_sheet(str(plan.run))
        self.described = [identity(plan.run)]

    def to_bytes(self) -> bytes:
        run, sheet, grids = self.plan.run, self.sheet, self.plan.worksheet.grids
        self._put(0, 0, f"{run} · {run.title}", bold=True, font_size=15, font_color=_ACCENT)
        self._put(
            1, 0, " · ".join(map(str, filter(None, (run.customer, run.measured_on)))), font_color=_MUTED
        )
        advice = _("Type in the yellow cells as the display shows it. Then import this file into the run.")
        self._put(2, 0, advice, font_color=_MUTED, italic=True)
        top = 4
        for grid in grids:
            top = self._grid(grid, top) + 1
        titles = [len(str(row.title)) for grid in grids for row in grid.rows]
        sheet.set_column(0, 0, min(max(titles, default=0) + 3, 45))
        sheet.set_column(1, max(len(grid.columns) for grid in grids), _WIDTH + 2)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        # No password: it only makes Tab go from one entry cell to the next, and keeps rows in place.
        sheet.protect("", {"format_columns": True, "format_rows": True})
        keys = self.workbook.add_sheet(KEYS_SHEET)
        for row, texts in enumerate(self.described):
            for column, text in enumerate(texts):
                self.workbook.write(keys, row, column, text)
        keys.protect()
        keys.hide()
        return self.workbook.to_bytes()

    def _grid(self, grid: Grid, top: int) -> int:
        self._put(top, 0, grid.title, bold=True, font_size=12, font_color=_ACCENT)
        if grid.hint:
            top += 1
            self._put(top, 0, grid.hint, font_color=_MUTED)
        heads = [_head(grid, index) for index in range(len(grid.columns))]
        lines = max(sum(len(line) // _WIDTH + 1 for line in head.split("\n")) for head in heads)
        self.sheet.set_row(top + 1, 15 * lines + 6)
        self.workbook.write(self.sheet, top + 1, 0, "", **_HEAD)
        for index, head in enumerate(heads, 1):
            self._put(top + 1, index, head, **_HEAD)
        for number, row in enumerate(grid.rows, top + 2):
            colour = {"font_color": _MUTED} if row.minor else {}
            self._put(number, 0, row.title, **_BOXED, **colour)
            for index, (cell, column) in enumerate(zip(row.cells, grid.columns, strict=True), 1):
                if cell is None:
                    self.workbook.write(self.sheet, number, index, "", **_BOXED, bg_color="#F4F6F8")
                    continue
                held = self.plan.readings.get(cell.key)
                self._put(number, index, held.text if held else "", **_ENTRY, **colour)
                self.described[-1] += [cell.key, str(held.version if held else 0), str(column.unit)]
        return top + 2 + len(grid.rows)

    def _put(self, row: int, column: int, text: object, **style: object) -> None:
        self.workbook.write(self.sheet, row, column, str(text).strip(), **style)
        self.described.append([str(row), str(column), str(text).strip()])
