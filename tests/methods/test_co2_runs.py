from datetime import date

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from instruments.runs import method_settings, opening
from instruments.runs.live import live_results
from instruments.runs.method import methods
from instruments.runs.readings import Entry, save_readings
from labcal.metrology.examples import cem
from tests import build
from tests.methods import bench

ANNEX = cem.qu007()


def blank_run(by, item=None, cylinders=None, **setup):
    cylinders = cylinders or bench.cylinders(by, ANNEX["references"])
    own = {"cylinders": [one.pk for one in cylinders], "days": 3, "readings": 10, "order": "blocks"}
    return build.open_run(by, "co2-ndir", item or bench.analyser(), build.setup("co2-ndir", **own | setup))


def day_keys(run, day):
    places = build.evaluate(run).worksheet.places
    return [key for key, place in places.items() if place.grid.key == f"day{day}"]


def test_the_annex_reaches_the_certificate(technician, manager):
    certificate, text = bench.issued(bench.co2_run(technician, bench.analyser()), technician, manager)

    x = [float(one["value"]) for one in ANNEX["references"]]
    lines = [np.polyfit(x, np.array(day["series"], float).mean(axis=1), 1) for day in ANNEX["days"]]
    for title, (m, b) in zip(
        ("Day 1", "Day 2", "Day 3", "Mean"), (*lines, np.mean(lines, axis=0)), strict=True
    ):
        assert f"{title} {m:.7f} {b:.5f}" in text
    # Equation 30 gives u = 0.0547, 0.0724 and 0.128, with 3, 9 and 15 degrees of freedom (JCGM 100, G.2).
    assert "19.990 2.0543 −0.04 0.18 3.31 60.060 6.0530 0.05 0.17 2.32 140.18 14.0247 −0.02 0.28 2.18" in text
    assert "2, or Student’s t where" in text and "k = 2." not in text
    assert "19.990 20.543 −0.553 0.070 2 60.060 60.530 −0.470 0.090 2 140.18 140.25 −0.07 0.16 2" in text
    for words in (
        "2025-03-10, 2025-03-11, 2025-03-12",
        "1 % vol = 10 mmol/mol",
        "never both",
        "span was adjusted with the mixture of 140.18 mmol/mol",
        "2025-03-12 0.02 0.00 13.96 14.02",
        "valid only for x from 19.99 to 140.18 mmol/mol",
    ):
        assert words in text
    assert "Limit of t" not in text
    assert certificate.snapshot["series"] == "certificate"


def test_staff_see_each_days_checks_and_both_budgets(technician, client_of):
    run = bench.co2_run(technician)
    text = bench.page_text(client_of(technician).get(f"/runs/{run.pk}/results/"))
    assert "1 60.06 10 6.052 0.0042 0.047 3.54 2.26 0.070" in text
    assert "19.990 mmol/mol, with the line · U = 0.181" in text
    assert "19.990 mmol/mol, direct correction · U = 0.0699" in text
    shown = live_results(build.evaluate(run))["results"].values()
    assert {"correction": "−0.553 mmol/mol", "U": "0.070 mmol/mol"} in shown


def test_scope_and_tolerance_are_converted_to_the_unit_of_the_results(technician):
    bench.scope("CO2", "%vol", "1", "10", cmc_absolute="0.02")
    run = bench.co2_run(technician, bench.analyser(rule="non-binary", tolerance_absolute="0.05"))
    text = bench.printed(run)
    assert (
        "19.99 20.54 −0.55 0.20 2 0.50 Conditional fail 60.06 60.53 −0.47 0.20 2 0.50 Conditional pass"
        in text
    )
    assert "140.18 140.25 −0.07 0.16 2 0.50 Pass *" in text
    assert "0.05 0.20 2.32 140.18 14.0247 −0.02 0.28 2.18 *" in text
    assert "T = 0.5 mmol/mol" in text
    evaluation = build.evaluate(run)
    band = evaluation.method.plots(evaluation.parts[0])[-1].layers[0]
    assert [float(limit) for limit in band.upper] == [0.5] * 3


def test_method_settings_reach_the_calculation(technician, manager):
    values = {"reference_term": "doubled", "resolution_as": "half-width", "cv_target_percent": "0.2"}
    method_settings.change_settings(
        by=manager, method=methods()["co2-ndir"], values=values, reason="As the annex"
    )
    evaluation = build.evaluate(bench.co2_run(technician))
    assert [point["reported"]["U_error"] for point in evaluation.parts[0].points] == ["0.17", "0.20", "0.34"]
    assert "repeatability" in {found.code for found in evaluation.findings}


@pytest.mark.parametrize("order", ["blocks", "interleaved"])
def test_the_annexs_values_go_in_one_after_another(technician, order):
    run, typed = blank_run(technician, order=order), []
    for day in ANNEX["days"]:
        *columns, drift = (
            [zero, *own]
            for zero, own in zip(day["zeros"], [*day["series"], day["drift_series"]], strict=True)
        )
        typed += [
            value for line in (columns if order == "blocks" else zip(*columns, strict=True)) for value in line
        ] + drift
    keys = [key for day in (1, 2, 3) for key in day_keys(run, day)]
    build.enter(run, technician, dict(zip(keys, typed, strict=True)))
    for entered, published in zip(build.evaluate(run).parts[0].document["days"], ANNEX["days"], strict=True):
        assert {name: entered[name] for name in published} == published


