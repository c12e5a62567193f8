from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import linregress

from labcal.metrology import calculate
from labcal.metrology.line import fit_line, fit_quadratic
from tests.metrology.documents import co2_analyser, column, found, printed, refused, seeded


def steady(*means, values=(10, 20, 30), **changes):
    """Three like days of identical readings, in the unit of the references."""
    references = [{"value": value, "U": 0.2, "k": 2} for value in values]
    days = [{"series": [[mean] * 10 for mean in means]} for _ in range(3)]
    return co2_analyser(**{"reading_unit": None, "references": references, "days": days, **changes})


def test_qu007_annex_ii_days():
    result = calculate(co2_analyser())
    days = result["days"]
    assert [day["intercept"] for day in days] == pytest.approx([0.0666, 0.0670, 0.0677], abs=5e-5)
    assert [day["r"] for day in days] == pytest.approx([0.9999998, 0.9999997, 0.9999997], abs=5e-8)
    assert [day["linearity_coefficient"] for day in days] == pytest.approx([99.93, 99.92, 99.93], abs=0.005)
    assert column(days[0], "estimate") == pytest.approx([19.958, 60.107, 140.164], abs=5e-4)
    assert column(days[1], "t") == pytest.approx([2.19, 3.51, 1.09], abs=0.005)
    assert column(days[2], "cv") == pytest.approx([0.27, 0.09, 0.04], abs=0.005)
    assert column(result, "error") == pytest.approx([-0.036, 0.054, -0.018], abs=5e-4)
    assert list(found(result, "accuracy-test")) == [f"days.{day}.series.1" for day in range(3)]
    assert {finding["code"] for finding in result["findings"]} == {"accuracy-test", "coverage"}


def test_equation_30_and_the_annex_conventions():
    result = calculate(co2_analyser())
    assert column(result, "U_error") == pytest.approx([0.109, 0.145, 0.257], abs=5e-4)
    assert printed(result, "correction") == ["-0.553", "-0.470", "-0.07"]
    assert printed(result, "U") == ["0.070", "0.090", "0.16"]
    annex = calculate(co2_analyser(reference_term="doubled", resolution_as="half-width"))
    assert column(annex, "U_error") == pytest.approx([0.151, 0.196, 0.339], abs=5e-4)


def test_the_printed_line_and_curve_have_enough_digits():
    result = calculate(co2_analyser())
    reported = result["reported"]
    for point in result["points"]:
        estimate = (point["indication"] - result["intercept"]) / result["slope"]
        from_print = (point["indication"] - float(reported["intercept"])) / float(reported["slope"])
        assert from_print == pytest.approx(estimate, abs=0.001)
        curve = np.polyval([float(c) for c in reversed(reported["uncertainty_curve"])], point["reference"])
        assert 0 <= curve - point["U_error"] < 0.003


def test_the_cmc_floors_both_uncertainties_and_the_curve():
    result = calculate(co2_analyser(cmc={"absolute": 0.15}))
    assert printed(result, "U") == ["0.15", "0.15", "0.16"]
    assert printed(result, "U_error") == ["0.15", "0.15", "0.26"]
    curve = [float(c) for c in reversed(result["reported"]["uncertainty_curve"])]
    assert np.polyval(curve, np.linspace(19.99, 140.18, 200)).min() >= 0.15


def test_conformity_is_judged_on_the_direct_correction():
    assert column(calculate(co2_analyser(tolerance={"absolute": 0.5})), "verdict") == ["fail", "pass", "pass"]


def test_an_outlier_goes_and_one_display_step_stays():
    document = co2_analyser()
    document["days"][1]["series"][2][4] = "14.2"
    document["days"][1]["series"][1] = ["6.05"] * 9 + ["6.06"]
    result = calculate(document)
    assert column(result["days"][1], "rejected") == [[], [], [4]]
    assert column(result, "n") == [30, 30, 29]
    assert "day 2 at 140.18 mmol/mol, reading 5 " in found(result, "outlier")["days.1.series.2.4"]["message"]
    document["references"][2]["resolution"] = 0.2
    assert not found(calculate(document), "outlier")


def test_a_raw_signal_has_a_line_and_no_correction():
    result, direct = calculate(co2_analyser(reading_unit="mV")), calculate(co2_analyser())
    assert column(result, "correction") == printed(result, "U") == [None] * 3
    assert column(result, "U_error") == column(direct, "U_error")
    assert result["points"][0].keys() == direct["points"][0].keys()
    assert list(refused(co2_analyser(reading_unit="mV", tolerance={"percent": 1}))) == ["tolerance"]


