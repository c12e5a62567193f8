"""Correcting one indication as a certificate says to, from its printed figures alone."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from labcal.metrology import units
from labcal.metrology.errors import refusal
from labcal.metrology.results import CalibrationResult, Curve, PointResult
from labcal.metrology.rounding import figure, place_of, round_to, round_uncertainty
from labcal.metrology.standard import interpolate
from labcal.text import gettext_noop

Result = CalibrationResult
Rule = Literal["interpolation", "line", "curve"]


class Applied(NamedTuple):
    rule: Rule
    # In the result's unit, rounded to the last place of U.
    value: Decimal
    U: Decimal
    # The calibration points on either side, or the one that it falls on.
    between: list[PointResult]


def rule_of(result: Result) -> Rule | None:
    points = result.get("points")
    if not points or "reported" not in points[0]:
        return None
    if "curve" in result:
        return "curve"
    return "line" if points[0]["correction"] is None else "interpolation"


def display_unit(result: Result) -> str:
    return str(result.get("reading_unit") or result["unit"])


def calibrated_range(result: Result) -> tuple[Decimal, Decimal]:
    """Of indications, in the display's unit."""
    indications = [_indication(result, point) for point in result["points"]]
    return min(indications), max(indications)


def apply(result: Result, indication: Decimal) -> Applied:
    """`indication` is in the display's unit. Outside the calibrated range it raises InputError."""
    rule, (low, high) = rule_of(result), calibrated_range(result)
    if rule is None or not low <= indication <= high:
        template = gettext_noop(
            "The certificate covers indications from %(low)s to %(high)s %(unit)s, "
            "and says nothing beyond them."
        )
        raise refusal(
            "indication",
            template,
            low=figure(low),
            high=figure(high),
            unit=units.symbol(display_unit(result)),
        )
    at = [(_indication(result, point), point) for point in result["points"]]
    ends = {max(y for y, _ in at if y <= indication), min(y for y, _ in at if y >= indication)}
    between = [point for y, point in sorted(at, key=lambda pair: pair[0]) if y in ends]
    if rule == "interpolation":
        shown = units.convert(indication, display_unit(result), result["unit"])
        table = [
            [Decimal(row or 0) for row in (each["mean"], each["correction"], each["U"])]
            for each in (point["reported"] for point in between)
        ]
        value = Fraction(shown) + interpolate(table, shown).correction
        U = max(row[2] for row in table)
    else:
        printed = result["reported"]
        if rule == "curve":
            quadratic = result["curve"]["reported"]["uncertainty_curve"]
            value = _through_curve(result["curve"], float(indication))
        else:
            quadratic = printed["uncertainty_curve"]
            value = (Fraction(indication) - Fraction(printed["intercept"])) / Fraction(printed["slope"])
        U = round_uncertainty(_polynomial(quadratic, value), up=True)
    return Applied(rule, round_to(value, place_of(U)), U, between)


def _indication(result: Result, point: PointResult) -> Decimal:
    if rule_of(result) == "interpolation":
        return units.convert(Decimal(point["reported"]["mean"] or 0), result["unit"], display_unit(result))
    return Decimal(
        point["curve"]["reported"]["indication"] if "curve" in point else point["reported"]["indication"]
    )


def _polynomial(coefficients: Sequence[str], x: Fraction) -> Fraction:
    return sum((Fraction(b) * x**power for power, b in enumerate(coefficients)), Fraction(0))


def _through_curve(curve: Curve, y: float) -> Fraction:
    import numpy as np  # Slow to import, and only curves need them.
    from scipy.optimize import brentq

    from labcal.metrology.shapes import FORMS, evaluate_published

    b = np.array([float(text) for text in curve["reported"]["coefficients"]])

    def printed(t: float) -> float:
        return float(evaluate_published(FORMS[curve["function"]], b, np.array([t]))[0])

    if not curve["monotonic"]:
        raise refusal(
            "indication", gettext_noop("This curve turns within its range, so it gives no single value.")
        )
    if curve["fit"] == "gls":
        return Fraction(printed(y))
    low, high = curve["range"]["x"]
    # An end point lies off the curve by its residual, so its solution may lie just outside the range.
    for margin in (0, 0.01, 0.1):
        start, end = max(low - margin * (high - low), low / 2), high + margin * (high - low)
        if (printed(start) - y) * (printed(end) - y) <= 0:
            return Fraction(brentq(lambda x: printed(x) - y, start, end, xtol=1e-13 * (high - low)))
    raise refusal("indication", gettext_noop("The curve does not reach this indication within its range."))
