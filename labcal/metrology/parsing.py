"""JSON text and single numbers, read as decimals and held to the limits."""

import json
import math
import re
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Any

from labcal.metrology.errors import InputError, dotted, refusal
from labcal.text import gettext_noop

MAX_MEGABYTES = 5
MAX_BYTES = MAX_MEGABYTES * 1024 * 1024
MAX_DEPTH = 20
MAX_NUMBER_LENGTH = 70

_SMALLEST, _LARGEST = Decimal("1e-30"), Decimal("1e30")
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_NOT_FINITE = gettext_noop("Enter a finite number.")
_DUPLICATE = object()


def parse_number(value: object) -> Decimal:
    """A JSON number or a number string as the decimal that was written."""
    text: str | None
    if isinstance(value, str):
        text = value.strip()
    elif isinstance(value, Decimal):
        text = str(value) if value.is_finite() else None
    elif isinstance(value, float):
        text = float.__repr__(value) if math.isfinite(value) else None
    elif isinstance(value, int) and not isinstance(value, bool):
        text = str(Decimal(value))
    else:
        raise refusal("", gettext_noop("Enter a number."))
    if text is None:
        raise refusal("", _NOT_FINITE)
    return _from_text(text)


@lru_cache(maxsize=4096)  # Readings repeat, and the bench sends them all again with each new one.
def _from_text(text: str) -> Decimal:
    number = _written(text.replace("\N{MINUS SIGN}", "-"))
    if not number.is_finite():
        raise refusal("", _NOT_FINITE)
    if not number:
        return number.copy_abs() if -30 <= number.adjusted() <= 0 else Decimal(0)
    if not _SMALLEST <= number.copy_abs() <= _LARGEST:
        raise refusal("", gettext_noop("A number must be zero or between 1e-30 and 1e30 in size."))
    return number


def _written(text: str) -> Decimal:
    if len(text) > MAX_NUMBER_LENGTH:
        template = gettext_noop("A number can have at most %(limit)s characters.")
        raise refusal("", template, limit=MAX_NUMBER_LENGTH)
    if not _NUMBER.fullmatch(text):
        raise refusal("", gettext_noop("“%(text)s” is not a number."), text=printable(text))
    if "," in text and _THOUSANDS_OR_DECIMAL.fullmatch(text):
        raise refusal(
            "",
            gettext_noop("“%(text)s” is ambiguous. Write %(decimal)s or %(whole)s."),
            text=text,
            decimal=text.replace(",", "."),
            whole=text.replace(",", ""),
        )
    return _decimal(text.replace(",", "."))


def _decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:  # An exponent beyond what Decimal holds.
        return Decimal("Infinity")


def printable(text: str) -> str:
    """A user's text, short and free of control characters, fit to quote in a refusal."""
    return "".join(char if char.isprintable() else "?" for char in text[:80])


def parse_json(source: bytes | str) -> Any:
    """JSON with every number a Decimal. Raises InputError past the limits, on NaN and on a repeated key."""
    size = len(source.encode(errors="replace") if isinstance(source, str) else source)
    if size > MAX_BYTES:
        raise refusal("", gettext_noop("The document is larger than %(limit)s MB."), limit=MAX_MEGABYTES)
    text = source if isinstance(source, str) else _decode(source)
    try:
        document = json.loads(
            text.removeprefix("\ufeff"),
            parse_float=_decimal,
            parse_int=Decimal,
            parse_constant=Decimal,
            object_pairs_hook=_mark_duplicates,
        )
    except json.JSONDecodeError as error:
        template = gettext_noop("This is not valid JSON: see line %(line)s, column %(column)s.")
        raise refusal("", template, line=error.lineno, column=error.colno) from None
    except RecursionError:
        raise _too_deep(()) from None
    _inspect(document, ())
    return document


def _decode(source: bytes) -> str:
    try:
        return source.decode(json.detect_encoding(source))
    except UnicodeDecodeError:
        return source.decode("cp1252", errors="replace")


def _mark_duplicates(pairs: list[tuple[str, object]]) -> dict[str, object]:
    # The parser does not know the path, so the refusal waits for _inspect.
    members: dict[str, object] = {}
    for key, value in pairs:
        members[key] = _DUPLICATE if key in members else value
    return members


def _inspect(value: object, path: tuple[object, ...]) -> None:
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise refusal(path_of(path), _NOT_FINITE)
    elif value is _DUPLICATE:
        raise refusal(path_of(path), gettext_noop("This key is given more than once."))
    elif isinstance(value, dict | list):
        if len(path) >= MAX_DEPTH:
            raise _too_deep(path)
        for step, member in value.items() if isinstance(value, dict) else enumerate(value):
            _inspect(member, (*path, step))


def _too_deep(path: tuple[object, ...]) -> InputError:
    template = gettext_noop("The document is nested more than %(limit)s levels deep.")
    return refusal(path_of(path), template, limit=MAX_DEPTH)


def path_of(steps: tuple[object, ...]) -> str:
    return dotted(*(printable(str(step)) for step in steps))
