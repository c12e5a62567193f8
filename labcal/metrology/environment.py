"""The room's conditions at the start and end of the work."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated

from labcal.metrology.errors import dotted
from labcal.metrology.findings import Finding, finding
from labcal.metrology.schema import Model, Positive, between
from labcal.metrology.series import EXACT
from labcal.text import gettext_noop

# The largest change from start to end, in °C and % RH.
ROOM_LIMITS = {"temperature": 3, "humidity": 10}

_CHANGED = {
    "temperature": gettext_noop(
        "The temperature changed by %(change)s °C during the work; the limit is %(limit)s °C."
    ),
    "humidity": gettext_noop(
        "The humidity changed by %(change)s %% RH during the work; the limit is %(limit)s %% RH."
    ),
}
_CHANGED_ON_DAY = {
    "temperature": gettext_noop(
        "On day %(day)s the temperature changed by %(change)s °C; the limit is %(limit)s °C."
    ),
    "humidity": gettext_noop(
        "On day %(day)s the humidity changed by %(change)s %% RH; the limit is %(limit)s %% RH."
    ),
}


class Ambient(Model):
    temperature: Annotated[Decimal, between("-273.15")] | None = None
    humidity: Annotated[Decimal, between("0", "100")] | None = None
    pressure: Positive | None = None


class Conditions(Model):
    start: Ambient | None = None
    end: Ambient | None = None


def environment_findings(
    conditions: Conditions | None, limits: Mapping[str, int | Decimal] = ROOM_LIMITS, day: int | None = None
) -> list[Finding]:
    """`day` is the index in `days`, for conditions that belong to one."""
    if conditions is None or conditions.start is None or conditions.end is None:
        return []
    findings = []
    for quantity, limit in limits.items():
        start, end = getattr(conditions.start, quantity), getattr(conditions.end, quantity)
        if start is None or end is None or (change := EXACT.subtract(end, start).copy_abs()) <= limit:
            continue
        where = dotted("conditions", "end", quantity)
        if day is None:
            findings.append(finding("environment", where, _CHANGED[quantity], change=change, limit=limit))
        else:
            where, template = dotted("days", day, where), _CHANGED_ON_DAY[quantity]
            findings.append(finding("environment", where, template, day=day + 1, change=change, limit=limit))
    return findings
