"""Corrected readings: their U against arithmetic, and against instruments whose true response is known."""

import math
import random
from decimal import Decimal

import pytest

from labcal.metrology import InputError, calculate
from labcal.metrology.applying import apply, calibrated_range, is_approximate
from tests.metrology.documents import co_detector, ozone_analyser, refused


def detector(*pairs, **changes):
    """U is 0.59 at every point."""
    points = [{"reference": {"value": x, "limit": 0.1}, "readings": [y] * 2} for x, y in pairs]
    return co_detector(points=points, **changes)


def corrected(document, *indications):
    return [(one["value"], one["U"]) for one in calculate(document | {"correct": indications})["corrected"]]


def test_the_neighbour_that_gives_more_curvature_counts():
    # Corrections 0, 0, 0, 6 at indications 0 to 300: f₂ = 0.06/200, and δ = f₂·100²/4 = 0.75.
    document = detector((0, 0), (100, 100), (200, 200), (306, 300))
    assert corrected(document, 50, 150, 200, 250) == [(50, 0.59), (150, 1.4), (200, 0.59), (253, 1.4)]


@pytest.mark.parametrize(("top", "approximate"), [(209, False), (211, True)])
def test_a_sharp_bend_is_pointed_out(top, approximate):
    between, at = calculate(detector((0, 0), (100, 100), (top, 200), correct=[50, 100]))["corrected"]
    assert (between["approximate"], at["approximate"]) == (approximate, False)


def test_repeated_levels_count_as_one():
    document = detector((0, 0), (100, 101), (100, 103), (200, 204))
    assert corrected(document, 51, 101, 153) == [(50, 0.59), (99, 0.59), (150, 0.59)]


def test_an_opening_and_a_closing_zero_are_one_level():
    document = ozone_analyser(correct=[50])
    document["points"].append({"nominal": 0, "standard_readings": [0.3, 0.2], "readings": [0.3, 0.2]})
    assert calculate(document)["corrected"][0]["assumes_straight"]


def test_two_points_assume_a_straight_response():
    between, at = calculate(detector((0, 0), (100, 110), correct=[55, 110]))["corrected"]
    assert (between["value"], between["U"], between["assumes_straight"]) == (50, 0.59, True)
    assert not at["assumes_straight"]


@pytest.mark.parametrize(
    ("pairs", "indication"),
    [
        ([(0, 0), (50, 50), (100, 100)], 101),
        ([(0, 0), (100, 100), (500, 100)], 100),  # Saturated
        ([(0, 0), (50, 60), (100, 40)], 50),  # Falling
        ([(0, 0), (50, 0), (100, 0)], 0),  # Dead
    ],
)
def test_an_indication_that_tells_no_single_value_is_refused(pairs, indication):
    assert list(refused(detector(*pairs, correct=[indication]))) == ["correct.0"]


def test_a_point_without_a_reading_ends_the_range():
    document = detector((0, 0), (50, 55))
    document["points"].append({"reference": {"value": 95, "U": 1, "k": 2}, "no_reading": "over-range"})
    assert calibrated_range(calculate(document)) == (0, 55)
    document["points"] = document["points"][2:]
    with pytest.raises(InputError, match="No point has a reading"):
        apply(calculate(document), Decimal(1))


RESPONSES = {
    "straight": lambda x, bend: x * (1 + bend / 10),
    "parabola": lambda x, bend: x + bend * x * (1 - x),
    "absorption": lambda x, bend: -math.expm1(-4 * bend * x) / -math.expm1(-4 * bend),
    "saturation": lambda x, bend: x * (1 + bend) / (1 + bend * x),
}


def simulated(rng, shape, levels, kind):
    """An analyser of 0 to 20 % vol, its calibration, and its true response."""
    bend, gain = rng.uniform(0.005, 0.25), 40 if kind in ("line", "ols", "gls") else 1

    def response(x):
        return gain * 20 * RESPONSES[shape](x / 20, bend)

    def readings(x, shift=0):
        return [f"{response(x) + gain * (shift + rng.gauss(0, 0.004)):.3f}" for _ in range(10)]

    references = [{"value": f"{x * (1 + rng.gauss(0, 0.001)):.4f}", "U_percent": 0.2, "k": 2} for x in levels]
    document = {"unit": "%vol", "resolution": "0.001", "coverage": "auto"}
    if kind == "detector":
        points = [
            {"reference": one, "readings": readings(x)} for one, x in zip(references, levels, strict=True)
        ]
        return document | {"method": "gas-detector", "points": points}, response
    days = [{"series": [readings(x, rng.gauss(0, 0.002)) for x in levels]} for _ in range(3)]
    document |= {"method": "co2-ndir", "references": references, "days": days}
    if gain > 1:
        document["reading_unit"] = "mV"
    if kind in ("ols", "gls"):
        document["curve"] = {"fit": kind, "function": "quadratic"}
    return document, response


@pytest.mark.parametrize("shape", RESPONSES)
@pytest.mark.parametrize(
    ("kind", "levels"),
    [
        ("detector", (0.5, 10, 20)),
        ("display", (2, 6, 14)),
        ("display", (2, 5, 10, 15, 20)),
        ("line", (2, 6, 14)),
        ("line", (2, 5, 10, 15, 20)),
        ("ols", (2, 5, 10, 15, 20)),
        ("gls", (2, 5, 10, 15, 20)),
    ],
)
def test_at_least_95_percent_of_true_values_are_covered(shape, kind, levels):
    rng, covered = random.Random(10), []
    for _instrument in range(12):
        document, response = simulated(rng, shape, levels, kind)
        result = calculate(document)
        for _sample in range(15):
            true = rng.uniform(levels[0] * 1.03, levels[-1] * 0.99)
            told = apply(result, Decimal(f"{response(true):.4f}"))
            if not is_approximate(result, told.between):
                covered.append(abs(float(told.value) - true) <= told.U)
    assert len(covered) >= 30
    assert sum(covered) >= 0.95 * len(covered)