def test_nitrogen_may_come_before_every_reading(technician):
    run = blank_run(technician, order="interleaved", zero_each=True, readings=2)
    low, middle, high = (f"day1.s{pk}" for pk in run.setup["cylinders"])
    drift = low.replace(".", ".drift.")
    rounds = [(gas, n) for n in (1, 2) for gas in (low, middle, high)] + [(drift, 1), (drift, 2)]
    assert day_keys(run, 1) == [f"{gas}.{what}.{n}" for gas, n in rounds for what in ("zero", "reading")]
    assert "sequence" not in bench.codes(run)
    opening.amend_setup(by=technician, run=run, fields={"zero_each": False})
    assert "sequence" in bench.codes(run)


def test_every_state_on_the_way_gives_a_result_or_none(technician):
    data = build.evaluate(bench.co2_run(technician)).data
    counts = [bench.evaluated(data, count) for count in range(0, len(data.values) + 1, 3)]
    assert not [refusal for evaluation in counts for refusal in evaluation.refusals]
    assert {len(part.result["days"]) for evaluation in counts for part in evaluation.parts} == {1, 2, 3}


def test_days_are_distinct_in_order_and_within_the_cylinders_validity(technician):
    cylinders = bench.cylinders(technician, ANNEX["references"], valid_until=date(2025, 3, 20))
    run = blank_run(technician, cylinders=cylinders)
    [outcome] = save_readings(by=technician, run=run, entries=[Entry("day2.date", "2025-03-21")])
    assert "expired on 2025-03-20" in outcome.message
    for second, third, fault in (("10", "12", "Day 2 (2025-03-10)"), ("14", "12", "Day 3 (2025-03-12)")):
        build.enter(run, technician, {"day2.date": f"2025-03-{second}", "day3.date": f"2025-03-{third}"})
        assert any(problem.startswith(f"{fault} must come after") for problem in build.evaluate(run).problems)


def test_an_outlier_after_a_gap_is_struck_through_in_its_own_cell(technician, client_of):
    run = bench.co2_run(technician)
    series = f"day2.s{run.setup['cylinders'][1]}.reading"
    build.enter(run, technician, {f"{series}.2": "", f"{series}.7": "6.50"})
    assert build.evaluate(run).rejected == {f"{series}.7"}
    assert "<s>6.50</s>" in client_of(technician).get(f"/runs/{run.pk}/record/").text


def test_an_analyser_left_unadjusted_says_so(technician):
    run = blank_run(technician, unadjusted=True, days=1, readings=2)
    bench.fill(run, technician, "day1", "0 2.05 2.06 0 6.05 6.06 0 14.02 14.03")
    assert "No adjustment was made." in bench.printed(run)
    assert {"adjustment", "few-days", "few-readings"} <= bench.codes(run)


def test_a_raw_signal_takes_the_cylinders_unit_and_gets_no_verdict(technician):
    item = bench.analyser("mV", "1200", "0.1", rule="simple", tolerance_percent="2")
    run = blank_run(technician, item, days=1, readings=2)
    bench.fill(run, technician, "day1", "0 199.9 199.9 0 600.6 600.6 0 1401.8 1401.8")
    text = bench.printed(run)
    assert "mV per mmol/mol" in text
    assert "Mean 10.0000" in text
    assert "Direct corrections" not in text
    assert "Decision rule" not in text
    assert "tolerance" in bench.codes(run)


def test_readings_that_ignore_the_gas_get_a_plain_message(technician, client_of):
    run = blank_run(technician, days=1, readings=2)
    bench.fill(run, technician, "day1", "0 5 5 0 5 5 0 5 5")
    for page in ("results", "working/curves"):
        assert "the line has no slope" in client_of(technician).get(f"/runs/{run.pk}/{page}/").text


def test_the_set_up_refuses_what_cannot_be_calibrated(technician):
    [one] = bench.cylinders(technician, ANNEX["references"][:1])
    for options, message in (
        ({"cylinders": [one]}, "two different reference values"),
        ({"cylinders": [one, build.cylinder(technician, "47")]}, "not certified for CO₂"),
        ({"zero_gas": one.pk}, "is not a zero gas"),
        ({"item": build.instrument(kind="co2-analyser")}, "a CO₂ range first"),
    ):
        with pytest.raises(ValidationError, match=message):
            blank_run(technician, **options)


def test_the_zero_gas_is_listed_among_the_standards(technician):
    nitrogen = build.cylinder(technician, "0", gas="CO2")
    run = bench.co2_run(technician, zero_gas=nitrogen.pk)
    assert "CO₂ < 0.1 ppm" in bench.printed(run)
    assert len(build.evaluate(run).parts[0].points) == 3
