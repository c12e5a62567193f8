"""Changes to the scope, the agreement and the set-up, and what each may do to a run."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from instruments.registry import services as registry
from instruments.runs import opening
from instruments.runs.models import MethodSettings
from instruments.runs.record import Record
from instruments.standards.models import ScopeEntry
from tests import build
from tests.methods import bench


def points(run):
    return build.evaluate(run).parts[0].points


def save_again(run, by, **options):
    opening.change_setup(by=by, run=run, setup=run.setup, **options)


def agree(by, item, day="2025-03-01"):
    channel = {"gas": "CO", "unit": "ppm", "range_to": "100", "resolution": "1", "tolerance_absolute": "5"}
    agreement = {"decision_rule": "simple", "agreed_on": day, "agreement_note": "Order 7"}
    registry.change_instrument(by=by, instrument=item, channels=[channel], **agreement)


def test_readings_take_another_unit_only_with_a_reason(technician):
    outputs = build.channel("CO2", "%vol", "20", "0.01"), build.channel("CO2", "mV", "1200", "0.01")
    run = bench.co2_run(technician, build.instrument(*outputs, kind="co2-analyser"), channel="co2-vol")
    with pytest.raises(ValidationError, match=r"typed in % vol .* taken as mV"):
        opening.amend_setup(by=technician, run=run, fields={"channel": "co2-mv"})
    opening.amend_setup(by=technician, run=run, fields={"unit": "ppm"})
    assert points(run)[0]["reference"] == 19990
    opening.amend_setup(by=technician, run=run, fields={"channel": "co2-mv"}, reason="Read at the output")
    assert run.setup["channel"] == "co2-mv"


def test_a_raised_cmc_is_shown_to_the_reviewer_and_taken_only_when_asked(technician, manager, client_of):
    bench.scope("CO", "ppm", "0", "100", cmc_absolute="3")
    run = build.detector_run(technician)
    bench.scope("CH4", "ppm", "0", "100", cmc_absolute="9")
    assert Record(run).cautions() == []

    ScopeEntry.objects.update(cmc_absolute=Decimal(4))
    save_again(run, technician)
    assert points(run)[1]["reported"]["U"] == "3.0"
    assert "scope on record for 2025-03-10" in bench.page_text(
        client_of(manager).get(f"/runs/{run.pk}/results/")
    )

    save_again(run, technician, latest_settings=True)
    assert points(run)[1]["reported"]["U"] == "4.0"
    assert Record(run).cautions() == []


def test_an_accreditation_that_ended_after_measuring_is_a_caution(technician, lab):
    bench.scope("CO", "ppm", "0", "100", cmc_absolute="3")
    ScopeEntry.objects.update(valid_until=date(2025, 3, 11))
    (caution,) = Record(build.detector_run(technician)).cautions()
    assert lab.today().isoformat() in caution


def test_a_tolerance_recorded_before_the_first_reading_is_never_lost(technician):
    cylinders = [build.cylinder(technician, value) for value in build.CO_READINGS]
    run = build.detector_run(technician, cylinders=cylinders, filled=False)
    agree(technician, run.instrument)
    build.enter(run, technician, build.detector_values(cylinders))
    with pytest.raises(ValidationError, match="record has changed"):
        build.submit(run, technician)
    save_again(run, technician)
    assert [point["verdict"] for point in points(run)] == ["pass"] * 3
    assert ("Tolerance", [("Agreed with the customer", ["2025-03-01", "Order 7"])]) in Record(run).setup()


def test_a_tolerance_recorded_later_gives_no_verdict_and_says_so(draft, technician):
    agree(technician, draft.instrument)
    save_again(draft, technician)
    assert "verdict" not in points(draft)[0]
    assert "changed since measuring began" in Record(draft).cautions()[0]


@pytest.mark.parametrize(("day", "late"), [("2025-03-10", False), ("2025-03-11", True)])
def test_an_agreement_dated_after_measuring_is_a_finding(technician, day, late):
    agree(technician, item := build.instrument(), day)
    assert ("tolerance" in bench.codes(build.detector_run(technician, item))) is late


def methane_run(by, values, **limit):
    item = build.instrument(build.channel("CH4", "%LEL", **limit))
    unit = "%vol" if limit else "%LEL"
    cylinders = [build.cylinder(by, value, "0.02", gas="CH4", unit=unit) for value in values]
    setup = build.detector_setup([], **{"ch4-lel_cylinders": [one.pk for one in cylinders]})
    run = build.open_run(by, "gas-detector", item, setup)
    build.enter(run, by, build.detector_values(cylinders, "ch4-lel.found"))
    return run


def test_cylinders_on_the_ends_of_the_scope_stay_inside_it_in_percent_lel(technician):
    bench.scope("CH4", "%vol", "1", "2", cmc_absolute="0.088")
    run = methane_run(technician, ["1.00", "2.00", "2.0001"], explosive_limit="4.4")
    assert [point["in_scope"] for point in points(run)] == [True, True, False]
    assert points(run)[1]["reported"]["U"] == "2.0"  # 100·0.088/4.4


def test_a_term_that_cannot_apply_is_noted(technician, manager):
    terms = [{"name": "Pressure", "u": "1", "unit": "ppm"}, {"name": "Other gas", "u": "1", "gas": "CO"}]
    MethodSettings.objects.create(method="gas-detector", values={"extra_terms": terms}, set_by=manager)
    findings = build.evaluate(methane_run(technician, ["0", "47", "98"])).findings
    assert [found.message for found in findings if found.code == "extra-term"] == [
        "The term “Pressure” is left out of U: its unit does not convert to % LEL."
    ]


def test_a_standard_of_unknown_drift_is_a_finding(technician):
    values = {"gas": "Air", "unit": "ml/min", "U_percent": "1.2", "k": "2"}
    run = bench.flow_run(technician)
    assert "drift" not in bench.codes(run)
    other = build.standard(technician, "reference-instrument", values)
    opening.amend_setup(
        by=technician, run=run, fields={"air-ml-min_standard": other.pk}, reason="Read with it."
    )
    assert "drift" in bench.codes(run)
