"""An intercomparison's remarks on a participant. They are results, so nobody has to justify them."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from labcal.metrology import units
from labcal.metrology.exercise import Entry, Exercise, Participant
from labcal.metrology.findings import finding
from labcal.metrology.options import Capability
from labcal.metrology.rounding import magnitude, place_of
from labcal.metrology.study_results import EntryResult, Remark
from labcal.text import gettext_noop

# What ozone generators can hold, in nmol/mol; the default where the exercise is in that unit.
OZONE_TOLERANCE = Decimal(15)

# Accredited scopes are public, so no remark gives a figure of a laboratory's CMC or range beside its code.
_WORDING = {
    "lowest-level-skipped": gettext_noop(
        "%(code)s did not calibrate at the lowest level in its accredited range."
    ),
    "outside-scope": gettext_noop(
        "The result of %(code)s at %(level)s %(unit)s is outside its accredited range."
    ),
    "off-nominal": gettext_noop(
        "%(code)s generated %(standard)s %(unit)s for the level of %(level)s %(unit)s, more than "
        "%(tolerance)s %(unit)s away."
    ),
    "below-cmc": gettext_noop("At %(level)s %(unit)s, %(code)s states a U below its CMC."),
    "above-cmc": gettext_noop("At %(level)s %(unit)s, %(code)s states a U above its CMC."),
    "cmc-changes-verdict": gettext_noop(
        "At %(level)s %(unit)s the verdict on %(code)s would be the opposite with its CMC in place of U."
    ),
    "uncertainty-digits": gettext_noop(
        "At %(level)s %(unit)s, %(code)s states U = %(U)s %(unit)s, with more than two significant digits."
    ),
    "result-digits": gettext_noop(
        "At %(level)s %(unit)s the correction of %(code)s, %(correction)s %(unit)s, does not end in the same "
        "decimal place as its U of %(U)s %(unit)s."
    ),
}


def remarks_on(
    exercise: Exercise, participant: Participant, results: list[EntryResult], where: str
) -> list[Remark]:
    """Shaped like findings, with the `participant` and the `nominal` level they are about."""

    def remark(code: str, path: str, nominal: Decimal, /, **values: Decimal | str | None) -> Remark:
        values |= {"level": nominal, "unit": units.symbol(exercise.unit), "code": participant.code}
        used = {
            name: value
            for name, value in values.items()
            if value is not None and f"%({name})s" in _WORDING[code]
        }
        found = finding(code, path, _WORDING[code], note=True, **used)
        return {**found, "participant": participant.code, "nominal": float(nominal)}

    remarks = []
    lowest = exercise.lowest_accredited(participant)
    if lowest is not None and all(entry.nominal != lowest for entry in participant.results):
        remarks.append(remark("lowest-level-skipped", where, lowest))
    usual = OZONE_TOLERANCE if exercise.unit in ("nmol/mol", "ppb") else None
    tolerance = exercise.nominal_tolerance or usual
    for index, (entry, result) in enumerate(zip(participant.results, results, strict=True)):
        remarks += [
            remark(code, f"{where}.results.{index}", entry.nominal, tolerance=tolerance, **result["reported"])
            for code in _codes(entry, result, tolerance, participant.cmc)
        ]
    return remarks


def _codes(
    entry: Entry, result: EntryResult, tolerance: Decimal | None, cmc: Capability | None
) -> Iterator[str]:
    if result["in_scope"] is False:
        yield "outside-scope"
    if tolerance and abs(Fraction(entry.standard) - Fraction(entry.nominal)) > tolerance:
        yield "off-nominal"
    if result["in_scope"] and cmc:
        # A laboratory may take its CMC at either value, and round it to two digits.
        least = min(cmc.at(entry.standard), cmc.at(entry.instrument))
        changes_verdict = result["satisfactory_cmc"] != result["satisfactory"]
        if least and least - Fraction(10) ** (magnitude(least) - 1) / 2 > entry.U:
            yield "below-cmc"
        elif changes_verdict and result["satisfactory"]:
            # A CMC is the least that a laboratory may state, so more is at fault only where it wins a pass.
            yield "above-cmc"
        if changes_verdict:
            yield "cmc-changes-verdict"
    # The zeros that end a whole number, as in 120, may only be holding its place.
    digits = "".join(map(str, entry.U.as_tuple().digits))
    if len(digits.rstrip("0") if place_of(entry.U) >= 0 else digits) > 2:
        yield "uncertainty-digits"
    if min(place_of(entry.correction), 0) != min(place_of(entry.U), 0):
        yield "result-digits"
