"""Coverage, tolerances, points without a reading, and the outcome of a calibration."""

import pytest

from labcal.metrology import calculate
from tests.metrology.documents import (
    bubble_meter,
    co2_analyser,
    co_detector,
    column,
    found,
    free_budget,
    one_point,
    ozone_analyser,
    printed,
    refused,
)


@pytest.mark.parametrize(("dof", "k"), [(3, "3.31"), (20, "2.13"), (26, "2.10"), (27, "2"), (None, "2")])
def test_auto_takes_students_k_only_where_it_is_over_5_percent_larger(dof, k):
    # JCGM 100, table G.2.
    result = calculate(free_budget({"u": 1, "dof": dof}, coverage="auto", probability=0.5))
    assert (result["reported"]["k"], result["probability"], result["findings"]) == (k, 0.9545, [])


def test_auto_decides_for_each_budget_of_a_co2_analyser():
    result = calculate(co2_analyser(coverage="auto"))
    assert not [one for one in found(result, "coverage").values() if not one["note"]]
    for point in result["points"]:
        assert (point["k"] == 2) == (point["dof"] >= 27)
        assert (point["k_error"] == 2) == (point["dof_error"] >= 27)


@pytest.mark.parametrize(
    ("tolerance", "limits"),
    [
        ({"absolute": 5, "percent": 10}, [5, 9.7, 14.8]),
        ({"absolute": 5, "percent": 10, "combine": "greater"}, [5, 5, 9.8]),
        ({"percent_of_range": 2, "range": 500}, [10, 10, 10]),
        ({"percent_of_range": 1, "range": 500, "percent": 10, "combine": "greater"}, [5, 5, 9.8]),
        ({"percent_of_range": 1, "range": 100, "absolute": 1, "percent": 1}, [2, 2.47, 2.98]),
    ],
)
def test_the_parts_of_a_tolerance(tolerance, limits):
    assert column(calculate(co_detector(tolerance=tolerance)), "tolerance") == limits


@pytest.mark.parametrize(
    ("tolerance", "path"),
    [
        ({"percent_of_range": 2}, "tolerance.range"),
        ({"range": 100}, "tolerance"),
        ({"absolute": 1, "combine": "max"}, "tolerance.combine"),
    ],
)
def test_an_incomplete_tolerance_is_refused(tolerance, path):
    assert list(refused(co_detector(tolerance=tolerance))) == [path]


@pytest.mark.parametrize("document", [co_detector, ozone_analyser])
def test_a_percentage_gives_no_verdict_at_zero(document):
    result = calculate(document(tolerance={"percent": 10}, decision_rule="guarded"))
    assert (column(result, "verdict")[:2], result["outcome"]) == ([None, "pass"], "pass")
    assert printed(result, "tolerance")[0] is None
    assert not found(result, "cannot-decide")


@pytest.mark.parametrize(
    ("reading", "correction", "verdict"),
    [
        ("525.0", "-25", "pass"),
        ("524.6", "-25", "pass"),
        ("525.4", "-25.4", "fail"),
        ("525.004", "-25.004", "fail"),
        ("525.6", "-26", "fail"),
    ],
)
def test_rounding_never_passes_and_the_row_shows_why(reading, correction, verdict):
    point = calculate(one_point([reading] * 2, 500, 10, tolerance={"absolute": 25}))["points"][0]
    assert (point["reported"]["U"], point["reported"]["correction"], point["verdict"]) == (
        "10",
        correction,
        verdict,
    )


def unread(why, value=98, **changes):
    document = co_detector(**changes)
    document["points"][2] = {"reference": {"value": value, "U": 2, "k": 2}, "no_reading": why}
    return document


@pytest.mark.parametrize(
    ("why", "changes", "verdict", "outcome"),
    [
        ("no-response", {"tolerance": {"absolute": 3}}, "fail", "fail"),
        ("no-response", {}, None, "incomplete"),
        ("over-range", {"tolerance": {"absolute": 2}, "range_top": 100}, "fail", "fail"),
        ("over-range", {"tolerance": {"absolute": "2.01"}, "range_top": 100}, None, "incomplete"),
        ("over-range", {"tolerance": {"absolute": 3}}, None, "incomplete"),
        ("over-range", {"tolerance": {"absolute": 1}}, None, "fail"),
        ("over-range", {"tolerance": {"absolute": 1}, "decision_rule": "non-binary"}, None, "incomplete"),
    ],
)
def test_a_point_without_a_reading(why, changes, verdict, outcome):
    result = calculate(unread(why, **changes))
    point = result["points"][2]
    assert (point["correction"], point["U"], point["no_reading"]) == (None, None, why)
    assert (point["verdict"], result["outcome"]) == (verdict, outcome)


@pytest.mark.parametrize("document", [bubble_meter, ozone_analyser])
def test_other_calibrations_have_points_without_a_reading(document):
    source = document(tolerance={"absolute": 20}, range_top=500)
    del source["points"][1]["readings"]
    source["points"][1]["no_reading"] = "over-range"
    result = calculate(source)
    assert (column(result, "verdict")[:2], result["outcome"]) == (["pass", "fail"], "fail")


def test_a_dead_flow_meter_has_no_relative_uncertainty():
    result = calculate(
        bubble_meter(resolution=1, points=[{"standard_readings": [50], "no_reading": "no-response"}])
    )
    assert (result["U_percent"], result["outcome"]) == (None, "incomplete")


def test_a_point_has_readings_or_says_why_not():
    document = unread("no-response")
    document["points"][2]["readings"] = [1, 2]
    del document["points"][1]["readings"]
    assert list(refused(document)) == ["points.1.readings", "points.2.no_reading"]


@pytest.mark.parametrize(
    ("T", "outcome"), [(4, "pass"), (2, "conditional-pass"), (1, "conditional-fail"), (None, None)]
)
def test_the_outcome_is_the_worst_verdict(T, outcome):
    # The largest correction is 1.8, with U = 2.2.
    tolerance = {"absolute": T} if T else None
    assert calculate(co_detector(tolerance=tolerance, decision_rule="non-binary"))["outcome"] == outcome


@pytest.mark.parametrize(
    ("T", "where"), [("2.21", []), ("2.2", ["points.1"]), ("2.1", ["points.1", "points.2"])]
)
def test_a_U_as_large_as_the_tolerance_cannot_decide(T, where):
    assert list(found(calculate(co_detector(tolerance={"absolute": T})), "cannot-decide")) == where
