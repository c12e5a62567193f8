"""Anything out of the ordinary has to be looked at before it is signed with the rest of its order."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from certificates import batch
from certificates.replacement import start_replacement
from certificates.summary import Summary
from instruments.runs import opening
from instruments.runs.record import Record
from labcal.audit import trail
from tests import build
from tests.certificates.portables import Workshop
from tests.methods import bench

pytestmark = pytest.mark.usefixtures("unrendered")


def test_each_oddity_is_a_reason_on_its_own(technician, manager, lab):
    workshop = Workshop(technician, manager)

    def reasons(**fate):
        return Summary(workshop.run(**fate), lab).reasons_to_open

    assert reasons() == []
    assert reasons(not_calibrated="It is dead.") == ["Not calibrated: It is dead."]
    assert reasons(**{"h2s-ppm_left_out": "No sensor."})[0] == "H₂S: Not calibrated. No sensor."
    assert "Failed: Audible alarm." in reasons(shows={"checks.sound": "0"})
    assert reasons(shows={"room.end.temperature": "26"}) == ["1 finding."]
    assert reasons(deviations="A longer tube.") == ["A deviation from the method is stated."]
    low = {"ch4-lel.found.MIX": "43"}
    assert reasons(shows=low)[0] == "CH₄: Out of tolerance."
    assert reasons(shows=low, **{"ch4-lel_adjusted": True}) == ["CH₄, as found: Out of tolerance."]


def test_so_is_a_report_and_a_replacement(certificate, technician, lab):
    replacement = start_replacement(technician, certificate, "A slip")
    assert f"Replaces {certificate}" in Summary(replacement, lab).reasons_to_open
    assert (
        "A report has no outcome to go by." in Summary(bench.bracketing_run(technician), lab).reasons_to_open
    )


@pytest.mark.parametrize("warning", ["cautions", "entered_after_expiry"])
def test_so_is_a_warning_for_the_reviewer(draft, lab, monkeypatch, warning):
    monkeypatch.setattr(Record, warning, lambda _record: ["Mind this."])
    assert "There is a warning for the reviewer." in Summary(draft, lab).reasons_to_open


def test_so_are_readings_that_were_set_aside(draft, technician, lab):
    zero, _middle, top = draft.setup["co-ppm_cylinders"]
    opening.amend_setup(by=technician, run=draft, fields={"co-ppm_cylinders": [zero, top]}, reason="A leak")
    assert "20 changed readings." in Summary(draft, lab).reasons_to_open


def test_a_reviewer_opens_a_waiting_run_and_that_is_recorded_once(draft, technician, manager):
    with pytest.raises(ValidationError, match="not waiting for review"):
        batch.open_for_review(by=manager, run=draft, shown=build.shown(draft))
    shown = build.shown(build.submit(draft, technician))
    with pytest.raises(PermissionDenied):
        batch.open_for_review(by=technician, run=draft, shown=shown)
    for _look in range(2):
        batch.open_for_review(by=manager, run=draft, shown=shown)
    assert trail.history(draft).filter(action=batch.OPENED).count() == 1


def test_one_password_signs_at_least_one_run_and_at_most_the_limit(
    submitted, technician, manager, monkeypatch
):
    def sign_all(*runs):
        return batch.sign_all(by=manager, shown={run.pk: "" for run in runs}, password=build.PASSWORD)

    monkeypatch.setattr(batch, "MOST_RUNS", 1)
    for runs in ((), (submitted, build.detector_run(technician, filled=False))):
        with pytest.raises(ValidationError, match="Tick between 1 and 1"):
            sign_all(*runs)
    assert [result.run for result in sign_all(submitted)] == [submitted]
