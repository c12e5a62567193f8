"""One calibration point, the same for every method: budget, CMC floor, rounding and conformity."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, cast

from labcal.metrology import checks, conformity
from labcal.metrology.coverage import coverage_findings
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, finding, level
from labcal.metrology.options import CalibrationOptions
from labcal.metrology.results import CalibrationResult, InScope, NoReading, PointResult
from labcal.metrology.rounding import figure, place_of, round_to, round_uncertainty, text
from labcal.metrology.schema import REQUIRED
from labcal.metrology.series import EXACT
from labcal.metrology.uncertainty import Combined, Term
from labcal.text import gettext_noop


class Expanded(NamedTuple):
    combined: Combined
    cmc: Fraction | None
    printed_U: Decimal


def expand(
    options: CalibrationOptions, reference: Decimal | Fraction, terms: Sequence[Term], where: str
) -> Expanded:
    """Add the lab's extra terms, combine, and round U, never to less than the CMC."""
    combined = options.combine([*terms, *options.extra_terms_at(reference)])
    printed = combined.rounded_U(up=options.round_up)
    if cmc := options.cmc_at(reference):
        printed = max(printed, round_uncertainty(cmc, up=True))
    if not printed:
        raise refusal(where, gettext_noop("The uncertainty comes out as zero, which cannot be reported."))
    return Expanded(combined, cmc, printed)


def calibration_point(
    options: CalibrationOptions,
    *,
    where: str,
    reference: Decimal | Fraction,
    mean: Fraction,
    terms: Sequence[Term],
    n: int,
    s: float | None,
    resolution: Decimal | None = None,
) -> tuple[PointResult, list[Finding]]:
    """The point's result and findings, with everything in `options.unit`.

    A Decimal reference is a certified value and is printed with all its digits; a Fraction is a measured one.
    With a `resolution`, the mean is printed with no fewer digits than the display has.
    """
    expanded = expand(options, reference, terms, where)
    combined, U = expanded.combined, expanded.printed_U
    correction = Fraction(reference) - mean
    tolerance = _tolerance_at(options, reference, U)
    if tolerance:
        printed_correction = conformity.deciding_correction(options.decision_rule, correction, U, tolerance)
    else:
        printed_correction = round_to(correction, place_of(U))
    printed_reference, printed_mean = _printed_pair(reference, mean, printed_correction, resolution)
    scope, findings = scope_of(options, reference, expanded.cmc, where)
    point: PointResult = {
        "reference": float(reference),
        "n": n,
        "mean": float(mean),
        "s": s,
        "correction": float(correction),
        "u": combined.u,
        "dof": combined.dof,
        "k": combined.k,
        "U": combined.U,
        "budget": combined.budget,
        "in_scope": scope["in_scope"],
        "cmc": scope["cmc"],
        "reported": {
            "reference": text(printed_reference),
            "mean": text(printed_mean),
            "correction": text(printed_correction),
            "U": text(U),
            "k": combined.reported_k,
        },
    }
    at = level(reference, options.unit)
    if tolerance is not None:
        _add_tolerance(point, tolerance, printed_correction)
    if tolerance:
        # The larger of the two, so that rounding never turns a fail into a pass.
        error = max(abs(Fraction(printed_correction)), abs(correction))
        point["verdict"] = conformity.verdict(options.decision_rule, error, Fraction(U), tolerance)
        point["probability_out_of_tolerance"] = conformity.probability_out_of_tolerance(
            error, float(U) / combined.k, tolerance
        )
        if tolerance <= U:
            template = gettext_noop(
                "At %(level)s %(unit)s the uncertainty, %(U)s %(unit)s, is no smaller than the tolerance, "
                "%(tolerance)s %(unit)s, so this calibration cannot show that the item meets it."
            )
            limit = point["reported"]["tolerance"] or ""
            findings.append(finding("cannot-decide", where, template, U=U, tolerance=limit, **at))
    return point, coverage_findings(combined, where, at) + findings


def _tolerance_at(options: CalibrationOptions, reference: Decimal | Fraction, U: Decimal) -> Fraction | None:
    if options.tolerance is None:
        return None
    # A measured zero is never exactly zero, and a percentage of its noise is no tolerance.
    if isinstance(reference, Fraction) and abs(reference) <= U and not options.tolerance.at(0):
        return Fraction(0)
    return options.tolerance.at(reference)


