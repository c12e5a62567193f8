"""What the documents of a CO₂ analyser say follows from what was recorded."""

from dataclasses import replace

import pytest
from django.core.exceptions import ValidationError

from instruments.runs import opening
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.method import methods
from instruments.runs.method_settings import change_settings
from instruments.runs.methods.ndir_sheet import Sheet
from instruments.runs.outcome import outcome_of
from tests import build
from tests.methods import bench


def adjust(run, by, day, texts):
    keys = Sheet(RunData.of(run)).adjustment_keys(f"day{day}.adjustment")
    build.enter(run, by, {key: text.strip("-") for key, text in zip(keys, texts.split(), strict=True)})


def states(run):
    evaluation = build.evaluate(run)
    outcome = outcome_of(evaluation.data, evaluation.parts)
    return outcome.as_found.state, outcome.as_left.state


def messages(run, code):
    return [found.message for found in build.evaluate(run).findings if found.code == code]


def mixture(by, value, matrix="N2", *others, **stated):
    own = {"gas": "CO2", "value": value, "unit": "mmol/mol", **(stated or {"U": "0.02", "k": "2"})}
    return build.standard(by, "cylinder", {"matrix": matrix, "components": [own, *others]})


@pytest.fixture
def run(technician):
    item = bench.analyser(rule="simple", tolerance_percent="5")
    return bench.co2_run(
        technician, item, zero_gas=build.cylinder(technician, "0", gas="CO2", code="N2-1").pk
    )


def test_an_analyser_that_arrived_a_quarter_low_was_out_of_tolerance(run, technician):
    assert states(run) == ("in-tolerance", "in-tolerance")
    adjust(run, technician, 1, "0.02 0.00 10.51 14.02")
    assert states(run) == ("out-of-tolerance", "in-tolerance")
    # u² = 0.07² + 0.047² (the scatter of the annex's readings) + 0.1²/12
    assert "140.18 105.10 35.08 0.18 2 7.009 Fail" in bench.printed(run)

    evaluation = build.evaluate(run)
    [part] = evaluation.parts
    days = [
        {key: value for key, value in day.items() if key != "adjustment"} for day in part.document["days"]
    ]
    result = {key: value for key, value in part.result.items() if key != "as_found"}
    released = replace(part, document={**part.document, "days": days}, result=result)
    assert outcome_of(evaluation.data, [released]).as_found.state == "out-of-tolerance"


def test_a_later_days_adjustment_says_nothing_of_its_arrival(run, technician):
    adjust(run, technician, 1, "0.02 0.00 - 14.02")
    assert states(run) == ("not-calibrated", "in-tolerance")
    assert "error on arrival is not known" in bench.printed(run)


def test_the_adjustment_is_told_as_far_as_it_is_on_record(run, technician):
    text = bench.printed(run)
    assert "zero was adjusted with N₂ (N2-1)" in text and "Both were adjusted before each day" in text
    assert not {"zero-gas", "matrix", "adjustment"} & bench.codes(run)

    opening.amend_setup(by=technician, run=run, fields={"zero_gas": ""}, reason="Not known")
    adjust(run, technician, 2, "- - - -")
    text = bench.printed(run)
    assert "with a gas that is not on record" in text and "only for the days with an indication" in text
    assert "nitrogen" not in text and "zero-gas" in bench.codes(run)

    for day in (1, 3):
        adjust(run, technician, day, "- - - -")
    text = bench.printed(run)
    assert "No adjustment of the span is on record." in text and "so adjusted" not in text


def test_the_closing_series_is_claimed_only_where_it_was_read(run, technician):
    assert "read again at the end of each day" in bench.printed(run)
    closing = [key for key in RunData.of(run).values if ".drift." in key]
    build.enter(run, technician, dict.fromkeys([key for key in closing if key.startswith("day1")], ""))
    assert "at the end of some of the days" in bench.printed(run)
    build.enter(run, technician, dict.fromkeys(closing, ""))
    assert "read again" not in bench.printed(run)


