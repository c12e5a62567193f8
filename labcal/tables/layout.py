"""Telling the header, the unit row and the data apart from titles, remarks and footers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from labcal.tables.cells import Kind, cell_kind, column_kind, has_letters, is_missing
from labcal.tables.extra_cells import names_a_moment
from labcal.tables.spelling import fold
from labcal.tables.units import bare_unit, is_placeholder, is_unit, split_cell

Cells = Sequence[str]

# Not a spreadsheet's error, such as #DIV/0! or #N/A.
_COMMENT = re.compile(r"#(?![A-Z¡¿/0#]+[!?]?$)")
_FAULT = re.compile(r"err|over(?:flow| ?range)?|ovr|fault|fail|off|[-+]?inf|#\S+[!?]", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?:total(?:es|s)?|suma?|mean|average|avg|media(?:na?)?|promedio|valor medio|m(?:in|ax)(?:imum|imo)?"
    r"|s|sd|std(?:\.? ?dev)?|standard deviation|stdev"
    r"|desv(?:iacion|\.)?(?: (?:tipica|estandar|est))?|count|n|num|peak"
    r"|m(?:in|ax) ?(?:date|time)|data ?\[%\]|twa|stel)[.:]?"
)


@dataclass(frozen=True)
class Body:
    """The kind of each column of the data that holds anything, by which other rows are judged."""

    kinds: dict[int, Kind]
    # Columns whose numbers each carry a unit, as in "412 ppm". Elsewhere such a cell may be a head.
    with_units: frozenset[int] = frozenset()

    @classmethod
    def of(cls, rows: Sequence[Cells]) -> "Body":
        with_values = [
            row for row in rows if any(cell_kind(split_cell(cell)[0]) != "text" for cell in row if cell)
        ] or rows
        widest = sorted(map(_filled, with_values))[len(with_values) * 3 // 4]
        full = [row for row in with_values if 2 * _filled(row) > widest and not _is_label(row)] or with_values
        # The later rows, since the earlier may be a preamble.
        columns = dict(enumerate(zip_longest(*full[len(full) // 3 :][-60:], fillvalue="")))
        with_units = frozenset(index for index, cells in columns.items() if _carry_units(cells))
        kinds = {index: _kind(cells) for index, cells in columns.items() if any(cells)}
        return cls(kinds | dict.fromkeys(with_units, "number"), with_units)

    @cached_property
    def value_columns(self) -> list[int]:
        return [index for index, kind in self.kinds.items() if kind != "text"]

    def values_in(self, row: Cells) -> int:
        return sum(
            cell_kind(self._bare(row, index)) == self.kinds[index]
            for index in self.value_columns
            if index < len(row)
        )

    def words_in(self, row: Cells) -> int:
        """How many cells hold words where the data holds values."""
        return sum(_is_word(self._bare(row, index)) for index in self.value_columns if index < len(row))

    def _bare(self, row: Cells, index: int) -> str:
        return split_cell(row[index])[0] if index in self.with_units else row[index]

    def is_wide(self, row: Cells) -> bool:
        return 2 * _filled(row) > len(self.kinds) or (_filled(row) * 2 == len(self.kinds) and not row[0])

    def is_data(self, row: Cells) -> bool:
        values = self.values_in(row)
        fills_row = 2 * _filled(row) >= len(self.kinds)
        return values > self.words_in(row) and fills_row and not _is_label(row)

    def is_remark(self, row: Cells) -> bool:
        """A line that a logger or a person put among the data, such as "Logging resumed"."""
        corner = next(iter(self.kinds))
        first = row[corner].strip() if corner < len(row) else ""
        if self._is_lone_word(row, first):
            return True
        if self.kinds[corner] == "text":
            return first.startswith("# ")
        if _COMMENT.match(first):
            return True
        if len(self.kinds) < 2 or not has_letters(first):
            return False
        row = [cell.strip() for cell in row]
        if _is_label(row):
            return _filled(row) <= max(2, len(self.kinds) // 2)
        is_phrase = " " in " ".join(row).strip() and _filled(row) < len(self.kinds)
        return is_phrase and all(_is_word(cell) for cell in row if cell)

    def _is_lone_word(self, row: Cells, first: str) -> bool:
        """A log's "Start" or "Zero", or a line of its signature. In a register it would be a record."""
        values = len(self.value_columns)
        is_log = 2 * values > len(self.kinds) > 2 or self.kinds[min(self.kinds)] in ("date", "time")
        is_alone = len(row) == 1 or (values >= 8 and _filled([cell.strip() for cell in row]) == 1)
        return is_log and is_alone and len(self.kinds) > 1 and _is_word(first) and not _FAULT.fullmatch(first)

    def is_footer(self, row: Cells, after_gap: bool) -> bool:
        label, *rest = [cell for cell in row if cell]
        if (
            rest
            and _SUMMARY.fullmatch(fold(label))
            and all(cell_kind(cell) != "text" or is_missing(cell) for cell in rest)
        ):
            return len(label) > 1 or row.index(label) in self.value_columns
        if not _is_word(label):
            return False
        if row.index(label) == min(self.kinds) and row.index(label) in self.value_columns:
            return after_gap or (len(self.kinds) > 1 and not self.values_in(row))
        return after_gap and len(self.kinds) > 1 and (_is_label(row) or not rest) and _filled(row) <= 2


