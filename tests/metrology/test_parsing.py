import pickle
from decimal import Decimal
from fractions import Fraction

import pytest

from labcal.metrology import InputError, parse_json, series, units
from labcal.metrology.parsing import parse_number
from tests.metrology.documents import co_detector, one_point, refused


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2.050", "2.050"),
        (" 2,05 ", "2.05"),
        ("0,123", "0.123"),
        ("1234,567", "1234.567"),
        ("1.234", "1.234"),
        ("−1,5", "-1.5"),
        ("5281E-2", "52.81"),
        ("+,5", "0.5"),
        ("-0.0", "0.0"),
        ("0e-999999", "0"),
        (0.1, "0.1"),
        (7, "7"),
    ],
)
def test_numbers_keep_their_digits(typed, meant):
    assert str(parse_number(typed)) == meant


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1,234", "ambiguous. Write 1.234 or 1234"),
        ("-12,500", "ambiguous"),
        ("1.2.3", "not a number"),
        ("1.234,5", "not a number"),
        ("1_000", "not a number"),
        ("1 000", "not a number"),
        ("NaN", "not a number"),
        ("", "not a number"),
        (True, "Enter a number"),
        (None, "Enter a number"),
        (float("inf"), "finite"),
        (Decimal("sNaN"), "finite"),
        ("1e99999999999999999999", "finite"),
        ("1.1e30", "1e30"),
        ("9e-31", "1e-30"),
        ("0." + "1" * 80, "70 characters"),
    ],
)
def test_a_bad_reading_is_refused_at_its_cell(typed, cause):
    assert cause in refused(one_point([1, typed]))["points.0.readings.1"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_json_as_editors_save_it(encoding):
    document = parse_json('{"unit": "µmol/mol",\r\n "x": [2.050, 3]}'.encode(encoding))
    assert document["unit"] == "µmol/mol"
    assert [str(number) for number in document["x"]] == ["2.050", "3"]


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ('{"a": [{"b": 1, "b": 2}]}', "a.0.b: This key is given more than once."),
        ('{"a": [1, NaN]}', "a.1: Enter a finite number."),
        ('{"a": -Infinity}', "a: Enter a finite number."),
        ('{"a":\n 1,}', "line 2"),
        ("", "not valid JSON"),
        ("[" * 21 + "]" * 21, "20 levels"),
        ("[" * 100_000, "20 levels"),
        ('"' + "é" * 3_000_000 + '"', "5 MB"),
    ],
    ids=range(8),
)
def test_json_past_the_limits(source, said):
    with pytest.raises(InputError, match=said):
        parse_json(source)


def test_twenty_levels_are_allowed():
    assert str(parse_json("[" * 20 + "]" * 20)).count("[") == 20


def test_every_problem_is_listed_in_plain_words():
    document = co_detector(resolution=0, coverage="k3", round_up="yes", colour="red", unit="furlong")
    del document["points"][0]["readings"]
    problems = refused(document)
    assert "not a known unit" in problems.pop("unit")
    assert problems == {
        "resolution": "This must be greater than zero.",
        "coverage": "Choose one of: k2, auto, student.",
        "round_up": "This must be true or false.",
        "colour": "This key is not known here. Check its spelling.",
        "points.0.readings": "This value is required.",
    }


def test_size_limits_are_named():
    assert "10000" in refused(one_point([1] * 10_001))["points.0.readings"]
    assert "200" in refused(co_detector(points=co_detector()["points"] * 67))["points"]


def test_the_method_must_be_known():
    assert "gas-detector" in refused({"method": ["gas"]})["method"]
    assert list(refused([])) == [""]


def test_a_refusal_survives_a_process_boundary():
    with pytest.raises(InputError) as caught:
        parse_json("{")
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems


def test_units_convert_exactly_and_keep_their_digits():
    assert str(units.convert(Decimal("2.050"), "% mol/mol", "MMOL/MOL")) == "20.50"
    assert units.convert(Fraction(1, 3), "mL/min", "L/min") == Fraction(1, 3000)
    assert units.canonical("\N{GREEK SMALL LETTER MU}mol/mol") == units.canonical("µmol/mol") == "umol/mol"
    assert units.symbol("umol/mol") == "µmol/mol"
    with pytest.raises(InputError, match="% LEL cannot be converted to ppm"):
        units.convert(Decimal(1), "%LEL", "ppm")


def test_series_lose_nothing_to_cancellation():
    readings = [Decimal("1" + "0" * 29 + f".{digit}") for digit in (1, 2, 3)]
    assert series.mean(readings) == 10**29 + Fraction(1, 5)
    assert series.standard_deviation(readings) == pytest.approx(0.1, rel=1e-15)
    assert series.standard_deviation(readings[:1]) is None
