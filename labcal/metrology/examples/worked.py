"""Figures for what no source works through, each with its arithmetic written out."""

from labcal.metrology.examples import cem, diluted, invented
from labcal.metrology.examples.figures import (
    CORRECTION_AT,
    EXPANDED,
    EXPANDED_AT,
    EXPANDED_PERCENT,
    INTERCEPT,
    SLOPE,
    U_INTERCEPT,
    U_SLOPE,
    Case,
    Figure,
)
from labcal.text import Message, gettext_noop

_VALUE = gettext_noop("Value of the sample")


def _worked(template: str, path: str, arithmetic: str, value: str, **at: str) -> Figure:
    return Figure(Message(template, at), path, value, arithmetic=arithmetic)


_AT_20 = {"level": "19.99", "unit": "mmol/mol"}
_AT_80 = {"level": "80.00", "unit": "mmol/mol"}
_AT_100 = {"level": "100", "unit": "nmol/mol"}
_AIR = "2·√((100·√(16/5)/200)²/6 + (1.7/2)² + 1²/3 + 5²/3 + (100·1/120)²/3)"
_AT_400 = {"level": "400", "unit": "nmol/mol"}
_REFERENCE_AT = gettext_noop("Reference value at %(level)s %(unit)s")
_DILUTED = "2·√((0.008·250)² + (0.992·0.5)²/3 + (400·0.992)²·(2·0.005²{}) + 0.2²/3 + 0.1²/12)"