@dataclass(frozen=True)
class Layout:
    """Positions among the rows that are not empty."""

    header: int | None
    units: int | None
    start: int
    body: Body
    # The first row of a header of two.
    upper: int | None = None

    @property
    def head_rows(self) -> set[int | None]:
        return {self.upper, self.header, self.units}


def find_layout(rows: Sequence[Cells]) -> Layout:
    body = Body.of(rows)
    start = next((index for index, row in enumerate(rows) if body.is_data(row)), None)
    if start is None or len(body.kinds) - len(body.value_columns) > max(1, len(body.value_columns)):
        return _layout_of_register(rows, body, len(rows) if start is None else start)
    heads = [index for index in range(start) if _is_head(rows[index], body)]
    # A preamble can hold a row that looks like data, but not with a wider header below it.
    for later in range(start + 1, min(len(rows) - 1, start + 30)):
        if not _is_title_block(rows[start:later]):
            break
        is_wider = all(_filled(rows[later]) > _filled(row) for row in rows[:later])
        if (is_wider or not heads) and _is_head(rows[later], body):
            heads, start = [later], later + 1
            break
    if not heads and (header := _late_or_short_header(rows, body, start)) is not None:
        return layout_at(rows, header, body)
    if not heads:
        return _layout_without_word_head(rows, body, start)
    # A first reading of "ERR" does not make its row the header.
    heads = [index for index in heads if not _has_reading(rows[index], body)] or heads
    header = heads[-1]
    for candidate in heads[-3:]:
        if candidate + 1 < start and is_unit_row(rows[candidate + 1]):
            return Layout(candidate, candidate + 1, max(candidate + 2, header + 1), body)
    return layout_at(rows, header, body)


def layout_at(rows: Sequence[Cells], header: int | None, body: Body | None = None) -> Layout:
    """The layout with its header at a known place, or with none."""
    below = 0 if header is None else header + 1
    units = below if header is not None and below < len(rows) and is_unit_row(rows[below]) else None
    start = below if units is None else below + 1
    return Layout(header, units, start, body or Body.of(rows[start:] or rows))


def is_unit_row(row: Cells) -> bool:
    if {*row} - {""} == {"-"}:
        return True
    filled = [cell for cell in row if not is_missing(cell)]
    units = sum(is_unit(cell) or bare_unit(cell) != cell for cell in filled)
    if any(cell_kind(cell) != "text" for cell in filled):
        return False
    labelled = bool(filled) and fold(filled[0]).rstrip(":") in ("unit", "units", "unidad", "unidades")
    described = units + sum(map(is_placeholder, filled))
    return units > 0 and (labelled or 2 * described > len(filled) or (2 * described == len(filled) > 2))


