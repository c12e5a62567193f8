"""The INSHT prints no example of a volume, so the expected values are its formula worked by hand."""

from datetime import date
from math import sqrt

import pytest
from django.core.exceptions import ValidationError

from instruments.runs import opening
from instruments.standards.models import Edition
from labcal.site.demo import studies as demo
from tests import build
from tests.methods import bench

SETUP = {
    "title": "Tube 7",
    "pump": "Acme Breeze",
    "place": "Paint shop",
    "measured_on": build.DAY,
    "other_meter": "Bubble meter B-1",
    "unit": "ml/min",
    "readings": 3,
    "cv": "sample",
    "stability": "en-1232",
    "timer": "clock",
}
FLOWS = {
    f"flow.{moment}.{number}": flow
    for moment in ("before", "after")
    for number, flow in enumerate(("198", "200", "202"), 1)
}
TYPED_METER = {"meter.other.correction": "-5", "meter.other.U_percent": "1.7", "meter.other.k": "2"}
VALUES = (
    FLOWS | TYPED_METER | {"time.minutes": "120", "time.resolution": "1", "meter.other.drift_percent": "1"}
)
# Squares of the terms, in percent. The readings have s² = 3.2 about their mean of 200.
SQUARES = {"cv": 0.8 / 6, "meter": 0.85**2, "drift": 1 / 3, "stability": 25 / 3, "time": (100 / 120) ** 2 / 3}


def entered(by, values=VALUES, **setup):
    run = build.open_run(by, "air-volume", None, SETUP | setup)
    build.enter(run, by, values)
    return run


def result_of(run):
    return build.evaluate(run).parts[0].result


def test_a_volume_with_the_meter_from_its_records(technician, manager, meter, certificate):
    run = demo.air_volume(by=technician, meter=meter, day=date(2025, 3, 10), customer=build.customer())
    build.enter(run, technician, FLOWS)
    assert result_of(run)["U_percent"] == pytest.approx(2 * sqrt(sum(SQUARES.values())))
    report = build.sign(build.submit(run, technician), manager)
    text = " ".join(build.pdf_text(report.pdf.read()))

    # The calibration certificate issued before it took nothing from the series of reports.
    assert [(one.series, one.sequence) for one in (certificate, report)] == [
        ("certificate", 1),
        ("report", 1),
    ]
    assert f"Air volume report No. {report.number}" in text
    assert "V = (23.4 ± 1.5) litres" in text
    assert "23.4 litres ± 6.2 %" in text
    assert "Correction of the meter −5 ml/min" in text
    assert "Stability of the pump rectangular 2.89" in text
    assert meter.editions.get().certificate_number in text


@pytest.mark.parametrize(
    ("setup", "values", "squares"),
    [
        ({}, {}, {}),
        ({"cv": "stated"}, {"cv.percent": "3"}, {"cv": 9 / 6}),
        ({"cv": "earlier"}, {"earlier.1": "99", "earlier.2": "100", "earlier.12": "101"}, {"cv": 1 / 6}),
        ({"stability": "maker"}, {"stability.percent": "3"}, {"stability": 3}),
        (
            {"stability": "test"},
            {"test.set_flow": "200", "test.flow_at_least_drop": "201", "test.flow_at_most_drop": "197"},
            {"stability": 4 / 3},
        ),
        ({"timer": "en-1232"}, {}, {"time": 1.04**2 / 3}),
    ],
)
def test_each_source_of_a_term(technician, setup, values, squares):
    run = entered(technician)
    opening.change_setup(by=technician, run=run, setup=run.setup | setup, reason="Another source")
    build.enter(run, technician, values)
    assert build.evaluate(run).problems == []
    assert result_of(run)["volume"] == pytest.approx(23.4)
    assert result_of(run)["u_percent"] == pytest.approx(sqrt(sum((SQUARES | squares).values())))


def test_only_what_the_records_lack_is_typed_in(technician):
    values = {"gas": "Air", "unit": "l/min", "U": "0.0039", "k": "2"}
    meter = build.standard(technician, "reference-instrument", values)
    typed = {f"meter.s{meter.pk}.correction": "-5", "time.minutes": "120", "time.resolution": "1"}
    run = entered(technician, FLOWS | typed, meter=meter.pk, other_meter="")
    assert result_of(run)["u_percent"] == pytest.approx(
        sqrt(sum((SQUARES | {"meter": 1, "drift": 0}).values()))
    )
    assert "drift" in [found.code for found in build.evaluate(run).findings]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"meter.other.correction": "-200"}, "the flow is zero or less"),
        (dict.fromkeys(FLOWS, ""), "No reading of the flow"),
        (dict.fromkeys([*FLOWS][1:], ""), "at least two readings"),
        ({"time.minutes": ""}, "Sampling time: 1 value is missing"),
    ],
)
def test_degenerate_data_gets_a_plain_message(technician, values, message):
    with pytest.raises(ValidationError, match=message):
        build.submit(entered(technician, VALUES | values), technician)


def test_the_meter_must_be_one_and_measure_flow(technician, meter):
    photometer = build.standard(
        technician, "reference-instrument", {"gas": "O3", "unit": "ppb", "U": "2", "k": "2"}
    )
    for setup, message in (
        ({"meter": meter.pk}, "but not both"),
        ({"other_meter": ""}, "Choose one of the lab’s meters"),
        ({"meter": photometer.pk, "other_meter": ""}, "is not a flow meter"),
    ):
        with pytest.raises(ValidationError, match=message):
            entered(technician, **setup)


def test_drift_from_history_is_taken_at_the_sampling_flow(technician):
    def values(low, high):
        rows = (("2", low), ("200", high))
        points = [{"indication": x, "correction": correction, "U": "1"} for x, correction in rows]
        return {"gas": "Air", "unit": "ml/min", "k": "2", "points": points}

    # The correction moved by 25 % of the lowest point, and by 0.5 % of the sampling flow.
    meter = build.standard(technician, "reference-instrument", values("0.5", "1"))
    first = meter.editions.values("standard_id", "producer", "valid_until", "entered_by_id").get()
    later = {"number": 2, "certificate_number": "NG-2", "valid_from": date(2024, 1, 1)}
    Edition.objects.create(**first, **later, values=values("0", "0"))
    run = entered(
        technician, FLOWS | {"time.minutes": "120", "time.resolution": "1"}, meter=meter.pk, other_meter=""
    )
    squares = SQUARES | {"meter": 0.25**2, "drift": 0.5**2 / 3}
    assert result_of(run)["u_percent"] == pytest.approx(sqrt(sum(squares.values())))
    assert "Drift of the flow meter 0.5 % From its successive certificates" in bench.printed(run)


def test_another_unit_for_typed_flows_needs_a_reason(technician):
    with pytest.raises(ValidationError, match=r"typed in ml/min \(7\) would be taken as l/min"):
        opening.amend_setup(by=technician, run=entered(technician), fields={"unit": "l/min"})


def test_the_report_claims_no_correction_or_drift_that_it_lacks(technician):
    lacking = ("meter.other.correction", "meter.other.drift_percent")
    text = bench.printed(entered(technician, {key: VALUES[key] for key in VALUES if key not in lacking}))
    assert "mean flow, uncorrected" in text and "includes the meter’s drift" not in text
    assert "calibrated meter" not in text
    assert "with the meter’s correction" in bench.printed(entered(technician))


def test_a_pump_that_slowed_is_a_deviation_on_the_report(technician):
    run = entered(technician, VALUES | {f"flow.after.{number}": "176" for number in (1, 2, 3)})
    # (202 − 176)/188
    assert "The flow readings spread by 13.83 %" in bench.printed(run)
