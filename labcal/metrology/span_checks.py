"""The uncertainty of an SO₂ or NOₓ analyser in service, from its checks against gas standards."""

import datetime
import math
from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import Annotated, NamedTuple, Self

from pydantic import Field, PlainValidator, StrictBool, model_validator

from labcal.metrology import control, series
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, finding
from labcal.metrology.parsing import parse_number
from labcal.metrology.printing import to_place_of
from labcal.metrology.results import BudgetRow
from labcal.metrology.rounding import ceil_to, round_root, round_to, text
from labcal.metrology.schema import (
    MAX_READINGS,
    REQUIRED,
    Model,
    NonNegative,
    Number,
    Positive,
    UnitName,
    validate,
)
from labcal.metrology.study_results import CheckRow, SpanChecksResult
from labcal.metrology.uncertainty import Term, combine
from labcal.text import gettext_noop

K = Fraction("1.96")
SIGNIFICANCE = 0.05
# With fewer checks, Student's factor is more than 5 % above 1.96.
MIN_CHECKS = 27
_QUOTIENT = Context(prec=40)


def _date(value: object) -> datetime.date:
    try:
        return datetime.date.fromisoformat(value if isinstance(value, str) else "")
    except ValueError:
        raise refusal("", gettext_noop("Write the date as year-month-day, such as 2026-03-31.")) from None


def _count(value: object) -> int:
    number = parse_number(value)
    if number < 2 or number != int(number):
        raise refusal("", gettext_noop("This must be a whole number, 2 or more."))
    return int(number)


class Check(Model):
    reference: Positive
    measured: Number
    date: Annotated[datetime.date, PlainValidator(_date)] | None = None

    @property
    def difference_percent(self) -> Decimal:
        difference = series.EXACT.subtract(self.measured, self.reference)
        return _QUOTIENT.divide(difference.scaleb(2, series.EXACT), self.reference)


class Document(Model):
    method: str
    unit: UnitName | None = None
    round_up: StrictBool = False
    standard_percent: NonNegative
    limit_percent: Positive | None = None
    checks: Annotated[list[Check], Field(min_length=2, max_length=MAX_READINGS)] | None = None
    s_percent: NonNegative | None = None
    n: Annotated[int, PlainValidator(_count)] | None = None
    bias_percent: Number | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        summarised = any(value is not None for value in (self.s_percent, self.n, self.bias_percent))
        if summarised == (self.checks is not None):
            raise refusal("checks", gettext_noop("Give either the checks, or their s_percent and n."))
        if summarised and (self.s_percent is None or self.n is None):
            raise refusal("n" if self.n is None else "s_percent", REQUIRED)
        return self


def calculate(source: Mapping[str, object]) -> SpanChecksResult:
    document = validate(Document, source)
    checks = document.checks or []
    differences = [check.difference_percent for check in checks]
    if checks:
        summary = series.summarise(differences)
    else:
        variance = Fraction(document.s_percent or 0) ** 2
        summary = series.Summary(document.n or 0, Fraction(document.bias_percent or 0), variance)
    bias_known = bool(checks) or document.bias_percent is not None
    single = _uncertainty(document, summary, summary.variance)
    of_mean = _uncertainty(document, summary, summary.variance_of_mean)
    dates = [check.date.isoformat() for check in checks if check.date]
    result: SpanChecksResult = {
        "method": document.method,
        "unit": document.unit,
        "probability": 0.95,
        "k": float(K),
        "n": summary.n,
        "first_date": min(dates, default=None),
        "last_date": max(dates, default=None),
        "standard_percent": float(document.standard_percent),
        "limit_percent": float(document.limit_percent) if document.limit_percent else None,
        "s_percent": summary.s,
        "bias_percent": float(summary.mean) if bias_known else None,
        "bias_test": control.bias_test(summary, SIGNIFICANCE) if bias_known else None,
        "normality": control.normality_test(differences, summary, SIGNIFICANCE),
        "instrument_percent": math.sqrt(single.instrument_squared),
        "U_percent": math.sqrt(single.U_squared),
        "budget": single.budget,
        "instrument_mean_percent": math.sqrt(of_mean.instrument_squared),
        "U_mean_percent": math.sqrt(of_mean.U_squared),
        "budget_mean": of_mean.budget,
        "control": control.limits(summary) if checks else None,
        "checks": [_row(check, d, summary, document) for check, d in zip(checks, differences, strict=True)],
        "histogram": control.histogram(differences, summary),
        "reported": {
            "instrument_percent": text(round_root(single.instrument_squared, up=document.round_up)),
            "U_percent": text(round_root(single.U_squared, up=document.round_up)),
            "instrument_mean_percent": text(round_root(of_mean.instrument_squared, up=document.round_up)),
            "U_mean_percent": text(round_root(of_mean.U_squared, up=document.round_up)),
            "k": "1.96",
            "standard_percent": text(document.standard_percent),
            "s_percent": text(document.s_percent or round_root(summary.variance)),
            "bias_percent": (
                to_place_of(summary.mean, round_root(K**2 * summary.variance_of_mean)) if bias_known else None
            ),
        },
        "findings": [],
    }
    return {**result, "findings": _findings(result, "checks" if checks else "n")}


