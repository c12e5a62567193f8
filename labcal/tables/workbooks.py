"""Reading xlsx, xls and ods workbooks."""

import io
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from labcal.tables import limits
from labcal.tables.errors import Refusal, listed
from labcal.tables.sheet import STORED, Merge, Sheet, letters
from labcal.text import Message, gettext_noop

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_ROOT = Path(__file__).parents[2]
_SECONDS = 25
_DAMAGED = Message(gettext_noop("The file is damaged, or is not an xlsx, xls or ods workbook."))
_PROTECTED = Message(gettext_noop("The workbook is protected by a password. Save a copy without one."))
_NO_FORMATS = Message(
    gettext_noop(
        "The formats of this workbook's cells cannot be read, so a percentage would arrive as a fraction and "
        "a failed formula as an empty cell. Save it as xlsx, or check each value."
    )
)
_BLANK_FORMULAS = gettext_noop("Cells whose formula shows nothing, and that are read as empty: %(cells)s")
_TOO_SLOW = gettext_noop(
    "The workbook takes more than the limit of %(seconds)s s to read. Save the sheet as CSV."
)
_TOO_WIDE = Message(
    gettext_noop(
        "The workbook is damaged, or spans more than the limit of 500,000 rows or 10,000,000 cells. "
        "Look for a stray cell far from the table."
    )
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def workbook_sheets(
    data: bytes, only: str | None = None, *, or_none: bool = False
) -> list[tuple[Sheet, bool]]:
    """Each sheet that holds anything, and whether it is hidden; just the one named `only`, if it exists.

    If it does not, all of them, or with `or_none` none.
    """
    if data.startswith(_ZIP) and _unpacked_size(data) > limits.MAX_UNPACKED_BYTES:
        raise limits.past_limit("unpacked")
    sheets = []
    for line in _run_script(data, only, or_none).splitlines():
        found = json.loads(line)
        limits.check_extent(*found["extent"])
        if found["rows"] is None:
            raise limits.past_limit("cells")
        if any(map(any, found["rows"])):
            notes = [] if found["has_formats"] else [_NO_FORMATS]
            if blank := [f"{letters(column)}{row + 1}" for row, column in found["blank_formulas"]]:
                notes.append(Message(_BLANK_FORMULAS, {"cells": listed(blank)}))
            sheet = Sheet(
                found["name"],
                found["rows"],
                merged=[Merge(*ends) for ends in found["merged"]],
                hidden_rows=[row + 1 for row in found["hidden_rows"]],
                hidden_columns=[column + 1 for column in found["hidden_columns"]],
                notes=notes,
            )
            sheets.append((sheet, found["hidden"]))
    return sheets


def _unpacked_size(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise Refusal(_DAMAGED) from None


def _run_script(data: bytes, only: str | None, or_none: bool) -> bytes:
    request = {
        "sheet": only and only[:200],
        "or_none": or_none,
        "stored": STORED,
        "rows": limits.MAX_ROWS + limits.HEAD_ROWS,
        "cells": limits.MAX_CELLS,
    }
    # The process must run this copy of labcal, whatever the working folder holds.
    command = [sys.executable, "-P", "-m", "labcal.tables.workbook_process", json.dumps(request)]
    path = os.pathsep.join(filter(None, (str(_ROOT), os.environ.get("PYTHONPATH"))))
    try:
        done = subprocess.run(
            command,
            input=data,
            capture_output=True,
            timeout=_SECONDS,
            check=False,
            env=os.environ | {"PYTHONPATH": path},
        )
    except subprocess.TimeoutExpired:
        raise Refusal(Message(_TOO_SLOW, {"seconds": str(_SECONDS)})) from None
    if done.returncode == 0:
        return done.stdout
    if done.stderr.strip() == b"password":
        raise Refusal(_PROTECTED)
    too_wide = any(
        sign in done.stderr
        for sign in (b"Cell limit", b"memory allocation", b"MemoryError", b"capacity overflow")
    )
    raise Refusal(_TOO_WIDE if too_wide else _DAMAGED)
