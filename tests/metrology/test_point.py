"""What every calibration point shares: rounding, coverage, CMC, conformity and extra terms."""

import math
from decimal import ROUND_HALF_UP, ROUND_UP, Context, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labcal.metrology import calculate
from labcal.metrology.rounding import round_uncertainty, text
from tests.metrology.documents import (
    co_detector,
    column,
    found,
    free_budget,
    one_point,
    printed,
    refused,
    seeded,
)


def point_of(document):
    return calculate(document)["points"][0]


@seeded(200)
@given(st.integers(1, 99_999), st.integers(-30, 25), st.booleans())
def test_rounding_agrees_with_the_decimal_module(digits, exponent, up):
    value = Decimal(digits).scaleb(exponent)
    ours = round_uncertainty(value, up=up)
    assert ours == Context(prec=2, rounding=ROUND_UP if up else ROUND_HALF_UP).plus(value)
    assert len(ours.as_tuple().digits) == 2
    assert "E" not in text(ours)


@pytest.mark.parametrize(
    ("components", "up", "U"),
    [
        ([{"U": 0.996, "k": 2}], False, "1.0"),
        ([{"U": 118, "k": 2}], False, "120"),
        ([{"u": 0.0435}, {"u": 0.058}], False, "0.15"),  # Exactly 0.145, which floats put under the tie.
        ([{"u": 0.021}, {"u": 0.028}], True, "0.070"),  # Exactly 0.07, so there is nothing to round up.
        ([{"u": 0.021}, {"u": 0.028}, {"u": 1e-20}], True, "0.071"),
        ([{"limit": 0.3}] * 3, True, "0.60"),
    ],
)
def test_U_at_ties(components, up, U):
    assert calculate(free_budget(*components, round_up=up))["reported"]["U"] == U


@pytest.mark.parametrize(
    ("value", "U", "readings", "row"),
    [
        (47, 2, [48, 48, 48, 49], ("47.0", "48.3", "-1.3", "2.1")),
        (20, 2, [19, 19, 19, 20], ("20.0", "19.25", "0.8", "2.1")),
        (50, 2, [50.02, 50.02], ("50.0", "50.0", "0.0", "2.1")),
        ("47.123", 2, [48, 48], ("47.123", "48.000", "-0.9", "2.1")),
        (5000, 118, [4307, 4307], ("5000", "4307", "690", "120")),
    ],
)
def test_the_printed_row(value, U, readings, row):
    reported = point_of(one_point(readings, value, U))["reported"]
    assert tuple(reported[key] for key in ("reference", "mean", "correction", "U")) == row


def test_student_takes_k_from_table_g2_of_the_gum():
    point = point_of(one_point([96, 100, 104, 108], U=0, resolution=1e-9, coverage="student"))
    assert (point["dof"], point["reported"]["k"]) == (pytest.approx(3), "3.31")


def test_k2_states_its_own_probability():
    assert calculate(co_detector(probability=0.99))["probability"] == 0.9545


@pytest.mark.parametrize(("dof", "raised"), [(26, True), (27, False)])
def test_coverage_is_raised_when_students_k_passes_2_1(dof, raised):
    findings = calculate(free_budget({"u": 1, "dof": dof}))["findings"]
    assert [finding["note"] for finding in findings] == [False] * raised


@pytest.mark.parametrize(("rest", "raised"), [(0.29, True), (0.31, False)])
def test_a_dominant_rectangle_is_a_note(rest, raised):
    findings = calculate(free_budget({"u": 1, "distribution": "rectangular"}, {"u": rest}))["findings"]
    assert [finding["note"] for finding in findings] == [True] * raised


def test_the_cmc_floors_the_printed_U_inside_its_range_only():
    result = calculate(co_detector(cmc={"percent": 2, "absolute": 1.3, "from": 47, "to": 90}))
    assert column(result, "in_scope") == [False, True, False]
    assert printed(result, "U") == ["0.59", "2.3", "2.1"]  # 2 % of 47 + 1.3 = 2.24, rounded up.
    assert result["points"][1]["U"] == pytest.approx(2.16, abs=0.005)
    assert list(found(result, "out-of-scope")) == ["points.0", "points.2"]


def test_scope_as_a_list():
    ranges = [{"absolute": 3, "to": 47}, {"absolute": 5, "from": 47}]
    assert printed(calculate(co_detector(cmc=ranges)), "U") == ["3.0", "5.0", "5.0"]
    assert column(calculate(co_detector(cmc=[])), "in_scope") == [False] * 3
    assert column(calculate(co_detector()), "in_scope") == [None] * 3


