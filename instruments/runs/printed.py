"""Printed results as data, for the digital certificate, the portal and the impact analysis."""

from dataclasses import dataclass, field
from typing import Literal

from typing_extensions import TypedDict

from labcal.metrology.results import PointResult


class DayConditions(TypedDict):
    """The room's temperature, humidity and pressure, as far as they were recorded."""

    day: str | None
    start: dict[str, str]
    end: dict[str, str]


@dataclass(frozen=True)
class Result:
    """One printed result with its uncertainty, as decimal strings."""

    part: str
    # "correction", or a method's own, such as "error" (what a line or curve leaves), "value" or "volume".
    # A point without a reading is "over-range" or "no-response", and its value, U and k are empty.
    kind: str
    unit: str
    value: str
    U: str
    k: str
    in_scope: bool
    reference: str = ""
    mean: str = ""
    tolerance: str = ""
    verdict: str = ""


@dataclass(frozen=True)
class CheckResult:
    """A functional check. It is no accredited result, but it counts in the outcome."""

    name: str
    # What was seen, such as "Works" or "22 s (limit 30 s)".
    result: str
    # None where nothing is judged: it is not fitted, has no limit, or is not entered yet.
    passed: bool | None


def correction_of(title: str, unit: str, point: PointResult) -> list[Result]:
    """A point's direct correction, or that it gave no reading. Nothing for a raw signal's readings."""
    own, why = point["reported"], point.get("no_reading")
    if own["correction"] is None and not why:
        return []
    figures = (
        own["correction"] or "",
        own["U"] or "",
        own["k"] or "",
        bool(point["in_scope"]),
        own["reference"],
    )
    judged = (own.get("tolerance") or "", point.get("verdict") or "")
    return [Result(title, why or "correction", unit, *figures, own["mean"] or "", *judged)]


@dataclass(frozen=True)
class Figures:
    """One column of printed figures, as decimal strings."""

    title: str
    # A key of `units.UNITS`, "%", or "" for a pure number.
    unit: str
    values: list[str]
    # "error" is the indication minus the reference, and nothing else: the opposite of a correction.
    role: Literal["reference", "indication", "error", ""] = ""
    U: list[str] = field(default_factory=list)
    k: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    """Columns of one length."""

    title: str
    columns: list[Figures]
    # Such as the equation that its coefficients belong to.
    note: str = ""
    # For each row, whether the accredited scope covers it.
    in_scope: list[bool] = field(default_factory=list)
