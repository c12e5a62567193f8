"""The two ways in which reading stops: a refusal, or a question that the user can answer."""

from collections.abc import Iterable, Sequence
from itertools import islice

from labcal.text import Message


class Refusal(ValueError):
    """The input cannot be read; the message names the cause."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


class Question(Refusal):
    """The input can be read in several ways; `name` is the option that takes one of the `choices`."""

    def __init__(self, message: Message, name: str, choices: Sequence[tuple[str, Message]]) -> None:
        super().__init__(message)
        self.name = name
        self.choices = list(choices)


def listed(things: Iterable[object], most: int = 12) -> str:
    """The first few rows, cells or names, for a message."""
    first = list(islice(map(str, things), most + 1))
    return ", ".join(first[:most]) + "…" * (len(first) > most)


def excerpt(text: str) -> str:
    """Users' text, short and printable enough to quote in a message."""
    text = text.strip()
    shown = "".join(character if character.isprintable() else " " for character in text[:40])
    return shown + "…" if len(text) > 40 else shown
