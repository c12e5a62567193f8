"""The field types of calculation documents, and validation that refuses in plain, translatable words.

A validator refuses by raising InputError with a path relative to its own field or model.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, TypeVar

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, StrictStr, ValidationError
from pydantic_core import ErrorDetails

from labcal.metrology import units
from labcal.metrology.errors import InputError, dotted, refusal
from labcal.metrology.parsing import parse_number, path_of
from labcal.text import Message, gettext_noop

MAX_POINTS = 200
MAX_READINGS = 10_000
MAX_PROBLEMS = 100

REQUIRED = gettext_noop("This value is required.")
_AN_OBJECT = gettext_noop("This must be an object with keys and values.")
_WORDING = {
    "missing": REQUIRED,
    "extra_forbidden": gettext_noop("This key is not known here. Check its spelling."),
    "model_type": _AN_OBJECT,
    "dict_type": _AN_OBJECT,
    "list_type": gettext_noop("This must be a list."),
    "bool_type": gettext_noop("This must be true or false."),
    "string_type": gettext_noop("This must be text."),
    "string_too_short": REQUIRED,
    "string_too_long": gettext_noop("This text can have at most %(max_length)s characters."),
    "too_short": gettext_noop("Too few entries: give at least %(min_length)s."),
    "too_long": gettext_noop("Too many entries: the limit is %(max_length)s."),
}


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


M = TypeVar("M", bound=Model)


def validate(model: type[M], document: object) -> M:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        details = error.errors(include_url=False, include_input=False)[:MAX_PROBLEMS]
        raise InputError(problem for detail in details for problem in _problems(detail)) from None


def _problems(detail: ErrorDetails) -> Iterator[tuple[str, Message]]:
    path, context = path_of(detail["loc"]), detail.get("ctx", {})
    if isinstance(cause := context.get("error"), InputError):
        yield from ((dotted(path, inner), message) for inner, message in cause.problems)
    elif detail["type"] == "literal_error":
        choices = ", ".join(re.findall(r"'([^']*)'", context["expected"]))
        yield path, Message(gettext_noop("Choose one of: %(choices)s."), {"choices": choices})
    else:
        template = _WORDING.get(detail["type"], gettext_noop("This value cannot be used here."))
        yield path, Message(template, {key: str(context[key]) for key in context if f"({key})" in template})


def _positive(value: object) -> Decimal:
    number = parse_number(value)
    if number <= 0:
        raise refusal("", gettext_noop("This must be greater than zero."))
    return number


def _non_negative(value: object) -> Decimal:
    number = parse_number(value)
    if number < 0:
        raise refusal("", gettext_noop("This cannot be negative."))
    return number


def between(low: str, high: str | None = None) -> PlainValidator:
    """For Annotated[Decimal, between("0", "100")]; both ends are allowed."""
    least, most = Decimal(low), Decimal(high or "Infinity")

    def check(value: object) -> Decimal:
        number = parse_number(value)
        if least <= number <= most:
            return number
        if high is None:
            raise refusal("", gettext_noop("This must be at least %(low)s."), low=low)
        raise refusal("", gettext_noop("This must be between %(low)s and %(high)s."), low=low, high=high)

    return PlainValidator(check)


def unit_of(*kinds: str) -> PlainValidator:
    """For Annotated[str, unit_of(units.FLOW)]."""

    def check(value: object) -> str:
        if units.kind(unit := units.canonical(value)) in kinds:
            return unit
        template = gettext_noop("This method cannot use %(unit)s here. Choose one of: %(choices)s.")
        choices = ", ".join(name for name, unit in units.UNITS.items() if unit.kind in kinds)
        raise refusal("", template, unit=units.symbol(unit), choices=choices)

    return PlainValidator(check)


Number = Annotated[Decimal, PlainValidator(parse_number)]
Positive = Annotated[Decimal, PlainValidator(_positive)]
NonNegative = Annotated[Decimal, PlainValidator(_non_negative)]
CoverageFactor = Annotated[Decimal, between("1", "1000")]
UnitName = Annotated[str, PlainValidator(units.canonical)]
Name = Annotated[StrictStr, Field(min_length=1, max_length=200)]
Readings = Annotated[list[Number], Field(min_length=2, max_length=MAX_READINGS)]
# Readings that are kept on record and need no standard deviation.
Records = Annotated[list[Number], Field(max_length=MAX_READINGS)]
