"""Correcting one indication as a certificate says to, from its printed figures alone."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from labcal.metrology import correcting, units
from labcal.metrology.errors import InputError, refusal
from labcal.metrology.results import CalibrationResult, Corrected, Curve, PointResult
from labcal.metrology.rounding import figure, place_of, round_to, round_uncertainty, text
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


class _Reading(NamedTuple):
    """A corrected indication before its value is rounded."""

    value: Fraction
    U: Decimal
    between: list[PointResult]


def rule_of(result: Result) -> Rule | None:
    """None for a result that corrects nothing: a study, or a calibration without any reading."""
    points = result.get("points")
    if not points or "reported" not in points[0] or not (points := correcting.read_points(result)):
        return None
    if "curve" in result:
        return "curve"
    return "line" if points[0]["correction"] is None else "interpolation"


def display_unit(result: Result) -> str:
    return str(result.get("reading_unit") or result["unit"])


def calibrated_range(result: Result) -> tuple[Decimal, Decimal]:
    """Of indications, in the display's unit."""
    indications = [_indication(result, point) for point in correcting.read_points(result)]
    return min(indications), max(indications)


def assumes_straight(result: Result) -> bool:
    """With two levels in all, nothing shows how the response curves between them."""
    if rule_of(result) == "interpolation":
        return len(correcting.rows(result)) == 2
    return len({point["reference"] for point in correcting.read_points(result)}) == 2


def is_approximate(result: Result, between: Sequence[PointResult]) -> bool:
    """Whether these points, of an Applied, lie either side of a bend too sharp for its U to be sure."""
    return rule_of(result) == "interpolation" and any(
        stretch.bends_sharply and [*stretch.low.points, *stretch.high.points] == list(between)
        for stretch in correcting.stretches(result)
    )


def apply(result: Result, indication: Decimal) -> Applied:
    """`indication` is in the display's unit. Where the certificate says nothing, it raises InputError."""
    rule, (value, U, between) = _corrected(result, indication)
    return Applied(rule, round_to(value, place_of(U)), U, between)


def with_corrected(result: Result, indications: Sequence[Decimal] | None) -> Result:
    """The result with `corrected`, for a document that has `correct`."""
    if indications is None:
        return result
    corrected: list[Corrected] = []
    for index, indication in enumerate(indications):
        try:
            rule, (value, U, between) = _corrected(result, indication)
        except InputError as error:
            raise InputError((f"correct.{index}", message) for _path, message in error.problems) from None
        corrected.append(
            {
                "indication": float(indication),
                "rule": rule,
                "value": float(value),
                "U": float(U),
                "assumes_straight": assumes_straight(result) and len({p["reference"] for p in between}) > 1,
                "approximate": is_approximate(result, between),
                "reported": {"value": text(round_to(value, place_of(U))), "U": text(U)},
            }
        )
    return {**result, "corrected": corrected}


def _corrected(result: Result, indication: Decimal) -> tuple[Rule, _Reading]:
    if (rule := rule_of(result)) is None:
        raise refusal("indication", gettext_noop("No point has a reading, so nothing can be corrected."))
    low, high = calibrated_range(result)
    at = [(_indication(result, point), point) for point in correcting.read_points(result)]
    on = [point for y, point in at if indication in (y, _unrounded_indication(point))]
    if not on and not low <= indication <= high:
        template = gettext_noop(
            "The certificate covers indications from %(low)s to %(high)s %(unit)s, "
            "and says nothing beyond them."
        )
        symbol = units.symbol(display_unit(result))
        raise refusal("indication", template, low=figure(low), high=figure(high), unit=symbol)
    if rule == "interpolation":
        shown = Fraction(units.convert(indication, display_unit(result), result["unit"]))
        return rule, _from_table(result, shown, on)
    if not on:
        ends = {max(y for y, _ in at if y < indication), min(y for y, _ in at if y > indication)}
        on = [point for y, point in sorted(at, key=lambda pair: pair[0]) if y in ends]
    if rule == "curve":
        quadratic = result["curve"]["reported"]["uncertainty_curve"]
        value = _through_curve(result["curve"], float(indication))
    else:
        line = result["reported"]
        quadratic = line["uncertainty_curve"]
        value = (Fraction(indication) - Fraction(line["intercept"])) / Fraction(line["slope"])
    # The error that the function leaves is not corrected for, so it is added (JCGM 100, F.2.4.5).
    U = max(_polynomial(quadratic, value), Fraction(0)) + Fraction(correcting.largest_error(result))
    return rule, _Reading(value, round_uncertainty(U, up=True), on)


def _from_table(result: Result, shown: Fraction, on: list[PointResult]) -> _Reading:
    table, stretches = correcting.rows(result), correcting.stretches(result)
    hit = [row for row in table if row.indication == shown or any(point in row.points for point in on)]
    inside = [
        stretch
        for stretch in stretches
        if min(stretch.low.indication, stretch.high.indication)
        < shown
        < max(stretch.low.indication, stretch.high.indication)
        and not any(row in hit for row in (stretch.low, stretch.high))
    ]
    if len(hit) + len(inside) > 1 or not all(stretch.usable for stretch in inside):
        template = gettext_noop(
            "Near this indication the instrument did not follow the reference, so it gives no single value."
        )
        raise refusal("indication", template)
    if not inside:
        # Between the repeats of the first level or the last, that level is the nearest.
        row = hit[0] if hit else min(table, key=lambda row: abs(row.indication - shown))
        return _Reading(shown + row.correction, row.U, row.points)
    low, high = inside[0].low, inside[0].high
    share = (shown - low.indication) / (high.indication - low.indication)
    correction = low.correction + share * (high.correction - low.correction)
    return _Reading(shown + correction, inside[0].U, [*low.points, *high.points])


def _indication(result: Result, point: PointResult) -> Decimal:
    if "curve" in point:
        return Decimal(point["curve"]["reported"]["indication"])
    if point["correction"] is None:
        return Decimal(point["reported"]["indication"])
    return units.convert(Decimal(point["reported"]["mean"] or 0), result["unit"], display_unit(result))


def _unrounded_indication(point: PointResult) -> Decimal:
    """In the display's unit. Only co2-ndir has a display in another unit, and gives this figure itself."""
    return Decimal(str(point.get("indication", point["mean"])))


def _polynomial(coefficients: Sequence[str], x: Fraction) -> Fraction:
    return sum((Fraction(b) * x**power for power, b in enumerate(coefficients)), Fraction(0))


def _through_curve(curve: Curve, y: float) -> Fraction:
    import numpy as np  # Slow to import, and only curves need them.
    from scipy.optimize import brentq

    from labcal.metrology.shapes import FORMS, evaluate_published

    b = np.array([float(coefficient) for coefficient in curve["reported"]["coefficients"]])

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
