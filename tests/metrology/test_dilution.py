"""Dilution as a reference, and mass concentration. Expected values come from GTC and from arithmetic."""

import math

import pytest
from GTC import set_correlation, type_a, ureal
from hypothesis import given, settings
from hypothesis import strategies as st

from labcal.metrology import InputError, calculate, monte_carlo_check
from labcal.metrology.examples import diluted, invented

READINGS = ["99.8", "100.1", "100.3"]


def dilution(gas="10", diluent="4.99", **keys):
    return {
        "parent": {"value": "50", "U_percent": "1", "k": "2", "unit": "ppm"},
        "gas_flow": {"value": gas, "U_percent": "1", "k": "2", "unit": "ml/min"},
        "diluent_flow": {"value": diluent, "U_percent": "2", "k": "2", "unit": "l/min"},
        "impurity": {"limit": "0.5", "unit": "ppb"},
    } | keys


def document(reference, method="ambient-analyser", **keys):
    points = [{"reference": reference, "readings": READINGS}]
    return {"method": method, "unit": "ppb", "resolution": "0.1", "points": points} | keys


def refused(source):
    with pytest.raises(InputError) as caught:
        calculate(source)
    return [path for path, _message in caught.value.problems]


def hundredths(low, high):
    return st.integers(low, high).map(lambda number: number / 100)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    method=st.sampled_from(["ambient-analyser", "gas-detector"]),
    parent=hundredths(100, 500_000),
    gas=hundredths(10, 500_000),
    diluent=hundredths(1, 2000),
    percents=st.tuples(*[hundredths(1, 500)] * 4),
    impurity=hundredths(0, 1000),
    r=hundredths(-100, 100),
)
def test_the_budget_agrees_with_gtc(method, parent, gas, diluent, percents, impurity, r):
    of_parent, of_gas, of_diluent, drift = percents
    reference = {
        "parent": {"value": parent, "U_percent": of_parent, "k": 2, "unit": "ppm"},
        "gas_flow": {"value": gas, "U_percent": of_gas, "k": 2, "unit": "ml/min", "drift_percent": drift},
        "diluent_flow": {"value": diluent, "U_percent": of_diluent, "k": 2, "unit": "l/min"},
        "impurity": {"limit": impurity, "unit": "ppb"},
        "flow_correlation": r,
    }
    q = ureal(gas, gas * of_gas / 200, independent=False)
    q_d = ureal(1000 * diluent, 1000 * diluent * of_diluent / 200, independent=False)
    set_correlation(r, q, q_d)
    drifted = q + ureal(0, gas * drift / 100 / math.sqrt(3))
    f = drifted / (drifted + q_d)
    x = f * ureal(1000 * parent, 1000 * parent * of_parent / 200) + (1 - f) * ureal(
        0, impurity / math.sqrt(3)
    )
    correction = x - type_a.estimate([float(one) for one in READINGS]) - ureal(0, 0.1 / math.sqrt(12))

    (point,) = calculate(document(reference, method))["points"]

    assert point["reference"] == pytest.approx(x.x, rel=1e-12)
    assert point["u"] == pytest.approx(correction.u, rel=1e-9)
    assert sum(row["share"] for row in point["budget"]) == pytest.approx(1)


def test_the_budget_shows_the_cylinder_each_flow_and_the_impurity():
    (point,) = calculate(document(dilution()))["points"]
    sizes = {row["term"]: row["contribution"] for row in point["budget"][:4]}
    expected = {
        "parent": 0.5,
        "gas-flow": 0.499,
        "diluent-flow": -0.998,
        "impurity": 0.998 * 0.5 / math.sqrt(3),
    }
    assert sizes == pytest.approx(expected)


def test_monte_carlo_follows_correlated_flows():
    (point,) = calculate(document(dilution(flow_correlation="0.9"), resolution="0.01"))["points"]
    references = point["budget"][:-2]
    u = math.sqrt(0.5**2 + 99.8**2 * (0.005**2 + 0.01**2 - 2 * 0.9 * 0.005 * 0.01) + 0.499**2 / 3)
    assert monte_carlo_check(references, 2 * u, 0.9545)["high"] == pytest.approx(2 * u, rel=0.005)


