"""A column of a table. Nothing in it is parsed, and nothing is asked, until it is used."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import TypeVar

from labcal.tables import marks, placeholders
from labcal.tables.cells import is_missing
from labcal.tables.dates import (
    ORDERS,
    date_readings,
    moment_in_file,
    order_in,
    order_question,
    parse_time,
)
from labcal.tables.errors import Question, Refusal, excerpt, listed
from labcal.tables.numbers import mark_question, open_mark, parse_number
from labcal.tables.packed import BETWEEN, PLAIN_SHAPE, PackedColumn, units_agree, without_unit
from labcal.tables.parsed import Parsed, Problem
from labcal.tables.sheet import STORED
from labcal.tables.units import split_cell
from labcal.text import Message, gettext_noop

__all__ = ["BETWEEN", "Column", "Parsed", "Problem", "Shared"]

T = TypeVar("T")
Value = Decimal | datetime | date | time | str

_NO_READING = gettext_noop("Column “%(column)s”: %(codes)s is taken to mean no reading. Rows: %(rows)s")
_MAY_BE_CODE = gettext_noop(
    "Column “%(column)s”: %(codes)s is read as a number, but may mean no reading or over range. "
    "Rows: %(rows)s"
)
_MIXED_UNITS = gettext_noop("Column “%(column)s” does not have the same unit in every row: %(units)s")
_IRREGULAR = Message(gettext_noop("This row does not have the same number of cells as the others."))
_BOTH_DECIMAL = Message(gettext_noop("Commas and points are both decimal marks in this column"))
_PLACED = {
    "decimal_mark": gettext_noop(
        "Row %(row)s, column “%(column)s”: in “%(text)s”, is “%(mark)s” the decimal mark, "
        "or does it separate thousands?"
    ),
    "date_order": gettext_noop(
        "Row %(row)s, column “%(column)s”: in “%(text)s”, does the day or the month come first?"
    ),
}


@dataclass
class Shared:
    """What the columns of one table have in common."""

    rows: Sequence[int]
    irregular: set[int]
    answers: Mapping[str, str]
    columns: list["Column"] = field(default_factory=list)

    @cached_property
    def mark_evidence(self) -> marks.Evidence:
        numeric = [column for column in self.columns if column.kind == "number"]
        return marks.Evidence(frozenset().union(*(column.mark_evidence.roles for column in numeric)))

    @cached_property
    def date_orders(self) -> set[str]:
        return set().union(*(column.date_orders for column in self.columns if column.kind == "date"))


class Column(PackedColumn):
    """`number` is the column's place in the file, from 1. A column without a head is named by its letter."""

    def __init__(
        self, number: int, name: str, unit: str, packed: str, shared: Shared, *, parts: tuple[str, ...] = ()
    ) -> None:
        super().__init__(name, unit, packed, shared.rows)
        self.number = number
        # The upper and the lower head, where the header has two rows.
        self.parts = parts
        self._shared = shared

    def __repr__(self) -> str:
        return f"<Column {self.number} {self.name!r}>"

    def with_texts(self, texts: Sequence[str]) -> "Column":
        """The same column with other cells, such as the first number of each. Answers about it hold."""
        pairs = zip(texts, self._cells(), strict=True)
        packed = BETWEEN.join(text + STORED * held.endswith(STORED) for text, held in pairs)
        return Column(self.number, self.name, self.head_unit, packed, self._shared)

    @property
    def values(self) -> Sequence[Value | None]:
        """The values by kind; a date column gives date-times if any cell has a time. May ask a Question."""
        return self._by_kind.values

    @property
    def problems(self) -> list[Problem]:
        return self._by_kind.problems

    @cached_property
    def numbers(self) -> Parsed[Decimal]:
        """The cells read as numbers, whatever the column's kind. Raises a Question if a mark is open."""
        if self._is_plain and (plain := self._plain_numbers()) is not None:
            return Parsed(plain, [])
        return self._parse(self._number)

    def number_at(self, index: int) -> Decimal | Problem | None:
        """One cell of `numbers`, without reading the rest of a long log."""
        row, text = self.rows[index], self._cell(index)
        if row in self._shared.irregular:
            return Problem(index, row, self.name, _IRREGULAR)
        try:
            return None if is_missing(text.strip()) else self._number(text)
        except Question:
            raise
        except Refusal as refusal:
            return Problem(index, row, self.name, refusal.message)

    def is_empty_at(self, index: int) -> bool:
        """Whether `number_at` would give None."""
        text = self._cell(index)
        is_empty = is_missing(text.strip()) or text in self._codes[0]
        return is_empty and self.rows[index] not in self._shared.irregular

    def floats(self) -> Iterator[float]:
        """`numbers` for plotting, with NaN where a cell has none."""
        if self._is_plain:
            values = map(float, self._cells(self._packed.replace(",", ".").replace(STORED, "")))
            return (value if abs(value) <= 1e30 else math.nan for value in values)
        parse = lru_cache(maxsize=50_000)(self._float)
        cells = zip(self.rows, self._cells(), strict=True)
        return (math.nan if row in self._shared.irregular else parse(text) for row, text in cells)

    @cached_property
    def notes(self) -> list[Message]:
        """What the reader of its numbers should know."""
        notes = []
        for template, texts in zip((_NO_READING, _MAY_BE_CODE), self._codes, strict=True):
            if texts:
                rows = (row for row, text in zip(self.rows, self._cells(), strict=True) if text in texts)
                codes = listed(sorted({text.strip() for text in texts}))
                notes.append(
                    Message(template, {"column": excerpt(self.name), "codes": codes, "rows": listed(rows)})
                )
        if len(units := sorted(self.row_units - {""})) + ("" in self.row_units and not self.head_unit) > 1:
            notes.append(Message(_MIXED_UNITS, {"column": excerpt(self.name), "units": listed(units)}))
        return notes

    @cached_property
    def moments(self) -> Parsed[datetime]:
        """The cells read as dates with their times. Raises a Question if day and month are open."""
        try:
            return self._parse(moment_in_file)
        except Question:
            order = self._date_order()
            return self._parse(lambda text: moment_in_file(text, order))

    @cached_property
    def dates(self) -> Parsed[date]:
        return Parsed([moment and moment.date() for moment in self.moments.values], self.moments.problems)

    @cached_property
    def times(self) -> Parsed[time]:
        return self._parse(parse_time)

    @cached_property
    def words(self) -> Parsed[str]:
        """The cells read as text, whatever the column's kind."""
        return self._parse(str.strip, is_empty=lambda text: not text)

    @cached_property
    def mark_evidence(self) -> marks.Evidence:
        return marks.Evidence.of(map(without_unit, self._shapes))

    @cached_property
    def date_orders(self) -> set[str]:
        """The orders that cells such as 24/03/2026 prove."""
        readings = map(date_readings, self._one_text_a_day())
        return {order for reading in readings if len(reading) == 1 for order in reading if order}

    @cached_property
    def _by_kind(self) -> Parsed[Decimal] | Parsed[datetime] | Parsed[date] | Parsed[time] | Parsed[str]:
        if self.kind == "number":
            return self.numbers
        if self.kind == "time":
            return self.times
        if self.kind == "date":
            has_times = any(moment and moment.time() != time() for moment in self.moments.values)
            return self.moments if has_times else self.dates
        return self.words

    @cached_property
    def _grouping(self) -> list[str]:
        return [mark for mark in self.mark_evidence.open_marks if self._role(mark) == "group"]

    @cached_property
    def _codes(self) -> tuple[set[str], set[str]]:
        return placeholders.codes_in(self._packed, self._shapes, self._cells)

    @cached_property
    def _is_plain(self) -> bool:
        """Whether every cell is a well-formed number, so that the column can be read the quick way."""
        if self._grouping or self._shared.irregular or not self.rows:
            return False
        return all(PLAIN_SHAPE.fullmatch(shape.strip()) for shape in self._shapes) and not self._codes[0]

    def _number(self, text: str) -> Decimal | None:
        if text in self._codes[0]:
            return None
        unit = split_cell(text)[1]
        if unit and self.head_unit and not units_agree(unit, self.head_unit):
            names = {"text": excerpt(text), "unit": excerpt(self.head_unit)}
            raise Refusal(Message(gettext_noop("“%(text)s” is not in the column's unit, %(unit)s."), names))
        text = without_unit(text)
        mark = None if text.endswith(STORED) else open_mark(text)
        return parse_number(text.replace(mark, "") if mark and mark in self._grouping else text, ",")

    def _float(self, text: str) -> float:
        try:
            value = self._number(text)
        except Question:
            raise
        except Refusal:
            return math.nan
        return math.nan if value is None else float(value)

    def _plain_numbers(self) -> list[Decimal | None] | None:
        values = list(map(Decimal, self._packed.replace(",", ".").split(BETWEEN)))
        return list(values) if max(map(abs, map(Decimal.adjusted, values))) < 30 else None

    def _parse(
        self, parse: Callable[[str], T | None], is_empty: Callable[[str], bool] = is_missing
    ) -> Parsed[T]:
        cells = self._packed.split(BETWEEN) if self.rows else []
        known: dict[str, T | None] = {}
        reasons: dict[str, Message] = {}
        for text in dict.fromkeys(cells):
            try:
                known[text] = None if is_empty(text.strip()) else parse(text)
            except Question:
                raise
            except Refusal as refusal:
                reasons[text] = refusal.message
        values, problems = list(map(known.get, cells)), []
        if reasons or self._shared.irregular:
            for index, (row, text) in enumerate(zip(self.rows, cells, strict=True)):
                if reason := _IRREGULAR if row in self._shared.irregular else reasons.get(text):
                    values[index] = None
                    problems.append(Problem(index, row, self.name, reason))
        return Parsed(values, problems)

    def _role(self, mark: str) -> str:
        answers, name = self._shared.answers, f"decimal_mark.{self.number}"
        role = (
            marks.answered_role(mark, answers.get(name))
            or self.mark_evidence.role(mark)
            or marks.answered_role(mark, answers.get("decimal_mark"))
            or marks.role_in_table(mark, self.mark_evidence, self._shared.mark_evidence)
        )
        if role:
            return role
        question = self._placed(mark_question, name, lambda text: open_mark(without_unit(text)) == mark)
        if len(self.mark_evidence.open_marks) > 1:
            question.choices.append(("both", _BOTH_DECIMAL))
        raise question

    def _date_order(self) -> str:
        answers, name = self._shared.answers, f"date_order.{self.number}"
        if answers.get(name) in ORDERS:
            return answers[name]
        if len(self.date_orders) == 1:
            return min(self.date_orders)
        if order := answers["date_order"] if answers.get("date_order") in ORDERS else order_in(self.name):
            return order
        if len(self._shared.date_orders | self.date_orders) == 1:
            return min(self._shared.date_orders)
        raise self._placed(order_question, name, lambda text: len(set(date_readings(text).values())) > 1)

    def _one_text_a_day(self) -> list[str]:
        return list({text.partition(":")[0]: text for text in self.texts}.values())

    def _placed(
        self, ask: Callable[[str, str], Question], name: str, is_open: Callable[[str], bool]
    ) -> Question:
        """The question about the first open cell, saying where that is."""
        cells = zip(self.rows, self._packed.split(BETWEEN), strict=True)
        row, text = next((row, text) for row, text in cells if not text.endswith(STORED) and is_open(text))
        question = ask(without_unit(text), name)
        place = {"row": str(row), "column": excerpt(self.name)}
        message = Message(_PLACED[name.partition(".")[0]], {**question.message.params, **place})
        return Question(message, name, question.choices)
