"""Reading a file as people save it. Its content decides the format, never its name."""

from collections.abc import Mapping
from types import MappingProxyType

from labcal.tables import limits
from labcal.tables.cells import cell_kind
from labcal.tables.decoding import decode, not_a_table
from labcal.tables.delimited import text_sheet
from labcal.tables.errors import Question
from labcal.tables.markup import holds_table, markup_sheets
from labcal.tables.sheet import Sheet
from labcal.tables.table import Table, build_table, empty_file
from labcal.tables.workbooks import is_workbook, workbook_sheets
from labcal.text import Message, gettext_noop

_NO_ANSWERS: Mapping[str, str] = MappingProxyType({})


def read_table(data: bytes, *, name: str = "", answers: Mapping[str, str] = _NO_ANSWERS) -> Table:
    """The table in a text file or workbook; `name` names the one sheet of a text file.

    After a Question, from here or from a column, read again with `answers[question.name]` set to one of its
    choices. `Table.ask` raises those about hidden rows and unnamed cells.
    `answers["header_row"]` is never asked for: it overrules the header found, "0" meaning none.
    """
    sheets = _sheets(data, name, answers, answers.get("sheet"))
    # The bytes of a long log are not needed again, and the caller may have let go of them too.
    del data
    shown = [sheet for sheet, hidden in sheets if not hidden] or [sheet for sheet, _ in sheets]
    if not shown:
        raise empty_file()
    if len(shown) > 1:
        shown = [sheet for sheet in shown if not _is_notes(sheet)] or shown
    if len(shown) > 1:
        choices = [(sheet.name, Message("%(text)s", {"text": sheet.name})) for sheet in shown]
        template = gettext_noop("The workbook has several sheets. Which one holds the table?")
        raise Question(Message(template), "sheet", choices)
    return build_table(shown[0], dict(answers))


def read_grid(
    data: bytes, *, name: str = "", answers: Mapping[str, str] = _NO_ANSWERS
) -> dict[str, list[list[str]]]:
    """The stripped texts of every sheet that holds any, hidden ones too: `grid[sheet][0][0]` is cell A1.

    The rows of a sheet all have the same length. Stored numbers have a decimal point, and dates are ISO.
    """
    grids = {}
    for sheet, _ in _sheets(data, name, answers, None):
        rows, width = [], 0
        for cells in sheet.rows:
            rows.append([cell.strip() for cell in cells])
            width = max(width, len(cells))
            limits.check_extent(len(rows) - 1, width)
        while rows and not any(rows[-1]):
            rows.pop()
        if rows:
            grids[sheet.name] = [row + [""] * (width - len(row)) for row in rows]
    return grids


def _is_notes(sheet: Sheet) -> bool:
    """Whether a workbook's sheet holds only lines of text, as a cover or a "Read me" does."""
    rows = ([cell for cell in row if cell] for row in sheet.rows)
    return all(len(cells) == 1 and cell_kind(cells[0]) == "text" for cells in rows if cells)


def _sheets(data: bytes, name: str, answers: Mapping[str, str], only: str | None) -> list[tuple[Sheet, bool]]:
    if len(data) > limits.MAX_BYTES:
        raise limits.past_limit("bytes")
    if is_workbook(data):
        return workbook_sheets(data, only)
    text = decode(data, answers.get("encoding"))
    if not holds_table(text):
        return [(text_sheet(text, name, answers.get("separator")), False)]
    if not (sheets := markup_sheets(text, name)):
        raise not_a_table()
    return [(sheet, False) for sheet in [sheet for sheet in sheets if sheet.name == only] or sheets]
