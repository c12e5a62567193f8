"""What was measured and failed reaches the customer, whatever is done to the set-up afterwards."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from certificates import formats, label
from certificates.summary import Summary
from instruments.runs import guards, opening, workflow
from instruments.runs.outcome import outcome_of
from tests import build
from tests.certificates import steps
from tests.certificates.portables import EVERY_CHECK, Workshop
from tests.methods import bench, detectors
from tests.procedures import approved

SET_ASIDE = "were out of tolerance or gave no value, and were set aside."


@pytest.fixture
def shop(technician, manager):
    return Workshop(technician, manager, functional_checks=EVERY_CHECK)


def amend(run, by, **fields):
    opening.amend_setup(by=by, run=run, fields=fields, reason="Tidied up.")


def outcome(run):
    evaluation = build.evaluate(run)
    return outcome_of(evaluation.data, evaluation.parts)


def codes(run):
    return [found.code for found in build.evaluate(run).findings if not found.note]


def test_an_adjustment_cannot_be_unticked_over_its_readings(shop, technician):
    run = shop.run(shows={"co-ppm.adjusted.MIX.reading": "60"}, **{"co-ppm_adjusted": True})
    amend(run, technician, **{"co-ppm_adjusted": False})
    with pytest.raises(ValidationError, match="CO has readings as left"):
        build.submit(run, technician)

    amend(run, technician, **{"co-ppm_adjusted": True})
    mistyped = run.readings.filter(key__startswith="co-ppm.adjusted").values_list("key", flat=True)
    build.enter(run, technician, dict.fromkeys(mistyped, ""))
    amend(run, technician, **{"co-ppm_adjusted": False})
    assert (codes(run), outcome(run).is_clean) == ([], True)


def test_nor_can_an_analysers(technician):
    run = bench.co2_run(technician)
    amend(run, technician, unadjusted=True)
    with pytest.raises(ValidationError, match="Indications after an adjustment are on record"):
        build.submit(run, technician)


def test_a_failing_cylinder_that_is_dropped_leaves_a_partial_calibration(technician, manager):
    gases = [build.cylinder(technician, value) for value in build.CO_READINGS]
    item = build.instrument(build.channel(tolerance_absolute="5"), decision_rule="simple")
    run = build.detector_run(technician, item, gases)
    build.enter(run, technician, {f"co-ppm.found.s{gases[2].pk}.reading.{n}": "80" for n in range(1, 11)})
    amend(run, technician, **{"co-ppm_cylinders": [one.pk for one in gases[:2]]})
    amend(run, technician, remarks="A later change forgets nothing.")

    certificate = build.sign(build.submit(run, technician), manager)
    signed, pages = formats.outcome_of(certificate.snapshot), build.pdf_text(certificate.pdf.read())
    assert str(signed.as_left) == "In tolerance, partial"
    assert signed.channels[0].reason == f"Readings at 98.0 ppm {SET_ASIDE}"
    assert list(label.warnings_of(signed)) == ["CO: only up to 47.0 ppm"]
    assert f"CO: Readings at 98.0 ppm {SET_ASIDE}" in " ".join(pages)


def test_a_failing_gas_or_unit_that_is_left_out_is_said_to_have_failed(shop, technician):
    run = shop.run(shows={"h2s-ppm.found.MIX.reading": "12.0"})
    amend(run, technician, **{"h2s-ppm_left_out": "Not wanted", "co-ppm_left_out": "Nor this"})
    assert [one.reason for one in outcome(run).uncalibrated] == [
        "Nor this",
        f"Not wanted. Readings at 25.00 ppm {SET_ASIDE}",
    ]
    assert codes(run) == ["set-aside"]

    amend(run, technician, not_calibrated="The display broke.")
    assert outcome(run).reason == f"The display broke.\nH₂S: Readings at 25.00 ppm {SET_ASIDE}"

    amend(run, technician, not_calibrated="", **{"h2s-ppm_left_out": "", "co-ppm_left_out": ""})
    assert "set_aside" not in run.pinned
    assert str(outcome(run).as_left) == "Out of tolerance"


def test_another_procedure_does_not_mend_a_silent_alarm(shop, technician, manager):
    run = shop.run(shows={"checks.sound": "0"})
    amend(run, technician, procedure=approved.portable(manager, "LAB-2", functional_checks=[]).pk)
    with pytest.raises(ValidationError, match="A functional check failed, and the present procedure"):
        build.submit(run, technician)


def test_a_dead_sensor_that_is_typed_as_numbers_is_not_calibrated(shop):
    item = detectors.four_gas(decision_rule="")
    shows = {"h2s-ppm.found.MIX.reading": "0.1", "o2-vol.found.MIX.reading": "20.9"}
    found = outcome(shop.run(item, shows | {"co-ppm.found.MIX.reading": "40"}))
    assert list(label.warnings_of(found)) == ["Not calibrated: H₂S, O₂"]
    assert {one.reason for one in found.uncalibrated} == {"No response to the gas."}


def test_oxygen_in_air_alone_is_not_green(shop):
    found = outcome(shop.run(**{"o2-vol_cylinders": [shop.cylinders[0].pk]}))
    assert str(found.as_left) == "In tolerance, partial"
    assert list(label.warnings_of(found)) == ["O₂: only at 20.90 % vol"]


def test_doubtful_work_and_alarms_are_put_to_the_technician(shop):
    assert codes(shop.run(work="CO sensor replaced")) == ["work-without-stages"]
    assert codes(shop.run(work="CO sensor replaced", **{"co-ppm_replaced": True})) == []
    skipped = {f"checks.{name}": "/" for name in ("sound", "light", "vibration")}
    assert codes(shop.run(shows=skipped | {"checks.alarms.co-ppm.low": "400"})) == ["alarms", "alarms"]


def test_the_reviewer_is_shown_the_correction_that_an_analyser_is_judged_on(technician, lab):
    item = build.instrument(
        build.channel("CO2", "mmol/mol", "100", "0.01", tolerance_absolute="0.5"),
        kind="co2-analyser",
        decision_rule="simple",
    )
    [worst] = Summary(bench.co2_run(technician, item), lab).worst_points
    # In QU-007's annex the display is off by 0.55 mmol/mol or more, and the line leaves under 0.1.
    assert (worst.point["verdict"], worst.percent > 100) == ("fail", True)


def test_a_later_failure_shows_beside_an_earlier_pass_and_before_its_withdrawal(shop, client_of, unrendered):
    item = detectors.four_gas(kind="pid")
    passed = shop.issue(item)
    failed = shop.issue(item, {"co-ppm.found.MIX.reading": "60"})
    listed = client_of(build.contact(item.customer)).get(reverse("portal:certificates")).text
    assert "outcome success" not in listed
    assert listed.count("A later calibration found it unfit.") == 1

    staff = client_of(shop.manager)
    page = bench.page_text(staff.get(steps.ask_to_withdraw(failed, shop.by).get_absolute_url()))
    assert f"The customer will then see {passed} (In tolerance) as this instrument’s present state" in page
    page = bench.page_text(staff.get(steps.ask_to_withdraw(passed, shop.by).get_absolute_url()))
    assert "The customer will then see" not in page

    for route in ("certificates:list", "runs:list"):
        rows = staff.get(reverse(route)).text.split("<tbody>")[1]
        assert (rows.count(item.get_kind_display()), rows.count("Gas detector")) == (2, 0)


def test_the_reviewer_hears_of_a_failing_run_that_was_cancelled(shop, technician):
    item = detectors.four_gas()
    for shows in ({}, {"co-ppm.found.MIX.reading": "60"}):
        workflow.cancel(by=technician, run=(last := shop.run(item, shows)), reason="Starting afresh.")
    run = shop.run(item)
    [caution] = guards.cautions(run, build.evaluate(run))
    assert caution.startswith(f"Run {last} found this item out of tolerance")


def test_a_failing_gas_stays_on_the_document_when_its_range_is_deleted(shop, technician):
    run = shop.run(shows={"h2s-ppm.found.MIX.reading": "12.0"})
    run.instrument.channels.filter(gas="H2S").delete()
    amend(run, technician)
    assert list(label.warnings_of(outcome(run))) == ["Not calibrated: H₂S"]
    assert detectors.answers_due(run) == [("set-aside", f"H₂S: Readings at 25.00 ppm {SET_ASIDE}")]


def test_readings_in_the_wrong_unit_are_not_taken_for_a_dead_meter(technician):
    run = bench.flow_run(technician)
    typed = run.readings.filter(key__contains=".reading.").values_list("key", "value")
    build.enter(run, technician, {key: f"{float(value) / 1000:.2f}" for key, value in typed})
    assert (outcome(run).uncalibrated, "implausible" in codes(run)) == ([], True)
    build.enter(run, technician, {key: "0" for key, _value in typed})
    assert str(outcome(run).as_left) == "Not calibrated"
