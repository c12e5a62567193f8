"""Figures and verdicts that this version would give otherwise, and the known causes of that."""

from collections.abc import Iterator
from decimal import Decimal
from typing import cast

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext

from certificates.models import Certificate
from certificates.quality import found_off
from certificates.quality.recheck.case import Case, Gravity, reason
from instruments import gases
from instruments.runs.coverage import LEAST_PROBABILITY
from instruments.runs.method import Part
from instruments.runs.printed import Result
from labcal.metrology import correcting, units
from labcal.metrology.results import CalibrationResult
from labcal.ui.figures import figure, unit_symbol

# The findings that put a result itself in doubt. Any other new one would only have been stated or confirmed.
GRAVE_FINDINGS = {"implausible", "wide-bracket", "zero-uncertainty", "flow-change"}
# Those that another reason gives in its own words.
EXPLAINED_FINDINGS = {"left-out", "zero-gas"}


def _pairs(case: Case) -> Iterator[tuple[str, Result, Result]]:
    """Each signed result that is still calculated, with its place in words and today's result."""
    today = {part.key: part for part in case.parts_today}
    for part in (one for one in case.parts if one.key in today):
        old, new = (one.method.printed_results(one) for one in (part, today[part.key]))
        for signed, now in zip(old, new, strict=False):
            level = f", {figure(signed.reference)} {unit_symbol(signed.unit)}" if signed.reference else ""
            if signed.value and now.value:
                yield f"{part.title}{level}", signed, now


def _verdict(verdict: str | None) -> str:
    return {
        "pass": pgettext("verdict", "Pass"),
        "conditional-pass": pgettext("verdict", "Conditional pass"),
        "conditional-fail": pgettext("verdict", "Conditional fail"),
        "fail": pgettext("verdict", "Fail"),
    }.get(verdict or "", "–")


def _value_moved(signed: Result, now: Result) -> bool:
    """Beyond what another rounding explains."""
    old, new = Decimal(signed.value), Decimal(now.value)
    step = max(Decimal(1).scaleb(int(one.as_tuple().exponent)) for one in (old, new))
    return abs(new - old) > step


@reason(
    "refused", Gravity.MISLEADS, _("This version would not issue it from the same record."), until_format=None
)
def _refused(case: Case) -> Iterator[str]:
    yield from case.problems_today


@reason("verdict", Gravity.MISLEADS, _("A verdict would be another."), until_format=None)
def _other_verdict(case: Case) -> Iterator[str]:
    for place, signed, now in _pairs(case):
        if (signed.verdict or "") != (now.verdict or ""):
            yield f"{place}: {_verdict(signed.verdict)} → {_verdict(now.verdict)}"


@reason("value", Gravity.MISLEADS, _("A result would be another."), until_format=None)
def _other_value(case: Case) -> Iterator[str]:
    for place, signed, now in _pairs(case):
        if _value_moved(signed, now):
            yield f"{place}: {figure(signed.value)} → {figure(now.value)}"


@reason("uncertainty", Gravity.STATEMENT, _("An uncertainty would be another."), until_format=None)
def _other_uncertainty(case: Case) -> Iterator[str]:
    for place, signed, now in _pairs(case):
        if Decimal(signed.U) != Decimal(now.U):
            sizes = (f"U = {figure(one.U)} (k = {figure(one.k)})" for one in (signed, now))
            yield f"{place}: {' → '.join(sizes)}"


def _new_findings(case: Case) -> Iterator[tuple[str, str]]:
    signed = {found["code"] for part in case.parts for found in part.result.get("findings", ())}
    signed |= {found["code"] for one in case.snapshot["observations"] for found in one["findings"]}
    signed |= {found["code"] for found in case.snapshot.get("findings", ())}
    for found in case.findings_today:
        if found.needs_answer and found.code not in signed | EXPLAINED_FINDINGS:
            yield found.code, found.in_full


@reason(
    "doubtful-data", Gravity.MISLEADS, _("A check on the data puts a result in doubt."), until_format=None
)
def _doubtful_data(case: Case) -> Iterator[str]:
    yield from (text for code, text in _new_findings(case) if code in GRAVE_FINDINGS)


