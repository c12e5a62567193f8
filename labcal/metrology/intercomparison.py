"""An intercomparison judged by the En number (ISCIII, 2012)."""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from labcal.metrology import series
from labcal.metrology.exercise import Entry, Exercise, Level, Participant
from labcal.metrology.findings import finding, level
from labcal.metrology.options import Capability
from labcal.metrology.printing import beside, to_place_of
from labcal.metrology.remarks import remarks_on
from labcal.metrology.rounding import round_uncertainty, text
from labcal.metrology.schema import validate
from labcal.metrology.study_results import (
    EntryResult,
    IntercomparisonResult,
    LevelResult,
    LevelVerdict,
    ParticipantResult,
)
from labcal.metrology.uncertainty import K2_PROBABILITY, Combined, Term, combine
from labcal.text import gettext_noop

VERDICTS = ("satisfactory", "unsatisfactory", "not-performed", "outside-scope", "not-asked")


class ReferenceValue(NamedTuple):
    correction: Fraction
    combined: Combined

    def compare(self, correction: Decimal, U: Decimal | Fraction) -> tuple[float, bool, str]:
        """En, whether |En| ≤ 1, decided on exact squares, and En for print."""
        difference = Fraction(correction) - self.correction
        square = difference**2 / (Fraction(U) ** 2 + 4 * self.combined.variance)
        size = math.sqrt(square)
        if square > 1:
            size = max(size, math.nextafter(1, 2))
        En = -size if difference < 0 else size
        return En, square <= 1, beside(En, 1)


def calculate(source: Mapping[str, object]) -> IntercomparisonResult:
    exercise = validate(Exercise, source)
    references = {each.nominal: _reference(each) for each in exercise.levels}
    participants, remarks = [], []
    for index, participant in enumerate(exercise.participants):
        judged = _participant(exercise, participant, references)
        participants.append(judged)
        remarks += remarks_on(exercise, participant, judged["results"], f"participants.{index}")
    levels, findings = [], []
    for index, each in enumerate(exercise.levels):
        verdicts = [participant["verdicts"][index]["verdict"] for participant in participants]
        counts = {verdict.replace("-", "_"): verdicts.count(verdict) for verdict in VERDICTS}
        levels.append(_level(each, references[each.nominal], exercise.round_up, counts))
        if each.calibrations and len(each.calibrations) == 1:
            template = gettext_noop(
                "At %(level)s %(unit)s the pilot calibrated only once, so the drift is not known."
            )
            findings.append(
                finding("drift", f"levels.{index}", template, **level(each.nominal, exercise.unit))
            )
    return {
        "method": exercise.method,
        "unit": exercise.unit,
        "probability": K2_PROBABILITY,
        "common_from": float(exercise.lowest_common),
        "levels": levels,
        "participants": participants,
        "pilot_cmc_line": _cmc_line(exercise.pilot_cmc, [*references]),
        "remarks": remarks,
        "findings": findings,
    }


def _reference(level: Level) -> ReferenceValue:
    if assigned := level.assigned:
        label = gettext_noop("Assigned value")
        term = Term("assigned", label, Fraction(assigned.U) ** 2 / 4, assigned.correction)
        return ReferenceValue(Fraction(assigned.correction), combine([term]))
    calibrations = level.calibrations or []
    corrections = [each.correction for each in calibrations]
    mean, drift = series.mean(corrections), Fraction(max(corrections)) - Fraction(min(corrections))
    u_calibration = max(Fraction(each.U) / Fraction(each.k) for each in calibrations)
    terms = [
        Term("calibration", gettext_noop("Calibration by the pilot"), u_calibration**2, mean),
        Term("drift", gettext_noop("Drift of the travelling instrument"), drift**2 / 3, 0, "rectangular"),
    ]
    return ReferenceValue(mean, combine(terms))


def _level(level: Level, reference: ReferenceValue, round_up: bool, counts: dict[str, int]) -> LevelResult:
    U = level.assigned.U if level.assigned else reference.combined.rounded_U(up=round_up)
    printed = text(level.assigned.correction) if level.assigned else to_place_of(reference.correction, U)
    return {
        "nominal": float(level.nominal),
        "source": "assigned" if level.assigned else "pilot",
        "correction": float(reference.correction),
        **reference.combined.summary(),
        "reported": {"nominal": text(level.nominal), "correction": printed, "U": text(U)},
        "counts": counts,
    }


def _participant(
    exercise: Exercise, participant: Participant, references: dict[Decimal, ReferenceValue]
) -> ParticipantResult:
    cmc = participant.cmc
    results = {entry.nominal: _result(entry, references[entry.nominal], cmc) for entry in participant.results}
    verdicts: list[LevelVerdict] = []
    for nominal in references:
        verdict = (
            results[nominal]["verdict"] if nominal in results else exercise.absence(participant, nominal)
        )
        verdicts.append({"nominal": float(nominal), "verdict": verdict})
    return {
        "code": participant.code,
        "results": [*results.values()],
        "verdicts": verdicts,
        "satisfactory": all(result["satisfactory"] for result in results.values()) if results else None,
        "cmc_line": _cmc_line(cmc, [*references]),
    }


def _result(entry: Entry, reference: ReferenceValue, capability: Capability | None) -> EntryResult:
    En, satisfactory, printed = reference.compare(entry.correction, entry.U)
    # The scope goes by the nominal level, so that generating 511 for 500 does not leave it.
    in_scope = capability.covers(entry.nominal) if capability else None
    cmc = capability.at(entry.instrument) if capability and in_scope else None
    # In place of U, the CMC is as the laboratory would have stated it.
    stated = None if cmc is None else round_uncertainty(cmc)
    En_cmc, satisfactory_cmc, printed_cmc = (
        (None, None, None) if stated is None else reference.compare(entry.correction, stated)
    )
    figures = {
        name: getattr(entry, name) for name in ("nominal", "standard", "instrument", "correction", "U")
    }
    return {
        "nominal": float(entry.nominal),
        "standard": float(entry.standard),
        "instrument": float(entry.instrument),
        "correction": float(entry.correction),
        "U": float(entry.U),
        "En": En,
        "satisfactory": satisfactory,
        "verdict": "satisfactory" if satisfactory else "unsatisfactory",
        "in_scope": in_scope,
        "cmc": None if cmc is None else float(cmc),
        "En_cmc": En_cmc,
        "satisfactory_cmc": satisfactory_cmc,
        "reported": {
            **{name: text(value) for name, value in figures.items()},
            "En": printed,
            "cmc": None if stated is None else text(stated),
            "En_cmc": printed_cmc,
        },
    }


def _cmc_line(cmc: Capability | None, nominals: list[Decimal]) -> list[dict[str, float]]:
    """The two ends of a CMC's straight line, within the exercise's levels."""
    if cmc is None:
        return []
    low = min(nominals) if cmc.low is None else max(cmc.low, min(nominals))
    high = max(nominals) if cmc.high is None else min(cmc.high, max(nominals))
    return [{"level": float(end), "cmc": float(cmc.at(end))} for end in (low, high) if low <= high]
