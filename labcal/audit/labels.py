"""Words for the keys in a record's audit entries, where only code above the record's model knows them."""

from collections.abc import Callable
from typing import TypeVar, cast

from django.db import models

Subject = TypeVar("Subject", bound=models.Model)

_sources: dict[type[models.Model], object] = {}


def provide(model: type[Subject], source: Callable[[Subject], dict[str, str]]) -> None:
    """Call it from the app's `ready`."""
    _sources[model] = source


def of(subject: Subject) -> dict[str, str]:
    return cast("Callable[[Subject], dict[str, str]]", _sources[type(subject)])(subject)
