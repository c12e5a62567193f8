"""What a cell's text looks like, before anything is parsed."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from labcal.tables.dates import date_readings, looks_like_time
from labcal.tables.numbers import looks_like_number

Kind = Literal["number", "date", "time", "text"]

_MISSING = {
    "",
    "-",
    "--",
    "---",
    "----",
    "-----",
    "nodata",
    "no data",
    "–",
    "—",
    "nan",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "n/d",
    "#n/d",
    "null",
    "none",
}
_PADDED_CODE = re.compile(r"0[0-9]{2,}")
_MIXED_CODE = re.compile(r"(?=.*[0-9])(?=.*[A-Za-z])[\w/-]+")
_MISTYPED_NUMBER = re.compile(r"[-+−]?[0-9.,]+")
_LETTER = re.compile(r"[^\W\d_]")


def is_missing(text: str) -> bool:
    """Whether the text is empty, or one of the usual ways to say that there is no value."""
    return text.lower() in _MISSING


def has_letters(text: str) -> bool:
    return _LETTER.search(text) is not None


def cell_kind(text: str) -> Kind:
    return _short_cell_kind(text) if len(text) <= 80 else "text"


def column_kind(texts: Iterable[str]) -> Kind:
    """The kind of most cells, so that a slip is reported at its cell and does not turn numbers into text."""
    filled = [text for text in texts if not is_missing(text)]
    counts = Counter(map(cell_kind, filled))
    kinds: tuple[Kind, ...] = ("number", "date", "time")
    kind = max(kinds, key=lambda kind: counts[kind])
    others = [text for text in filled if cell_kind(text) != kind]
    if kind == "number":
        if _are_codes(filled, others):
            return "text"
        if counts[kind] or len(filled) == 1:
            others = [text for text in others if not _MISTYPED_NUMBER.fullmatch(text)]
    return kind if filled and 2 * len(others) <= len(filled) else "text"


@lru_cache(maxsize=4096)
def _short_cell_kind(text: str) -> Kind:
    if looks_like_number(text):
        return "number"
    if looks_like_time(text):
        return "time"
    return "date" if date_readings(text) else "text"


def _are_codes(filled: list[str], others: list[str]) -> bool:
    """Serial numbers and status words: 00123, or whole numbers beside the likes of 0C100400."""
    if not all(text.isdecimal() or _MIXED_CODE.fullmatch(text) for text in filled):
        return False
    return any(len(text) > 3 for text in others) or any(map(_PADDED_CODE.fullmatch, filled))
