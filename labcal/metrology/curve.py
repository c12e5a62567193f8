"""Calibration curves by ordinary least squares or by ISO 6143, and samples read from them."""

from collections.abc import Mapping
from fractions import Fraction

from pydantic import Field

from labcal.metrology.coverage import coverage_findings
from labcal.metrology.curve_choice import Choice
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, finding
from labcal.metrology.fitted_curve import FittedCurve, Observation, refusing_at
from labcal.metrology.options import CoverageOptions
from labcal.metrology.printing import to_place_of
from labcal.metrology.rounding import text
from labcal.metrology.schema import MAX_POINTS, Model, NonNegative, Number, UnitName, validate
from labcal.metrology.study_results import CurveResult, CurveSample
from labcal.metrology.uncertainty import Term
from labcal.text import gettext_noop

_NEEDED = gettext_noop("An ISO 6143 fit needs this standard uncertainty.")
_COVERAGE = (
    gettext_noop(
        "For sample %(number)s the effective degrees of freedom (%(dof)s) call for k = %(k)s rather than 2."
    ),
    "",  # A sample's budget has no rectangular term.
)


class Point(Model):
    x: Number
    y: Number
    u_x: NonNegative | None = None
    u_y: NonNegative | None = None


class Sample(Model):
    y: Number
    u_y: NonNegative | None = None


class Document(CoverageOptions, Choice):
    unit: UnitName | None = None
    reading_unit: UnitName | None = None
    points: list[Point] = Field(min_length=1, max_length=MAX_POINTS)
    samples: list[Sample] = Field(default_factory=list, max_length=MAX_POINTS)


def calculate(source: Mapping[str, object]) -> CurveResult:
    document = validate(Document, source)
    if document.fit == "gls":
        _require_uncertainties(document)
    points = [
        Observation(float(p.x), float(p.u_x or 0), float(p.y), float(p.u_y or 0)) for p in document.points
    ]
    with refusing_at("points"):
        fitted = FittedCurve(document, points)
        curve, findings = fitted.describe("points")
    samples = []
    for index in range(len(document.samples)):
        sample, sample_findings = _sample(document, fitted, curve["s_residual"] or 0.0, index)
        samples.append(sample)
        findings += sample_findings
    return {
        **document.echo(document.unit),
        "reading_unit": document.reading_unit,
        **curve,
        "samples": samples,
        "findings": findings,
    }


def _require_uncertainties(document: Document) -> None:
    for index, point in enumerate(document.points):
        if point.u_x is None or point.u_y is None:
            raise refusal(f"points.{index}.{'u_x' if point.u_x is None else 'u_y'}", _NEEDED)
        if not point.u_x and not point.u_y:
            raise refusal(
                f"points.{index}.u_x", gettext_noop("A point needs an uncertainty on at least one axis.")
            )
    for index, sample in enumerate(document.samples):
        if sample.u_y is None:
            raise refusal(f"samples.{index}.u_y", _NEEDED)


def _sample(
    document: Document, fitted: FittedCurve, s_residual: float, index: int
) -> tuple[CurveSample, list[Finding]]:
    sample, where = document.samples[index], f"samples.{index}"
    with refusing_at(f"{where}.y"):
        found = fitted.evaluate(float(sample.y))
    # Without its own uncertainty, a reading scatters as the points do.
    u_y = s_residual if sample.u_y is None else sample.u_y
    label = gettext_noop("Reading of the sample")
    reading = Term("reading", label, Fraction(u_y) ** 2, sample.y, sensitivity=found.by_reading)
    combined = document.combine([reading, found.coefficients])
    if sample.u_y is None:
        # Both terms come from the one residual deviation, so its degrees of freedom do not add up.
        pooled = document.combine([found.coefficients._replace(variance=combined.variance)])
        combined = pooled._replace(budget=combined.budget)
        combined.budget[0]["dof"] = pooled.dof
    U = combined.rounded_U(up=document.round_up)
    in_range = fitted.covers(float(sample.y))
    findings = coverage_findings(combined, where, {"number": index + 1}, _COVERAGE)
    if not in_range:
        template = gettext_noop(
            "The reading %(reading)s is outside the calibrated range, so its value is extrapolated."
        )
        findings.append(finding("extrapolation", where, template, reading=sample.y))
    return {
        "y": float(sample.y),
        "u_y": float(u_y),
        "x": found.x,
        "u_x": combined.u,
        **combined.summary(),
        "in_range": in_range,
        "reported": {"x": to_place_of(found.x, U), "U": text(U), "k": combined.reported_k},
    }, findings
