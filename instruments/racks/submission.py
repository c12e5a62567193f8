"""A rack as it stands before submission. A finding that several units share is answered once."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from django.utils.translation import gettext as _

from instruments.racks.models import Rack, Slot
from instruments.runs.answer_form import Answers
from instruments.runs.answers import Item
from instruments.runs.outcome import Outcome, outcome_of
from instruments.runs.record import Record

_MOST_OBSTACLES = 2


@dataclass
class Unit:
    slot: Slot

    @cached_property
    def record(self) -> Record:
        return Record(self.slot.run)

    @cached_property
    def outcome(self) -> Outcome | None:
        return outcome_of(self.record.evaluation.data, self.record.evaluation.parts)

    @property
    def remarks(self) -> list[str]:
        """What stands in its way; or else what was done to it, and what is wrong with it."""
        if obstacles := self.record.obstacles:
            return [*obstacles[:_MOST_OBSTACLES], *["…"] * (len(obstacles) > _MOST_OBSTACLES)]
        evaluation, outcome = self.record.evaluation, self.outcome
        remarks = [*evaluation.method.work_done(evaluation.data), *self.record.cautions()]
        if outcome is None or outcome.reason:
            return [*remarks, outcome.reason] if outcome else remarks
        remarks += [
            f"{one.title}: {one.as_left}. {one.reason}" for one in outcome.channels if one.as_left.warns
        ]
        return remarks + [_("Failed: %(check)s") % {"check": check} for check in outcome.failed_checks]


@dataclass
class Group:
    """The same findings, with the same figures and the same answer so far, on one or more units."""

    # The first unit's item, under a key that is its own on the whole rack.
    item: Item
    own_key: str
    slots: list[Slot]


def drafts_of(rack: Rack) -> list[Unit]:
    return [Unit(slot) for slot in rack.units() if slot.run.is_draft]


def groups_of(units: Iterable[Unit]) -> list[Group]:
    groups: dict[tuple[object, ...], Group] = {}
    for unit in units:
        # Notes ask for nothing, and obstacles stand beside their unit.
        for item in (one for one in unit.record.finding_items if one.needs_answer):
            said = tuple(found.in_full for found in item.findings)
            alike = (item.key, item.figures, said, item.text, len(item.unanswered))
            keyed = replace(item, key=f"{item.key}.{unit.slot.run_id}")
            groups.setdefault(alike, Group(keyed, item.key, [])).slots.append(unit.slot)
    return list(groups.values())


def by_run(groups: Iterable[Group], given: Answers) -> dict[int, Answers]:
    """The answers to each group, as each of its runs takes them."""
    answers: dict[int, Answers] = {}
    for group in groups:
        key, own_key = group.item.key, group.own_key
        for slot in group.slots if key in given["texts"] or key in given["confirmed"] else ():
            own = answers.setdefault(slot.run_id, Answers(texts={}, confirmed={}, seen={}))
            if key in given["texts"]:
                own["texts"][own_key] = given["texts"][key]
            if key in given["confirmed"]:
                own["confirmed"][own_key] = given["confirmed"][key]
            if key in given["seen"]:
                own["seen"][own_key] = given["seen"][key]
    return answers