class _Spread(NamedTuple):
    """In percent, squared, so that each rounds exactly."""

    instrument_squared: Fraction
    U_squared: Fraction
    budget: list[BudgetRow]


def _uncertainty(document: Document, summary: series.Summary, variance: Fraction) -> _Spread:
    """`variance` is that of one measurement, or of the mean of all of them."""
    combined = combine(
        [
            # The source adds the standard's percentage to 1.96·s, so it stands for the same coverage.
            Term("standard", gettext_noop("Gas standard"), (Fraction(document.standard_percent) / K) ** 2),
            Term(
                "instrument", gettext_noop("Scatter of the checks"), variance, summary.mean, dof=summary.n - 1
            ),
        ]
    )
    return _Spread(K**2 * variance, K**2 * combined.variance, combined.budget)


def _row(check: Check, difference: Decimal, summary: series.Summary, document: Document) -> CheckRow:
    return {
        "date": check.date.isoformat() if check.date else None,
        "reference": float(check.reference),
        "measured": float(check.measured),
        "difference_percent": float(difference),
        "zone": control.zone(difference, summary),
        "out_of_limit": difference.copy_abs() > document.limit_percent if document.limit_percent else None,
        "reported": {
            "reference": text(check.reference),
            "measured": text(check.measured),
            "difference_percent": text(round_to(difference, -2)),
        },
    }


def _findings(result: SpanChecksResult, where: str) -> list[Finding]:
    findings = []
    if result["n"] < MIN_CHECKS:
        template = gettext_noop(
            "There are %(n)s checks; with fewer than %(wanted)s the factor 1.96 understates the uncertainty."
        )
        findings.append(finding("few-readings", where, template, n=str(result["n"]), wanted=MIN_CHECKS))
    if not result["s_percent"]:
        template = gettext_noop(
            "The checks show no scatter, so the analyser adds nothing to the uncertainty."
        )
        findings.append(finding("repeatability", where, template))
    if result["bias_test"] and result["bias_test"]["significant"]:
        template = gettext_noop(
            "The mean difference, %(bias)s %%, is significant. The uncertainty assumes no bias and does not "
            "include it."
        )
        findings.append(finding("bias", where, template, bias=result["reported"]["bias_percent"] or ""))
    if result["normality"] and not result["normality"]["normal"]:
        template = gettext_noop(
            "The differences are not normally distributed, so ±1.96·s may not hold 95 %% of them (p = %(p)s)."
        )
        findings.append(finding("non-normal", where, template, p=text(ceil_to(result["normality"]["p"], -4))))
    if beyond := sum(row["zone"] == "action" for row in result["checks"]):
        template = gettext_noop("Checks more than 3 standard deviations from the mean: %(count)s of %(n)s.")
        findings.append(finding("outlier", where, template, note=True, count=beyond, n=result["n"]))
    if beyond := sum(bool(row["out_of_limit"]) for row in result["checks"]):
        template = gettext_noop("Checks beyond the limit of ±%(limit)s %%: %(count)s of %(n)s.")
        findings.append(
            finding(
                "out-of-limit",
                where,
                template,
                count=beyond,
                n=result["n"],
                limit=result["limit_percent"] or 0,
            )
        )
    return findings
