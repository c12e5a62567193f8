"""The texts of a column's cells, with the kind and the units that they show. Nothing here asks a question."""

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain, islice, repeat

from labcal.tables.cells import Kind, is_missing
from labcal.tables.kinds import kind_of
from labcal.tables.sheet import STORED
from labcal.tables.units import split_cell, usual_spelling

# A column is kept as one string with this between its cells: a tenth of the memory of a list.
BETWEEN = "\0"
_SAME_DIGITS = str.maketrans("23456789", "11111111")
PLAIN_SHAPE = re.compile(r"[+-]?[01]{1,20}(?:[.,][01]{1,20})?(?:[eE][+-]?[01]{1,2})?")
_UNIT_SHAPE = re.compile(r"\s*[-+−]?[01].*[^\s01.,].*")
_KIND_SAMPLE = 200
_PIECE = 50_000


class PackedColumn:
    """`rows` holds the row in the file of each cell, from 1."""

    def __init__(self, name: str, unit: str, packed: str, rows: Sequence[int]) -> None:
        self.name = name
        self.head_unit = unit
        self.rows = rows
        # The column beside this one that gives each row's unit.
        self.unit_column: PackedColumn | None = None
        self._packed = packed

    @cached_property
    def texts(self) -> list[str]:
        """The cells as they stood, without the spaces round them."""
        return self.first_texts(len(self.rows))

    def first_texts(self, count: int) -> list[str]:
        return list(islice(self.each_text(), count))

    def each_text(self) -> Iterator[str]:
        """`texts` without the memory that a list of them takes."""
        return map(str.strip, self._cells())

    def text_at(self, index: int) -> str:
        return self._cell(index).strip()

    def is_stored_number(self, index: int) -> bool:
        """Whether a workbook holds the cell as a number, and not as text."""
        return self._cell(index).endswith(STORED)

    @cached_property
    def kind(self) -> Kind:
        sample = [text for text in self.first_texts(_KIND_SAMPLE) if not is_missing(text)]
        if len(sample) < _KIND_SAMPLE / 2:
            sample = list(islice((text for text in self.each_text() if not is_missing(text)), _KIND_SAMPLE))
        return kind_of(self.name, self.head_unit, sample, self._packed) if sample else "number"

    @cached_property
    def unit(self) -> str:
        """The unit in the head, or the one that all its cells have, in them or beside them."""
        return self.head_unit or (min(self.row_units) if len(self.row_units) == 1 else "")

    @cached_property
    def row_units(self) -> set[str]:
        """The units of the cells that hold a number, where any has its own; "" for those that have none."""
        if self.kind != "number" or not (self.unit_column or self._has_units):
            return set()
        pairs = set(zip(self._cells(), self._units_beside(), strict=True))
        return {_unit(text, beside) for text, beside in pairs if not math.isnan(rough_number(text))}

    def unit_at(self, index: int) -> str:
        if not self.row_units:
            return self.unit
        beside = self.unit_column.text_at(index) if self.unit_column else ""
        return _unit(self.text_at(index), beside) or self.head_unit

    def take_units_from(self, column: "PackedColumn") -> None:
        if not self.head_unit:
            self.unit_column = column

    @cached_property
    def _shapes(self) -> set[str]:
        """The cells with every digit but 0 made a 1: few, and enough to tell how the numbers are written."""
        return set(self._cells(self._packed.translate(_SAME_DIGITS)))

    @cached_property
    def _has_units(self) -> bool:
        return any(
            _UNIT_SHAPE.fullmatch(shape) and not PLAIN_SHAPE.fullmatch(shape.strip())
            for shape in self._shapes
        ) and any(split_cell(text)[1] for text in self._cells())

    @cached_property
    def _starts(self) -> Sequence[int]:
        return array("i", accumulate((len(text) + 1 for text in self._cells()), initial=0))

    def _cell(self, index: int) -> str:
        return self._packed[self._starts[index] : self._starts[index + 1] - 1]

    def _cells(self, packed: str | None = None) -> Iterator[str]:
        """The cells in order, unpacked a few thousand at a time."""
        return chain.from_iterable(
            in_pieces(self._packed if packed is None else packed, BETWEEN) if self.rows else ()
        )

    def _units_beside(self) -> Iterator[str]:
        return self.unit_column._cells() if self.unit_column else repeat("", len(self.rows))


def rough_number(text: str) -> float:
    """A cell's number for making proposals, with any mark taken as decimal, or NaN. Asks nothing."""
    try:
        return float(split_cell(text)[0].strip().replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def without_unit(text: str) -> str:
    number, unit = split_cell(text)
    return number + STORED * text.endswith(STORED) if unit else text


def units_agree(own: str, unit: str) -> bool:
    return own.replace(" ", "").lower() == unit.replace(" ", "").lower() or (own == "%" and "%" in unit)


def in_pieces(text: str, mark: str) -> Iterator[list[str]]:
    """`text.split(mark)`, a few thousand parts at a time."""
    start = 0
    while (end := text.find(mark, start + _PIECE)) >= 0:
        yield text[start:end].split(mark)
        start = end + 1
    yield text[start:].split(mark)


def _unit(text: str, beside: str) -> str:
    """A percentage beside the unit "% vol" is in % vol."""
    own, beside = split_cell(text)[1], "" if is_missing(beside.strip()) else beside.strip()
    return usual_spelling(beside if not own or (beside and units_agree(own, beside)) else own)
