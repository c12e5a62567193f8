"""Numbers as the reader's language writes them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import ROUND_HALF_UP, Decimal

from django.utils import formats, translation

from labcal.metrology import units
from labcal.text import Message

NUMBER = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?")
_document_mark: ContextVar[str] = ContextVar("decimal_mark", default="")


def decimal_mark() -> str:
    return _document_mark.get() or str(formats.get_format("DECIMAL_SEPARATOR"))


@contextmanager
def written_in(language: str, mark: str) -> Iterator[None]:
    """A document keeps its own language and decimal mark, whoever looks at it."""
    token = _document_mark.set(mark)
    try:
        with translation.override(language):
            yield
    finally:
        _document_mark.reset(token)


def figure(value: object) -> str:
    """A Decimal or a decimal string, digit for digit, with the reader's mark and a true minus."""
    if value is None or value == "":
        return "–"
    text = format(value, "f") if isinstance(value, Decimal) else str(value)
    return text.replace(".", decimal_mark()).replace("-", "−") if NUMBER.fullmatch(text) else text


def to_places(value: object, places: int) -> str:
    if value is None or value == "":
        return figure(None)
    exact = Decimal(str(value))
    # Formatting a shifted integer, unlike quantize, has no limit on digits.
    rounded = exact.scaleb(places).to_integral_value(ROUND_HALF_UP).scaleb(-places)
    return figure(format(rounded if rounded else abs(rounded), f".{max(places, 0)}f"))


def places_of(value: object, printed: str) -> str:
    """With as many decimals as a printed figure has."""
    return to_places(value, len(printed.partition(".")[2]))


def significant(value: object, digits: int = 3) -> str:
    """For working figures. What a document reports comes rounded from the calculator."""
    if value is None or value == "":
        return figure(None)
    exact = Decimal(str(value))
    return to_places(exact, max(digits - 1 - exact.adjusted(), 0)) if exact else "0"


def trimmed(value: object, digits: int = 6) -> str:
    """At most so many significant digits, without trailing zeros."""
    text = significant(value, digits)
    return text.rstrip("0").rstrip(decimal_mark()) if decimal_mark() in text else text


def unit_symbol(name: str) -> str:
    """As the reader's language writes it. What is stored, or compared, takes `units.symbol`."""
    return _in_words(units.symbol(name))


def _in_words(symbol: str) -> str:
    """The one symbol that abbreviates words."""
    return "% " + translation.pgettext("lower explosive limit", "LEL") if symbol == "% LEL" else symbol


def say(message: Message) -> str:
    """A calculator's or reader's message in the active language."""
    return spoken(message.template, message.params)


def spoken(template: str, params: Mapping[str, object]) -> str:
    return Message(template, {name: _in_words(figure(value)) for name, value in params.items()}).render(
        translation.gettext
    )