def _late_or_short_header(rows: Sequence[Cells], body: Body, start: int) -> int | None:
    """A header below a preamble of numbers, or one that names the clock and only a few columns more."""
    widest = 0
    for index, row in enumerate(rows[:-1]):
        if index > start and _filled(row) > widest and _is_head(row, body) and not _has_reading(row, body):
            return index if body.is_data(rows[index + 1]) else None
        widest = max(widest, _filled(row))
    above = rows[start - 1] if start else ()
    clocks = [index for index, name in enumerate(above) if names_a_moment(name)]
    is_header = len(above) > 1 and all(map(_is_word, above)) and not _is_label(above)
    return start - 1 if is_header and any(body.kinds.get(at) in ("date", "time") for at in clocks) else None


def _layout_of_register(rows: Sequence[Cells], body: Body, start: int) -> Layout:
    """Where most columns hold text, any row could pass for the header: it is the first that is full."""
    above = [(index, row) for index, row in enumerate(rows[:start]) if not body.values_in(row)]
    above = [(index, row) for index, row in above if any(map(_is_word, row)) and not _is_label(row)]
    fullest = max((_filled(row) for _, row in above), default=0)
    full = (index for index, row in above if _filled(row) >= 0.75 * fullest and body.is_wide(row))
    header = next(full, None)
    return _layout_without_word_head(rows, body, start) if header is None else layout_at(rows, header, body)


def _layout_without_word_head(rows: Sequence[Cells], body: Body, start: int) -> Layout:
    """No header, or one that is partly numbers, such as "Reading; 0; 50; 100"."""
    first = 0
    while first < start and any(map(_is_word, rows[first])) and not _could_start_table(rows[first], body):
        first += 1
    if first == len(rows):
        return layout_at(rows, 0, body)
    row = rows[first]
    corner = min(body.kinds)
    is_named = corner < len(row) and _is_word(row[corner]) and len(rows) > first + 1
    if is_named and (
        corner in body.value_columns or _counts_up(row[corner + 1 :], rows[first + 1][corner + 1 :])
    ):
        return layout_at(rows, first, body)
    return Layout(None, None, first, body)


def _counts_up(cells: Cells, below: Cells) -> bool:
    """Whether rising whole numbers stand above readings with decimals."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]
    is_rising = len(numbers) == _filled(cells) > 1 and numbers == sorted(set(numbers))
    return is_rising and not any(map(str.isdecimal, below))


def _could_start_table(row: Cells, body: Body) -> bool:
    return body.is_wide(row) and body.values_in(row) > 0 and not _is_label(row)


def _is_head(row: Cells, body: Body) -> bool:
    words = body.words_in(row)
    covers_values = 2 * words >= len(body.value_columns) and words > body.values_in(row)
    is_setting = _is_label(row) and not all(cell.endswith(":") for cell in row if cell)
    return covers_values and body.is_wide(row) and not is_setting


def _has_reading(row: Cells, body: Body) -> bool:
    return body.values_in(row) > 0 or any(map(_FAULT.fullmatch, row))


def _is_title_block(rows: Sequence[Cells]) -> bool:
    """Whether every row is at most a name and its value, such as "Serial number; 1234"."""
    return all(_filled(row) <= 2 and _is_word(next(filter(None, row))) for row in rows)


def _kind(cells: Sequence[str]) -> Kind:
    """Codes such as 00123 count as numbers here: a word above them is still a head."""
    return "number" if all(cell.isdecimal() for cell in cells if cell) else column_kind(cells)


def _carry_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(bool(split_cell(cell)[1]) for cell in filled) > len(filled)


def _filled(row: Cells) -> int:
    return sum(map(bool, row))


def _is_word(cell: str) -> bool:
    return has_letters(cell) and not is_missing(cell) and cell_kind(cell) == "text"


def _is_label(row: Cells) -> bool:
    return next(filter(None, row), "").endswith((":", "="))
