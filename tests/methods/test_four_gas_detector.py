import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from instruments.runs import again, opening
from instruments.runs.live import live_results
from instruments.runs.method import methods
from instruments.runs.outcome import outcome_of
from instruments.runs.readings import Entry, save_readings
from tests import build
from tests.methods import bench, detectors
from tests.methods.detectors import answers_due, component, perfect
from tests.procedures import approved

DETECTOR = methods()["gas-detector"]


@pytest.fixture
def gases(technician):
    return detectors.zero_gas(technician), detectors.mixture(technician)


@pytest.fixture
def portable(manager):
    return approved.setup(approved.portable(manager))


@pytest.fixture
def run(technician, gases, portable):
    return detectors.open_run(technician, detectors.four_gas(), gases, **portable)


def outcome(run):
    evaluation = build.evaluate(run)
    return outcome_of(evaluation.data, evaluation.parts)


def amend(run, by, **fields):
    opening.amend_setup(by=by, run=run, fields=fields)


def test_a_perfect_unit_under_the_portable_procedure(run, technician):
    values = perfect(run)
    # Four gases in two cylinders three times, three alarms, and the room twice.
    assert len(values) == 4 * 2 * 3 + 3 + 6
    build.enter(run, technician, values)

    assert (answers_due(run), build.evaluate(run).problems) == ([], [])
    assert outcome(run).as_left.tone == "success"
    description = DETECTOR.description(build.evaluate(run).data)
    assert description == (
        "Direct comparison with certified reference gas mixtures. CO, H₂S, CH₄, O₂ were applied together "
        "(MIX). The stabilisation time was 60 s."
    )
    assert "CH₄: the lower explosive limit (LEL) is taken as 4.4 % vol." in bench.printed(run)


def test_one_application_shows_all_four_gases(run):
    together = {}
    for cell, *_rest in build.evaluate(run).worksheet.places.values():
        if cell.application:
            together.setdefault(cell.application, []).append(cell.key.partition(".")[0])
    in_order = sorted(together, key=lambda one: one.rank)
    assert [one.title for one in in_order] == [
        f"As found: {code}, reading {number}" for code in ("AIR", "MIX") for number in (1, 2, 3)
    ]
    assert set(map(tuple, together.values())) == {detectors.KEYS}


@pytest.mark.parametrize("with_air", [False, True])
def test_a_perfect_unit_under_qu_012_as_written(technician, with_air):
    cylinders = [
        detectors.zero_gas(technician, "N2", "0"),
        detectors.mixture(technician, "LOW", ("50", "12", "1.10", "10.0")),
        detectors.mixture(technician, "TOP", ("100", "25", "2.20", "20.9")),
    ]
    cylinders += [detectors.zero_gas(technician)] if with_air else []
    run = detectors.open_run(technician, detectors.four_gas(), cylinders)
    values = perfect(run)
    # With two zero gases at hand, oxygen may read either, so its cells expect nothing.
    places = build.evaluate(run).worksheet.places
    zeros = {key: "20.9" for key in places if with_air and key.startswith("o2") and ".zero." in key}
    build.enter(run, technician, zeros | values)

    assert (answers_due(run), build.evaluate(run).problems) == ([], [])
    assert "Zero gas was applied between readings." in DETECTOR.description(build.evaluate(run).data)


def test_oxygen_is_not_held_to_zero_in_air_that_does_not_state_its_oxygen(technician):
    air = detectors.cylinder(technician, "AIR", component("CO", "0", "ppm"), matrix="Air")
    item = build.instrument(build.channel(), build.channel("O2", "%vol", "25", "0.1"))
    run = detectors.open_run(technician, item, [air, detectors.mixture(technician)])
    values = perfect(run)
    assert {text for key, text in values.items() if key.startswith("o2") and ".zero." in key} == {"20.9"}
    build.enter(run, technician, values)
    assert not {"zero-response", "adjustment"} & bench.codes(run)


def test_the_description_follows_the_record(technician):
    run = build.detector_run(technician, filled=False)
    values = perfect(run)
    zeros = [key for key in values if ".zero." in key and "verification" not in key]

    def said():
        return DETECTOR.description(build.evaluate(run).data)

    build.enter(run, technician, {key: text for key, text in values.items() if key not in zeros})
    assert "Zero gas" not in said()
    assert "on its own" not in said()
    build.enter(run, technician, dict.fromkeys(zeros[:6], "0"))
    assert "Zero gas was applied between some of the readings." in said()


