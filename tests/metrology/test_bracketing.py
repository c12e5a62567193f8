import math

import pytest
from GTC import type_a, ureal
from hypothesis import given, settings
from hypothesis import strategies as st

from labcal.metrology import InputError, calculate
from labcal.metrology.examples import invented


def readings(around):
    return st.lists(st.integers(around - 9, around + 9).map(lambda n: n / 100), min_size=2, max_size=6)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(readings(405), readings(605), st.integers(300, 700).flatmap(readings))
def test_budget_agrees_with_gtc(low, high, sample):
    document = invented.bracketing()
    for name, values in (("low", low), ("high", high), ("sample", sample)):
        document[name]["readings"] = values
    y1, y2, y = (type_a.estimate(values) + ureal(0, 0.01 / math.sqrt(12)) for values in (low, high, sample))
    c1, c2 = ureal(40, 0.02), ureal(60, 0.03)
    expected, result = c1 + (y - y1) * (c2 - c1) / (y2 - y1), calculate(document)
    assert (result["value"], result["u"]) == pytest.approx((expected.x, expected.u))
    assert 1 / (result["dof"] or math.inf) == pytest.approx(1 / expected.df)


def test_reported_value_follows_the_cmc():
    assert calculate(invented.bracketing())["reported"]["value"] == "45.00"
    reported = calculate({**invented.bracketing(), "cmc": {"percent": "2.5"}})["reported"]
    assert (reported["value"], reported["U"]) == ("45.0", "1.2")


def test_a_sample_outside_the_cylinders_is_a_finding():
    result = calculate({**invented.bracketing(), "sample": {"readings": ["6.15", "6.15"]}})
    assert (result["value"], result["bracketed"]) == (61, False)
    assert "extrapolation" in {finding["code"] for finding in result["findings"]}


@pytest.mark.parametrize(
    ("key", "path"), [("readings", "high.readings"), ("reference", "high.reference.value")]
)
def test_cylinders_must_differ(key, path):
    document = invented.bracketing()
    document["high"][key] = document["low"][key]
    with pytest.raises(InputError, match=path):
        calculate(document)


@pytest.mark.parametrize(("low", "high", "slight"), [(2, 20, False), (10.5, 11.5, True)])
def test_a_known_curvature_keeps_the_true_value_within_U(low, high, slight):
    def signal(x):
        return 1000 * -math.expm1(-x / 14)

    def gas(x):
        return {"readings": [f"{signal(x) + step:.1f}" for step in (-0.1, 0, 0.1)]}

    result = calculate(
        {
            "method": "bracketing",
            "unit": "%vol",
            "reading_unit": "mV",
            "resolution": "0.1",
            "low": {"reference": {"value": low, "U_percent": 0.5, "k": 2}, **gas(low)},
            "high": {"reference": {"value": high, "U_percent": 0.5, "k": 2}, **gas(high)},
            "sample": gas(11),
            # The gain has been adjusted since.
            "response": [{"reference": x, "indication": 0.8 * signal(x)} for x in (2, 5, 10, 15, 20)],
        }
    )
    assert abs(result["value"] - 11) < result["U"] < max(0.1, 1.2 * abs(result["value"] - 11))
    assert [one["note"] for one in result["findings"] if one["code"] == "non-linear"] == [slight]
