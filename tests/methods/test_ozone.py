"""An ozone analyser's line, and the absorption coefficients: 308/304.39 is 1.0119."""

from datetime import date

import numpy as np
import pytest

from certificates.quality import drift, found_off, in_house
from instruments.runs.methods import rulebooks
from instruments.standards import validity
from tests import build
from tests.certificates.test_dcc import named, parsed
from tests.methods import bases, bench
from tests.procedures import approved

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:dsi_unit")
STRAIGHT = {"0": ("0.1", "0.4"), "100": ("100", "101.3"), "250": ("250", "252.8"), "500": ("500", "505.3")}
BOWED = STRAIGHT | {"100": ("100", "109")}


def analyser(by, coefficient="", **stated):
    usual = {"gas": "O3", "unit": "nmol/mol", "range_to": "500", "resolution": "0.1"}
    return bases.register(by, "ambient-analyser", ozone_coefficient=coefficient, **usual | stated)


def certified(coefficient, percent=0):
    points = [{"indication": x, "correction": percent * x / 100, "U": 1} for x in (0, 500)]
    values = {"gas": "O3", "unit": "nmol/mol", "k": 2, "U_percent": None, "points": points}
    return values | {"drift_percent": "0.2", "drift_source": "history", "ozone_coefficient": coefficient}


def run_of(by, item=None, coefficient=None, shown=STRAIGHT, **setup):
    standard = bases.reference(by, **certified(coefficient))
    return bases.compared(by, item or analyser(by), standard, shown, method="transfer-standard", **setup)


def under(manager, starter):
    rules = rulebooks.ISCIII.starters[starter].rules | {"readings": 3, "points": 3}
    return approved.setup(approved.own(manager, "transfer-standard", **rules))


def test_the_line_is_printed_and_under_the_published_procedure_not_judged(technician):
    run = run_of(technician, shown=BOWED)
    x, y = np.array(list(BOWED.values()), float).T
    slope, intercept = np.polyfit(x, y, 1)
    line = build.evaluate(run).parts[0].result["line"]
    assert (line["slope"], line["intercept"]) == pytest.approx((slope, intercept))
    assert [point["residual"] for point in bases.points(run)] == pytest.approx(y - slope * x - intercept)
    text = bench.printed(run)
    assert f"a slope of {slope:.4f}" in text and "Residuals from the line" in text and "not judged" in text
    assert "lack-of-fit" not in bench.codes(run)


def test_a_bowed_response_fails_the_european_limits(technician, manager):
    setup = under(manager, 0)
    assert "lack-of-fit" not in bench.codes(run_of(technician, **setup))
    run = run_of(technician, shown=BOWED, **setup)
    points = bases.points(run)
    assert [point["residual_limit"] for point in points] == [5, 4, 10, 20]
    assert [point["residual_acceptable"] for point in points] == [True, False, True, True]
    certificate = bases.issue(run, technician, manager)
    assert not certificate.outcome.is_fit
    assert len(parsed(certificate)(named("Residual") + "/si:valueXMLList")[0].split()) == 4


def test_limits_follow_the_unit_and_two_levels_test_no_line(technician, manager):
    setup = under(manager, 1)
    item = analyser(technician, unit="ug/m3", range_to="1000", mass_factor="2.00")
    shown = {"0": ("0", "0"), "100": ("50", "107"), "1000": ("500", "1070")}
    run = run_of(technician, item, shown=shown, **setup)
    assert [point["residual_limit"] for point in bases.points(run)] == [3, 3, 21]
    assert bench.codes(run) >= {"slope"} and "lack-of-fit" not in bench.codes(run)
    twice_at_zero = {"0": ("0.1", "0.4"), "500": ("500", "505"), "0.0": ("0.2", "0.3")}
    run = run_of(technician, shown=twice_at_zero, **setup)
    assert build.evaluate(run).parts[0].result["line"]["acceptable"] is None


@pytest.mark.parametrize(
    ("own", "other", "code", "said"),
    [
        ("", None, None, "of the analyser: not stated; of STD"),
        ("304.39", "304.39", None, "of the analyser: 304.39 atm⁻¹·cm⁻¹; of STD"),
        ("308", None, "ozone-coefficient-unstated", ": not stated."),
        ("", "308", "ozone-coefficient-unstated", ": 308 atm⁻¹·cm⁻¹."),
        ("308", "304.39", "ozone-coefficient", "so they include the 1.2 % by which the two differ"),
    ],
)
def test_both_coefficients_are_printed_and_a_difference_is_remarked(technician, own, other, code, said):
    run = run_of(technician, analyser(technician, own), other)
    assert bench.codes(run) == ({code} if code else set())
    assert said in bench.printed(run)


def test_an_analyser_calibrated_on_the_new_coefficient_has_not_drifted(technician, manager):
    item = analyser(technician, "308")
    bases.issue(run_of(technician, item, "308"), technician, manager)
    later = bases.issue(run_of(technician, item, "304.39", day="2025-09-01"), technician, manager)
    assert parsed(later)("//*[starts-with(@refType, 'labcal_ozone')]//si:value") == ["0.303972", "0.300410"]
    (found,) = drift.of_instrument(item)
    assert found.suggestion is None and found.on_a_new_basis == [later.number]
    made = in_house.make_standard(
        by=technician,
        certificate=later,
        part_key="o3-nmol-mol.found",
        code="O3-2",
        valid_until=date(2099, 1, 1),
        drift_percent="1",
    )
    assert made.editions.get().values["ozone_coefficient"] == "304.39"


@pytest.mark.parametrize(("percent", "is_off"), [(1.2, False), (3, True)])
def test_a_standards_new_coefficient_is_no_drift_but_hides_no_more_than_itself(technician, percent, is_off):
    standard = bases.reference(technician, **certified("308"))
    later = bases.certify(technician, standard, certified("304.39", percent), date(2025, 1, 1))
    assert (validity.pin(later)["drift_source"], validity.pin(later)["drift_percent"]) == ("maker", "0.2")
    assert bool(found_off.of_standard(standard)) == is_off
