"""Whoever could have steered a result from another record is a contributor, and nobody else is."""

from datetime import date

import pytest

from instruments.registry import services as registry
from instruments.runs import method_settings, opening
from instruments.runs.method import methods
from instruments.standards import scope
from instruments.standards import services as standards
from instruments.standards.models import Standard
from tests import build
from tests.certificates.test_who_signs import CO, correct, middle_cylinder, revised, save_again
from tests.procedures import approved
from tests.procedures.test_following import next_edition, run_under
from tests.quality.test_drift import certified, flow_run, meter, recertify
from tests.runs.test_accreditation import LINE


@pytest.fixture
def guarded(lab):
    """At 47 ppm the correction is −1.8 and U is 2.2, so it fails once U is over 3.2."""
    return build.instrument(build.channel(tolerance_absolute="5"), decision_rule="guarded")


def extra_term(by, u):
    values = {"extra_terms": [{"name": "Humidity", "u": u, "unit": "ppm"}]}
    method_settings.change_settings(by=by, method=methods()["gas-detector"], values=values, reason="Study")


def test_only_the_last_to_change_a_figure_counts_and_only_if_it_stays_changed(draft, technician, manager):
    cylinder = middle_cylinder(draft)
    correct(manager, cylinder, values=revised(cylinder, value="48"))
    correct(manager, cylinder, values=revised(cylinder, value="47"))
    assert save_again(draft, technician) == {technician}
    correct(manager, cylinder, values=revised(cylinder, value="48"))
    correct(technician, cylinder, values=revised(cylinder, value="49"))
    assert save_again(draft, technician) == {technician}


def test_what_was_entered_before_the_readings_bars_nobody(technician, manager):
    cylinders = [build.cylinder(manager, value) for value in build.CO_READINGS]
    correct(manager, cylinders[1], values=revised(cylinders[1], value="48"))
    item = build.instrument()
    registry.change_instrument(by=manager, instrument=item, channels=[CO | {"resolution": "0.5"}])
    run = build.detector_run(technician, item, cylinders)
    # A set-up that is saved unchanged takes no fresh copies, so one certificate changes.
    correct(technician, cylinders[2], producer="Notional Gases Ltd")
    assert save_again(run, technician) == {technician}


def test_a_cylinder_that_joins_halfway_and_a_thermometer_bar_nobody(draft, technician, manager):
    cylinder, thermometer = build.cylinder(manager, "70"), build.standard(manager, "auxiliary", {})
    fields = {
        "co-ppm_cylinders": [*draft.setup["co-ppm_cylinders"], cylinder.pk],
        "auxiliary": [thermometer.pk],
    }
    opening.amend_setup(by=technician, run=draft, fields=fields)
    assert list(draft.contributors.all()) == [technician]


def test_whoever_stretches_a_certificate_over_the_day_of_measurement_counts(
    draft, technician, manager, administrator
):
    cylinder = middle_cylinder(draft)
    correct(administrator, cylinder, valid_from=build.DAY, valid_until="2025-03-11")
    assert save_again(draft, technician) == {technician}
    correct(administrator, cylinder, valid_from="2025-01-01", valid_until="2025-03-09")
    correct(manager, cylinder, valid_until=build.DAY)
    assert save_again(draft, technician) == {technician, manager}
    other = Standard.objects.get(pk=draft.pinned["standards"][2]["id"])
    correct(technician, other, valid_from="2025-03-11")
    correct(administrator, other, valid_from=build.DAY)
    assert save_again(draft, technician) == {technician, manager, administrator}


def test_whoever_corrects_an_earlier_certificate_behind_the_drift_counts(technician, manager):
    standard = build.standard(technician, "reference-instrument", {"gas": "Air", **certified()})
    first = standard.editions.get()
    recertify(technician, standard, {"gas": "Air", **certified("0.2", "0.2")})
    run = flow_run(technician, meter(), standard, date(2025, 7, 1), 1)
    points = [point | {"correction": "0.1"} for point in first.values["points"]]
    standards.add_edition(
        by=manager,
        standard=standard,
        corrects=first,
        values=first.values | {"points": points},
        reason="A slip",
    )
    assert save_again(run, technician) == {technician, manager}


def test_whoever_lowers_the_cmc_until_a_point_passes_counts(guarded, technician, manager, administrator):
    line = scope.add_entry(by=administrator, cmc_absolute="4", **LINE)
    run = build.detector_run(technician, guarded)
    scope.change_entry(by=manager, entry=line, cmc_absolute="1", reason="As the schedule says")
    assert save_again(run, technician, latest_settings=True, reason="In force") == {technician, manager}


def test_whoever_approves_an_edition_under_which_a_point_passes_counts(
    guarded, technician, manager, administrator
):
    terms = [{"name": "Humidity", "u": "3", "unit": "ppm"}]
    procedure = approved.own(administrator, "gas-detector", extra_terms=terms)
    run = run_under(procedure, technician, item=guarded)
    approved.own(administrator, "gas-detector", "ANOTHER")
    next_edition(manager, procedure)
    assert save_again(run, technician, latest_settings=True, reason="In force") == {technician, manager}


def test_settings_made_before_the_readings_do_not_count_with_later_ones(
    guarded, technician, manager, administrator
):
    extra_term(administrator, "3")
    run = build.detector_run(technician, guarded)
    scope.add_entry(by=administrator, cmc_absolute="1", **LINE | {"method": "co2-ndir"})
    method_settings.change_settings(
        by=administrator, method=methods()["flow-meter"], values={"coverage": "student"}, reason="Study"
    )
    extra_term(manager, "0.1")
    assert save_again(run, technician, latest_settings=True) == {technician, manager}


def test_a_change_counts_from_the_first_reading_that_it_bears_on(technician, manager, administrator):
    cylinders = [build.cylinder(technician, value) for value in build.CO_READINGS]
    run, values = (
        build.detector_run(technician, cylinders=cylinders, filled=False),
        build.detector_values(cylinders),
    )
    _zero, middle, top = cylinders
    build.enter(run, technician, {f"co-ppm.found.s{middle.pk}.reading.1": "48"})
    signer = build.user("manager")
    correct(signer, top, values=revised(top, value="99"))
    correct(manager, middle, values=revised(middle, value="48"))
    registry.change_instrument(
        by=administrator, instrument=run.instrument, channels=[CO | {"resolution": "0.5"}]
    )
    build.enter(run, technician, values)
    build.enter(run, technician, {f"co-ppm.found.s{middle.pk}.reading.1": "49"})
    assert save_again(run, technician) == {technician, manager, administrator}
