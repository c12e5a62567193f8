"""The gas applied at a point: a certified value, or a cylinder diluted by two flows (ISO 6145-7)."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, NamedTuple

from pydantic import PlainValidator

from labcal.metrology import mass, units
from labcal.metrology.errors import dotted, refusal
from labcal.metrology.findings import Finding
from labcal.metrology.mass import MassBasis
from labcal.metrology.results import DilutionResult
from labcal.metrology.rounding import figure
from labcal.metrology.schema import Model, NonNegative, Positive, UnitName, between, unit_of, validate
from labcal.metrology.standard import Comparison, Standard, StandardInUse
from labcal.metrology.stated import Reference, Stated, linear_sum
from labcal.metrology.uncertainty import DIVISORS, Term, combine
from labcal.text import gettext_noop

CORRELATED = gettext_noop(
    "Diluted levels share their parent and flows, and this ISO 6143 fit takes its points as independent. "
    "Choose ordinary least squares, or use separate cylinders."
)
_RECTANGLE = DIVISORS["rectangular"]
_FLOW_DIGITS = 5


class Applied(NamedTuple):
    """A reference in the unit of the results. A Decimal value is a certified one, and a Fraction computed."""

    value: Decimal | Fraction
    terms: list[Term]
    is_only_relative: bool = False
    dilution: DilutionResult | None = None
    findings: tuple[Finding, ...] = ()
    # A cylinder as it is stated, where its unit converts by a factor alone.
    certified: Reference | None = None

    @property
    def U(self) -> Decimal | None:
        return self.certified.U if self.certified else None

    @property
    def U_percent(self) -> Decimal | None:
        return self.certified.U_percent if self.certified else None

    @property
    def k(self) -> Decimal | None:
        return self.certified.k if self.certified else None

    @property
    def limit(self) -> Decimal | None:
        return self.certified.limit if self.certified else None

    def term(self) -> Term:
        """All its terms as one."""
        if len(self.terms) == 1:
            return self.terms[0]
        return Term("reference", gettext_noop("Diluted gas"), combine(self.terms).variance, self.value)

    def value_in(self, own: str, unit: str) -> Decimal | Fraction:
        """From its `own` unit. A certified value stays a Decimal, with its digits."""
        if isinstance(self.value, Decimal):
            return units.convert(self.value, own, unit)
        return self.value * units.convert(Fraction(1), own, unit)

    def weighted(self, weight: Fraction | int) -> list[Term]:
        return [term._replace(sensitivity=Fraction(term.sensitivity) * weight) for term in self.terms]


class _Delivered(NamedTuple):
    """A flow as corrected, in its own unit."""

    value: Fraction
    calibration: Term
    drift_variance: Fraction
    findings: list[Finding]


class Flow(Stated):
    """A flow with its stated uncertainty; or the indication of a `controller`, with its certificate."""

    value: Positive
    unit: Annotated[str, unit_of(units.FLOW)]
    drift_percent: NonNegative | None = None
    controller: Standard | None = None

    def check(self) -> None:
        if self.controller is None:
            super().check()
        elif any(one is not None for one in (self.U, self.U_percent, self.k, self.limit, self.drift_percent)):
            raise refusal(
                "controller", gettext_noop("Give the flow’s uncertainty or its controller, not both.")
            )

    def delivered(self, path: str) -> _Delivered:
        if self.controller is None:
            own = Term("", "", self.variance_at(self.value), self.value, self.distribution)
            drift = linear_sum(None, self.drift_percent, self.value)
            return _Delivered(Fraction(self.value), own, drift**2 / _RECTANGLE, [])
        units.convert(
            Fraction(1), self.controller.unit or self.unit, self.unit, path=f"{path}.controller.unit"
        )
        meter = StandardInUse(Comparison(method="", unit=self.unit, standard=self.controller))
        measured = meter.measure([self.value], path)
        if measured.reference <= 0:
            raise refusal(f"{path}.value", gettext_noop("With its correction, this flow is not above zero."))
        calibration, drifted = meter.terms(measured, measured.reference)[:2]
        return _Delivered(measured.reference, calibration, Fraction(drifted.variance), measured.findings)


class Impurity(Model):
    """The most of the gas that the diluent holds. It is not corrected for."""

    limit: NonNegative
    unit: UnitName | None = None


class Dilution(Model):
    parent: Reference
    gas_flow: Flow
    diluent_flow: Flow
    impurity: Impurity | None = None
    flow_correlation: Annotated[Decimal, between("-1", "1")] = Decimal(0)


def is_dilution(value: object) -> bool:
    return isinstance(value, Mapping) and not {"parent", "gas_flow", "diluent_flow"}.isdisjoint(value)


def gas_source(value: object) -> Reference | Dilution:
    return validate(Dilution, value) if is_dilution(value) else validate(Reference, value)


Source = Annotated[Reference | Dilution, PlainValidator(gas_source)]


def applied(source: Reference | Dilution, unit: str, path: str, basis: MassBasis | None = None) -> Applied:
    if isinstance(source, Dilution):
        return _diluted(source, unit, path, basis)
    if source.unit is None or not mass.crosses(source.unit, unit):
        certified = source.in_unit(unit, path)
        return Applied(certified.value, [certified.term()], certified.is_only_relative, certified=certified)
    scale, own = mass.scale(source.unit, unit, basis), source.term()
    value = Fraction(source.value) * scale or Decimal(0)
    term = own._replace(variance=Fraction(own.variance) * scale**2, estimate=value)
    return Applied(value, [term], source.is_only_relative)


def _diluted(dilution: Dilution, unit: str, path: str, basis: MassBasis | None) -> Applied:
    parent = applied(dilution.parent, unit, dotted(path, "parent"), basis)
    first, second = dilution.gas_flow.controller, dilution.diluent_flow.controller
    if first and second and first.basis != second.basis:
        template = gettext_noop("Both flows of a dilution must be on one basis.")
        raise refusal(dotted(path, "diluent_flow", "controller", "flow_basis"), template)
    gas = dilution.gas_flow.delivered(dotted(path, "gas_flow"))
    diluent = dilution.diluent_flow.delivered(dotted(path, "diluent_flow"))
    beside_gas = units.convert(diluent.value, dilution.diluent_flow.unit, dilution.gas_flow.unit)
    share = gas.value / (gas.value + beside_gas)
    label = gettext_noop("Certified value of the parent cylinder")
    terms = [parent.term()._replace(term="parent", label=label, sensitivity=share)]
    lever = Fraction(parent.value) * share * (1 - share)
    terms += _flow_terms(gas, diluent, lever, Fraction(dilution.flow_correlation))
    if impurity := dilution.impurity:
        scale = mass.scale(impurity.unit or unit, unit, basis, dotted(path, "impurity", "unit"))
        variance = (Fraction(impurity.limit) * scale) ** 2 / _RECTANGLE
        label = gettext_noop("Impurity of the diluent")
        terms.append(Term("impurity", label, variance, 0, "rectangular", 1 - share))
    result: DilutionResult = {
        "fraction": float(share),
        "gas_flow": float(gas.value),
        "diluent_flow": float(diluent.value),
        "reported": {
            "gas_flow": figure(gas.value, _FLOW_DIGITS),
            "diluent_flow": figure(diluent.value, _FLOW_DIGITS),
        },
    }
    return Applied(share * Fraction(parent.value), terms, False, result, (*gas.findings, *diluent.findings))


def _flow_terms(gas: _Delivered, diluent: _Delivered, lever: Fraction, r: Fraction) -> list[Term]:
    """Independent terms, so that shares add up and the Monte Carlo check draws them as it does any others.

    w² + w_d² − 2·r·w·w_d is (1 − |r|)·(w² + w_d²), each flow's own part, plus |r|·(w ∓ w_d)², the shared one.
    """
    own = (
        (gettext_noop("Gas flow, the part not shared"), gettext_noop("Diluent flow, the part not shared"))
        if r
        else (gettext_noop("Gas flow"), gettext_noop("Diluent flow"))
    )
    drifts = gettext_noop("Drift of the gas flow"), gettext_noop("Drift of the diluent flow")
    terms, relative = [], []
    for name, flow, sign, label, drift in zip(
        ("gas-flow", "diluent-flow"), (gas, diluent), (1, -1), own, drifts, strict=True
    ):
        variance, sensitivity = Fraction(flow.calibration.variance), sign * lever / flow.value
        shape = flow.calibration.distribution
        terms.append(Term(name, label, (1 - abs(r)) * variance, flow.value, shape, sensitivity))
        if flow.drift_variance:
            terms.append(Term(f"{name}-drift", drift, flow.drift_variance, 0, "rectangular", sensitivity))
        relative.append(float(variance / flow.value**2) ** 0.5)
    if r:
        shared = relative[0] - relative[1] if r > 0 else relative[0] + relative[1]
        label = gettext_noop("Both flows, the shared part (relative)")
        terms.append(Term("flow-correlation", label, abs(r) * Fraction(shared) ** 2, 0, "normal", lever))
    return terms
