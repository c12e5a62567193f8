"""How an example states the figures that a calculator has to reproduce."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple, TypedDict, Unpack

from labcal.metrology.examples import Example
from labcal.text import Message, gettext_noop

# Takes what is at a figure's path, of whatever shape, to the number that the source prints.
Reader = Callable[[Any], float | Decimal | str]


class Figure(NamedTuple):
    label: Message
    path: str  # In the result.
    published: str
    tolerance: str | None = None  # Half a unit of the last digit, unless given.
    read: Reader = float
    arithmetic: str | None = None  # A formula that a reader can work out.
    # Where a source contradicts itself: why, and the value of `arithmetic`, which is checked instead.
    contradiction: str | None = None
    expected: str | None = None

    def contradicted(self, why: str, arithmetic: str, expected: str) -> "Figure":
        return self._replace(contradiction=why, arithmetic=arithmetic, expected=expected, tolerance=None)


class _Options(TypedDict, total=False):
    tolerance: str | None
    read: Reader
    arithmetic: str | None


class Case(NamedTuple):
    source: str
    document: Callable[[], Example]
    figures: list[Figure]


def one(template: str, path: str, published: str, **options: Unpack[_Options]) -> Figure:
    return Figure(Message(template), path, published, **options)


def per_level(
    template: str, path: str, levels: str, unit: str, published: str, **options: Unpack[_Options]
) -> list[Figure]:
    """A row of a table. The `*` in `path` stands for the level's index."""
    return [
        Figure(
            Message(template, {"level": level, "unit": unit}), path.replace("*", str(index)), value, **options
        )
        for index, (level, value) in enumerate(zip(levels.split(), published.split(), strict=True))
    ]


MEAN_AT = gettext_noop("Mean indication at %(level)s %(unit)s")
CORRECTION_AT = gettext_noop("Correction at %(level)s %(unit)s")
STANDARD_AT = gettext_noop("Standard uncertainty at %(level)s %(unit)s")
EXPANDED_AT = gettext_noop("Expanded uncertainty at %(level)s %(unit)s")
STANDARD = gettext_noop("Combined standard uncertainty")
EXPANDED = gettext_noop("Expanded uncertainty")
EXPANDED_PERCENT = gettext_noop("Expanded uncertainty, in percent")
INTERCEPT = gettext_noop("Intercept of the line")
SLOPE = gettext_noop("Slope of the line")
U_INTERCEPT = gettext_noop("Standard uncertainty of the intercept")
U_SLOPE = gettext_noop("Standard uncertainty of the slope")
