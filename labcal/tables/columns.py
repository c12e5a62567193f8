"""A column of a table. Nothing in it is parsed, and nothing is asked, until it is used."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Generic, TypeVar

from labcal.tables import marks
from labcal.tables.cells import Kind, column_kind, is_missing
from labcal.tables.dates import ORDERS, date_readings, order_question, parse_datetime, parse_time
from labcal.tables.errors import Question, Refusal, excerpt
from labcal.tables.numbers import mark_question, open_mark, parse_number
from labcal.tables.sheet import STORED
from labcal.text import Message, gettext_noop

T = TypeVar("T")
Value = Decimal | datetime | date | time | str

# A column is kept as one string with this between its cells: a tenth of the memory of a list.
BETWEEN = "\0"
_KIND_SAMPLE = 200
_SAME_DIGITS = str.maketrans("23456789", "11111111")
_PLAIN_SHAPE = re.compile(r"[+-]?[01]{1,20}(?:[.,][01]{1,20})?(?:[eE][+-]?[01]{1,2})?")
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


@dataclass(frozen=True)
class Problem:
    """A cell that cannot be read. `index` counts the table's rows from 0, `row` the file's from 1."""

    index: int
    row: int
    column: str
    reason: Message

    def render(self, translate: Callable[[str], str] = gettext_noop) -> str:
        template = gettext_noop("Row %(row)s, column “%(column)s”: %(reason)s")
        place = {"row": str(self.row), "column": excerpt(self.column)}
        return Message(template, place | {"reason": self.reason.render(translate)}).render(translate)


@dataclass(frozen=True)
class Parsed(Generic[T]):
    """A value for each row: None where the cell is empty, and where it has a problem."""

    values: list[T | None]
    problems: list[Problem]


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


class Column:
    """`number` is the column's place in the file, from 1. A column without a head is named by its letter."""

    def __init__(self, number: int, name: str, unit: str, packed: str, shared: Shared) -> None:
        self.number = number
        self.name = name
        self.unit = unit
        self._packed = packed
        self._shared = shared

    def __repr__(self) -> str:
        return f"<Column {self.number} {self.name!r}>"

    @property
    def rows(self) -> Sequence[int]:
        """The row in the file of each cell, from 1."""
        return self._shared.rows

    @cached_property
    def texts(self) -> list[str]:
        """The cells as they stood, without the spaces round them."""
        return self.first_texts(len(self.rows))

    def first_texts(self, count: int) -> list[str]:
        count = min(count, len(self.rows))
        return list(map(str.strip, self._packed.split(BETWEEN, count)[:count]))

    @cached_property
    def kind(self) -> Kind:
        sample = [text for text in self.first_texts(_KIND_SAMPLE) if not is_missing(text)]
        if len(sample) < _KIND_SAMPLE / 2:
            sample = list(islice((text for text in self.texts if not is_missing(text)), _KIND_SAMPLE))
        return column_kind(sample) if sample else "number"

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
        grouping = [mark for mark in self.mark_evidence.open_marks if self._role(mark) == "group"]
        if not grouping and (plain := self._plain_numbers()) is not None:
            return Parsed(plain, [])

        def parse(text: str) -> Decimal:
            mark = None if text.endswith(STORED) else open_mark(text)
            return parse_number(text.replace(mark, "") if mark and mark in grouping else text, ",")

        return self._parse(parse)

    @cached_property
    def moments(self) -> Parsed[datetime]:
        """The cells read as dates with their times. Raises a Question if day and month are open."""
        try:
            return self._parse(parse_datetime)
        except Question:
            order = self._date_order()
            return self._parse(lambda text: parse_datetime(text, order))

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
        return marks.Evidence.of(self._shapes)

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
    def _shapes(self) -> set[str]:
        """The cells with every digit but 0 made a 1: few, and enough to tell how the numbers are written."""
        return set(self._packed.translate(_SAME_DIGITS).split(BETWEEN))

    def _plain_numbers(self) -> list[Decimal | None] | None:
        """The quick way through a column in which every cell is a well-formed number."""
        if self._shared.irregular or not all(_PLAIN_SHAPE.fullmatch(shape.strip()) for shape in self._shapes):
            return None
        values = list(map(Decimal, self._packed.replace(",", ".").split(BETWEEN)))
        return list(values) if max(map(abs, map(Decimal.adjusted, values))) < 30 else None

    def _parse(self, parse: Callable[[str], T], is_empty: Callable[[str], bool] = is_missing) -> Parsed[T]:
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
        question = self._placed(mark_question, name, lambda text: open_mark(text) == mark)
        if len(self.mark_evidence.open_marks) > 1:
            question.choices.append(("both", _BOTH_DECIMAL))
        raise question

    def _date_order(self) -> str:
        answers, name = self._shared.answers, f"date_order.{self.number}"
        if answers.get(name) in ORDERS:
            return answers[name]
        if len(self.date_orders) == 1:
            return min(self.date_orders)
        if answers.get("date_order") in ORDERS:
            return answers["date_order"]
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
        question = ask(text, name)
        place = {"row": str(row), "column": excerpt(self.name)}
        message = Message(_PLACED[name.partition(".")[0]], {**question.message.params, **place})
        return Question(message, name, question.choices)
