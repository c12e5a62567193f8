"""Putting plain values, from a form, a file or the API, on the records of the registers."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from labcal.characters import cleaned
from labcal.metrology import units
from labcal.metrology.errors import InputError
from labcal.ui.figures import say

Record = TypeVar("Record", bound=models.Model)


def assign(record: Record, values: Mapping[str, object], allowed: Iterable[str]) -> Record:
    """Text is trimmed, and an empty value becomes the field's default. Saving validates the rest."""
    for name, given in values.items():
        if name not in allowed:
            raise TypeError(f"{type(record).__name__} takes no {name!r}")
        field = record._meta.get_field(name)
        assert isinstance(field, models.Field)
        value = tidy(given) if isinstance(given, str) else given
        setattr(record, name, field.get_default() if value in (None, "") else value)
    return record


def tidy(text: str) -> str:
    return cleaned(text)


def known_unit(spelling: str) -> str:
    try:
        return units.canonical(spelling or None)
    except InputError as error:
        raise ValidationError({"unit": say(error.problems[0][1])}) from None


def required_reason(reason: str) -> str:
    if not tidy(reason):
        raise ValidationError({"reason": _("Give the reason.")})
    return tidy(reason)
