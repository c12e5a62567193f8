"""Whether rules make sense for a method. The form, the API and the demo all come through here."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from pydantic import TypeAdapter
from pydantic import ValidationError as WrongShape

from instruments.procedures.built_in import CHECK_KINDS, Rulebook
from instruments.procedures.rules import Rules
from instruments.runs.method import Method
from instruments.runs.method_settings import check_term
from labcal.metrology import InputError
from labcal.metrology.limits import Limits
from labcal.metrology.options import MAX_EXTRA_TERMS
from labcal.metrology.schema import MAX_POINTS, validate
from labcal.ui.figures import say

EVERY_METHOD_HEEDS = frozenset({"readings", "adjust", "checklist", "room", "limits", "extra_terms"})
WHOLE_NUMBERS = {"readings": (2, 50), "points": (1, 50), "days": (1, 10), "stabilisation_seconds": (1, 3600)}
ROOM_BOUNDS = {"temperature": (-50, 80), "humidity": (0, 100)}
MOST_ENTRIES = 30
LONGEST_TEXT = 200
# What a Problem is about: the name of a rule, or of a key inside `room` or `limits`.
Problem = tuple[str, str]


def rulebook_of(method: Method) -> Rulebook:
    if method.rulebook is None:
        raise ValidationError({"method": _("Only a calibration can have a procedure of the lab’s own.")})
    return method.rulebook


def valid_rules(method: Method, given: Mapping[str, object]) -> Rules:
    """A rule that `given` leaves out is as published."""
    rulebook = rulebook_of(method)
    # The API reads every number as text.
    counts = {name: str(given[name]) for name in WHOLE_NUMBERS if name in given}
    given = {
        **given,
        **{name: int(text) for name, text in counts.items() if re.fullmatch("[0-9]{1,9}", text)},
    }
    try:
        rules = TypeAdapter(Rules).validate_python(
            {**rulebook.published, **given}, strict=True, extra="forbid"
        )
    except WrongShape as error:
        wrong = [".".join(map(str, one["loc"])) for one in error.errors()]
        text = _("“%(name)s” is no rule of a procedure, or its value has the wrong form.")
        raise ValidationError({"rules": [text % {"name": name} for name in wrong]}) from None
    problems: dict[str, list[str]] = {}
    for check in (_measuring, _preparation, _room, _limits, _terms, _functional_checks):
        for name, message in check(method, rules):
            problems.setdefault(name, []).append(message)
    if problems:
        raise ValidationError(problems)
    return rules


def _between(value: object, low: float, high: float) -> bool:
    try:
        number = Decimal(str(value))
        return str(value) == f"{number:f}" and Decimal(str(low)) <= number <= Decimal(str(high))
    except InvalidOperation:
        return False


def _outside(low: float, high: float) -> str:
    return _("Enter a value between %(low)s and %(high)s.") % {"low": low, "high": high}


def _measuring(method: Method, rules: Rules) -> Iterator[Problem]:
    rulebook = rulebook_of(method)
    published = dict(rulebook.published)
    for name, value in rules.items():
        if name not in EVERY_METHOD_HEEDS | rulebook.heeds and value != published[name]:
            yield name, _("This method has no setting “%(name)s”.") % {"name": name}
        elif name in WHOLE_NUMBERS and value is not None and not _between(value, *WHOLE_NUMBERS[name]):
            yield name, _outside(*WHOLE_NUMBERS[name])
    if rules["adjust"] not in rulebook.adjusting:
        yield "adjust", _("This method has no setting “%(name)s”.") % {"name": rules["adjust"]}
    if rules["adjust"] == "resolution" and not rules["verification"]:
        yield "adjust", _("The verification cannot decide on an adjustment if there is no verification.")
    if rules["range_percent"] is not None and not _between(rules["range_percent"], 1, 100):
        yield "range_percent", _outside(1, 100)
    if len(rules["levels"]) > MAX_POINTS or not all(_between(level, 0, 100) for level in rules["levels"]):
        yield "levels", _("Give each level in % of the range, from 0 to 100.")
    elif levels := set(map(Decimal, rules["levels"])):
        if len(levels) < rules["points"]:
            yield "levels", _("These are fewer levels than the procedure asks for.")
        if _between(rules["range_percent"], 1, 100) and max(levels) < Decimal(rules["range_percent"] or 0):
            yield "levels", _("The highest of these levels does not reach the calibration range.")


def _entries(name: str, texts: Mapping[str, str], count: int) -> Iterator[Problem]:
    """`texts` holds the wording of each entry by its key."""
    if count > MOST_ENTRIES or any(len(text) > LONGEST_TEXT for text in texts.values()):
        text = _("Give at most %(most)s, of up to %(length)s characters each.")
        yield name, text % {"most": MOST_ENTRIES, "length": LONGEST_TEXT}
    if len(texts) < count:
        yield name, _("One of these is listed twice.")
    if not all(key.isascii() and key.replace("-", "").isalnum() and len(key) <= 30 for key in texts):
        yield name, _("A key takes up to 30 letters, digits and hyphens.")


def _preparation(method: Method, rules: Rules) -> Iterator[Problem]:
    texts = {step["key"]: step["text"] for step in rules["checklist"]}
    yield from _entries("checklist", texts, len(rules["checklist"]))
    if any(not text.strip() and key not in method.checklist for key, text in texts.items()):
        yield "checklist", _("Each of the lab’s own needs its wording.")


def _room(_method: Method, rules: Rules) -> Iterator[Problem]:
    room = dict(rules["room"])
    for quantity, bounds in ROOM_BOUNDS.items():
        ends = {name: str(room[name]) for name in (f"{quantity}_from", f"{quantity}_to") if name in room}
        if wrong := [name for name, end in ends.items() if not _between(end, *bounds)]:
            yield from ((name, _outside(*bounds)) for name in wrong)
        elif len(ends) == 2 and Decimal(ends[f"{quantity}_to"]) <= Decimal(ends[f"{quantity}_from"]):
            yield f"{quantity}_to", _("The range must end above its start.")


def _limits(method: Method, rules: Rules) -> Iterator[Problem]:
    for name, value in rules["limits"].items():
        if name not in rulebook_of(method).limits:
            yield "limits", _("This method has no setting “%(name)s”.") % {"name": name}
            continue
        try:
            validate(Limits, {name: value})
        except InputError as error:
            yield from ((f"limit_{name}", say(message)) for _path, message in error.problems)


def _terms(_method: Method, rules: Rules) -> Iterator[Problem]:
    if len(rules["extra_terms"]) > MAX_EXTRA_TERMS // 2:
        yield "extra_terms", _("Give at most %(most)s terms.") % {"most": MAX_EXTRA_TERMS // 2}
    for term in rules["extra_terms"]:
        try:
            check_term(term)
        except ValidationError as refusal:
            yield from (("extra_terms", message) for message in refusal.messages)


def _functional_checks(_method: Method, rules: Rules) -> Iterator[Problem]:
    checks = rules["functional_checks"]
    yield from _entries("functional_checks", {one["key"]: one["name"] for one in checks}, len(checks))
    for check in checks:
        if check["kind"] != CHECK_KINDS.get(check["key"], "works") or not (
            check["name"].strip() or check["key"] in CHECK_KINDS
        ):
            yield "functional_checks", _("Each of the lab’s own needs its wording.")
        if check["kind"] == "response-time" and not _between(check.get("limit"), 1, 3600):
            yield "response_limit", _("Give the longest response time that passes, from 1 to 3600 s.")
