"""What reading a column gives: a value for each row, and the cells that could not be read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from labcal.tables.errors import excerpt
from labcal.text import Message, gettext_noop

T = TypeVar("T")


@dataclass(frozen=True)
class Problem:
    """A cell that cannot be read. `index` counts the table's rows from 0, `row` the file's from 1."""

    index: int
    row: int
    column: str
    reason: Message

    def render(self, translate: Callable[[str], str] = gettext_noop) -> str:
        template = gettext_noop("Row %(row)s, column “%(column)s”: %(reason)s")
        place = {"row": str(self.row), "column": excerpt(self.column)}
        return Message(template, place | {"reason": self.reason.render(translate)}).render(translate)


@dataclass(frozen=True)
class Parsed(Generic[T]):
    """A value for each row: None where the cell is empty, and where it has a problem."""

    values: list[T | None]
    problems: list[Problem]
