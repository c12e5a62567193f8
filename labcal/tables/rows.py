"""Gathering the data rows into packed columns, leaving out remarks, repeated headers and the footer."""

import re
from array import array
from collections.abc import Iterable, Iterator, MutableSequence, Sequence
from itertools import islice, zip_longest
from statistics import mode

from labcal.tables import limits
from labcal.tables.columns import BETWEEN
from labcal.tables.layout import Layout

Row = tuple[int, list[str]]

_BATCH_ROWS = 500
_FOOTER_ROWS = 30
# An array of row numbers takes a tenth of the memory.
_MOST_IN_A_LIST = 100_000
_RULE = re.compile(r"[-=_+*~:`\s]+")
_NO_VALUE = re.compile(rf"{BETWEEN}(?! *[-+]?[0-9])")


class DataRows:
    def __init__(self, head: list[Row], layout: Layout, separator: str, extra: int = 0) -> None:
        """`extra` is the number of cells that every row has beyond the header's."""
        above, self._first_rows = head[: layout.start], head[layout.start :]
        self.rows: MutableSequence[int] = []
        self.irregular: set[int] = set()
        self.skipped = [row for index, row in enumerate(above) if index not in layout.head_rows]
        self._body, self._separator = layout.body, separator
        self._repeats = [cells for _, cells in above[-3:]]
        self._next_number = head[-1][0] + 1
        self._usual_width = mode([len(cells) for _, cells in self._first_rows] or [0])
        self._width = (
            self._usual_width
            if layout.header is None
            else max(len(head[at][1]) for at in (layout.header, layout.upper) if at is not None) + extra
        )
        self._widest = 0
        self._batches: list[tuple[int, list[str]]] = []

    def read(self, rest: Iterator[list[str]]) -> None:
        """Take in the rows that follow the head."""
        # Rows wait here while they may yet prove to be the footer.
        waiting = self._without_remarks(self._first_rows)
        batch = list(islice(rest, _BATCH_ROWS))
        while batch:
            following = list(islice(rest, _BATCH_ROWS))
            numbers = range(self._next_number, self._next_number + len(batch))
            self._next_number = numbers.stop
            if self._is_plain(batch) and self._is_plain(following[:_FOOTER_ROWS]):
                self._pack_rows(waiting)
                self._pack(numbers, batch)
                waiting = []
            else:
                waiting += self._without_remarks(filled_rows(batch, numbers.start))
                self._pack_rows(waiting[:-_FOOTER_ROWS])
                del waiting[:-_FOOTER_ROWS]
            batch = following
        waiting = self._without_footer(waiting)
        self._note_cut_line(waiting)
        self._pack_rows(waiting)

    def packed(self, least_width: int) -> list[str]:
        return [
            BETWEEN.join(
                columns[index] if index < len(columns) else BETWEEN * (count - 1)
                for count, columns in self._batches
            )
            for index in range(max(least_width, *(len(columns) for _, columns in self._batches), 0))
        ]

    def _is_plain(self, batch: list[list[str]]) -> bool:
        """Whether every row is full and plainly data, so that none needs a closer look."""
        if not self._body.value_columns or set(map(len, batch)) != {self._usual_width}:
            return False
        column = self._body.value_columns[0]
        return column < self._usual_width and not (
            _NO_VALUE.search(BETWEEN + BETWEEN.join([cells[column] for cells in batch]))
            or "#" in "".join([cells[0] for cells in batch])
        )

    def _without_remarks(self, rows: Iterable[Row]) -> list[Row]:
        kept: list[Row] = []
        for row in rows:
            is_remark = row[1] in self._repeats or self._body.is_remark(row[1])
            (self.skipped if is_remark else kept).append(row)
        return kept

    def _without_footer(self, rows: list[Row]) -> list[Row]:
        end = len(rows)
        gaps = [index for index in range(1, end) if rows[index][0] > rows[index - 1][0] + 1]
        # Empty rows set a footer apart only where they do not also lie between the other rows.
        first_gap = min((index for index in gaps if index >= end - _FOOTER_ROWS), default=end)
        gap = first_gap if 2 * len(gaps) <= end else end
        while end > max(1, len(rows) - _FOOTER_ROWS):
            if not self._body.is_footer(stripped(rows[end - 1][1]), after_gap=end > gap):
                break
            end -= 1
        self.skipped += rows[end:]
        return rows[:end]

    def _note_cut_line(self, rows: list[Row]) -> None:
        """A log copied while it was being written ends in a short row, perhaps in the middle of a number."""
        widths = [len(cells) for _, cells in rows[-_FOOTER_ROWS:]]
        if len(widths) > _FOOTER_ROWS / 2 and widths[-1] < min(self._width, *widths[:-1]):
            self.irregular.add(rows[-1][0])

    def _pack_rows(self, rows: list[Row]) -> None:
        if rows:
            self._pack([number for number, _ in rows], [cells for _, cells in rows])

    def _pack(self, numbers: Sequence[int], rows: list[list[str]]) -> None:
        self.rows.extend(numbers)
        if len(self.rows) > _MOST_IN_A_LIST and isinstance(self.rows, list):
            self.rows = array("i", self.rows)
        if len(self.rows) > limits.MAX_ROWS:
            raise limits.past_limit("rows")
        widths = set(map(len, rows))
        self._widest = max(self._widest, self._width, *widths)
        limits.check_extent(len(self.rows), self._widest)
        if self._separator in (",", " ") and widths != {self._width}:
            self.irregular.update(n for n, cells in zip(numbers, rows, strict=True) if self._has_moved(cells))
            rows = [cells[: self._width] for cells in rows]
        self._batches.append((len(rows), list(map(BETWEEN.join, zip_longest(*rows, fillvalue="")))))

    def _has_moved(self, cells: list[str]) -> bool:
        """Whether a decimal comma, a space in a cell or a missing cell may have moved the cells after it."""
        if len(cells) < self._width:
            return self._separator == " "
        return len(cells) > max(self._width, self._usual_width) or any(stripped(cells[self._width :]))


def filled_rows(rows: Iterable[list[str]], first_number: int) -> Iterator[Row]:
    """The numbered rows, without the empty ones and rules such as "-----"."""
    for number, cells in enumerate(rows, first_number):
        if len(cells) > limits.MAX_COLUMNS:
            raise limits.past_limit("columns")
        text = "".join(cells).strip()
        if text and not (_RULE.fullmatch(text) and max(map(len, stripped(cells))) > 2):
            yield number, cells


def stripped(cells: list[str]) -> list[str]:
    return [cell.strip() for cell in cells]
