import math

import GTC
import pytest

from labcal.metrology import InputError, calculate

NORMAL = {"flow_basis": "standard", "basis_temperature": 0, "basis_pressure": "1013.25"}
AT_25 = {**NORMAL, "basis_temperature": 25}
ACTUAL = {"flow_basis": "actual"}
GAS = {"temperature": {"value": 21, "U": "0.4", "k": 2}, "pressure": {"value": 940, "limit": 3}}


def document(item, standard, readings=("430", "431", "432"), shown="500", **keys):
    return {
        "method": "flow-meter",
        "unit": "ml/min",
        "resolution": "0.1",
        "standard": {"U_percent": "0.5", "k": 2, "drift_percent": "0.2", **standard},
        "points": [{"standard_readings": [shown], "readings": list(readings)}],
        **item,
        **keys,
    }


def codes(result):
    return {found["code"] for found in result["findings"]}


def test_500_ml_a_minute_at_940_hpa_are_430_74_at_normal_conditions():
    (point,) = calculate(document(NORMAL, ACTUAL, gas_conditions=GAS))["points"]
    assert round(point["reference"], 2) == 430.74
    assert point["standard_mean"] == 500


@pytest.mark.parametrize("from_actual", [True, False])
def test_the_budget_of_a_converted_reference_is_that_of_gtc(from_actual):
    shown, readings = (500, [430, 431, 432]) if from_actual else (430, [498, 499, 500])
    bases = (NORMAL, ACTUAL) if from_actual else (ACTUAL, NORMAL)
    (point,) = calculate(document(*bases, readings, shown, gas_conditions=GAS))["points"]
    p, T = GTC.ureal(940, 3 / math.sqrt(3)), GTC.ureal(294.15, 0.2)
    factor = (p / 1013.25 * 273.15 / T) ** (1 if from_actual else -1)
    # The INSHT takes its percentages at the item's mean, which is this on the standard's basis.
    at = readings[1] / factor.x
    flow = shown + GTC.ureal(0, 0.0025 * at) + GTC.ureal(0, 0.002 * at / math.sqrt(3))
    read = GTC.type_a.estimate(readings) + GTC.ureal(0, 1, 2) + GTC.ureal(0, 0.1 / math.sqrt(3))
    correction = flow * factor - read
    assert (point["correction"], point["u"], point["dof"]) == pytest.approx(
        (correction.x, correction.u, correction.df), rel=1e-9
    )
    sensitivities = {row["term"]: row["sensitivity"] for row in point["budget"]}
    assert sensitivities["gas-pressure"] == pytest.approx(GTC.rp.sensitivity(correction, p))
    assert sensitivities["gas-temperature"] == pytest.approx(GTC.rp.sensitivity(correction, T))


def test_the_standard_is_corrected_on_its_own_basis_and_two_standard_bases_need_no_gas():
    points = [{"indication": 0, "correction": 0, "U": 1}, {"indication": 1000, "correction": 20, "U": 1}]
    (point,) = calculate(document(AT_25, NORMAL | {"points": points}, ("556", "557", "558")))["points"]
    assert point["reference"] == pytest.approx(510 * 298.15 / 273.15)
    assert "gas-pressure" not in {row["term"] for row in point["budget"]}


@pytest.mark.parametrize(
    ("item", "standard", "is_mixed"),
    [({}, {}, False), (ACTUAL, ACTUAL, False), (NORMAL, {}, True), ({}, ACTUAL, True)],
)
def test_an_unstated_basis_converts_nothing_and_is_remarked_beside_a_stated_one(item, standard, is_mixed):
    result = calculate(document(item, standard, gas_conditions=GAS))
    assert result["points"][0]["reference"] == 500
    assert ("flow-basis" in codes(result)) == is_mixed


@pytest.mark.parametrize(
    ("source", "path"),
    [
        (document(NORMAL, ACTUAL), "points.0.gas_conditions"),
        (document({}, {}, unit="sccm"), "flow_basis"),
        (document(ACTUAL, ACTUAL, unit="slpm"), "flow_basis"),
        (document({}, {"unit": "sccm"}), "standard.flow_basis"),
        (document({"flow_basis": "standard"}, {}), "basis_temperature"),
        (document(NORMAL | {"basis_temperature": "273.15"}, {}), "basis_temperature"),
        (document(NORMAL | {"basis_pressure": "101.325"}, {}), "basis_pressure"),
        (document(ACTUAL | {"basis_pressure": 1013}, {}), "basis_pressure"),
        (document({}, {"range_from": 600, "range_to": 50}), "standard.range_to"),
        (
            document(NORMAL, ACTUAL, gas_conditions=GAS | {"pressure": {"value": 94, "limit": 1}}),
            "gas_conditions.pressure.value",
        ),
    ],
)
def test_a_basis_that_cannot_be_is_refused_at_its_key(source, path):
    with pytest.raises(InputError) as refusal:
        calculate(source)
    assert [place for place, _message in refusal.value.problems] == [path]


@pytest.mark.parametrize(
    ("shown", "is_outside"), [("49", True), ("50", False), ("501", False), ("510", True)]
)
def test_a_reference_beyond_its_range_by_more_than_its_u_is_remarked(shown, is_outside):
    result = calculate(document({}, {"range_from": 50, "range_to": 500}, [shown] * 3, shown))
    assert ("outside-certificate" in codes(result)) == is_outside


def test_an_air_volume_in_standard_units_needs_the_meters_conditions():
    sample = {"method": "air-volume", "flow_readings": [120, 120], "minutes": 30, "timer": "en-1232"}
    sample |= {"stability": "en-1232", "meter": {"U_percent": 1, "k": 2, "range_to": 100}}
    result = calculate(sample | {"unit": "l/h"})
    assert result["volume"] == 60 and "outside-certificate" in codes(result)
    with pytest.raises(InputError, match=r"meter\.flow_basis"):
        calculate(sample | {"unit": "sccm"})
