"""The digits that a point is printed with, and verdicts where rounding and the exact figure part."""

from decimal import Decimal
from fractions import Fraction

import pytest

from labcal.metrology import InputError, calculate
from labcal.metrology.options import CalibrationOptions
from labcal.metrology.point import expand
from labcal.metrology.rounding import figure, magnitude, text
from labcal.metrology.schema import validate
from labcal.metrology.uncertainty import Term
from tests.metrology.documents import bubble_meter, found, one_point, ozone_analyser


def point_of(document):
    return calculate(document)["points"][0]


def unread(why, value, **changes):
    document = one_point([], value, **changes)
    document["points"] = [{"reference": document["points"][0]["reference"], "no_reading": why}]
    return point_of(document)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_first_digit_is_found_on_both_sides_of_a_power_of_ten(sign):
    for place in range(-30, 31):
        for denominator in (10**20, 3**50, 7**30):
            power, hair = sign * Fraction(10) ** place, Fraction(1, denominator)
            places = [magnitude(power * (1 + off)) for off in (-hair, 0, hair)]
            assert places == [place - 1, place, place]


def test_zero_is_printed_without_a_sign():
    assert [text(Decimal(one)) for one in ("-0.00", "-0.01", "1.2E+3")] == ["0.00", "-0.01", "1200"]


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (Decimal("47.12340"), "47.12340"),
        (Fraction(2, 3), "0.6667"),
        (Fraction(-5, 2), "-2.5"),
        (Fraction(100), "100"),
        (Fraction(0), "0"),
        (123450.4, "123450"),
    ],
)
def test_a_figure_in_a_message_is_as_written_or_has_four_digits(value, shown):
    assert figure(value) == shown


def test_an_uncertainty_of_zero_is_refused():
    with pytest.raises(InputError, match="comes out as zero"):
        expand(
            validate(CalibrationOptions, {"method": "gas-detector", "unit": "ppm"}),
            Decimal(1),
            [Term("exact", "Exact", 0)],
            "here",
        )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("error", "tolerance", "printed", "verdict"),
    [
        # U is 10, so a correction is printed in whole units unless that would hide a fail.
        ("25.4", "25", "25.4", "fail"),
        ("25.6", "25.8", "26", "fail"),
        ("25.4", "25.5", "25", "pass"),
    ],
)
def test_the_worse_of_the_printed_and_the_exact_error_is_judged(sign, error, tolerance, printed, verdict):
    point = point_of(one_point([500 - sign * Decimal(error)] * 2, 500, 10, tolerance={"absolute": tolerance}))
    assert (Decimal(point["reported"]["correction"]), point["verdict"]) == (sign * Decimal(printed), verdict)


@pytest.mark.parametrize("reading", ["474.6", "525.4"])
def test_the_risk_is_that_of_the_larger_error(reading):
    # 25.4 is printed as 25, and lies one standard deviation inside 30.4. The far tail is 11 away.
    point = point_of(one_point([reading] * 2, 500, 10, tolerance={"absolute": "30.4"}))
    assert point["probability_out_of_tolerance"] == pytest.approx(0.158655, abs=1e-6)


def test_the_far_tail_shrinks_as_the_near_one_grows():
    # One and three standard deviations from the limits: 0.158655 + 0.001350.
    point = point_of(one_point([505, 505], 500, 10, tolerance={"absolute": 10}))
    assert point["probability_out_of_tolerance"] == pytest.approx(0.160005, abs=1e-6)


@pytest.mark.parametrize(
    ("U", "tolerance", "printed"),
    [(2, "5", "5.0"), (2, "5.25", "5.25"), (2, "5.12345", "5.123"), (118, "12345", "12345")],
)
def test_a_tolerance_has_the_digits_of_U_and_more_only_if_it_needs_them(U, tolerance, printed):
    point = point_of(one_point([5000, 5000], 5000, U, tolerance={"absolute": tolerance}))
    assert point["reported"]["tolerance"] == printed


def test_the_finding_that_nothing_can_be_decided_gives_both_figures():
    result = calculate(one_point([100, 100], tolerance={"absolute": 2}))
    [finding] = found(result, "cannot-decide").values()
    assert "uncertainty, 2.1 ppm, is no smaller than the tolerance, 2.0 ppm" in finding["message"]


def test_a_point_without_a_reading_states_its_tolerance_and_fails_only_if_it_has_one():
    dead = unread("no-response", 50, tolerance={"percent": 10})
    assert (dead["tolerance"], dead["reported"]["tolerance"], dead["verdict"]) == (5, "5", "fail")
    at_zero = unread("no-response", 0, tolerance={"percent": 10})
    assert (at_zero["reported"]["tolerance"], at_zero["verdict"]) == (None, None)


@pytest.mark.parametrize(
    ("level", "is_judged"), [("1.0", False), ("-1.0", False), ("1.1", True), ("-1.1", True)]
)
def test_a_measured_level_within_U_of_zero_has_no_percentage_tolerance(level, is_judged):
    points = [{"standard_readings": [level] * 3, "readings": [level] * 3}]
    standard = {"U": 1, "k": 2, "drift_percent": 0}
    point = point_of(ozone_analyser(points=points, standard=standard, tolerance={"percent": 10}))
    assert (point["reported"]["U"], point["verdict"] is not None) == ("1.0", is_judged)


def test_a_certified_level_has_its_tolerance_however_small_it_is():
    assert point_of(one_point([2, 2], 1, tolerance={"percent": 10}))["verdict"] == "fail"


def test_the_mean_has_the_digits_of_the_display_and_a_measured_reference_has_them_too():
    points = [{"standard_readings": ["1000.12"] * 2, "readings": ["1001.34"] * 2, "resolution": "0.01"}]
    reported = point_of(bubble_meter(points=points))["reported"]
    assert (reported["reference"], reported["mean"], reported["correction"]) == ("1000.12", "1001.34", "-1")
