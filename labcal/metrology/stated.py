"""Uncertainties as people state them: on a reference's certificate, or as a budget component."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import model_validator

from labcal.metrology import units
from labcal.metrology.errors import dotted, refusal
from labcal.metrology.rounding import Real
from labcal.metrology.schema import CoverageFactor, Model, Name, NonNegative, Number, UnitName, between
from labcal.metrology.series import EXACT
from labcal.metrology.uncertainty import DIVISORS, Term
from labcal.text import gettext_noop

K_REQUIRED = gettext_noop("Give the coverage factor k of this expanded uncertainty.")
_K_UNUSED = gettext_noop("A coverage factor goes only with an expanded uncertainty U.")


def linear_sum(absolute: Decimal | None, percent: Decimal | None, at: Real) -> Fraction:
    """As in "2.5 % + 2.3 nmol/mol"."""
    if not percent:
        return Fraction(absolute or 0)
    return Fraction(absolute or 0) + Fraction(percent.scaleb(-2, EXACT)) * abs(Fraction(at))


def _variance(size: Real, k: Real = 1, divisor: int = 1) -> Fraction:
    """(size/k)²/divisor."""
    (numerator, scale), (k_numerator, k_scale) = size.as_integer_ratio(), k.as_integer_ratio()
    return Fraction((numerator * k_scale) ** 2, (scale * k_numerator) ** 2 * divisor)


class Stated(Model):
    """{U, k}, {U_percent, k}, both, or {limit}."""

    U: NonNegative | None = None
    U_percent: NonNegative | None = None
    k: CoverageFactor | None = None
    limit: NonNegative | None = None

    @model_validator(mode="after")
    def _validate(self) -> Self:
        self.check()
        return self

    @property
    def is_expanded(self) -> bool:
        return self.U is not None or self.U_percent is not None

    @property
    def is_only_relative(self) -> bool:
        return self.U_percent is not None and not self.U

    def check(self) -> None:
        if self.is_expanded == (self.limit is not None):
            raise refusal(
                "limit" if self.is_expanded else "U",
                gettext_noop("State the uncertainty either as U or U_percent with k, or as a limit."),
            )
        if self.is_expanded != (self.k is not None):
            raise refusal("k", K_REQUIRED if self.is_expanded else _K_UNUSED)

    @property
    def distribution(self) -> str:
        return "normal" if self.limit is None else "rectangular"

    def variance_at(self, value: Real) -> Fraction:
        if self.k is None:
            return _variance(self.limit or 0, divisor=DIVISORS["rectangular"])
        return _variance(linear_sum(self.U, self.U_percent, value), self.k)


class Reference(Stated):
    """A certified value. Without a `unit` it is in the document's."""

    value: NonNegative
    unit: UnitName | None = None

    def in_unit(self, unit: str, path: str) -> Self:
        if self.unit is None:
            return self
        converted = {
            key: units.convert(amount, self.unit, unit, path=dotted(path, "unit"))
            for key, amount in (("value", self.value), ("U", self.U), ("limit", self.limit))
            if amount is not None
        }
        return self.model_copy(update={**converted, "unit": None})

    def term(self) -> Term:
        label = gettext_noop("Certified value of the reference")
        return Term("reference", label, self.variance_at(self.value), self.value, self.distribution)


class Component(Model):
    """A budget term in one of three forms: u; U with k; or a limit with its distribution."""

    name: Name
    u: NonNegative | None = None
    U: NonNegative | None = None
    k: CoverageFactor | None = None
    limit: NonNegative | None = None
    distribution: Literal["normal", "rectangular", "triangular", "arcsine"] | None = None
    sensitivity: Number = Decimal(1)
    dof: Annotated[Decimal, between("1")] | None = None

    def forms(self) -> tuple[bool, bool, bool]:
        return self.u is not None, self.U is not None, self.limit is not None

    def size_at(self, reference: Real) -> Real:
        return self.u or self.U or self.limit or 0

    @model_validator(mode="after")
    def _validate(self) -> Self:
        standard, expanded, limit = self.forms()
        if standard + expanded + limit != 1:
            raise refusal("u", gettext_noop("Give exactly one of: u, U with k, or limit."))
        if expanded != (self.k is not None):
            raise refusal("k", K_REQUIRED if expanded else _K_UNUSED)
        if self.distribution is None:
            self.distribution = "rectangular" if limit else "normal"
        elif limit and self.distribution == "normal":
            template = gettext_noop("A normal distribution has no limit. Give u, or U with k.")
            raise refusal("distribution", template)
        return self

    def term(self, key: str, reference: Real = 0) -> Term:
        distribution = self.distribution or "normal"
        divisor = DIVISORS[distribution] if self.forms()[2] else 1
        variance = _variance(self.size_at(reference), self.k or 1, divisor)
        return Term(key, self.name, variance, 0, distribution, self.sensitivity, self.dof)


class ExtraTerm(Component):
    """A lab's own term. Each form has a twin in percent of the reference, and the two add linearly."""

    u_percent: NonNegative | None = None
    U_percent: NonNegative | None = None
    limit_percent: NonNegative | None = None

    def forms(self) -> tuple[bool, bool, bool]:
        standard, expanded, limit = super().forms()
        return (
            standard or self.u_percent is not None,
            expanded or self.U_percent is not None,
            limit or self.limit_percent is not None,
        )

    def size_at(self, reference: Real) -> Real:
        percent = self.u_percent or self.U_percent or self.limit_percent
        return linear_sum(self.u or self.U or self.limit, percent, reference)
