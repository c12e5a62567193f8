"""The rows of a text file or of a workbook's sheet, on their way to becoming a table."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import NamedTuple

from labcal.text import Message

# Ends the text of a number that a workbook stored as a number, whose point is beyond doubt.
# It counts as white space, so stripping the cell removes it.
STORED = "\x1f"
# Stands for a formula whose result the workbook does not hold.
UNSAVED = "#FORMULA!"

_ERROR = re.compile(r"#[¡¿]?[A-Z][A-Z_/0]+[!?]|#N/[AD]|#{3,}|Err: ?[0-9]{3}")


class Merge(NamedTuple):
    """Cells merged into one, counted from 0, both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Sheet:
    """`rows` starts at cell A1 and is not stripped. A text file's can be walked only once."""

    name: str
    rows: Iterable[list[str]]
    separator: str = ""
    _: KW_ONLY
    merged: Sequence[Merge] = ()
    # Rows and columns count from 1 here, as in messages.
    hidden_rows: Sequence[int] = ()
    hidden_columns: Sequence[int] = ()
    # Lines that were emptied because they are no part of any table, by their numbers.
    left_out: Sequence[tuple[int, str]] = ()
    notes: Sequence[Message] = ()


def is_error(text: str) -> bool:
    """Whether the text is what a spreadsheet shows for a formula that failed, such as #DIV/0!."""
    return _ERROR.fullmatch(text) is not None


def letters(index: int) -> str:
    """A, B, … Z, AA: the name in a spreadsheet of a column counted from 0."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def cell_position(address: str) -> tuple[int, int]:
    """The row and column, from 0, of an address such as B7."""
    name = address.rstrip("0123456789")
    return int(address[len(name) :]) - 1, _column_number(name) - 1


@lru_cache(maxsize=4096)
def _column_number(name: str) -> int:
    return _column_number(name[:-1]) * 26 + ord(name[-1].upper()) - ord("A") + 1 if name else 0
