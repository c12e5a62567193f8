"""Files in which every row has more cells than the header has names."""

import re
from collections.abc import Sequence
from typing import Literal

from labcal.tables.cells import cell_kind
from labcal.tables.errors import Question
from labcal.tables.spelling import fold
from labcal.text import Message, gettext_noop

Place = Literal["end", "start", "clock", "unknown"]
ANSWERS = ("end", "start")

_POINT = re.compile(r"[-+]?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?")
_MOMENT = re.compile(r"(?:date|time|fecha|hora|timestamp|datetime|date.time|time.stamp)(?:\W.*)?")
_COUNTER = re.compile(r"n|no|nr|num.*|i|id|index|row|rec.*|obs|line|point|punto|sample|reading|lectura|#|")


def names_a_moment(head: str) -> bool:
    return _MOMENT.fullmatch(fold(head)) is not None


def count_extra(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> int:
    """How many more cells than heads nine rows in ten have, if that is the same number."""
    widths = [max((index + 1 for index, cell in enumerate(row) if cell), default=0) for row in rows]
    usual = max(set(widths), key=widths.count, default=0)
    return (
        usual - len(heads) if heads and usual > len(heads) and widths.count(usual) >= 0.9 * len(rows) else 0
    )


def place_of_extra(heads: Sequence[str], rows: Sequence[Sequence[str]], extra: int, separator: str) -> Place:
    """Where the cells without a name stand, as far as the file shows it."""
    rows = [row for row in rows if len(row) >= len(heads) + extra]
    kinds = [cell_kind(cell) for cell in rows[0]]
    timed = [index for index, head in enumerate(heads) if names_a_moment(head)]
    if separator == " ":
        return "clock" if extra == 1 and timed == [0] and kinds[:2] == ["date", "time"] else "unknown"
    has_moments = "date" in kinds or "time" in kinds
    is_shifted = has_moments and any(kinds[index] == "number" for index in timed)
    is_numbered = [row[0] for row in rows] == [str(number + 1) for number in range(len(rows))]
    if is_shifted or (extra == 1 and is_numbered and not _COUNTER.fullmatch(fold(heads[0]))):
        return "unknown"
    # A file that writes decimal points has no decimal commas to split its numbers.
    has_points = any(_POINT.fullmatch(cell) for row in rows for cell in row)
    return "end" if separator != "," or has_points else "unknown"


def extra_question(heads: int, extra: int) -> Question:
    template = gettext_noop(
        "Every row has more cells than the header: %(cells)s against %(heads)s. Which cells have no name? "
        "If decimal commas have split the numbers, save the file with semicolons or tabs instead."
    )
    choices = [
        ("end", Message(gettext_noop("The last cells of each row"))),
        ("start", Message(gettext_noop("The first cells of each row"))),
    ]
    return Question(
        Message(template, {"cells": str(heads + extra), "heads": str(heads)}), "extra_cells", choices
    )
