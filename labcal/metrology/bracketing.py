"""A sample analysed between two cylinders (CEM QU-007, 5.3.3)."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from labcal.metrology import checks, series, units
from labcal.metrology.coverage import coverage_findings
from labcal.metrology.environment import environment_findings
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, few_readings, finding, level
from labcal.metrology.known_response import ResponsePoint, interpolation_error
from labcal.metrology.limits import least
from labcal.metrology.ndir_adjustment import Adjustment, missed
from labcal.metrology.ndir_day import ROOM_LIMITS
from labcal.metrology.options import CalibrationOptions
from labcal.metrology.point import expand, scope_of
from labcal.metrology.printing import to_place_of
from labcal.metrology.results import BudgetRow
from labcal.metrology.rounding import figure, text
from labcal.metrology.schema import (
    MAX_POINTS,
    Model,
    Positive,
    Readings,
    Records,
    UnitName,
    unit_of,
    validate,
)
from labcal.metrology.stated import Reference
from labcal.metrology.study_results import BracketingResult, SeriesResult
from labcal.metrology.uncertainty import Term, repeatability_term, resolution_term
from labcal.text import gettext_noop

_SLIGHT_SHARE = 0.5  # Of the variance.
_LABELS = {
    "reference-low": gettext_noop("Certified value of the lower cylinder"),
    "reference-high": gettext_noop("Certified value of the upper cylinder"),
    "repeatability-low": gettext_noop("Repeatability with the lower cylinder"),
    "repeatability-high": gettext_noop("Repeatability with the upper cylinder"),
    "repeatability-sample": gettext_noop("Repeatability with the sample"),
    "resolution-low": gettext_noop("Resolution with the lower cylinder"),
    "resolution-high": gettext_noop("Resolution with the upper cylinder"),
    "resolution-sample": gettext_noop("Resolution with the sample"),
}


class Gas(Model):
    readings: Readings
    zeros: Records | None = None


class Cylinder(Gas):
    reference: Reference


class Document(CalibrationOptions):
    unit: Annotated[str, unit_of(units.AMOUNT_FRACTION)]
    reading_unit: UnitName | None = None
    resolution: Positive
    low: Cylinder
    high: Cylinder
    sample: Gas
    adjustment: Adjustment | None = None
    response: Annotated[list[ResponsePoint], Field(max_length=MAX_POINTS)] | None = None


def calculate(source: Mapping[str, object]) -> BracketingResult:
    document = validate(Document, source)
    if document.tolerance:
        template = gettext_noop("An analysis gives a value, not a correction, so a tolerance does not apply.")
        raise refusal("tolerance", template)
    if document.correct is not None:
        raise refusal(
            "correct", gettext_noop("An analysis gives a value, and no rule for correcting readings.")
        )
    low = document.low.reference.in_unit(document.unit, "low.reference")
    high = document.high.reference.in_unit(document.unit, "high.reference")
    if high.value <= low.value:
        raise refusal("high.reference.value", gettext_noop("The upper cylinder must be above the lower one."))
    gases = {"low": document.low, "high": document.high, "sample": document.sample}
    readings = {name: series.summarise(gas.readings) for name, gas in gases.items()}
    rise = readings["high"].mean - readings["low"].mean
    if not rise:
        template = gettext_noop("Both cylinders give the same reading, so nothing can be interpolated.")
        raise refusal("high.readings", template)

    span = Fraction(high.value) - Fraction(low.value)
    position = (readings["sample"].mean - readings["low"].mean) / rise
    value = Fraction(low.value) + position * span
    terms = [
        _named(low.term()._replace(sensitivity=1 - position), "low"),
        _named(high.term()._replace(sensitivity=position), "high"),
    ]
    for name, weight in (("low", position - 1), ("high", -position), ("sample", Fraction(1))):
        terms += _reading_terms(name, readings[name], document.resolution, weight * span / rise)
    if document.response is not None:
        error = interpolation_error(document.response, float(low.value), float(high.value), float(value))
        # It is not corrected for, so it counts in full as a limit.
        label = gettext_noop("Curvature of the analyser’s response")
        terms.append(Term("non-linearity", label, Fraction(error) ** 2 / 3, 0, "rectangular"))

    combined, cmc, U = expand(document, value, terms, "sample")
    scope, findings = scope_of(document, value, cmc, "sample")
    at = level(value, document.unit)
    findings += coverage_findings(combined, "sample", at) + environment_findings(
        document.conditions, document.limits.room(ROOM_LIMITS)
    )
    findings += _checks(document, low.value, high.value, value)
    findings += [_curvature(row, document.unit) for row in combined.budget if row["term"] == "non-linearity"]
    bracketed = 0 <= position <= 1
    if not bracketed:
        template = gettext_noop(
            "The sample, at %(level)s %(unit)s, is not between the cylinders (%(low)s and %(high)s "
            "%(unit)s), so its value is extrapolated."
        )
        findings.append(finding("extrapolation", "sample", template, low=low.value, high=high.value, **at))
    return {
        **document.header(),
        "reading_unit": document.reading_unit or document.unit,
        "low": _summary(readings["low"]),
        "high": _summary(readings["high"]),
        "sample": _summary(readings["sample"]),
        "value": float(value),
        "bracketed": bracketed,
        **combined.summary(),
        **scope,
        "reported": {
            "value": to_place_of(value, U),
            "U": text(U),
            "k": combined.reported_k,
            "low": text(low.value),
            "high": text(high.value),
        },
        "findings": findings,
    }


def _curvature(row: BudgetRow, unit: str) -> Finding:
    """Only a note where the cylinders are so close that the curvature hardly adds to U."""
    template = gettext_noop(
        "The analyser is certified as not linear. Between these cylinders a straight line is off by about "
        "%(error)s %(unit)s, which U includes."
    )
    error, is_slight = figure(row["u"] * 3**0.5, 2), row["share"] < _SLIGHT_SHARE
    return finding("non-linear", "response", template, note=is_slight, error=error, unit=units.symbol(unit))


def _checks(document: Document, low: Decimal, high: Decimal, value: Fraction) -> list[Finding]:
    limits, unit, shown_in = document.limits, document.unit, document.reading_unit or document.unit
    is_direct = units.kind(shown_in) == units.kind(unit)
    top = units.convert(high, unit, shown_in) if is_direct else Decimal(0)
    display, findings = checks.Display(limits, shown_in, document.resolution, top), []
    findings += missed(document.adjustment, display) if is_direct else []
    for name, gas, certified in (
        ("low", document.low, low),
        ("high", document.high, high),
        ("sample", document.sample, None),
    ):
        where, at = f"{name}.readings", level(value if certified is None else certified, unit)
        findings += few_readings(where, len(gas.readings), least(limits.readings), at)
        if is_direct and certified is not None:
            findings += display.implausible(where, gas.readings, units.convert(certified, unit, shown_in))
        else:
            findings += display.strays(where, gas.readings)
        if is_direct:
            findings += display.zero_response(f"{name}.zeros", gas.zeros)
        if certified is not None:
            findings += checks.wide_bracket(limits, name, certified, value, unit)
            findings += checks.over_range(limits, name, certified, document.range_top, unit)
    return findings


def _summary(readings: series.Summary) -> SeriesResult:
    return {"n": readings.n, "mean": float(readings.mean), "s": readings.s}


def _reading_terms(
    name: str, readings: series.Summary, resolution: Decimal, sensitivity: Fraction
) -> list[Term]:
    return [
        _named(repeatability_term(readings, sensitivity), name),
        _named(resolution_term(resolution, sensitivity), name),
    ]


def _named(term: Term, gas: str) -> Term:
    key = f"{term.term}-{gas}"
    return term._replace(term=key, label=_LABELS[key])
