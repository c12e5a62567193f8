"""A CO₂ analyser that is not linear: the error left after a calibration curve, and the choice of curve."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from typing import get_args

from labcal.metrology.coverage import coverage_findings
from labcal.metrology.curve_choice import Choice, Function, Kind
from labcal.metrology.dilution import CORRELATED
from labcal.metrology.errors import InputError, refusal
from labcal.metrology.findings import Finding, finding, level
from labcal.metrology.fitted_curve import Evaluation, FittedCurve, Observation, refusing_at
from labcal.metrology.ndir_day import DayAnalysis
from labcal.metrology.ndir_document import Document, PlacedLevel
from labcal.metrology.ndir_printed import printed_curve
from labcal.metrology.ndir_series import Response, response
from labcal.metrology.point import Expanded, expand
from labcal.metrology.printing import to_place_of
from labcal.metrology.results import CalibrationResult, Curve, CurveCandidate, CurvePoint, PointResult
from labcal.metrology.rounding import magnitude, place_of, round_to, text
from labcal.metrology.schema import validate
from labcal.metrology.uncertainty import Term, combine
from labcal.text import gettext_noop

_COVERAGE_WORDING = (
    gettext_noop(
        "For the error left by the curve, the effective degrees of freedom are as few as %(dof)s, at "
        "%(level)s %(unit)s, and call for k = %(k)s rather than 2."
    ),
    gettext_noop(
        "For the error left by the curve at %(level)s %(unit)s, one rectangular term dominates the budget, "
        "so the coverage probability is approximate."
    ),
)


def with_curve(
    result: CalibrationResult, document: Document, choice: Choice, days: list[DayAnalysis]
) -> CalibrationResult:
    """The line's result with `curve` added, to the whole and to each point."""
    curve, errors, findings = _fit(document, choice, days)
    # The line is no longer the result, so its failings need no justification. Readings that fall as
    # the concentration rises still do.
    rising = document.is_signal or result["slope"] > 0
    kept: list[Finding] = [
        {**one, "note": True} if one["code"] == "non-linear" and rising else one
        for one in result["findings"]
        if one["code"] != "accuracy-test" and (one["code"], one["where"]) != ("coverage", "references")
    ]
    points: list[PointResult] = [
        {**point, "curve": error} for point, error in zip(result["points"], errors, strict=True)
    ]
    return {**result, "points": points, "curve": curve, "findings": kept + findings}


def compare_curves(source: Mapping[str, object]) -> list[CurveCandidate]:
    """Every fit and function for a co2-ndir document: its `curve`, `points` and `findings`, or a `problem`.

    A problem is shaped like a finding. Raises InputError only for a document that has no result at all.
    """
    document = validate(Document, dict(source))
    levels = document.levels()
    days = [DayAnalysis(document, levels, index) for index in range(len(document.days))]
    candidates = []
    for fit, function in product(get_args(Kind), get_args(Function)):
        outcome: CurveCandidate = {
            "fit": fit,
            "function": function,
            "curve": None,
            "points": [],
            "findings": [],
            "problem": None,
        }
        try:
            fitted = _fit(document, Choice(fit=fit, function=function), days)
            outcome["curve"], outcome["points"], outcome["findings"] = fitted
        except InputError as error:
            where, message = error.problems[0]
            outcome["problem"] = finding("no-fit", where, message.template, note=False, **message.params)
        candidates.append(outcome)
    return candidates


def _fit(
    document: Document, choice: Choice, days: list[DayAnalysis]
) -> tuple[Curve, list[CurvePoint], list[Finding]]:
    levels, half_width = days[0].levels, document.resolution_as == "half-width"
    if choice.fit == "gls" and sum(at.cylinder.dilution is not None for at in levels) > 1:
        raise refusal("curve", CORRELATED)
    responses = [
        response([day.series[index] for day in days], at.resolution, half_width=half_width)
        for index, at in enumerate(levels)
    ]
    observations = [
        Observation(
            float(at.cylinder.value),
            combine([at.cylinder.term()]).u,
            float(seen.mean),
            combine(seen.terms(1)).u,
        )
        for at, seen in zip(levels, responses, strict=True)
    ]
    with refusing_at("curve"):
        fitted = FittedCurve(choice, observations)
        curve, findings = fitted.describe("curve")
        evaluations = [fitted.evaluate(point.y) for point in observations]
    points, budgets = [], []
    for at, seen, found in zip(levels, responses, evaluations, strict=True):
        terms = [*_cylinder_terms(document, choice, at), *seen.terms(found.by_reading), found.coefficients]
        budgets.append(expand(document, at.cylinder.value, terms, f"references.{at.place}"))
        points.append(_point(at, seen, found, budgets[-1]))
    curve["reported"]["uncertainty_curve"] = printed_curve(
        [at.cylinder.value for at in levels],
        [max(Fraction(one.combined.U), one.cmc or Fraction(0)) for one in budgets],
        [one.printed_U for one in budgets],
        document.cmc or [],
    )
    curve["largest_error"] = max((point["error"] for point in points), key=abs)
    curve["largest_U"] = max(point["U"] for point in points)
    return curve, points, findings + _findings(document, levels, points, budgets)


def _cylinder_terms(document: Document, choice: Choice, at: PlacedLevel) -> list[Term]:
    """As in equation 30, the cylinder counts twice: as the value compared with, and through the curve.

    An ISO 6143 covariance already holds the second. An ordinary one holds only the scatter.
    """
    compared = at.cylinder.weighted(-1)
    if choice.fit == "gls":
        return compared
    if document.reference_term == "doubled":
        return at.cylinder.weighted(-2)
    label = gettext_noop("Reference, through the curve")
    return [*compared, at.cylinder.term()._replace(term="reference-in-curve", label=label)]


def _point(at: PlacedLevel, seen: Response, found: Evaluation, budget: Expanded) -> CurvePoint:
    error, U = Fraction(found.x) - Fraction(at.cylinder.value), budget.printed_U
    # The reading is printed to the digit that moves the estimate by a tenth of U's last place.
    step = Fraction(10) ** (place_of(U) - 1) / Fraction(found.by_reading or 1)
    return {
        "estimate": found.x,
        "error": float(error),
        **budget.combined.summary(),
        "reported": {
            "indication": text(round_to(seen.mean, min(0, magnitude(step)))),
            "estimate": to_place_of(found.x, U),
            "error": to_place_of(error, U),
            "U": text(U),
            "k": budget.combined.reported_k,
        },
    }


def _findings(
    document: Document, levels: list[PlacedLevel], points: list[CurvePoint], budgets: list[Expanded]
) -> list[Finding]:
    findings, coverage = [], []
    for index, (at, point, budget) in enumerate(zip(levels, points, budgets, strict=True)):
        named = level(at.cylinder.value, document.unit)
        if abs(point["error"]) > point["U"]:
            template = gettext_noop(
                "At %(level)s %(unit)s the error left by the curve, %(error)s %(unit)s, is larger than its "
                "uncertainty."
            )
            error = point["reported"]["error"]
            findings.append(finding("poor-fit", f"references.{at.place}", template, error=error, **named))
        for one in coverage_findings(budget.combined, "curve", named, _COVERAGE_WORDING):
            coverage.append((point["dof"] or float("inf"), index, one))
    # The levels share the curve's degrees of freedom, so the worst speaks for all.
    return findings + [one for _, _, one in sorted(coverage, key=lambda each: each[:2])[:1]]
