"""A run's copies of other records, when a later release pins more than the run did."""

import pytest

from instruments.registry import services
from instruments.registry.models import Channel
from instruments.registry.pinned import CHANNEL_AGREEMENT
from instruments.runs import agreement, guards, opening
from instruments.runs.data import Pinned, RunData
from instruments.runs.method import methods
from labcal.records.typed import MalformedRecord, checked
from tests import build


def pin_also(monkeypatch, **columns):
    released = Channel.pinned
    monkeypatch.setattr(Channel, "pinned", lambda channel: released(channel) | columns)


def test_checking_hands_back_the_stored_object_and_names_what_is_malformed(draft):
    assert checked(Pinned, draft.pinned) is draft.pinned
    draft.pinned["standards"][0]["components"][0]["value"] = 0.0
    with pytest.raises(MalformedRecord, match=r"standards\.0\.cylinder\.components\.0\.value"):
        RunData.of(draft)


def test_a_run_keeps_the_version_of_the_method_that_it_was_opened_under(draft, technician, monkeypatch):
    method = methods()[draft.method]
    opened = method.version
    monkeypatch.setattr(type(method), "version", opened + 1)
    opening.amend_setup(by=technician, run=draft, fields={"remarks": "Later"})
    assert RunData.of(draft).method_version == opened
    assert RunData.of(build.detector_run(technician, filled=False)).method_version == opened + 1
    del draft.pinned["method_version"]
    assert RunData.of(draft).method_version == 1


def test_a_new_blank_column_is_no_change_of_the_set_up(draft, technician, monkeypatch):
    pin_also(monkeypatch, sensor_serial="")
    revision = draft.revision
    assert opening.change_setup(by=technician, run=draft, setup=draft.setup).revision == revision


def test_a_later_kind_of_tolerance_stays_off_a_run_measured_without_it(technician, monkeypatch):
    item = build.instrument(build.channel(tolerance_absolute="5"), decision_rule="simple")
    run, unmeasured = (build.detector_run(technician, item, filled=filled) for filled in (True, False))
    pin_also(monkeypatch, tolerance_of_tomorrow="10")
    monkeypatch.setattr(agreement, "CHANNEL_AGREEMENT", (*CHANNEL_AGREEMENT, "tolerance_of_tomorrow"))
    services.change_instrument(by=technician, instrument=item, agreement_note="Ten per cent more")

    assert guards.obstacles(run, build.evaluate(run)) == []
    assert "changed since measuring began" in " ".join(guards.cautions(run, build.evaluate(run)))
    opening.amend_setup(by=technician, run=run, fields={"remarks": "Saved again"})
    assert "tolerance_of_tomorrow" not in RunData.of(run).channels[0]

    assert "record has changed" in " ".join(guards.obstacles(unmeasured, build.evaluate(unmeasured)))
    opening.change_setup(by=technician, run=unmeasured, setup=unmeasured.setup)
    assert RunData.of(unmeasured).channels[0]["tolerance_of_tomorrow"] == "10"


def test_every_tolerance_column_counts_as_agreed():
    assert {one.name for one in Channel._meta.fields if "tolerance" in one.name} <= set(CHANNEL_AGREEMENT)
