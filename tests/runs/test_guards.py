"""Each step of a run's way refuses on its own, whatever the page that asked for it had checked."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from instruments.registry import services as registry
from instruments.runs import guards, opening, workflow
from instruments.runs.data import RunData
from instruments.runs.models import Run
from instruments.standards import services as standards
from instruments.standards.models import Standard
from labcal.audit import trail
from tests import build
from tests.certificates import steps

CO = {"gas": "CO", "unit": "ppm", "range_to": "100", "resolution": "1"}


def obstacles(run):
    run = Run.objects.get(pk=run.pk)
    return " ".join(guards.obstacles(run, build.evaluate(run)))


def test_a_tab_opened_on_the_draft_changes_nothing_once_it_is_submitted(draft, technician):
    tabs = [Run.objects.get(pk=draft.pk) for _ in range(3)]
    workflow.submit(by=technician, run=draft)
    with pytest.raises(ValidationError, match="no longer be changed"):
        workflow.submit(by=technician, run=tabs[0])
    with pytest.raises(ValidationError, match="no longer be changed"):
        workflow.justify(by=technician, run=tabs[1], texts={})
    with pytest.raises(ValidationError, match="Only a draft"):
        workflow.cancel(by=technician, run=tabs[2], reason="Not needed")


def test_a_tab_opened_on_the_review_does_not_revive_a_cancelled_run(submitted, technician, manager):
    old_tab, revision = Run.objects.get(pk=submitted.pk), submitted.revision
    workflow.return_to_draft(by=manager, run=submitted, reason="The wrong item")
    workflow.cancel(by=technician, run=submitted, reason="It is")
    with pytest.raises(ValidationError, match="not waiting for review"):
        workflow.return_to_draft(by=manager, run=old_tab, reason="Look again")
    assert submitted.revision == revision + 2
    assert [(entry.action, entry.actor, entry.reason) for entry in trail.history(submitted)][-3:] == [
        ("Run submitted", technician, ""),
        ("Run returned", manager, "The wrong item"),
        ("Run cancelled", technician, "It is"),
    ]


def test_having_worked_on_a_run_gives_no_rights_that_outlast_the_job(draft, technician, assessor):
    with pytest.raises(PermissionDenied, match="not authorised to enter"):
        workflow.submit(by=build.user("technician", authorised=False), run=draft)
    with pytest.raises(PermissionDenied):
        workflow.cancel(by=assessor, run=draft, reason="Not needed")
    workflow.submit(by=technician, run=draft)
    technician.role = "assessor"
    with pytest.raises(PermissionDenied):
        workflow.return_to_draft(by=technician, run=draft, reason="Second thoughts")


def test_a_run_can_be_submitted_on_its_day_and_not_before_its_last(draft, monkeypatch):
    steps.set_clock(monkeypatch, 2025, 3, 10, 12)
    assert obstacles(draft) == ""
    method = build.evaluate(draft).method
    monkeypatch.setattr(type(method), "days", lambda *_: [date(2025, 3, 10), date(2025, 3, 11)])
    assert "The day of measurement, 2025-03-11, has not come yet." in obstacles(draft)


def test_a_certificate_that_is_not_the_one_pinned_is_an_obstacle_said_once(draft, technician):
    cylinder = Standard.objects.get(pk=draft.pinned["standards"][1]["id"])
    standards.add_edition(
        by=technician, standard=cylinder, corrects=cylinder.editions.get(), producer="Other", reason="A slip"
    )
    [problem] = guards.standards_problems(draft, [date(2025, 3, 10), date(2025, 3, 11)])
    assert f"On 2025-03-10 {cylinder.code} has another certificate" in problem


@pytest.mark.parametrize(
    "change", [{"model": "Sniffer II"}, {"channels": [CO, CO | {"gas": "H2S"}]}], ids=["model", "gas"]
)
def test_a_change_of_the_instruments_record_is_an_obstacle(draft, technician, change):
    registry.change_instrument(by=technician, instrument=draft.instrument, **change)
    assert "record has changed" in obstacles(draft)


def test_a_tolerance_recorded_between_the_set_up_and_the_first_reading_is_taken(technician):
    cylinders = [build.cylinder(technician, value) for value in build.CO_READINGS]
    run = build.detector_run(technician, cylinders=cylinders, filled=False)
    agreed = {"decision_rule": "simple", "agreed_on": "2025-03-01"}
    channels = [CO | {"tolerance_absolute": "5"}]
    registry.change_instrument(by=technician, instrument=run.instrument, channels=channels, **agreed)
    build.enter(run, technician, build.detector_values(cylinders))
    assert "record has changed" in obstacles(run)
    opening.change_setup(by=technician, run=run, setup=run.setup)
    assert RunData.of(run).channels[0]["tolerance_absolute"] == "5"
    assert guards.cautions(run, build.evaluate(run)) == []


def test_a_draft_of_an_earlier_release_still_needs_its_justifications(draft, technician):
    build.enter(draft, technician, {"room.end.temperature": "26"})
    del draft.pinned["method_version"]
    draft.save()
    with pytest.raises(ValidationError, match="needs a justification"):
        workflow.submit(by=technician, run=draft)