def unread_point(
    options: CalibrationOptions, *, where: str, reference: Decimal | Fraction, why: NoReading
) -> tuple[PointResult, list[Finding]]:
    """A point at which the item showed no number."""
    scope, findings = scope_of(options, reference, options.cmc_at(reference), where)
    printed = figure(reference)
    point: PointResult = {
        "reference": float(reference),
        "no_reading": why,
        "n": 0,
        "mean": None,
        "s": None,
        "correction": None,
        "u": None,
        "dof": None,
        "k": None,
        "U": None,
        "budget": [],
        "in_scope": scope["in_scope"],
        "cmc": scope["cmc"],
        "verdict": None,
        "reported": {"reference": printed, "mean": None, "correction": None, "U": None, "k": None},
    }
    if options.tolerance:
        tolerance = options.tolerance.at(reference)
        _add_tolerance(point, tolerance, Decimal(printed))
        point["verdict"] = conformity.verdict_without_reading(
            why, Fraction(reference), tolerance, options.range_top
        )
    return point, findings


def _add_tolerance(point: PointResult, tolerance: Fraction, beside: Decimal) -> None:
    """With no verdict as yet. Where T is zero no tolerance applies, and none follows."""
    point["tolerance"] = float(tolerance)
    point["verdict"] = point["probability_out_of_tolerance"] = None
    point["reported"]["tolerance"] = (
        text(conformity.printed_tolerance(tolerance, beside)) if tolerance else None
    )


def require_readings(readings: Sequence[Decimal] | None, no_reading: NoReading | None) -> None:
    """For the validator of a document's point."""
    if readings is None and no_reading is None:
        raise refusal("readings", REQUIRED)
    if readings is not None and no_reading is not None:
        raise refusal("no_reading", gettext_noop("A point has either readings or no reading, not both."))


def calibration_result(
    options: CalibrationOptions, points: list[PointResult], findings: list[Finding]
) -> CalibrationResult:
    """The keys that every calibration's result has."""
    result = {
        **options.header(),
        "points": points,
        "outcome": conformity.outcome(points),
        "findings": findings,
    }
    return cast(CalibrationResult, result)


def spread_findings(
    options: CalibrationOptions, where: str, references: Sequence[Decimal | Fraction]
) -> list[Finding]:
    """How the levels lie in the item's range. `where` is the document's list of them."""
    limits, unit = options.limits, options.unit
    findings = checks.uneven_points(limits, where, references, unit)
    for index, reference in enumerate(references):
        findings += checks.over_range(limits, f"{where}.{index}", reference, options.range_top, unit)
    return findings


def scope_of(
    options: CalibrationOptions, reference: Decimal | Fraction, cmc: Fraction | None, where: str
) -> tuple[InScope, list[Finding]]:
    if cmc is not None:
        return {"in_scope": True, "cmc": float(cmc)}, []
    if options.cmc is None:
        return {"in_scope": None, "cmc": None}, []
    template = gettext_noop("The point at %(level)s %(unit)s is outside the accredited scope.")
    outside = finding("out-of-scope", where, template, **level(reference, options.unit))
    return {"in_scope": False, "cmc": None}, [outside]


def _printed_pair(
    reference: Decimal | Fraction, mean: Fraction, correction: Decimal, resolution: Decimal | None
) -> tuple[Decimal, Decimal]:
    """Reference and mean, with the digits a reader needs to subtract them and round to the correction."""
    last = place_of(correction)
    certified = isinstance(reference, Decimal)
    first = min(last, 0, place_of(reference) if isinstance(reference, Decimal) else 0)
    place = min(first, place_of(resolution.normalize(EXACT)) if resolution else 0)
    while True:
        pair = round_to(reference, first if certified else place), round_to(mean, place)
        if round_to(EXACT.subtract(*pair), last) == correction:
            return pair
        place -= 1


def resolution_for(own: Decimal | None, shared: Decimal | None, where: str) -> Decimal:
    """A point's own resolution, or else the document's."""
    if resolution := own or shared:
        return resolution
    template = gettext_noop("Give the resolution, for this point or for the whole calibration.")
    raise refusal(f"{where}.resolution", template)
