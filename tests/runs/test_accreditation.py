"""No accreditation is claimed outside the scope on record."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError

from certificates import signing, snapshot
from instruments.runs import opening, workflow
from instruments.runs.record import Record
from instruments.standards import scope
from tests import build
from tests.methods import bench

LINE = {"gas": "CO", "unit": "ppm", "range_from": "0", "range_to": "100", "valid_from": "2020-01-01"}


@pytest.fixture
def line(manager):
    return scope.add_entry(by=manager, cmc_absolute="3", **LINE)


def claims(run, lab):
    return snapshot.content_of(run, lab)["accredited"]


@pytest.mark.parametrize(
    "change", [{"valid_until": date(2025, 3, 9)}, {"method": "co2-ndir"}, {"range_to": "50"}], ids=str
)
def test_a_scope_narrowed_under_an_open_review_stops_the_claim(line, technician, manager, lab, change):
    run = build.submit(build.detector_run(technician), technician)
    shown = build.shown(run)
    scope.change_entry(by=manager, entry=line, reason="As the schedule says", **change)

    with pytest.raises(ValidationError, match="changed since it was shown"):
        signing.sign(by=manager, run=run, shown=shown, password=build.PASSWORD)
    assert "claims accreditation that the scope on record does not give" in Record(run).obstacles[0]

    workflow.return_to_draft(by=manager, run=run, reason="The scope")
    opening.change_setup(by=technician, run=run, setup=run.setup, reason="The scope")
    assert Record(run).obstacles == []
    assert not build.evaluate(run).parts[0].points[-1].get("in_scope")
    assert claims(run, lab) == ("range_to" in change)


def test_a_u_below_the_cmc_on_record_is_not_signed(line, technician, manager):
    run = build.detector_run(technician)
    scope.change_entry(by=manager, entry=line, reason="A better capability", cmc_absolute="2.5")
    assert Record(run).obstacles == []
    scope.change_entry(by=manager, entry=line, reason="A slip", cmc_absolute="4")
    with pytest.raises(ValidationError, match="below the CMC on record"):
        build.submit(run, technician)
    opening.change_setup(by=technician, run=run, setup=run.setup, latest_settings=True)
    build.submit(run, technician)


def test_work_on_site_is_accredited_only_by_a_line_that_says_so(line, technician, manager, lab):
    run = build.detector_run(technician, place="Pump house 3")
    assert not claims(run, lab)
    assert "done on site" in Record(run).cautions()[0]
    with pytest.raises(ValidationError, match="another accredited scope"):
        opening.amend_setup(by=technician, run=run, fields={"place": ""})

    scope.change_entry(by=manager, entry=line, reason="Extended", on_site=True, method="gas-detector")
    assert claims(build.detector_run(technician, place="Pump house 3"), lab)
    with pytest.raises(ValidationError, match="no method"):
        scope.change_entry(by=manager, entry=line, reason="A slip", method="dowsing")


def test_the_scope_must_hold_on_every_day_of_a_run(technician, manager, lab):
    line = scope.add_entry(by=manager, cmc_percent="1", **LINE | {"gas": "CO2", "unit": "%vol"})
    run = bench.co2_run(technician)
    assert claims(run, lab)
    scope.change_entry(by=manager, entry=line, reason="Suspended", valid_until=run.measured_on)
    assert "claims accreditation" in " ".join(Record(run).obstacles)
    opening.change_setup(by=technician, run=run, setup=run.setup)
    assert not claims(run, lab)