@reason(
    "new-finding", Gravity.STATEMENT, _("The work would raise a finding that it did not."), until_format=None
)
def _new_finding(case: Case) -> Iterator[str]:
    yield from (text for code, text in _new_findings(case) if code not in GRAVE_FINDINGS)


@reason("lel", Gravity.MISLEADS, _("A cylinder’s value in % LEL was taken without regard to its basis."))
def _lel(case: Case) -> Iterator[str]:
    channels = [part.channel for part in case.parts if part.channel and part.channel["unit"] == "%LEL"]
    for standard in case.data.pinned["standards"]:
        for channel in channels if standard["kind"] == "cylinder" else ():
            stated = standard["components"] if standard["kind"] == "cylinder" else []
            # Format 1 took the first row that could be converted.
            first = next((one for one in stated if gases.same(one["gas"], channel["gas"])), None)
            if first and units.kind(first["unit"]) == units.EXPLOSIVE_LIMIT and Decimal(first["value"]):
                yield standard["code"]


@reason("zero-tolerance", Gravity.STATEMENT, _("A point was judged against a tolerance of zero."))
def _zero_tolerance(case: Case) -> Iterator[str]:
    for part in case.parts:
        if any(point.get("verdict") and point.get("tolerance") == 0 for point in part.points):
            yield part.title


@reason("probability", Gravity.MISLEADS, _("Its uncertainties cover less than 95 %."))
def _probability(case: Case) -> Iterator[str]:
    for part in case.parts:
        probability = Decimal(str(part.result.get("probability") or 1))
        if part.result.get("coverage") == "student" and probability < LEAST_PROBABILITY:
            yield f"{part.title}: {figure((100 * probability).normalize())} %"


@reason("drift", Gravity.MISLEADS, _("The drift of a standard was understated, and so was U."))
def _drift(case: Case) -> Iterator[str]:
    for signed, today in zip(case.data.pinned["standards"], case.standards_today, strict=True):
        old, new = (Decimal(str(one.get("drift_percent", 0))) for one in (signed, today))
        if new > old:
            yield f"{signed['code']}: {figure(old.normalize())} % → {figure(new.normalize())} %"


@reason("found-off", Gravity.MISLEADS, _("A standard that it rests on was later found off."))
def _found_off(case: Case) -> Iterator[str]:
    for edition in case.certificate.run.editions.filter(standard__kind="reference-instrument"):
        if (matter := found_off.of_edition(edition)) and not matter.assessment:
            yield f"{edition.standard.code}: {matter.number}"


@reason(
    "curved-analyser",
    Gravity.MISLEADS,
    _("It takes as straight an analyser that is certified as not linear."),
)
def _curved_analyser(case: Case) -> Iterator[str]:
    if case.data.method != "bracketing":
        return
    own = Certificate.objects.filter(instrument=case.certificate.instrument_id, method="co2-ndir")
    latest = own.filter(measured_on__lte=case.certificate.measured_on).calibrations().first()
    if latest and any(part["result"].get("linear") is False for part in latest.snapshot["parts"]):
        yield latest.number


@reason(
    "corrected-reading", Gravity.STATEMENT, _("Its instructions give too small a U for a corrected reading.")
)
def _corrected_reading(case: Case) -> Iterator[str]:
    for part in (one for one in case.parts if one.is_final and case.outcome):
        result = cast("CalibrationResult", part.result)
        if "slope" in result and correcting.largest_error(result):
            yield _("%(part)s: U leaves out the error that the line or curve leaves.") % {"part": part.title}
        yield from _understated_stretches(part, result) if part.can_interpolate else ()


def _understated_stretches(part: Part, result: CalibrationResult) -> Iterator[str]:
    for stretch in correcting.stretches(result):
        told = max(
            Decimal(point["reported"]["U"] or 0) for point in (*stretch.low.points, *stretch.high.points)
        )
        # Rounding up alone adds a last digit.
        if told * Decimal("1.1") < stretch.U:
            low, high = (figure(row.points[0]["reported"]["mean"]) for row in (stretch.low, stretch.high))
            yield f"{part.title}, {low} – {high}: U = {figure(told)} → {figure(stretch.U)}"
