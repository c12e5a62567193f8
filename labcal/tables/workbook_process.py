"""Print the sheets of the workbook on standard input as JSON, one a line.

This runs as a script in a process of its own, because calamine aborts the whole process when a damaged file
or a far-flung cell makes it ask for more memory than there is. It imports nothing of labcal.
"""

import gc
import io
import json
import resource
import sys
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import TypedDict

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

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
        return (format(Decimal(text), "f") if "e" in text and 1e-30 <= abs(value) <= 1e30 else text) + stored
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.replace("\0", "").strip())
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value).zfill(8) if isinstance(value, timedelta) else str(value)


def print_sheets(request: Request) -> None:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    worksheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    stored, cells = request["stored"], 0
    named = [sheet for sheet in worksheets if sheet.name == request["sheet"]]
    for about in named if named or request["or_none"] else worksheets:
        sheet = workbook.get_sheet_by_name(about.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        cells += height * width
        fits = height <= request["rows"] and cells <= request["cells"]
        rows = sheet.to_python(skip_empty_area=False) if fits and height else []
        found = {
            "name": about.name,
            "hidden": about.visible != SheetVisibleEnum.Visible,
            "extent": [height, width],
            "rows": [[cell_text(value, stored) for value in row] for row in rows] if fits else None,
        }
        print(json.dumps(found))
        if not fits:
            return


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
