"""From a file's rows to plain values, with every cell that cannot be read named."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from instruments.imports import conversion
from instruments.imports.fields import RECORD_UNIT, Field, Mapped
from labcal.tables import Column, Table
from labcal.tables.errors import excerpt
from labcal.tables.synonyms import name_key
from labcal.ui.figures import say

Value = str | Decimal | date

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f]")


@dataclass
class Row:
    """`values` and `texts` are by field, and leave out the empty cells."""

    number: int
    heads: dict[str, str]
    values: dict[str, Value] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def word(self, name: str, otherwise: str = "") -> str:
        return str(self.values.get(name, otherwise))

    def figure(self, name: str) -> Decimal | None:
        value = self.values.get(name)
        return value if isinstance(value, Decimal) else None

    def placed(self, name: str, message: str) -> str:
        names = {"row": self.number, "column": self.heads.get(name), "reason": message}
        if names["column"]:
            return _("Row %(row)s, column “%(column)s”: %(reason)s") % names
        return _("Row %(row)s: %(reason)s") % names

    def refuse(self, name: str, message: str) -> None:
        self.problems.append(self.placed(name, message))


def read_rows(table: Table, mapped: Mapped, unit: str = "") -> list[Row]:
    """`unit` is that of every record, where the list does not give it row by row. May raise Question."""
    heads = {one.name: excerpt(column.name) if column else str(one.label) for one, column in mapped}
    rows = [Row(number, heads) for number in table.rows]
    columns = [(one, column) for one, column in mapped if column]
    for one, column in columns:
        _read(one, column, rows)
    for one, column in columns:
        if one.kind == "number" and column.unit:
            _check_unit(one, column, rows, unit)
    return [row for row in rows if row.texts]


def _read(one: Field, column: Column, rows: list[Row]) -> None:
    parsed = column.words if one.kind == "text" else column.numbers if one.kind == "number" else column.dates
    for problem in parsed.problems:
        rows[problem.index].texts[one.name] = column.texts[problem.index]
        rows[problem.index].refuse(one.name, say(problem.reason))
    spellings = one.spellings()
    values: Sequence[Value | None] = parsed.values
    for row, value, text in zip(rows, values, column.texts, strict=True):
        if value is None:
            continue
        row.texts[one.name] = text
        if one.kind == "text":
            lines = [" ".join(line.split()) for line in text.splitlines()]
            value = ("\n" if one.multiline else " ").join(filter(None, lines))
            if _CONTROL.search(value):
                row.refuse(one.name, _("This text holds a control character."))
        row.values[one.name] = spellings.get(name_key(text) or text, "") if spellings else value
        if spellings and not row.values[one.name]:
            message = _("“%(text)s” is not one of: %(choices)s.")
            row.refuse(one.name, message % {"text": excerpt(text), "choices": one.option_labels})


def _check_unit(one: Field, column: Column, rows: list[Row], unit: str) -> None:
    """A head's unit serves for rows that give none, and must agree with those that do."""
    for row in rows:
        if one.name not in row.values or not one.unit:
            continue
        wanted = unit or row.values.setdefault("unit", column.unit) if one.unit == RECORD_UNIT else one.unit
        if conversion.shift(column.unit, str(wanted)) != 0:
            message = _("The column is in %(source)s, but this value must be in %(target)s.")
            row.refuse(one.name, message % {"source": column.unit, "target": wanted})
