"""Findings: what can be calculated but goes against the procedure."""

from typing import TypedDict

from labcal.metrology import units
from labcal.metrology.results import Finding
from labcal.metrology.rounding import Real, figure
from labcal.text import Message, gettext_noop

__all__ = ["Finding", "NamedLevel", "few_points", "few_readings", "finding", "level"]


class NamedLevel(TypedDict):
    level: str
    unit: str


def finding(code: str, where: str, template: str, /, *, note: bool = False, **values: Real | str) -> Finding:
    """A `note` needs no justification. Keep (code, where) unique within a result."""
    params = {name: value if isinstance(value, str) else figure(value) for name, value in values.items()}
    return {
        "code": code,
        "where": where,
        "message": str(Message(template, params)),
        "template": template,
        "params": params,
        "note": note,
    }


def level(value: Real, unit: str) -> NamedLevel:
    """The holes %(level)s and %(unit)s, by which a message names a point."""
    return {"level": figure(value), "unit": units.symbol(unit)}


def few_points(where: str, n: int, wanted: int) -> list[Finding]:
    if n >= wanted:
        return []
    template = gettext_noop("The procedure asks for at least %(wanted)s levels; this calibration has %(n)s.")
    return [finding("few-points", where, template, n=n, wanted=wanted)]


def few_readings(where: str, n: int, wanted: int, at: NamedLevel) -> list[Finding]:
    if n >= wanted:
        return []
    template = gettext_noop(
        "At %(level)s %(unit)s there are %(n)s readings; the procedure asks for at least %(wanted)s."
    )
    return [finding("few-readings", where, template, n=n, wanted=wanted, **at)]
