"""The co2-ndir calculation document."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import Field, PlainValidator, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from labcal.metrology import mass, units
from labcal.metrology.curve_choice import Choice
from labcal.metrology.dilution import Applied, Dilution, applied, is_dilution
from labcal.metrology.environment import Conditions
from labcal.metrology.errors import refusal
from labcal.metrology.ndir_adjustment import Adjustment
from labcal.metrology.options import CalibrationOptions
from labcal.metrology.point import resolution_for
from labcal.metrology.results import NoReading
from labcal.metrology.schema import MAX_POINTS, Model, Positive, Readings, Records, unit_of, validate
from labcal.metrology.stated import Reference
from labcal.text import gettext_noop

MAX_DAYS = 100


class Cylinder(Reference):
    resolution: Positive | None = None  # Of the analyser at this level, in the unit of the readings.


class DilutedLevel(Dilution):
    resolution: Positive | None = None


def _gas(value: object) -> Cylinder | DilutedLevel:
    return validate(DilutedLevel, value) if is_dilution(value) else validate(Cylinder, value)


def _or_no_reading(value: object, as_readings: ValidatorFunctionWrapHandler) -> object:
    return value if value in get_args(NoReading) else as_readings(value)


class Day(Model):
    # In place of its readings, a series may be one of the words of NoReading.
    series: list[Annotated[Readings, WrapValidator(_or_no_reading)]] = Field(max_length=MAX_POINTS)
    zeros: Records | None = None
    drift_series: Records | None = None
    conditions: Conditions | None = None
    adjustment: Adjustment | None = None


class Level(NamedTuple):
    cylinder: Applied
    resolution: Decimal


class PlacedLevel(Level):
    """Still a pair, with its place among the document's references and why it has no reading, if so."""

    place: int = 0
    no_reading: NoReading | None = None


class Document(CalibrationOptions):
    unit: Annotated[str, unit_of(*mass.CONCENTRATIONS)]
    reading_unit: Annotated[str, unit_of(*mass.CONCENTRATIONS, units.SIGNAL)] | None = None
    resolution: Positive | None = None
    full_scale: Positive | None = None
    drift_limit_percent: Positive | None = None
    cv_target_percent: Positive | None = None
    linearity_criterion: Literal["r", "coefficient"] = "r"
    reference_term: Literal["equation-30", "doubled"] = "equation-30"
    resolution_as: Literal["full-width", "half-width"] = "full-width"
    curve: Choice | None = None
    zero_gas: Reference | None = None
    references: list[Annotated[Cylinder | DilutedLevel, PlainValidator(_gas)]] = Field(
        min_length=2, max_length=MAX_POINTS
    )
    days: list[Day] = Field(min_length=1, max_length=MAX_DAYS)

    @property
    def indication_unit(self) -> str:
        return self.reading_unit or self.unit

    @property
    def is_signal(self) -> bool:
        return units.kind(self.indication_unit) == units.SIGNAL

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for index, day in enumerate(self.days):
            if len(day.series) != len(self.references):
                template = gettext_noop("Give one series for each of the %(n)s reference gases.")
                raise refusal(f"days.{index}.series", template, n=len(self.references))
        if self.tolerance and self.is_signal:
            template = gettext_noop("A raw signal has no direct correction to compare with a tolerance.")
            raise refusal("tolerance", template)
        if not self.is_signal:
            units.convert(Fraction(1), self.indication_unit, self.unit, path="reading_unit")
        if self.range_top is None and self.full_scale and not self.is_signal:
            self.range_top = units.convert(self.full_scale, self.indication_unit, self.unit)
        if self.drift_limit_percent and not self.full_scale:
            raise refusal(
                "full_scale", gettext_noop("The drift limit is a percentage of full scale: give that too.")
            )
        return self

    @property
    def drift_limit(self) -> Fraction | None:
        if self.drift_limit_percent and self.full_scale:
            return Fraction(self.drift_limit_percent) * Fraction(self.full_scale) / 100
        return None

    def _no_reading(self, index: int) -> NoReading | None:
        """One day without a reading settles the level. No response is the graver, and is said first."""
        words = [day.series[index] for day in self.days if isinstance(day.series[index], str)]
        return next((why for why in reversed(get_args(NoReading)) if why in words), None)

    def every_level(self) -> list[PlacedLevel]:
        levels = []
        for index, cylinder in enumerate(self.references):
            level = PlacedLevel(
                applied(cylinder, self.unit, f"references.{index}", self.mass_basis),
                resolution_for(cylinder.resolution, self.resolution, f"references.{index}"),
            )
            level.place, level.no_reading = index, self._no_reading(index)
            levels.append(level)
        return levels

    def levels(self) -> list[PlacedLevel]:
        """Those that were read on every day. Only they enter the line."""
        levels = [level for level in self.every_level() if not level.no_reading]
        if len({level.cylinder.value for level in levels}) < 2:
            if len(levels) < len(self.references):
                template = gettext_noop(
                    "Fewer than two levels have readings, so there is no line. Say in the set-up that the "
                    "analyser cannot be calibrated."
                )
                raise refusal("days", template)
            raise refusal("references", gettext_noop("A line needs at least two different reference values."))
        return levels
