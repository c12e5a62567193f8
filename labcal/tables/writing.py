"""Writing CSV and xlsx in which users' text never starts a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, time
from decimal import Decimal

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from labcal.tables.numbers import plain

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@＝＋－＠]")
_SIGNED_NUMBER = re.compile(r"[-+][0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?")
_SPREADSHEET_DIGITS = 15
_MAX_SHEET_NAME = 31


def csv_lines(rows: Iterable[Iterable[object]], *, separator: str = ",", mark: bool = True) -> Iterator[str]:
    """A line for each row, to be encoded as UTF-8. Excel needs the byte-order `mark` to know that."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator)
    if mark:
        yield "\ufeff"
    for row in rows:
        writer.writerow(map(csv_text, row))
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()


def csv_text(value: object) -> str:
    """The text of a cell, behind an apostrophe if a spreadsheet would take it for a formula."""
    text = _text(value)
    return "'" + text if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


class Workbook:
    """An xlsx workbook in memory. `book` is XlsxWriter's, for widths, validation and protection."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        as_text = {"strings_to_formulas": False, "strings_to_urls": False}
        self.book = xlsxwriter.Workbook(self._buffer, {"in_memory": True, "remove_timezone": True, **as_text})
        self._formats: dict[frozenset[tuple[str, object]], Format] = {}

    def add_sheet(self, name: str) -> Worksheet:
        """A new worksheet, under the nearest name that Excel allows."""
        allowed = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name).strip() or "1"
        taken = {sheet.name.lower() for sheet in self.book.worksheets()}
        name, count = allowed[:_MAX_SHEET_NAME], 1
        while name.lower() in taken:
            count += 1
            name = f"{allowed[: _MAX_SHEET_NAME - len(str(count)) - 1]} {count}"
        return self.book.add_worksheet(name)

    def write(self, sheet: Worksheet, row: int, column: int, value: object, **style: object) -> None:
        """Write a cell, counting from 0, in XlsxWriter's format properties. A Decimal keeps its zeros."""
        if value is None or value == "":
            sheet.write_blank(row, column, None, self._format(style))
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, self._format(style))
        elif isinstance(value, Decimal | int | float) and _fits_a_cell(value):
            if isinstance(value, Decimal):
                style = {"num_format": re.sub(r"[0-9]", "0", plain(abs(value) % 1))} | style
            sheet.write_number(row, column, value, self._format(style))
        elif isinstance(value, date | time):
            shown = "hh:mm:ss" if isinstance(value, time) else "yyyy-mm-dd"
            shown += " hh:mm:ss" if isinstance(value, datetime) else ""
            sheet.write_datetime(row, column, value, self._format({"num_format": shown} | style))
        else:
            sheet.write_string(row, column, _text(value), self._format(style))

    def to_bytes(self) -> bytes:
        self.book.close()
        return self._buffer.getvalue()

    def _format(self, style: dict[str, object]) -> Format:
        key = frozenset(style.items())
        if key not in self._formats:
            self._formats[key] = self.book.add_format(style)
        return self._formats[key]


def xlsx_bytes(sheets: Mapping[str, Iterable[Iterable[object]]]) -> bytes:
    """A workbook of plain tables, each with its first row as a bold, frozen header."""
    workbook = Workbook()
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                workbook.write(sheet, row, column, value, bold=row == 0)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return workbook.to_bytes()


def _text(value: object) -> str:
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def _fits_a_cell(value: Decimal | int | float) -> bool:
    """Whether a spreadsheet's number holds the value without losing digits."""
    if isinstance(value, float):
        return math.isfinite(value)
    exact = Decimal(value)
    return exact.is_finite() and len(plain(exact).lstrip("-0.").replace(".", "")) <= _SPREADSHEET_DIGITS
