"""The keys that documents share: coverage for every budget, and the options of every calibration."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from labcal.metrology import mass
from labcal.metrology.environment import Conditions
from labcal.metrology.errors import refusal
from labcal.metrology.limits import Limits
from labcal.metrology.mass import MassBasis
from labcal.metrology.results import Echo, Header
from labcal.metrology.rounding import Real
from labcal.metrology.schema import (
    MAX_POINTS,
    Model,
    NonNegative,
    Number,
    Positive,
    UnitName,
    between,
    validate,
)
from labcal.metrology.stated import ExtraTerm, linear_sum
from labcal.metrology.uncertainty import K2_PROBABILITY, Combined, Term, combine, k_instead_of_2
from labcal.text import gettext_noop

MAX_EXTRA_TERMS = 50


class Allowance(Model):
    """An absolute part plus a percentage of the reference."""

    absolute: NonNegative | None = None
    percent: NonNegative | None = None

    @model_validator(mode="after")
    def _has_a_part(self) -> Self:
        if self.absolute is None and self.percent is None:
            raise refusal("", gettext_noop("Give an absolute value, a percentage, or both."))
        return self

    def at(self, reference: Real) -> Fraction:
        return linear_sum(self.absolute, self.percent, reference)


class Tolerance(Allowance):
    """The limit T: up to three parts, added or whichever is greater."""

    percent_of_range: NonNegative | None = None
    range: Positive | None = None  # The span that `percent_of_range` is of.
    combine: Literal["sum", "greater"] = "sum"

    @model_validator(mode="after")
    def _has_a_part(self) -> Self:
        if self.percent_of_range is not None and self.range is None:
            raise refusal("range", gettext_noop("A percentage of the range needs the span of that range."))
        if self.absolute is None and self.percent is None and self.percent_of_range is None:
            raise refusal("", gettext_noop("Give an absolute value, a percentage, or both."))
        return self

    def at(self, reference: Real) -> Fraction:
        parts = (
            Fraction(self.absolute or 0),
            linear_sum(None, self.percent, reference),
            linear_sum(None, self.percent_of_range, self.range or 0),
        )
        return max(parts) if self.combine == "greater" else sum(parts, Fraction(0))


class Capability(Allowance):
    """One range of the accredited scope, ends included. An end that is left out is open."""

    low: Number | None = Field(None, alias="from")
    high: Number | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.low is not None and self.high is not None and self.high < self.low:
            raise refusal("to", gettext_noop("The end of the range is below its start."))
        return self

    def covers(self, reference: Fraction | Decimal) -> bool:
        return (self.low is None or self.low <= reference) and (self.high is None or reference <= self.high)


def _one_or_many(value: object, validate_list: ValidatorFunctionWrapHandler) -> object:
    return validate_list(value) if isinstance(value, list | tuple) else [validate(Capability, value)]


Scope = Annotated[list[Capability], Field(max_length=MAX_POINTS), WrapValidator(_one_or_many)]


class CoverageOptions(Model):
    method: str
    coverage: Literal["k2", "auto", "student"] = "k2"
    probability: Annotated[Decimal, between("0.5", "0.9999")] | None = None
    round_up: StrictBool = False

    @property
    def coverage_probability(self) -> float:
        """`k2` and `auto` stand for 95.45 %, whatever `probability` says."""
        if self.coverage != "student" or self.probability is None:
            return K2_PROBABILITY
        return float(self.probability)

    def combine(self, terms: Sequence[Term]) -> Combined:
        combined = combine(terms, self.coverage_probability if self.coverage == "student" else None)
        if self.coverage == "auto" and (k := k_instead_of_2(combined.dof)):
            return combined._replace(k=k)
        return combined

    def echo(self, unit: str | None) -> Echo:
        """The keys that every result starts with."""
        probability = self.coverage_probability
        return {"method": self.method, "unit": unit, "coverage": self.coverage, "probability": probability}


class CalibrationOptions(CoverageOptions):
    unit: UnitName
    cmc: Scope | None = None
    tolerance: Tolerance | None = None
    decision_rule: Literal["simple", "guarded", "non-binary"] = "simple"
    extra_terms: list[ExtraTerm] = Field(default_factory=list, max_length=MAX_EXTRA_TERMS)
    conditions: Conditions | None = None
    range_top: Positive | None = None
    limits: Limits = Field(default_factory=Limits)
    mass_basis: MassBasis | None = None
    correct: Annotated[list[Number], Field(max_length=MAX_POINTS)] | None = None

    def header(self) -> Header:
        header: Header = {
            "method": self.method,
            "unit": self.unit,
            "coverage": self.coverage,
            "probability": self.coverage_probability,
            "decision_rule": self.decision_rule if self.tolerance else None,
        }
        if self.mass_basis:
            header["mass_basis"] = self.mass_basis.as_result()
        return header

    def scale_from(self, unit: str, path: str = "") -> Fraction:
        """What one `unit` is in the document's, through the mass basis where that takes one."""
        return mass.scale(unit, self.unit, self.mass_basis, path)

    def extra_terms_at(self, reference: Real) -> list[Term]:
        return [extra.term(f"extra-{index}", reference) for index, extra in enumerate(self.extra_terms)]

    def cmc_at(self, reference: Fraction | Decimal) -> Fraction | None:
        """None outside the scope. Where ranges meet, the larger capability holds."""
        return max((part.at(reference) for part in self.cmc or () if part.covers(reference)), default=None)
