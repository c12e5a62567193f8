"""From a file's rows to plain values, with every cell that cannot be read named."""

import re

from django.utils.translation import gettext as _

from instruments.imports import conversion
from instruments.imports.fields import Field, Mapped
from instruments.imports.registers.figures import Figures
from instruments.imports.registers.row import Row, Value
from labcal.tables import Column, Table
from labcal.tables.errors import excerpt
from labcal.tables.numbers import error_refusal
from labcal.tables.synonyms import name_key
from labcal.ui.figures import say

__all__ = ["Row", "Value", "read_rows"]

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f]")
_NOTHING = {"-", "--", "---", "–", "—", "n/a", "n.a.", "n/d"}
# How programs keep a spreadsheet from taking a code for a number.
_QUOTED = re.compile(r'="([^"]*)"|\'([0-9]+)')
_EXPONENT = re.compile(r"[0-9](?:[.,][0-9]+)?[eE][-+][0-9]+|[0-9][.,][0-9]+[eE][0-9]+")
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}-[A-Za-z][a-z]{2}|[A-Za-z][a-z]{2}-[0-9]{2}")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec ene abr ago dic"
_SPREADSHEET_DIGITS = 15


def read_rows(table: Table, mapped: Mapped, unit: str = "") -> list[Row]:
    """`unit` is that of every record, where the list does not give it row by row. May raise Question."""
    table.ask()
    heads = {one.name: excerpt(column.name) if column else str(one.label) for one, column in mapped}
    rows = [Row(number, heads) for number in table.rows]
    columns = [(one, column) for one, column in mapped if column]
    for one, column in columns:
        if one.kind != "number":
            (_read_dates if one.kind == "date" else _read_words)(one, column, rows)
    for row in rows:
        if "unit" in row.values:
            row.values["unit"] = conversion.table_spelling(row.word("unit"))
    taken = [column for _field, column in columns]
    for one, column in columns:
        if one.kind == "number":
            has_own_units = column.unit_column is not None and column.unit_column not in taken
            Figures(one, column, rows, unit, table.answers, has_own_units).read()
    # A row whose cells have moved is named once, whatever the kind of its columns.
    for problem in taken[0].words.problems if taken else ():
        rows[problem.index].texts[columns[0][0].name] = taken[0].texts[problem.index]
        rows[problem.index].problems[:] = [rows[problem.index].placed("", say(problem.reason))]
    return [row for row in rows if row.texts]


def _read_dates(one: Field, column: Column, rows: list[Row]) -> None:
    reasons = {problem.index: problem.reason for problem in column.dates.problems}
    for index, (row, day, text) in enumerate(zip(rows, column.dates.values, column.texts, strict=True)):
        refusal = error_refusal(text)
        if reason := refusal.message if refusal else reasons.get(index):
            row.texts[one.name] = text
            row.refuse(one.name, say(reason))
        elif day:
            row.texts[one.name], row.values[one.name] = text, day


def _read_words(one: Field, column: Column, rows: list[Row]) -> None:
    spellings = one.spellings()
    for index, (row, text) in enumerate(zip(rows, column.texts, strict=True)):
        if not text or (text.lower() in _NOTHING and not one.required):
            continue
        if quoted := _QUOTED.fullmatch(text):
            text = quoted[1] or quoted[2] or ""
        lines = [" ".join(line.split()) for line in text.splitlines()]
        value = ("\n" if one.multiline else " ").join(filter(None, lines))
        row.texts[one.name] = text
        row.values[one.name] = spellings.get(name_key(text) or text, "") if spellings else value
        if refusal := error_refusal(text):
            row.refuse(one.name, say(refusal.message))
        elif _CONTROL.search(value):
            row.refuse(one.name, _("This text holds a control character."))
        elif spellings and not row.values[one.name]:
            message = _("“%(text)s” is not one of: %(choices)s.")
            row.refuse(one.name, message % {"text": excerpt(text), "choices": one.option_labels})
        elif one.wording == "code":
            _check_code(one.name, row, value, is_number=column.is_stored_number(index))


def _check_code(name: str, row: Row, code: str, *, is_number: bool) -> None:
    """A spreadsheet takes a serial number for a number or a date if it can, and keeps 15 digits."""
    is_long, names = code.isdecimal() and len(code.lstrip("0")) > _SPREADSHEET_DIGITS, {"text": excerpt(code)}
    if _EXPONENT.fullmatch(code) or (is_long and is_number):
        text = _(
            "“%(text)s” has lost digits: a spreadsheet has taken it for a number. "
            "Format the column as text, and type it again from its source."
        )
        row.refuse(name, text % names)
    elif is_long and not code[_SPREADSHEET_DIGITS:].strip("0"):
        row.doubt(name, _("“%(text)s” may have lost digits: a spreadsheet keeps only the first 15.") % names)
    elif is_number and "." in code:
        row.doubt(name, _("“%(text)s” is stored as a number, so it may have lost zeros.") % names)
    elif _DAY.fullmatch(code) and code.strip("-0123456789").lower() in ("", *_MONTHS.split()):
        row.doubt(name, _("“%(text)s” looks like a code that a spreadsheet has turned into a date.") % names)