def test_gases_from_their_own_cylinders_were_applied_on_their_own(technician):
    item = build.instrument(build.channel(), build.channel("H2S"))
    cylinders = [build.cylinder(technician, "50", gas=gas) for gas in ("CO", "H2S")]
    run = detectors.open_run(technician, item, cylinders)
    assert "Each gas was applied on its own." in DETECTOR.description(build.evaluate(run).data)


def test_a_dead_sensor_as_found_and_a_new_one_as_left(run, technician, manager, gases):
    span = f"h2s-ppm.found.s{gases[1].pk}.reading"
    others = {key: text for key, text in perfect(run).items() if not key.startswith(span)}
    build.enter(run, technician, others | {f"{span}.1": "--"})
    assert build.evaluate(run).problems == []
    assert [code for code, _message in answers_due(run)] == ["adjustment"]
    assert outcome(run).as_left.state == "out-of-tolerance"

    amend(run, technician, **{"h2s-ppm_replaced": True, "work": "Filter changed."})
    left = {key: text for key, text in perfect(run).items() if ".adjusted." in key}
    assert len(left) == 6
    build.enter(run, technician, left)

    assert answers_due(run) == []
    certificate, text = bench.issued(run, technician, manager)
    found = certificate.outcome
    assert (found.as_found.state, found.as_left.state) == ("out-of-tolerance", "in-tolerance")
    for words in ("No response", "Sensor replaced: H₂S.", "Filter changed."):
        assert words in text
    assert "No adjustment was made" not in text
    for words in ("Sensor replaced: H₂S.", "is taken as 4.4"):
        assert words in certificate.xml.read().decode()


def test_one_reading_over_range_is_not_averaged_away(run, technician, gases):
    build.enter(run, technician, perfect(run) | {f"co-ppm.found.s{gases[1].pk}.reading.2": "O.L."})
    point = build.evaluate(run).parts[0].rows[1]
    assert (point["no_reading"], point["mean"], point["verdict"]) == ("over-range", None, "fail")
    assert "Over range" in bench.printed(run)


def test_only_an_indication_can_be_over_range(run, technician):
    entries = [Entry("room.start.temperature", "OL"), Entry("checks.sound", "2"), Entry("checks.light", "sí")]
    room, sound, light = save_readings(by=technician, run=run, entries=entries)
    assert (room.status, sound.status, light.reading.value) == ("refused", "refused", "works")
    assert sound.message.startswith("Type 1 if it works")


def test_a_gas_left_out_has_its_reason_and_is_not_inherited(run, technician, gases):
    amend(run, technician, **{"h2s-ppm_left_out": "No sensor is fitted."})
    build.enter(run, technician, perfect(run))
    assert answers_due(run) == []
    assert outcome(run).partial
    assert "No sensor is fitted." in bench.printed(run)

    form = DETECTOR.setup_form(method=DETECTOR, instrument=run.instrument)
    remarks = again.carry_over(run, form, bench.DAY)
    assert remarks == ["H₂S was left out last time. Calibrate it now, or give a reason again."]
    assert "h2s-ppm_left_out" not in form.initial
    assert form.initial["cylinders"] == [one.pk for one in gases]


def test_zero_gas_alone_calibrates_nothing(technician, gases, portable):
    cylinders = [gases[0], build.cylinder(technician, "100")]
    with pytest.raises(ValidationError, match="Nothing is chosen to calibrate H₂S with"):
        detectors.open_run(
            technician, detectors.four_gas(), cylinders, **portable, **{"h2s-ppm_left_out": ""}
        )

    # A program that does not know the field has to justify the omission instead.
    run = detectors.open_run(technician, detectors.four_gas(), cylinders, **portable)
    assert answers_due(run) == [("left-out", f"{gas} was not calibrated.") for gas in ("H₂S", "CH₄")]


def test_a_cylinder_that_served_no_gas_is_not_cited(technician):
    item = build.instrument(build.channel(), build.channel("H2S"))
    monoxide, sulphide = (build.cylinder(technician, "50", gas=gas) for gas in ("CO", "H2S"))
    run = detectors.open_run(technician, item, [monoxide, sulphide], **{"h2s-ppm_left_out": "Not ordered."})
    assert [edition.standard for edition in run.editions.all()] == [monoxide]

    form = DETECTOR.setup_form(method=DETECTOR, instrument=item)
    again.carry_over(run, form, bench.DAY)
    assert form.initial["cylinders"] == [monoxide.pk, sulphide.pk]


