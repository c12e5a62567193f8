"""Slips and failures in a dilution or a titration, which must not pass unremarked."""

from decimal import Decimal

import pytest

from instruments.runs import opening
from instruments.runs.outcome import outcome_of
from tests import build
from tests.methods import bench, diluting
from tests.methods.diluting import analyser, converting, open_run, register, values_of

pytestmark = pytest.mark.django_db
NOX = ("NO", "NO2", "NOx")


@pytest.fixture
def on(lab, technician):
    return diluting.shelf(technician)


@pytest.fixture
def filled(on, technician):
    def run_of(gases, shows=lambda key, value: value, **fields):
        run = open_run(technician, on, analyser(*gases), **fields)
        build.enter(run, technician, values_of(run, shows))
        return run

    return run_of


def channels(run):
    evaluation = build.evaluate(run)
    return outcome_of(evaluation.data, evaluation.parts).channels


def said(run, code="implausible"):
    return [found.message for found in build.evaluate(run).findings if found.code == code]


def with_ozone(step, **shown):
    return lambda key, value: shown[key.partition("-")[0]] if f".t{step}.after." in key else value


def test_leaving_out_nox_does_not_hide_a_spent_converter_from_no2(filled, technician):
    run = filled(NOX, converting("0.92"))
    opening.amend_setup(by=technician, run=run, fields={"nox-nmol-mol_left_out": "Unwanted"}, reason="Asked.")
    no, no2, nox = channels(run)
    assert (no.as_left.tone, no2.as_left.tone) == ("success", "warning")
    assert all("missed a limit of the procedure" in one.reason for one in (no2, nox))
    printed = bench.printed(run)
    assert "No result is given for the converter" in printed and "was not tested" not in printed

    opening.amend_setup(by=technician, run=run, fields={"nox-nmol-mol_left_out": ""}, reason="Wanted.")
    assert channels(run)[1].reason == "The converter’s efficiency is below its limit."


def test_leaving_out_nox_with_a_sound_converter_sets_nothing_aside(filled, technician):
    run = filled(NOX, converting("0.98"))
    opening.amend_setup(by=technician, run=run, fields={"nox-nmol-mol_left_out": "Unwanted"}, reason="Asked.")
    assert channels(run)[1].as_left.tone == "success"


def test_no_that_stops_responding_during_the_titration_is_not_in_tolerance(filled, technician):
    run = filled(("NO", "NO2"))
    key = "no-nmol-mol.found.no-475-nmolmol-1.t380.before.reading.1"
    build.enter(run, technician, {key: "no-response"})
    no = channels(run)[0]
    assert (no.as_left.state, no.reason) == ("out-of-tolerance", "It gave no response during the titration.")


def test_a_flow_with_two_digits_swapped_is_questioned(filled, on, technician):
    run, key = filled(["SO2"]), f"flows.found.so2-400-nmolmol-1.c{on.air.pk}"
    build.enter(run, technician, {key: "4.90"})
    assert said(run) == []
    build.enter(run, technician, {key: "4.69"})
    (message,) = said(run)
    assert "At 400 nmol/mol, MFC-AIR is recorded at 4.69 l/min, and 4.960 l/min was proposed." in message


def test_a_detectors_flows_are_questioned_too(on, technician):
    fields = {"dilution_levels": "0 50 95", "stabilisation_seconds": 180, "readings": 10}
    setup = diluting.setup(on, "gas-detector", **fields)
    run = build.open_run(technician, "gas-detector", build.instrument(), setup)
    build.enter(run, technician, {f"flows.found.co-95-ppm-1.c{on.large.pk}": "59"})
    (message,) = said(run)
    assert "MFC-100 is recorded at 59 ml/min, and 95.00 ml/min" in message


def test_a_titration_that_made_next_to_nothing_or_used_all_the_no_is_questioned(filled):
    assert said(filled(NOX, converting("0.98"))) == []
    run = filled(NOX, with_ozone(200, no=474, no2=1, nox=475))
    assert any("NO fell by 1 nmol/mol, and 200 nmol/mol was planned" in one for one in said(run))
    # U = 2·100·√(2·(0.01/5 + 0.01/12))/1.
    assert any("efficiency is 15 %, so this step cannot show" in one for one in said(run, "cannot-decide"))
    (message,) = said(filled(NOX, with_ozone(380, no=0, no2=475, nox=475)))
    assert "At step 2 almost no NO is left" in message


@pytest.mark.parametrize(("shown", "count"), [(23, 0), (25, 1)])
def test_no2_that_shows_with_no_alone_is_questioned(filled, shown, count):
    """5 % of 475 is 23.75."""
    run = filled(NOX, lambda key, value: shown if key.startswith("no2-") and ".before." in key else value)
    assert len(said(run)) == count


def test_the_no_in_a_mixture_of_no2_is_an_impurity(filled, technician):
    held = [
        {"gas": gas, "value": value, "unit": "ppm", "U": "0.1", "k": "2"}
        for gas, value in (("NO2", "50"), ("NO", "0.2"))
    ]
    parent = register(technician, "cylinder", "NO2-50", {"matrix": "Air", "components": held})
    run = filled(NOX, parent=parent.pk, dilution_channel="no2-nmol-mol")
    assert [part.points[1]["reference"] for part in build.evaluate(run).parts] == pytest.approx([200, 200.8])


def test_a_zero_gas_stated_with_k_1_counts_in_full_in_a_diluted_level(filled, technician):
    free = [{"gas": "SO2", "value": "0", "unit": "ppb", "U": Decimal(3), "k": "1"}]
    zero = register(technician, "cylinder", "ZERO-2", {"matrix": "Air", "components": free})
    budget = build.evaluate(filled(["SO2"], diluent=zero.pk)).parts[0].points[1]["budget"]
    assert {row["term"]: row["u"] for row in budget}["impurity"] == pytest.approx(3, rel=1e-4)
