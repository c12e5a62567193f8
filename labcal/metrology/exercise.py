"""The document of an intercomparison: its levels, and what each laboratory reported."""

from collections.abc import Hashable, Sequence
from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from labcal.metrology.errors import refusal
from labcal.metrology.options import Capability
from labcal.metrology.schema import (
    MAX_POINTS,
    CoverageFactor,
    Model,
    Name,
    NonNegative,
    Number,
    Positive,
    UnitName,
)
from labcal.metrology.series import EXACT
from labcal.text import gettext_noop

_OZONE_LEVELS = frozenset(map(Decimal, (50, 100, 250, 375, 500)))


class Result(Model):
    standard: Number
    instrument: Number
    U: Positive

    @property
    def correction(self) -> Decimal:
        """It keeps the last place of the finer of the two figures as typed."""
        return EXACT.subtract(self.standard, self.instrument)


class PilotCalibration(Result):
    k: CoverageFactor


class Assigned(Model):
    correction: Number
    U: Positive


class Level(Model):
    nominal: NonNegative
    assigned: Assigned | None = None
    calibrations: Annotated[list[PilotCalibration], Field(min_length=1, max_length=MAX_POINTS)] | None = None

    @model_validator(mode="after")
    def _has_one_reference(self) -> Self:
        if (self.assigned is None) == (self.calibrations is None):
            raise refusal(
                "assigned", gettext_noop("Give either an assigned value or the pilot's calibrations.")
            )
        return self


class Entry(Result):
    nominal: NonNegative


class Participant(Model):
    code: Name
    cmc: Capability | None = None
    results: list[Entry] = Field(max_length=MAX_POINTS)


class Exercise(Model):
    method: str
    unit: UnitName
    round_up: StrictBool = False
    nominal_tolerance: Positive | None = None
    # Below this level a laboratory is asked only for the lowest in its accredited range.
    common_from: NonNegative | None = None
    pilot_cmc: Capability | None = None
    levels: list[Level] = Field(min_length=1, max_length=MAX_POINTS)
    participants: list[Participant] = Field(max_length=MAX_POINTS)

    @property
    def lowest_common(self) -> Decimal:
        """Left out, it is that of the ozone protocol where the exercise has that protocol's levels."""
        if self.common_from is not None:
            return self.common_from
        is_ozone = (
            self.unit in ("nmol/mol", "ppb") and {level.nominal for level in self.levels} >= _OZONE_LEVELS
        )
        return min(_OZONE_LEVELS) if is_ozone else Decimal(0)

    def lowest_accredited(self, participant: Participant) -> Decimal | None:
        cmc = participant.cmc
        if cmc is None or cmc.low is None:
            return None
        return min((level.nominal for level in self.levels if cmc.covers(level.nominal)), default=None)

    def absence(self, participant: Participant, nominal: Decimal) -> str:
        """The verdict at a level for which the laboratory gave no result."""
        if participant.cmc and not participant.cmc.covers(nominal):
            return "outside-scope"
        is_asked = nominal >= self.lowest_common or nominal == self.lowest_accredited(participant)
        return "not-performed" if is_asked else "not-asked"

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        nominals = [level.nominal for level in self.levels]
        _refuse_repeats(nominals, "levels", "nominal")
        _refuse_repeats([each.code.strip().casefold() for each in self.participants], "participants", "code")
        for index, participant in enumerate(self.participants):
            where = f"participants.{index}.results"
            _refuse_repeats([entry.nominal for entry in participant.results], where, "nominal")
            for place, entry in enumerate(participant.results):
                if entry.nominal not in nominals:
                    raise refusal(
                        f"{where}.{place}.nominal", gettext_noop("This is not one of the exercise's levels.")
                    )
        return self


def _refuse_repeats(values: Sequence[Hashable], where: str, key: str) -> None:
    for index, value in enumerate(values):
        if value in values[:index]:
            raise refusal(f"{where}.{index}.{key}", gettext_noop("This appears more than once."))
