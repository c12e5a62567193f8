"""What a method offers to the writer of a procedure: the published one, and others to start from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments.procedures.rules import Adjusting, CheckKind, FunctionalCheck, Rules, Step

CHECK_KINDS: dict[str, CheckKind] = {
    "alarms": "alarms",
    "sound": "works",
    "light": "works",
    "vibration": "works",
    "response-time": "response-time",
}
CHECK_NAMES = {
    "alarms": _("Alarm set points"),
    "sound": _("Audible alarm"),
    "light": _("Visual alarm"),
    "vibration": _("Vibration alarm"),
    "response-time": _("Response time"),
}


@dataclass(frozen=True)
class Starter:
    """A procedure to copy. No run is done under it, because a certificate names the lab's own code."""

    key: str
    title: StrOrPromise
    summary: StrOrPromise
    rules: Rules


@dataclass(frozen=True)
class Specimen:
    """A made-up range, for the preview of a procedure's worksheet and certificate."""

    gas: str
    unit: str
    range_to: str
    resolution: str
    tolerance: str


@dataclass(frozen=True)
class Rulebook:
    published: Rules
    _: KW_ONLY
    # The rules that the method heeds, beyond those of every method. A procedure sets no others.
    heeds: frozenset[str]
    specimen: Specimen
    # The limits of its checks that a procedure may set, with the calculator's own values.
    limits: Mapping[str, str] = field(default_factory=dict)
    adjusting: Sequence[Adjusting] = ()
    starters: Sequence[Starter] = ()


def steps(keys: Iterable[str]) -> list[Step]:
    return [{"key": key, "text": ""} for key in keys]


def usual_rules(checklist: Iterable[str] = ()) -> Rules:
    """Asks for nothing beyond what any calculation needs. A method tightens it."""
    return {
        "readings": 2,
        "points": 1,
        "levels": [],
        "range_percent": None,
        "days": 1,
        "zero_readings": False,
        "verification": False,
        "stabilisation_seconds": None,
        "adjust": "optional",
        "checklist": steps(checklist),
        "room": {},
        "limits": {},
        "extra_terms": [],
        "functional_checks": [],
        "certificate": "full",
    }


def check_name(check: FunctionalCheck) -> str:
    return check["name"] or str(CHECK_NAMES[check["key"]])
