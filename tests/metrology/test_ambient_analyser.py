"""The example reads 403, 205 and 1 at 400, 200 and 0: its line is 1.005·x + 2, and leaves −1, 2 and −1."""

import math

import pytest
from GTC import type_a, ureal

from labcal.metrology import InputError, calculate
from labcal.metrology.examples import diluted

US = {
    "residual_percent": "2.1",
    "residual_absolute": "1.5",
    "slope_deviation": "0.05",
    "converter_percent": "96",
}


def judged(source=None, **limits):
    result = calculate((source or diluted.nox_analyser()) | {"limits": limits})
    codes = ("lack-of-fit", "slope", "repeatability", "converter", "implausible")
    return [(found["code"], found["where"]) for found in result["findings"] if found["code"] in codes]


def test_line_residuals_and_repeatability():
    result = calculate(diluted.nox_analyser())
    assert (result["line"]["slope"], result["line"]["intercept"]) == (1.005, 2)
    assert [(one["residual"], one["residual_percent"]) for one in result["points"]] == [
        (-1, -0.25),
        (2, 1),
        (-1, None),
    ]
    zero, span = result["repeatability"].values()
    assert (zero["s"], span["reference"], span["s"], span["percent"]) == pytest.approx((0.1, 400, 0.2, 0.05))
    assert result["converter"][0]["no2_reference"] == pytest.approx(200 / 1.005)


@pytest.mark.parametrize(
    ("limits", "found"),
    [
        ({}, []),
        ({"residual_percent": "1", "residual_zero": "1", "converter_percent": "98"}, []),
        ({"residual_percent": "0.99"}, [("lack-of-fit", "points.1")]),
        ({"residual_zero": "0.99"}, [("lack-of-fit", "points.2")]),
        ({"residual_percent": "0.1", "residual_absolute": "2"}, []),
        ({"residual_percent": "1", "residual_absolute": "0.9"}, [("lack-of-fit", "points.2")]),
        ({"residual_percent": "off", "converter_percent": "off"}, []),
        ({"slope_deviation": "0.004"}, [("slope", "line.slope")]),
        ({"repeatability_zero": "0.1", "repeatability_percent": "0.05"}, []),
        ({"repeatability_zero": "0.09"}, [("repeatability", "points.2")]),
        ({"repeatability_percent": "0.04"}, [("repeatability", "points.0")]),
        ({"converter_percent": "98.01"}, [("converter", "converter.0")]),
        (US, []),
    ],
)
def test_each_limit_holds_up_to_its_very_value(limits, found):
    assert judged(**limits) == found


def test_an_efficiency_just_under_its_limit_is_not_printed_on_it():
    source = diluted.nox_analyser()
    source["converter"][0]["nox_after"] = ["393.8", "394.0", "394.19"]
    (step,) = calculate(source)["converter"]
    assert (step["acceptable"], step["reported"]["efficiency"]) == (False, "94.998")


def test_an_efficiency_far_over_100_percent_is_questioned():
    source = diluted.nox_analyser()
    source["converter"][0]["nox_after"] = ["440", "440.1"]
    assert judged(source) == [("implausible", "converter.0")]


@pytest.mark.parametrize("after", [["403", "403"], ["410", "411"], ["402.7", "403.1"]])
def test_no_fall_in_no_is_refused(after):
    source = diluted.nox_analyser()
    source["converter"][0]["no_after"] = after
    with pytest.raises(InputError, match=r"converter\.0\.no_after: The NO indication did not fall"):
        calculate(source)


def test_a_point_without_a_reading_is_left_out_of_the_line_and_two_levels_test_nothing():
    source = diluted.nox_analyser()
    source["points"][1] = {"reference": source["points"][1]["reference"], "no_reading": "over-range"}
    result = calculate(source)
    assert (result["line"]["intercept"], result["line"]["acceptable"], result["outcome"]) == (
        1,
        None,
        "incomplete",
    )


def test_the_converter_counts_molecules_when_the_channels_show_mass():
    source = diluted.nox_analyser() | {"unit": "ug/m3", "mass_basis": {"factor": "1.25"}}
    source["nox_channel"] = {"unit": "ug/m3", "resolution": "0.1", "mass_basis": {"factor": "1.912"}}
    assert calculate(source)["converter_efficiency"] == pytest.approx(100 * (1 - (4 / 1.912) / (200 / 1.25)))


def test_the_no2_reference_and_its_budget_agree_with_gtc():
    no = diluted.nox_analyser()
    fall = {name: no["converter"][0][name] for name in ("no_before", "no_after")}
    source = {
        "method": "ambient-analyser",
        "unit": "nmol/mol",
        "resolution": "0.1",
        "no_channel": {name: no[name] for name in ("unit", "resolution", "points")},
        "points": [
            {"reference": fall | {"background": "1", "background_limit": "1"}, "readings": ["195", "196"]}
        ],
    }

    def mean(readings):
        return type_a.estimate([float(one) for one in readings]) + ureal(0, 0.1 / math.sqrt(12))

    parent, gas, diluent = ureal(50_000, 250), ureal(1, 0.005), ureal(1, 0.005)
    xs = [
        parent * q * gas / (q * gas + (5000 - q) * diluent) + ureal(0, 0.5 / math.sqrt(3))
        for q in (40, 20, 0)
    ]
    ys = [mean(point["readings"]) for point in no["points"]]
    centre = sum(xs) / 3
    slope = sum((x - centre) * y for x, y in zip(xs, ys, strict=True)) / sum(
        (x - centre) * (x - centre) for x in xs
    )
    off_line = [ureal(0, 2 / math.sqrt(3)) for _end in range(2)]
    made = (mean(fall["no_before"]) - mean(fall["no_after"]) + sum(off_line)) / slope + ureal(
        1, 1 / math.sqrt(3)
    )

    (point,) = calculate(source)["points"]

    assert point["reference"] == pytest.approx(200 / 1.005 + 1)
    assert point["u"] == pytest.approx((made - mean(["195", "196"])).u, rel=1e-3)