def test_the_lab_chooses_the_linearity_criterion():
    bent = steady(10, 20.8, 30)  # r = 0.99894 and C_L = 95.4 %
    assert "r = 0.99893" in found(calculate(bent), "non-linear")["days.0"]["message"]
    assert calculate(bent)["linear"] is False
    assert calculate({**bent, "linearity_criterion": "coefficient"})["linear"] is True
    assert calculate(steady(10, 21, 30, linearity_criterion="coefficient"))["linear"] is False


def test_only_a_signal_may_fall_with_concentration():
    assert calculate(steady(30, 20, 10, reading_unit="mV"))["linear"] is True
    assert "fall" in found(calculate(steady(30, 20, 10)), "non-linear")["days.0"]["message"]


def test_drift_scatter_and_room_are_checked_each_day():
    document = co2_analyser(cv_target_percent=0.262)
    document["days"][0]["drift_series"] = ["2.254"] * 10  # Exactly 1 % of full scale.
    document["days"][1]["drift_series"] = ["1.85"] * 10
    document["days"][2]["conditions"] = {"start": {"temperature": 20}, "end": {"temperature": 22.1}}
    result = calculate(document)
    assert [day["drift"] for day in result["days"]] == [0.2, -0.204, 0.001]
    assert list(found(result, "drift")) == ["days.1.drift_series"]
    assert list(found(result, "repeatability")) == ["days.2.series.0"]
    assert list(found(result, "environment")) == ["days.2.conditions.end.temperature"]


@pytest.mark.parametrize("count", [1, 2])
def test_fewer_days_are_computed_with_a_finding(count):
    result = calculate(co2_analyser(days=co2_analyser()["days"][:count]))
    assert list(found(result, "few-days")) == ["days"]
    assert ("reproducibility" in [row["term"] for row in result["points"][0]["budget"]]) == (count == 2)


def test_a_perfect_line_through_zero_gas():
    result = calculate(steady(0, 20, 30, values=(0, 20, 30)) | {"full_scale": 30})
    day = result["days"][0]
    assert (day["r"], day["s_residual"], day["linearity_coefficient"]) == (1, 0, 100)
    assert column(day, "t") == [None] * 3
    assert column(day, "cv") == [None, 0, 0]
    assert column(result, "U_error") == pytest.approx([2 * (0.02 + 0.0001 / 12) ** 0.5] * 3)
    assert result["findings"] == []


def test_identical_readings_off_the_line_fail_the_accuracy_test():
    assert "days.0.series.1" in found(calculate(steady(10, 20.1, 30)), "accuracy-test")


def test_two_levels_cannot_show_linearity():
    for result in (
        calculate(steady(10, 21, values=(10, 20))),
        calculate(steady(10, 10, 21, values=(10, 10, 20))),
    ):
        assert (result["linear"], result["uncertainty_curve"][2]) == (None, 0)
        assert list(found(result, "few-points")) == ["references"]


def test_data_without_a_line_are_refused():
    assert "no slope" in refused(steady(5, 5, 5))["days.0.series"]
    assert "no slope" in refused(steady(5, 6, 5))["days.0.series"]
    assert "two different" in refused(steady(1, 2, 3, values=(10, 10, 10)))["references"]
    assert "one series for each" in refused(steady(1, 2))["days.0.series"]
    swapped = steady(10, 20, 30)
    swapped["days"][2]["series"].reverse()
    assert "opposite way" in refused(swapped)["days.2.series"]


@seeded(50)
@given(st.lists(st.tuples(st.integers(0, 300), st.integers(-999, 999)), min_size=4, unique_by=(min, max)))
def test_fits_agree_with_scipy_and_numpy(pairs):
    x = [Decimal(index * 40 + a % 30) / 10 for index, (a, _) in enumerate(pairs)]
    y = [Decimal(b * 8 + index) / 100 for index, (_, b) in enumerate(pairs)]
    line, xs, ys = fit_line(x, y), np.array(x, float), np.array(y, float)
    other = linregress(xs, ys)
    ours = [line.slope, line.intercept, line.slope_variance, line.intercept_variance, *fit_quadratic(x, y)]
    theirs = [other.slope, other.intercept, other.stderr**2, other.intercept_stderr**2]
    assert [float(v) for v in ours] == pytest.approx([*theirs, *np.polyfit(xs, ys, 2)[::-1]], abs=1e-8)
