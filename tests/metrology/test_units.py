from decimal import Decimal
from fractions import Fraction

import pytest

from instruments.imports import conversion
from labcal.metrology import InputError, units
from labcal.tables.units import is_unit


def test_a_decimal_keeps_its_digits_across_a_power_of_ten():
    assert str(units.convert(Decimal("2.050"), "%vol", "mmol/mol")) == "20.50"


def test_a_factor_need_not_be_a_power_of_ten():
    assert units.convert(Fraction(100), "l/h", "ml/min") == Fraction(5000, 3)
    assert units.convert(Fraction(3), "m³/h", "l/min") == 50
    assert str(units.convert(Decimal("1.50"), "l/min", "l/h")) == "90.00"
    assert str(units.convert(Decimal("90.0"), "l/h", "l/min")) == "1.5"
    assert str(units.convert(Decimal(100), "l/h", "l/min")).startswith("1.66666666666666666666")


def test_a_file_is_never_shifted_across_such_a_factor():
    assert conversion.shift("l/h", "l/min") is None
    assert conversion.shift("L/h", "l/h") == 0
    assert conversion.shift("kPa", "mbar") == 1


def test_a_document_cannot_name_a_unit_of_the_room():
    with pytest.raises(InputError, match="not a known unit"):
        units.canonical("hPa")


def test_every_unit_can_be_written_in_a_dcc_and_recognised_in_a_file():
    assert all(unit.d_si.startswith("\\") for unit in units.TABLE.values())
    assert [unit.symbol for unit in units.TABLE.values() if unit.symbol and not is_unit(unit.symbol)] == []
