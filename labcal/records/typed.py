"""Stored JSON, held to the type that its readers expect."""

from collections.abc import Hashable
from functools import cache
from typing import TypeVar, cast

from pydantic import TypeAdapter, ValidationError

T = TypeVar("T")


class MalformedRecord(ValueError):
    """Stored JSON that labcal cannot have written. It is damage or a fault, never a user's mistake."""


@cache
def _adapter(shape: type[object]) -> TypeAdapter[object]:
    return TypeAdapter(shape)


def checked(shape: type[T], value: object) -> T:
    """`value` itself, once it is known to have this shape, usually a `typing_extensions.TypedDict`.

    Nothing is converted, copied or dropped, because stored JSON is hashed. Unknown keys are let through.

    >>> checked(list[int], [1, 2])
    [1, 2]
    """
    try:
        _adapter(cast("Hashable", shape)).validate_python(value, strict=True)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        place = ".".join(str(step) for step in (getattr(shape, "__name__", "record"), *first["loc"]))
        raise MalformedRecord(f"{place}: {first['msg']}") from None
    return cast("T", value)