def test_an_adjustment_that_did_not_take(run, technician):
    # 0.5 % of the span gas is 0.070 % vol.
    adjust(run, technician, 1, "0.02 0.07 13.96 13.95")
    assert not messages(run, "adjustment")
    adjust(run, technician, 2, "0.02 0.08 13.96 13.94")
    zero, span = messages(run, "adjustment")
    assert "day 2" in zero and "zero read 0.08" in zero and "of 14.018 % vol read 13.94" in span


def test_the_gases_must_be_in_nitrogen_and_the_zero_gas_pure(run, technician):
    monoxide = {"gas": "CO", "value": "50", "unit": "ppm", "U": "1", "k": "2"}
    mixtures = [
        mixture(technician, "20", "Air"),
        mixture(technician, "60", "N2", monoxide),
        mixture(technician, "140"),
    ]
    air = mixture(technician, "0", "Air", limit="0.0004")
    fields = {"cylinders": [one.pk for one in mixtures], "zero_gas": air.pk}
    opening.amend_setup(by=technician, run=run, fields=fields, reason="Other gases")
    in_air, ternary = messages(run, "matrix")
    assert "holds Air" in in_air and "holds CO." in ternary
    matrix, purity = messages(run, "zero-gas")
    assert "asks for nitrogen" in matrix and "up to 0.4 µmol/mol" in purity


def test_the_certificate_gives_the_U_of_a_corrected_reading(run):
    text = bench.printed(run)
    # f₂ = (0.403/79.717 − 0.083/39.987)/119.70 = 2.49e-5, so δ is 0.010 and 0.040, on U = 0.090 and 0.16.
    assert "U between points, in mmol/mol: 0.10 from 20.543 to 60.530; 0.20 from 60.530 to 140.25." in text
    assert "U(x) + 0.05" in text


def test_a_curve_that_iso_6143_rejects_cannot_be_submitted(technician):
    run = bench.non_linear_run(technician, curve="gls-logarithmic")
    with pytest.raises(ValidationError, match="ISO 6143 accepts up to 2"):
        build.submit(run, technician)


def test_a_sample_on_an_analyser_certified_as_not_linear(technician, manager):
    """The analyser follows x = 0.08·y + 0.00006·y², and the sample's 666.9 mV is truly 80 mmol/mol."""
    item = bench.analyser("mV", "1200", "0.1")
    curve = bench.non_linear_run(technician, item)
    certificate = build.sign(build.submit(curve, technician), manager)
    low, *_between, high = curve.setup["cylinders"]
    setup = build.setup("bracketing", sample="Bag", readings=3, cylinders=[low, high])
    run = build.open_run(technician, "bracketing", item, setup)
    bench.fill(run, technician, "analysis", "0 215.2 215.3 215.4 0 666.8 666.9 667.0 0 999.9 1000.0 1000.1")

    # The straight line gives 20 + 120·451.6/784.7 = 89.06, and 2·9.06/√3 = 10.5.
    text = bench.printed(run)
    assert "(89 ± 10) mmol/mol" in text
    assert f"curvature of the response that certificate {certificate.number} shows" in text
    assert "off by about 9.1 mmol/mol" in messages(run, "non-linear")[0]
    assert len(messages(run, "wide-bracket")) == 2


def test_no_run_has_less_than_95_percent_coverage(technician, manager):
    method = methods()["co2-ndir"]
    with pytest.raises(ValidationError, match=r"from 0\.95"):
        change_settings(
            by=manager, method=method, values={"coverage": "student", "probability": "0.5"}, reason="Low"
        )
    change_settings(by=manager, method=method, values={"coverage": "k2"}, reason="As before")
    data = RunData.of(bench.co2_run(technician))
    assert data.pinned["settings"] == {"coverage": "auto"}
    for earlier in ({}, {"coverage": "k2"}, {"coverage": "student", "probability": "0.5"}):
        [part] = Evaluation(replace(data, pinned={**data.pinned, "settings": earlier})).parts
        assert (part.result["probability"], part.points[0]["reported"]["k_error"]) == (0.9545, "3.31")
