"""Numbers as people type them."""

import re
from decimal import Decimal

from labcal.tables.errors import Question, Refusal, excerpt
from labcal.tables.sheet import UNSAVED, is_error
from labcal.text import Message, gettext_noop

SMALLEST = Decimal("1e-30")
LARGEST = Decimal("1e30")
MAX_LENGTH = 80

_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\u2060\ufeff", "")
    | dict(zip("０１２３４５６７８９．，\u2019", "0123456789.,'", strict=True))
)
_NUMBER = re.compile(
    r"""(?P<sign>[+-]?)\ *
    (?: (?P<whole>[0-9]*) | (?P<grouped>[1-9][0-9]{0,2} (?P<group>[.,'\ ]) [0-9]{3} (?:(?P=group)[0-9]{3})*) )
    (?: (?P<mark>[.,]) (?P<fraction>[0-9]* | (?:[0-9]{3}\ )+[0-9]{1,3}) )?
    (?: [eE] (?P<exponent>[+-]?[0-9]{1,4}) )?""",
    re.VERBOSE,
)
_OPEN_FORM = re.compile(r"[+-]? *[1-9][0-9]{0,2}([.,])[0-9]{3}")


def parse_number(text: str, decimal_mark: str | None = None) -> Decimal:
    """Read a number, keeping its trailing zeros.

    `decimal_mark` ("," or ".") only settles forms such as "1,234". A lone point is always a decimal
    point here, because a number pad types one in every language.
    """
    cleaned = _clean(text)
    if open_mark(cleaned) == ",":
        if decimal_mark not in (",", "."):
            raise mark_question(cleaned)
        if decimal_mark == ".":
            cleaned = cleaned.replace(",", "")
    parts = _parts(cleaned)
    if parts is None:
        raise error_refusal(cleaned) or Refusal(
            Message(gettext_noop("“%(text)s” is not a number."), {"text": excerpt(text)})
        )
    whole = parts["whole"] if parts["group"] is None else parts["grouped"].replace(parts["group"], "")
    fraction = (parts["fraction"] or "").replace(" ", "")
    value = Decimal(f"{parts['sign']}{whole}.{fraction}e{parts['exponent'] or 0}")
    # A zero has no size, but 0e-9999 would be printed with 9999 decimals.
    if not (SMALLEST <= value.copy_abs() <= LARGEST if value else abs(value.adjusted()) <= MAX_LENGTH):
        template = gettext_noop(
            "“%(text)s” is out of range: a value is zero or between 1e-30 and 1e30 in size."
        )
        raise Refusal(Message(template, {"text": excerpt(text)}))
    return value


def error_refusal(text: str) -> Refusal | None:
    """Why a cell that shows a spreadsheet's error has no value."""
    if text == UNSAVED:
        template = gettext_noop(
            "This formula has no saved result. Open the workbook in a spreadsheet, and save it again."
        )
        return Refusal(Message(template))
    template = gettext_noop("“%(text)s” is a spreadsheet error: the cell's formula has failed.")
    return Refusal(Message(template, {"text": excerpt(text)})) if is_error(text) else None


def plain(value: Decimal) -> str:
    """The number with a decimal point, no exponent and no sign on zero."""
    return format(value if value else value.copy_abs(), "f")


def looks_like_number(text: str) -> bool:
    return _parts(_clean(text)) is not None


def open_mark(text: str) -> str | None:
    """The mark in a form such as "1,234" or "1.234", which could be decimal or could group thousands."""
    match = _OPEN_FORM.fullmatch(_clean(text))
    return match[1] if match else None


def mark_roles(text: str) -> set[tuple[str, str]]:
    """What a number shows for certain about its marks: pairs such as (",", "decimal") and (".", "group")."""
    parts = None if open_mark(text) else _parts(_clean(text))
    if parts is None:
        return set()
    roles = {(parts["mark"], "decimal"), (parts["group"], "group")}
    return {(mark, role) for mark, role in roles if mark in (",", ".")}


def mark_question(text: str, name: str = "decimal_mark") -> Question:
    """The question about an open form; its answer is the decimal mark, "," or "."."""
    text = _clean(text)
    mark, other = (",", ".") if "," in text else (".", ",")
    template = gettext_noop("In “%(text)s”, is “%(mark)s” the decimal mark, or does it separate thousands?")
    choices = [
        (mark, Message(gettext_noop("It is the decimal mark: the number has three decimals"))),
        (
            other,
            Message(gettext_noop("It separates thousands: %(value)s"), {"value": text.replace(mark, "")}),
        ),
    ]
    return Question(Message(template, {"text": text, "mark": mark}), name, choices)


def _clean(text: str) -> str:
    return (text if text.isascii() else text.translate(_PLAIN_SIGNS)).strip()


def _parts(cleaned: str) -> re.Match[str] | None:
    parts = _NUMBER.fullmatch(cleaned) if len(cleaned) <= MAX_LENGTH else None
    if parts is None or not (parts["whole"] or parts["grouped"] or parts["fraction"]):
        return None
    return None if parts["group"] and parts["group"] == parts["mark"] else parts
