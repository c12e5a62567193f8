"""Print the sheets of the workbook on standard input as JSON, one a line.

This runs in a process of its own, because calamine aborts the whole process when a damaged file or a
far-flung cell makes it ask for more memory than there is.
"""

import gc
import io
import json
import resource
import sys
import unicodedata
import zipfile
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import TypedDict

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from labcal.tables.books.number_formats import held
from labcal.tables.books.ods import Ods
from labcal.tables.books.page import Page, Shown
from labcal.tables.books.xls import Xls
from labcal.tables.books.xlsx import Xlsx
from labcal.tables.errors import Refusal

MEMORY_BYTES = 1200 * 2**20


class Request(TypedDict):
    sheet: str | None
    or_none: bool
    stored: str
    rows: int
    cells: int


def cell_text(value: object, stored: str) -> str:
    if type(value) is float or type(value) is int:
        # Spreadsheets show 15 digits; the rest is the noise of binary fractions.
        text = f"{value:.15g}"
        return (format(held(value), "f") if "e" in text and 1e-30 <= abs(value) <= 1e30 else text) + stored
    if isinstance(value, Shown):
        return value
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.replace("\0", "").strip())
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta) and value.days >= 0:
        return f"{value.days * 24 + value.seconds // 3600:02}:{str(value).partition(':')[2]}"
    return str(value)


def print_sheets(request: Request) -> None:
    data = sys.stdin.buffer.read()
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    worksheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    stored, cells, describe = request["stored"], 0, None
    named = [sheet for sheet in worksheets if sheet.name == request["sheet"]]
    for about in named if named or request["or_none"] else worksheets:
        sheet = workbook.get_sheet_by_name(about.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        cells += height * width
        fits = height <= request["rows"] and cells <= request["cells"]
        page = Page(about.name, [])
        has_formats = True
        if fits and height:
            page.cells = [list(row) for row in sheet.to_python(skip_empty_area=False)]
            try:
                describe = describe or _describer(data)
                describe(page)
            except (MemoryError, Refusal):
                raise MemoryError from None
            # Whatever stops the reading of formats, the values stand, and the user is told.
            except Exception:
                has_formats = False
        found = {
            "name": about.name,
            "hidden": about.visible != SheetVisibleEnum.Visible,
            "extent": [height, width],
            "rows": [[cell_text(value, stored) for value in row] for row in page.cells] if fits else None,
            "merged": page.merged,
            "hidden_rows": page.hidden_rows,
            "hidden_columns": page.hidden_columns,
            "blank_formulas": page.blank_formulas,
            "has_formats": has_formats,
        }
        print(json.dumps(found))
        if not fits:
            return


def _describer(data: bytes) -> Callable[[Page], None]:
    if not data.startswith(b"PK"):
        return Xls(data).describe
    archive = zipfile.ZipFile(io.BytesIO(data))
    return Ods(archive).describe if "content.xml" in archive.namelist() else Xlsx(archive).describe


if __name__ == "__main__":
    for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, MEMORY_BYTES)):
        # A lower limit may be in force already, and macOS takes none on memory.
        with suppress(ValueError, OSError):
            resource.setrlimit(limit, (most, most))
    gc.disable()
    try:
        print_sheets(json.loads(sys.argv[1]))
    except PasswordError:
        sys.exit("password")
