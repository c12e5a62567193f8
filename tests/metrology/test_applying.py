from decimal import Decimal

import pytest

from labcal.metrology import InputError, calculate
from labcal.metrology.applying import apply
from labcal.metrology.examples import cem, invented


def corrected(document, indication):
    applied = apply(calculate(document), Decimal(indication))
    return applied.rule, str(applied.value), str(applied.U)


@pytest.mark.parametrize(
    ("indication", "value", "U"),
    # Halfway between 48.8 and 98.7 the correction is −1.25; halfway to 48.8 it is −0.9.
    # f₂ = (1.1/49.9 + 1.8/48.8)/98.7 = 0.000597, so δ is 0.37 and 0.36, on top of U = 2.2.
    [
        ("48.8", "47.0", "2.2"),
        ("98.7", "98.0", "2.1"),
        ("73.75", "72.5", "2.6"),
        ("24.4", "23.5", "2.6"),
        ("0", "0.00", "0.59"),
    ],
)
def test_corrections_are_interpolated(indication, value, U):
    assert corrected(cem.qu012(), indication) == ("interpolation", value, U)


@pytest.mark.parametrize("indication", ["98.71", "-0.1"])
def test_nothing_is_extrapolated(indication):
    with pytest.raises(InputError, match=r"from 0\.00 to 98\.7 ppm"):
        corrected(cem.qu012(), indication)


def test_a_display_in_another_unit():
    assert corrected(cem.qu007(), "6.053") == ("interpolation", "60.060", "0.090")


def test_a_signal_goes_through_the_line():
    # (10 − 0.06709)/0.099581 = 99.747, and the annex's U_error there is 0.19 to 0.20.
    # The largest error that its line leaves is 0.05.
    assert corrected(cem.qu007() | {"reading_unit": "mV"}, "10") == ("line", "99.75", "0.25")


@pytest.mark.parametrize(("indication", "x"), [("800", 100), ("192", 20), ("1008", 140)])
def test_a_curve_is_solved(indication, x):
    # The invented response is y = 10·x − 0.02·x².
    rule, value, _U = corrected(invented.non_linear_co2(), indication)
    assert (rule, Decimal(value)) == ("curve", x)


def test_a_curve_in_the_indication_is_evaluated():
    document = invented.non_linear_co2() | {"curve": {"fit": "gls", "function": "cubic"}}
    assert float(corrected(document, "800")[1]) == pytest.approx(100, abs=0.3)
