"""From the rows of a sheet to a table of columns."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import islice, zip_longest

from labcal.tables import extra_cells, limits
from labcal.tables.columns import BETWEEN, Column, Shared
from labcal.tables.errors import Question, Refusal, excerpt, listed
from labcal.tables.heads import Head, column_heads
from labcal.tables.kinds import names_a_status
from labcal.tables.layout import Layout, find_layout, layout_at
from labcal.tables.loggers import known_log
from labcal.tables.merges import merged_down
from labcal.tables.rows import DataRows, Row, filled_rows, stripped
from labcal.tables.sheet import Sheet, letters
from labcal.tables.tall_heads import with_all_head_rows
from labcal.tables.units import is_unit, names_units
from labcal.text import Message, gettext_noop

HIDDEN_ROW_ANSWERS = ("skip", "read")

_CONTENT = re.compile(r"[^\0\s]")
_HIDDEN_COLUMNS = gettext_noop(
    "Columns that are hidden in the workbook, and read like the others: %(columns)s"
)
_MERGED_ACROSS = gettext_noop("Cells that are merged across columns, and read in the first only: %(cells)s")
_END_OF_DAY = gettext_noop("Column “%(column)s”: 24:00 is read as 00:00, which falls on the next day.")
_UNNAMED = gettext_noop(
    "Every row has more cells than the header. The columns without a name are: %(columns)s"
)


@dataclass(frozen=True)
class Table:
    """Rows are numbered as in the file, from 1. `skipped` holds the titles, remarks and footers."""

    sheet: str
    columns: list[Column]
    rows: Sequence[int]
    header_row: int | None
    skipped: list[tuple[int, str]]
    _: KW_ONLY
    # What the user must settle before anything is taken from the table, which can be shown meanwhile.
    questions: Sequence[Question] = ()
    notes: Sequence[Message] = ()
    answers: Mapping[str, str] = field(default_factory=dict)

    def preview(self, count: int = 20) -> list[tuple[int, list[str]]]:
        """The first rows, each with its number and the texts of its cells. Asks nothing."""
        cells = zip(*(column.first_texts(count) for column in self.columns), strict=True)
        return [(row, list(texts)) for row, texts in zip(self.rows, cells, strict=False)]

    def ask(self) -> None:
        """Raise the first Question that is open about the table as a whole."""
        if self.questions:
            raise self.questions[0]


def empty_file() -> Refusal:
    return Refusal(Message(gettext_noop("The file is empty.")))


def build_table(sheet: Sheet, answers: Mapping[str, str]) -> Table:
    rows, left_out = merged_down(sheet), list(sheet.left_out)
    if answers.get("hidden_rows") == "skip":
        rows = _without_hidden(rows, set(sheet.hidden_rows), left_out)
    head = list(islice(filled_rows(rows, 1), limits.HEAD_ROWS))
    if not head:
        raise empty_file()
    texts = [stripped(cells) for _, cells in head]
    layout = _layout(head, texts, answers.get("header_row", ""), sheet.separator)
    layout = with_all_head_rows(layout, texts, [number for number, _ in head], sheet.merged)
    upper, names, units = (
        [] if at is None else texts[at] for at in (layout.upper, layout.header, layout.units)
    )
    if layout.header is None and (log := known_log(texts[layout.start :])):
        names, answers = log.heads, {"date_order": log.date_order, **answers}

    body = [row for row in texts[layout.start :] if layout.body.is_data(row)]
    extra = extra_cells.count_extra(max(upper, names, key=len), body) if sheet.separator else 0
    place: str = extra_cells.place_of_extra(names, body, extra, sheet.separator) if extra else ""
    if extra and answers.get("extra_cells") in extra_cells.ANSWERS:
        place = answers["extra_cells"]
    data = DataRows(head, layout, sheet.separator, 0 if place == "unknown" else extra)
    data.read(rows)
    packed = data.packed(len(names))
    if place == "clock":
        days, times = (cells.split(BETWEEN) for cells in packed[:2])
        packed[:2] = [BETWEEN.join(map(" ".join, zip(days, times, strict=True)))]
    elif place == "start":
        upper, names, units = ([*[""] * extra, *row] for row in (upper, names, units))

    top = next((head[at][0] - 1 for at in (layout.upper, layout.header) if at is not None), None)
    heads = column_heads(upper, names, units, [one for one in sheet.merged if one.top == top], len(packed))
    shared = Shared(data.rows, data.irregular, answers)
    shared.columns += _columns(heads, names, packed, shared)
    _link_unit_columns(shared.columns)
    skipped = left_out + [(number, " ".join(" ".join(cells).split())) for number, cells in data.skipped]
    questions = _hidden_question(sheet, data.rows, answers)
    notes = [*sheet.notes, *_notes(sheet, shared.columns, data.rows)]
    if place == "unknown":
        questions.append(extra_cells.extra_question(len(names), extra))
    elif place == "end":
        notes.append(
            Message(_UNNAMED, {"columns": listed(map(letters, range(len(names), len(names) + extra)))})
        )
    header_row = None if layout.header is None else head[layout.header][0]
    return Table(
        sheet.name,
        shared.columns,
        data.rows,
        header_row,
        sorted(skipped),
        questions=questions,
        notes=notes,
        answers=answers,
    )


def _layout(head: list[Row], texts: list[list[str]], answer: str, separator: str) -> Layout:
    if not answer:
        layout = find_layout(texts)
        if separator == "," and layout.header is None and 0 < layout.start < len(head):
            # Names too few for the rows below them are the header of rows that decimal commas have split.
            names, below = head[layout.start - 1][1], texts[layout.start]
            if len(below) / 2 <= len(names) < len(below) and all(name[:1].isalpha() for name in names):
                return layout_at(texts, layout.start - 1, layout.body) if len(names) > 1 else layout
        return layout
    places: dict[str, int | None] = {str(number): index for index, (number, _) in enumerate(head)}
    places["0"] = None
    if answer not in places:
        template = gettext_noop("Row %(row)s cannot be the header: it is empty, or too far down the file.")
        raise Refusal(Message(template, {"row": excerpt(answer)}))
    return layout_at(texts, places[answer])


def _columns(heads: list[Head], names: Sequence[str], packed: list[str], shared: Shared) -> list[Column]:
    return [
        Column(index + 1, head.name, head.unit, cells, shared, parts=head.parts)
        for index, (head, name, cells) in enumerate(zip_longest(heads, names, packed, fillvalue=None))
        if head and cells is not None and (name or _CONTENT.search(cells))
    ]


def _link_unit_columns(columns: list[Column]) -> None:
    """A column headed "Unit" gives the unit of the numbers before it, or else of those after it."""
    for index, column in enumerate(columns):
        if names_units(column.name) and any(map(is_unit, column.first_texts(20))):
            # A status may stand between a reading and its unit.
            has_status = index > 1 and names_a_status(columns[index - 1].name)
            before = index - 1 - has_status
            beside = (*columns[max(before, 0) : before + 1], *columns[index + 1 : index + 2])
            numbers = next((one for one in beside if one.kind == "number" and not one.unit_column), None)
            if numbers:
                numbers.take_units_from(column)


def _without_hidden(
    rows: Iterable[list[str]], hidden: set[int], left_out: list[tuple[int, str]]
) -> Iterator[list[str]]:
    for number, cells in enumerate(rows, 1):
        if number in hidden and any(cells):
            left_out.append((number, " ".join(" ".join(cells).split())))
        yield [] if number in hidden else cells


def _hidden_question(sheet: Sheet, rows: Sequence[int], answers: Mapping[str, str]) -> list[Question]:
    hidden = sorted(set(sheet.hidden_rows).intersection(rows)) if sheet.hidden_rows else []
    if not hidden or answers.get("hidden_rows") in HIDDEN_ROW_ANSWERS:
        return []
    template = gettext_noop("The sheet has rows that are hidden or filtered out: %(rows)s. Do they count?")
    choices = [
        ("skip", Message(gettext_noop("Leave the hidden rows out"))),
        ("read", Message(gettext_noop("Read them like the others"))),
    ]
    return [Question(Message(template, {"rows": listed(hidden)}), "hidden_rows", choices)]


def _notes(sheet: Sheet, columns: list[Column], rows: Sequence[int]) -> Iterator[Message]:
    if hidden := [excerpt(column.name) for column in columns if column.number in sheet.hidden_columns]:
        yield Message(_HIDDEN_COLUMNS, {"columns": listed(hidden)})
    for column in (one for one in columns if one.kind == "time"):
        if any(text.startswith("24:") for text in column.each_text()):
            yield Message(_END_OF_DAY, {"column": excerpt(column.name)})
    numbers, in_data = {column.number for column in columns}, set(rows if sheet.merged else ())
    across = [
        f"{letters(one.left)}{one.top + 1}"
        for one in sorted(sheet.merged)
        if one.top + 1 in in_data and any(one.left + 1 < number <= one.right + 1 for number in numbers)
    ]
    if across:
        yield Message(_MERGED_ACROSS, {"cells": listed(across)})
