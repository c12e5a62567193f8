"""What a procedure asks of a run. It is data: the mathematics belongs to the method."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

# "resolution": when the verification is off by over twice the resolution.
# "tolerance": when a result as found is out of tolerance.
# "always": before every calibration. "optional": as the technician sees fit.
Adjusting = Literal["resolution", "tolerance", "always", "optional"]
# "works": a yes or no for the whole unit. The others are figures for each gas.
CheckKind = Literal["works", "alarms", "response-time"]


class Step(TypedDict):
    """A step of the preparation. One of the method's own has no text, so that it is translated."""

    key: str
    text: str


class FunctionalCheck(TypedDict):
    # Part of its cells' keys.
    key: str
    kind: CheckKind
    # Empty for a built-in check, whose name is translated.
    name: str
    # The longest response time that passes, in seconds.
    limit: NotRequired[str]


class Room(TypedDict, total=False):
    """The ranges, in °C and % RH, that the room must be in. One left out is not judged."""

    temperature_from: str
    temperature_to: str
    humidity_from: str
    humidity_to: str


class Rules(TypedDict):
    readings: int
    # The least number of different levels, a zero gas included.
    points: int
    # Nominal levels in the order of measuring, in % of the range, where a method sets its own.
    levels: list[str]
    # The calibration range: the share of the measuring range, in %, that the top level must reach.
    range_percent: str | None
    days: int
    zero_readings: bool
    verification: bool
    stabilisation_seconds: int | None
    adjust: Adjusting
    checklist: list[Step]
    room: Room
    # The `limits` of a calculation document. One left out keeps the method's own.
    limits: dict[str, str]
    # Budget terms of the lab's own, in the form of the method settings.
    extra_terms: list[dict[str, str]]
    functional_checks: list[FunctionalCheck]
    certificate: Literal["short", "full"]


class PinnedEdition(Rules):
    """The copy of an approved edition that a run keeps."""

    id: int
    edition_id: int
    code: str
    edition: int
    title: str
    # The lab's own words on where it comes from, such as a maker's manual.
    based_on: str
