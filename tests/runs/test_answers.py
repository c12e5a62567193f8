"""What is kept of an answer to a finding, and whom it makes a contributor."""

from dataclasses import replace

import pytest
from django.core.exceptions import ValidationError

from instruments.runs import answers, workflow
from instruments.runs.findings import Finding
from instruments.runs.models import Justification
from labcal.audit import trail
from tests import build
from tests.runs.test_findings import WARM, items, slip

DEVIATION = Finding("run:environment:a", "environment", "Too warm.", basis="4.5")
CHECK = Finding("run:outlier:a", "outlier", "An odd reading.", basis="4.5")


def logged(run):
    return [entry.details for entry in trail.history(run).filter(action="Findings justified")]


def test_words_answer_either_kind_and_a_tick_only_a_check():
    for row, expected in (
        (Justification(basis="4.5", text="A door."), [True, True]),
        (Justification(basis="4.5", confirmed=True), [False, True]),
        (Justification(basis="4.5"), [False, False]),
        (Justification(basis="24", text="A door.", confirmed=True), [False, False]),
    ):
        assert [answers.answers(row, found) for found in (DEVIATION, CHECK)] == expected


def test_an_answer_lapses_and_is_not_printed_for_other_figures(draft, technician):
    def has_lapsed(found):
        return answers.items_of(draft, [found])[0].has_lapsed

    warmer = replace(DEVIATION, basis="24")
    assert not has_lapsed(DEVIATION)
    draft.justifications.create(finding=DEVIATION.key, basis="4.5", text="A door.", written_by=technician)
    assert [has_lapsed(DEVIATION), has_lapsed(warmer)] == [False, True]
    assert answers.printed(draft, [DEVIATION, CHECK]) == {"A door.": [DEVIATION]}
    assert answers.printed(draft, [warmer]) == {"": [warmer]}


def test_a_note_or_an_obstacle_shares_no_item_with_what_takes_an_answer(draft):
    note = Finding("run:outlier:b", "outlier", "", note=True)
    rejected = Finding("run:poor-fit:curve", "poor-fit", "")
    found = answers.items_of(draft, [note, CHECK, rejected])
    assert [item.key for item in found] == ["poor-fit/obstacle", "outlier", "outlier/note"]


def test_each_change_of_an_answer_is_logged_and_makes_its_author_a_contributor(draft, technician, manager):
    build.enter(draft, technician, WARM)
    [found] = items(draft)["environment"].findings

    def justify(by, text, **more):
        workflow.justify(by=by, run=draft, texts={"environment": text}, **more)

    with pytest.raises(ValidationError, match="no finding “weather”"):
        workflow.justify(by=technician, run=draft, texts={"weather": "Hot."})
    # An empty box answers nothing, so the figures beside it do not matter.
    justify(manager, "", seen={"environment": "of an old tab"})
    justify(technician, "A door.")
    justify(manager, "A door.")
    assert not draft.contributors.contains(manager)
    revision = draft.revision
    justify(manager, "")
    draft.refresh_from_db()
    assert draft.contributors.contains(manager) and draft.revision == revision + 1
    assert items(draft)["environment"].unanswered == [found]
    assert logged(draft) == [
        {"changes": {found.key: change}, "figures": {found.key: found.basis}}
        for change in (["", "A door."], ["A door.", ""])
    ]


def test_a_tick_can_be_taken_back_and_an_empty_box_is_no_change(draft, technician):
    slip(draft, technician)
    found = items(draft)["implausible"].findings[0]
    for tick in (True, False):
        workflow.justify(by=technician, run=draft, texts={}, confirmed={found.key: tick})
    assert found in items(draft)["implausible"].unanswered
    slip(draft, technician, "4900")
    workflow.justify(by=technician, run=draft, texts={}, confirmed={found.key: False})
    assert [one["changes"][found.key] for one in logged(draft)] == [["", True], [True, ""]]
