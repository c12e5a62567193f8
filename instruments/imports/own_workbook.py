"""Recognising a workbook that labcal wrote, by the first cell of its hidden sheet."""

from labcal.tables.workbooks import is_workbook, workbook_sheets

KEYS_SHEET = "labcal"
FORMAT = "labcal worksheet 1"


def is_ours(content: bytes) -> bool:
    sheets = workbook_sheets(content, KEYS_SHEET, or_none=True) if is_workbook(content) else []
    return any(next(iter(sheet.rows))[0] == FORMAT for sheet, _hidden in sheets)
