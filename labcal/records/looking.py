"""Asking the database a question once, however many parts of a page need the answer.

Nothing is kept from one request to the next, or past a lock or a write.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar, cast

from django.db import connection

Given = ParamSpec("Given")
Answer = TypeVar("Answer")


class _Look:
    def __init__(self) -> None:
        self.answers: dict[Hashable, object] | None = {}

    def __call__(self, execute: Callable[..., object], statement: str, *rest: object) -> object:
        """Sees every statement. Whoever waits for a lock means to read what was written meanwhile."""
        if not statement.startswith("SELECT") or "FOR UPDATE" in statement or "pg_advisory" in statement:
            self.answers = None
        return execute(statement, *rest)


_look: ContextVar[_Look | None] = ContextVar("look", default=None)


@contextmanager
def one_look() -> Iterator[None]:
    """Inside it, `remembered` functions answer from memory until the first write. It starts with none."""
    look = _Look()
    token = _look.set(look)
    try:
        with connection.execute_wrapper(look):
            yield
    finally:
        _look.reset(token)


def remembered(function: Callable[Given, Answer]) -> Callable[Given, Answer]:
    """For a function of stored rows and hashable arguments alone. Callers must not change its answer."""

    @wraps(function)
    def recall(*given: Given.args, **named: Given.kwargs) -> Answer:
        look = _look.get()
        if look is None or (answers := look.answers) is None:
            return function(*given, **named)
        key = (function, given, *named.items())
        if key not in answers:
            answers[key] = function(*given, **named)
        return cast("Answer", answers[key])

    return recall