def test_a_flow_takes_its_correction_uncertainty_and_drift_from_its_controller():
    points = [
        {"indication": "5", "correction": "0.1", "U": "0.04"},
        {"indication": "15", "correction": "0.3", "U": "0.1"},
    ]
    controller = {"k": "2", "points": points, "drift_percent": "0.5"}
    flow = {"value": "10", "unit": "ml/min", "controller": controller}
    (point,) = calculate(document(dilution(gas_flow=flow)))["points"]
    rows = {row["term"]: row["u"] for row in point["budget"]}
    assert point["reference"] == pytest.approx(50_000 * 10.2 / 5000.2)
    assert (rows["gas-flow"], rows["gas-flow-drift"]) == pytest.approx((0.05, 0.051 / math.sqrt(3)))


@pytest.mark.parametrize(
    ("reference", "path"),
    [
        (dilution(gas="0"), "gas_flow.value"),
        (dilution(diluent="-1"), "diluent_flow.value"),
        (dilution(flow_correlation="1.1"), "flow_correlation"),
        (dilution(gas_flow={"value": "1", "limit": "0.1", "unit": "ppm"}), "gas_flow.unit"),
        (dilution(impurity={"limit": "1", "unit": "l/min"}), "impurity.unit"),
        (dilution(value="100"), "value"),
        ({key: one for key, one in dilution().items() if key != "parent"}, "parent"),
    ],
)
def test_a_bad_dilution_is_refused_at_its_field(reference, path):
    assert refused(document(reference)) == [f"points.0.reference.{path}"]


def test_flows_on_two_bases_are_refused():
    def flow(celsius):
        basis = {"flow_basis": "standard", "basis_temperature": celsius, "basis_pressure": "1013.25"}
        return {"value": "10", "unit": "ml/min", "controller": {"U_percent": "1", "k": "2", **basis}}

    source = document(dilution(gas_flow=flow("0"), diluent_flow=flow("25")))
    assert refused(source) == ["points.0.reference.diluent_flow.controller.flow_basis"]


def co2_by_dilution():
    source = invented.non_linear_co2()
    parent = {"value": "20", "U_percent": "0.2", "k": "2", "unit": "%vol"}
    shares = (0.1, 0.25, 0.4, 0.55, 0.7)
    source["references"] = [dilution(f"{1000 * f:.0f}", f"{1 - f:.2f}", parent=parent) for f in shares]
    return source


def test_a_co2_analyser_takes_diluted_levels():
    points = calculate(co2_by_dilution())["points"]
    assert [point["reported"]["reference"] for point in points] == ["20", "50", "80", "110", "140"]
    rows = {row["term"]: row["contribution"] for row in points[0]["curve"]["budget"]}
    assert rows["diluent-flow"] == pytest.approx(200 * 0.1 * 0.9 * 0.01)
    assert rows["reference-in-curve"] == pytest.approx(math.hypot(0.02, 0.09, 0.18), rel=1e-6)


def test_iso_6143_is_refused_through_levels_of_one_parent():
    assert refused(co2_by_dilution() | {"curve": {"fit": "gls", "function": "quadratic"}}) == ["curve"]


@pytest.mark.parametrize("method", ["ambient-analyser", "gas-detector"])
def test_mass_concentration_takes_a_basis(method):
    carbon_monoxide = {"value": "80", "U": "1", "k": "2", "unit": "ppm"}
    source = document(carbon_monoxide, method, unit="mg/m³")
    assert refused(source) == ["mass_basis"]
    result = calculate(
        source | {"mass_basis": {"molar_mass": "28.01", "temperature": "298.15", "pressure": "101.325"}}
    )
    factor = 28.01 / 24.465404  # The molar volume at 25 °C, in litres.
    (point,) = result["points"]
    assert (point["reference"], point["budget"][0]["u"]) == pytest.approx((80 * factor, 0.5 * factor))
    assert result["mass_basis"]["reported"]["factor"] == "1.1449"


@pytest.mark.parametrize(
    ("basis", "path"),
    [
        ({}, "factor"),
        ({"factor": "2.66", "molar_mass": "64"}, "factor"),
        ({"molar_mass": "64", "temperature": "293.15"}, "pressure"),
        ({"molar_mass": "64", "temperature": "20", "pressure": "101.3"}, "temperature"),
        ({"molar_mass": "64", "temperature": "293.15", "pressure": "1013"}, "pressure"),
    ],
)
def test_a_bad_mass_basis_is_refused(basis, path):
    assert refused(diluted.in_mass_units() | {"mass_basis": basis}) == [f"mass_basis.{path}"]