def test_an_item_that_cannot_be_calibrated_gets_a_signed_report(run, technician, manager):
    run.instrument.recalibration_months = 6
    run.instrument.save()
    build.enter(run, technician, {"room.start.temperature": "21"})
    amend(run, technician, not_calibrated="It does not switch on.")

    certificate, text = bench.issued(run, technician, manager)

    assert certificate.number.startswith("REP-")
    assert (certificate.outcome.as_left.state, certificate.next_due) == ("not-calibrated", None)
    assert "Report: item not calibrated" in text
    assert "It does not switch on." in text
    for untrue in ("MIX", "Direct comparison", "Calibration certificate", "No adjustment", "coverage factor"):
        assert untrue not in text


def test_a_dead_unit_needs_no_cylinder_and_can_come_back(run, technician, gases):
    setup = build.setup("gas-detector", not_calibrated="Crushed.", checklist=[])
    dead = build.open_run(technician, "gas-detector", build.instrument(), setup)
    assert (build.evaluate(dead).problems, answers_due(dead)) == ([], [])

    amend(run, technician, not_calibrated="Flat battery.")
    amend(run, technician, not_calibrated="")
    assert {edition.standard for edition in run.editions.all()} == set(gases)


def test_functional_checks_are_printed_apart_and_count_in_the_outcome(technician, manager, gases):
    checks = [
        {"key": "sound", "kind": "works", "name": ""},
        {"key": "vibration", "kind": "works", "name": ""},
        {"key": "alarms", "kind": "alarms", "name": ""},
        {"key": "response-time", "kind": "response-time", "name": "", "limit": "30"},
    ]
    procedure = approved.portable(manager, functional_checks=checks)
    item = build.instrument(build.channel(range_to="500", tolerance_absolute="5"), decision_rule="simple")
    run = detectors.open_run(technician, item, gases, **approved.setup(procedure))
    time = "checks.response-time.co-ppm"
    build.enter(run, technician, perfect(run) | {"checks.vibration": "/", time: "30"})
    assert build.evaluate(run).problems == ["Alarm set points, CO: give at least one set point."]
    build.enter(run, technician, {"checks.alarms.co-ppm.low": "20", "checks.alarms.co-ppm.high": "100"})

    assert [(one.result, one.passed) for one in DETECTOR.functional_checks(build.evaluate(run).data)] == [
        ("Works", True),
        ("Not fitted", None),
        ("20 / 100 ppm: Works", True),
        ("30 s (at most 30 s)", True),
    ]
    assert outcome(run).is_fit
    assert time not in live_results(build.evaluate(run))["slips"]
    assert "These checks are no part of the calibration" in bench.printed(run)

    build.enter(run, technician, {"checks.sound": "0", time: "30.5", "checks.alarms.co-ppm.high": "1000"})
    assert outcome(run).failed_checks == ["Audible alarm", "Alarm set points, CO", "Response time, CO"]
    assert not outcome(run).is_fit
    # The bench says so while the unit is still at hand.
    remarks = live_results(build.evaluate(run))["slips"]
    assert [remarks[time], remarks["checks.alarms.co-ppm.high"]] == [
        "Over 30: the check fails.",
        "Over 500: the check fails.",
    ]


def test_a_cylinder_that_does_not_suit_says_why(client_of, technician):
    detectors.cylinder(technician, "SO2-10", component("SO2", "10", "ppm"))
    detectors.cylinder(technician, "CH4-22", component("CH4", "2.2", "%vol"))
    item = build.instrument(build.channel(), build.channel("CH4", "%LEL"))

    page = bench.page_text(client_of(technician).get(reverse("runs:open", args=["gas-detector", item.pk])))

    assert "SO2-10 is not certified for CO, CH₄. It is for SO₂." in page
    assert "The instrument’s record does not say how many % vol of CH₄ are 100 % LEL." in page
    with pytest.raises(ValidationError, match="MIX cannot be converted to % LEL"):
        detectors.open_run(technician, item, [detectors.mixture(technician)])