@pytest.mark.parametrize(
    ("changes", "path"),
    [
        ({"cmc": {"percent": -1}}, "cmc.percent"),
        ({"cmc": [{"percent": 1, "from": 5, "to": 1}]}, "cmc.0.to"),
        ({"cmc": {"from": 1}}, "cmc"),
        ({"tolerance": {}}, "tolerance"),
        ({"probability": 95}, "probability"),
        ({"extra_terms": [{"name": "T", "u": 1, "limit_percent": 1}]}, "extra_terms.0.u"),
        ({"conditions": {"start": {"humidity": 101}}}, "conditions.start.humidity"),
    ],
)
def test_impossible_options(changes, path):
    assert list(refused(co_detector(**changes))) == [path]


@pytest.mark.parametrize(
    ("error", "verdicts"),
    [
        ("2.9", ("pass", "pass", "pass")),  # T − U
        ("2.94", ("pass", "fail", "conditional-pass")),
        ("3.0", ("pass", "fail", "conditional-pass")),
        ("5.0", ("pass", "fail", "conditional-pass")),
        ("5.004", ("fail", "fail", "conditional-fail")),
        ("5.05", ("fail", "fail", "conditional-fail")),
        ("7.1", ("fail", "fail", "conditional-fail")),
        ("7.14", ("fail", "fail", "fail")),
        ("7.2", ("fail", "fail", "fail")),
    ],
)
def test_decision_rules_at_their_boundaries(error, verdicts):
    document = one_point([100 + Decimal(error)] * 2, tolerance={"absolute": 3, "percent": 2})
    rules = ("simple", "guarded", "non-binary")
    assert tuple(point_of({**document, "decision_rule": rule})["verdict"] for rule in rules) == verdicts


def test_probability_out_of_tolerance_counts_both_tails():
    point = point_of(one_point([100, 100], tolerance={"absolute": 2.1}))
    assert point["probability_out_of_tolerance"] == pytest.approx(0.0455, abs=1e-5)


def test_the_printed_tolerance_gives_the_same_verdict():
    point = point_of(one_point([105, 105], tolerance={"absolute": "4.99996"}))
    assert (point["reported"]["tolerance"], point["verdict"]) == ("4.999", "fail")


def test_extra_terms_join_the_budget():
    extras = [{"name": "Pressure", "limit_percent": 3}, {"name": "Ageing", "U": 1, "U_percent": 1, "k": 2}]
    point = point_of(one_point([100, 100], extra_terms=extras))
    assert point["u"] == pytest.approx(math.sqrt(1 + 1 / 12 + 3 + 1))
    assert [(row["term"], row["label"]) for row in point["budget"][3:]] == [
        ("extra-0", "Pressure"),
        ("extra-1", "Ageing"),
    ]


@seeded(150)
@given(
    st.decimals(0, 500, places=2),
    st.lists(st.decimals(0, 500, places=1), min_size=2, max_size=8),
    st.decimals(0, 30, places=3),
    st.decimals(0, 9, places=3),
)
def test_a_reader_can_check_the_row_and_U_is_never_under_the_cmc(value, readings, absolute, percent):
    allowance = {"absolute": absolute, "percent": percent}
    point = point_of(one_point(readings, value, cmc=allowance, tolerance=allowance, decision_rule="guarded"))
    row = {key: Decimal(figure) for key, figure in point["reported"].items() if figure}
    assert row["reference"] == value
    assert row["U"] >= absolute + percent * value / 100
    step = Decimal(1).scaleb(row["U"].adjusted() - 1)
    last = step if abs(row["correction"]) % step == 0 else row["correction"]
    assert (row["reference"] - row["mean"]).quantize(last, ROUND_HALF_UP) == row["correction"]
    exact = Fraction(value) - sum(map(Fraction, readings)) / len(readings)
    assert abs(Fraction(row["correction"]) - exact) <= step / 2
    if "tolerance" in row:
        assert (point["verdict"] == "pass") == (abs(row["correction"]) <= row["tolerance"] - row["U"])
        assert point["verdict"] == "fail" or abs(exact) <= absolute + percent * value / 100 - row["U"]
    else:
        assert (point["verdict"], absolute + percent * value) == (None, 0)
