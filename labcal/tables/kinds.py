"""Whether a column of digits holds readings or codes, going by its name as well as its cells."""

import re
from collections.abc import Sequence

from labcal.tables.cells import Kind, column_kind
from labcal.tables.dates import spreadsheet_moment
from labcal.tables.spelling import fold
from labcal.tables.units import split_cell

_STATUS = re.compile(
    r"stat(?:us|e)|flag|alarm|error|diag|estado|\b(?:err|mode|chk|crc|checksum|hex|bits|qc)\b"
)
_IDENTIFIER = re.compile(
    r"seri[ae]|cod(?:e|igo)|postal|phone|telefono|cert|asset|\b(?:id|sn|s n|n s|no|num\w*|lote?|tag|zip|cp)\b"
)
_READING = re.compile(r"[a-z][0-9]|read|lectura|val(?:ue|or)|conc|flow|caudal|pres|temp|\b(?:co|nox)\b")
_DAY = re.compile(
    r"(?:date|fecha|day|dia)(?: ?(?:and |y )?(?:time|hora))?|timestamp|valid (?:from|until)|expiry(?: date)?"
)
_HEXADECIMAL = re.compile(r"(?:0x)?[0-9a-f]+", re.IGNORECASE)
_ELAPSED = re.compile(r"(?:^|\0) *(?:2[5-9]|[3-9][0-9]|[0-9]{3,}|24(?!:00(?::00)? *(?:\0|$))):[0-9]{2}:")
_LOG_ROWS = 8


def kind_of(name: str, unit: str, sample: Sequence[str], packed: str) -> Kind:
    """`sample` holds the first cells that have anything, and `packed` all of them."""
    kind = column_kind([split_cell(text)[0] for text in sample])
    if kind == "time":
        return "text" if _ELAPSED.search(packed) else kind
    words = " ".join(re.split(r"[\W_]+", fold(name))) if name != "NO" else "nox"
    if _DAY.fullmatch(words) and all(map(spreadsheet_moment, sample)):
        return "date"
    if kind == "text" and all(map(str.isdecimal, sample)):
        is_series = len(sample) >= _LOG_ROWS or len(set(sample)) < len(sample) or _READING.search(words)
        is_code = _STATUS.search(words) or _IDENTIFIER.search(words)
        return "number" if unit or (is_series and not is_code) else "text"
    if kind == "number" and not unit and all(map(_HEXADECIMAL.fullmatch, sample)):
        return "text" if _is_status(words, sample, packed) else kind
    return kind


def names_a_status(name: str) -> bool:
    return _STATUS.search(fold(name)) is not None


def _is_status(words: str, sample: Sequence[str], packed: str) -> bool:
    """A status word is all digits until some bit is set, which may be thousands of rows down."""
    if _STATUS.search(words):
        return re.search("[a-zA-Z]", packed) is not None
    width = len(sample[0])
    is_even = width > 1 and all(len(text) == width for text in sample)
    has_word = re.search(rf"(?:^|\0) *(?=[0-9]*[a-f])[0-9a-f]{{{width}}} *(?:\0|$)", packed, re.IGNORECASE)
    return (
        is_even and bool(has_word) and bool(re.search("[a-df]", packed, re.IGNORECASE)) and "." not in packed
    )