WORKED = [
    Case(
        gettext_noop("Arithmetic, not published: the example of QU-012 to more digits"),
        cem.qu012,
        [
            _worked(
                EXPANDED_AT, "points.1.U", "2·√((2/2)² + 7.6/9/10 + 1²/12)", "2.16128", level="47", unit="ppm"
            )
        ],
    ),
    Case(
        gettext_noop("Arithmetic, not published: direct correction from the readings of QU-007"),
        cem.qu007,
        [
            _worked(
                CORRECTION_AT,
                "points.0.correction",
                "19.99 − 10·(2.054 + 2.054 + 2.055)/3",
                "-0.5533",
                **_AT_20,
            ),
            _worked(
                EXPANDED_AT, "points.0.U", "2·√(0.01² + 0.01667² + 0.00333² + 0.1²/12)", "0.0699", **_AT_20
            ),
        ],
    ),
    Case(
        gettext_noop("Arithmetic, not published: CO₂ analyser with a quadratic response"),
        invented.non_linear_co2,
        [
            _worked(
                gettext_noop("Quadratic coefficient"),
                "curve.coefficients.2",
                "(192 − 2·450 + 672)/(2·30²)",
                "-0.020000",
            ),
            _worked(
                gettext_noop("Estimate from the curve at %(level)s %(unit)s"),
                "points.2.curve.estimate",
                "(10 − √(10² − 4·0.02·672))/(2·0.02)",
                "80.0000",
                **_AT_80,
            ),
            _worked(
                EXPANDED_AT,
                "points.2.curve.U",
                "2·√((0.06/9/10 + 0.1²/3 + 0.1²/12)/(10 − 0.04·80)² + 2·0.04²)",
                "0.11497",
                **_AT_80,
            ),
        ],
    ),
    Case(
        gettext_noop("Arithmetic, not published: line with uncertainties on both axes"),
        invented.both_axes,
        [
            _worked(INTERCEPT, "coefficients.0", "50 − 2·25", "0.000000"),
            _worked(SLOPE, "coefficients.1", "(80 − 20)/(40 − 10)", "2.000000"),
            _worked(U_INTERCEPT, "u_coefficients.0", "√((0.2² + 2²·0.1²)·(1/4 + 25²/500))", "0.346410"),
            _worked(U_SLOPE, "u_coefficients.1", "√((0.2² + 2²·0.1²)/500)", "0.012649"),
            _worked(gettext_noop("Sum of squared weighted deviations"), "ssd", "4·(1² + 1²)", "8.00000"),
            _worked(_VALUE, "samples.0.x", "2·25", "50.00000"),
            _worked(EXPANDED, "samples.0.U", "2·√(2²·0.1² + (0.2² + 2²·0.1²)/4)", "0.489898"),
        ],
    ),
    Case(
        gettext_noop("Arithmetic, not published: sample between two cylinders"),
        invented.bracketing,
        [
            _worked(_VALUE, "value", "40 + (4.55 − 4.05)·(60 − 40)/(6.05 − 4.05)", "45.00000"),
            _worked(
                EXPANDED,
                "U",
                "2·√((0.75·0.02)² + (0.25·0.03)² + 10²·(1 + 0.75² + 0.25²)·(0.01²/3 + 0.01²/12))",
                "0.16795",
            ),
        ],
    ),
    Case(
        gettext_noop("Arithmetic, not published: analyser against a transfer standard"),
        invented.transfer_standard,
        [
            _worked(CORRECTION_AT, "points.0.correction", "100.0 − 100.8", "-0.80000", **_AT_100),
            _worked(
                EXPANDED_AT,
                "points.0.U",
                "2·√(((1.0 + 2.0)/2)² + 0.3²/3 + 0.2²/3 + 0.1²/12)",
                "3.02930",
                **_AT_100,
            ),
        ],
    ),
    Case(
        gettext_noop("Arithmetic, not published: multipoint calibration of a NOₓ analyser by dilution"),
        diluted.nox_analyser,
        [
            _worked(_REFERENCE_AT, "points.0.reference", "50000·40/(40 + 4960)", "400.000", **_AT_400),
            _worked(EXPANDED_AT, "points.0.U", _DILUTED.format(""), "6.91916", **_AT_400),
            _worked(SLOPE, "line.slope", "(403 − 1)/400", "1.00500"),
            _worked(INTERCEPT, "line.intercept", "(1 + 205 + 403)/3 − 1.005·200", "2.00000"),
            _worked(
                gettext_noop("Residual at %(level)s %(unit)s, in percent"),
                "points.1.residual_percent",
                "100·(205 − 1.005·200 − 2)/200",
                "1.00000",
                level="200",
                unit="nmol/mol",
            ),
            _worked(
                gettext_noop("Converter efficiency, in percent"),
                "converter_efficiency",
                "100·(1 − (404 − 400)/(403 − 203))",
                "98.0000",
            ),
            _worked(EXPANDED, "converter.0.U", "2·100/200·√(2·(0.2²/3 + 0.1²/12)·(1 + 0.02²))", "0.16836"),
        ],
    ),
    Case(
        gettext_noop("Arithmetic, not published: dilution with correlated flows"),
        diluted.correlated_flows,
        [_worked(EXPANDED_AT, "points.0.U", _DILUTED.format("·(1 − 0.64)"), "5.26508", **_AT_400)],
    ),
    Case(
        gettext_noop("Arithmetic, not published: SO₂ as a mass concentration"),
        diluted.in_mass_units,
        [
            _worked(
                _REFERENCE_AT,
                "points.0.reference",
                "400·64.064·101.3/(8.314462618·293.15)",
                "1065.024",
                **_AT_400,
            )
        ],
    ),
    Case(
        gettext_noop("Arithmetic, not published: sampled air volume"),
        invented.air_volume,
        [
            _worked(gettext_noop("Volume, in litres"), "volume", "(200 − 5)·120/1000", "23.40000"),
            _worked(EXPANDED_PERCENT, "U_percent", _AIR, "6.2463"),
            _worked(EXPANDED, "U", f"23.4/100·{_AIR}", "1.4616"),
        ],
    ),
    Case(
        gettext_noop("Arithmetic, not published: log of span checks"),
        invented.span_checks,
        [
            _worked(gettext_noop("Mean difference, in percent"), "bias_percent", "(−1 + 1 + 3)/3", "1.00000"),
            _worked(EXPANDED_PERCENT, "U_percent", "√(2² + 1.96²·20·2²/29)", "3.82067"),
        ],
    ),
]
