"""What a flow figure means: the actual flow, or the flow at stated conditions, q₀ = q·(p/p₀)·(T₀/T)."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, NamedTuple

from labcal.metrology import units
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, finding
from labcal.metrology.schema import Model, between
from labcal.metrology.stated import Stated
from labcal.metrology.uncertainty import Term
from labcal.text import gettext_noop

ZERO_CELSIUS = Fraction("273.15")
# In °C and hPa. The limits are narrow enough to refuse a figure in kelvins, °F, kPa or Pa.
BASIS_TEMPERATURES, BASIS_PRESSURES = ("0", "40"), ("900", "1100")
GAS_TEMPERATURES, GAS_PRESSURES = ("-50", "150"), ("300", "20000")


class Basis(NamedTuple):
    """Standard conditions in °C and hPa, or neither for actual flow. Where none is stated, code has None."""

    temperature: Decimal | None = None
    pressure: Decimal | None = None

    @property
    def is_actual(self) -> bool:
        return self.temperature is None


ACTUAL = Basis()


class OnBasis(Model):
    """The keys by which a document, or the standard in it, states its basis."""

    flow_basis: Literal["actual", "standard"] | None = None
    basis_temperature: Annotated[Decimal, between(*BASIS_TEMPERATURES)] | None = None
    basis_pressure: Annotated[Decimal, between(*BASIS_PRESSURES)] | None = None

    @property
    def basis(self) -> Basis | None:
        return None if self.flow_basis is None else Basis(self.basis_temperature, self.basis_pressure)

    def check_basis(self, unit: str | None) -> None:
        """`unit` is that of the flows which the basis is for."""
        if unit and self.flow_basis and units.kind(unit) != units.FLOW:
            raise refusal("flow_basis", gettext_noop("Only a flow has this. Leave it empty."))
        if unit and units.is_standard_flow(unit) and self.flow_basis != "standard":
            template = gettext_noop(
                "%(unit)s is flow at standard conditions, and makers differ on them. State the conditions."
            )
            raise refusal("flow_basis", template, unit=units.symbol(unit))
        for key in ("basis_temperature", "basis_pressure"):
            if self.flow_basis == "standard" and getattr(self, key) is None:
                raise refusal(key, gettext_noop("Standard conditions need their temperature and pressure."))
            if self.flow_basis != "standard" and getattr(self, key) is not None:
                raise refusal(key, gettext_noop("This goes only with flow at standard conditions."))


class GasTemperature(Stated):
    value: Annotated[Decimal, between(*GAS_TEMPERATURES)]

    def check(self) -> None:
        if self.U_percent is not None:
            raise refusal("U_percent", gettext_noop("Give the uncertainty of a temperature in °C."))
        super().check()


class GasPressure(Stated):
    value: Annotated[Decimal, between(*GAS_PRESSURES)]


class GasConditions(Model):
    """Of the gas in the meter that shows actual flow, in °C and in hPa absolute."""

    temperature: GasTemperature
    pressure: GasPressure


class Conversion(NamedTuple):
    """A flow on one basis, times `factor`, is the flow on another."""

    factor: Fraction = Fraction(1)
    gas: GasConditions | None = None
    # The power of the gas's p/T in the factor: 1 from actual flow, and −1 to it.
    power: int = 0

    def terms(self, converted: Fraction) -> list[Term]:
        """What the gas's pressure and temperature add to the uncertainty of a converted flow."""
        if self.gas is None:
            return []
        p, t = self.gas.pressure, self.gas.temperature
        return [
            Term(
                "gas-pressure",
                gettext_noop("Pressure of the gas, in hPa"),
                p.variance_at(p.value),
                p.value,
                p.distribution,
                self.power * converted / Fraction(p.value),
            ),
            Term(
                "gas-temperature",
                gettext_noop("Temperature of the gas, in °C"),
                t.variance_at(t.value),
                t.value,
                t.distribution,
                -self.power * converted / (Fraction(t.value) + ZERO_CELSIUS),
            ),
        ]


UNCONVERTED = Conversion()


def needs_gas_conditions(source: Basis | None, target: Basis | None) -> bool:
    return source is not None and target is not None and source.is_actual != target.is_actual


def conversion(
    source: Basis | None, target: Basis | None, gas: GasConditions | None = None, *, path: str = ""
) -> Conversion:
    """Nothing is converted where a basis is not stated. Missing `gas` conditions are refused at `path`.

    >>> gas = {"temperature": {"value": 21, "limit": 0.2}, "pressure": {"value": 940, "limit": 1}}
    >>> normal = Basis(Decimal(0), Decimal("1013.25"))
    >>> round(float(500 * conversion(ACTUAL, normal, GasConditions.model_validate(gas)).factor), 2)
    430.74
    """
    if source is None or target is None or source == target:
        return UNCONVERTED
    if not needs_gas_conditions(source, target):
        return Conversion(_density(source) / _density(target))
    if gas is None:
        template = gettext_noop(
            "One meter shows actual flow and the other flow at standard conditions. Converting between them "
            "needs the temperature and pressure of the gas, with their uncertainties."
        )
        raise refusal(path, template)
    actual = _density(Basis(gas.temperature.value, gas.pressure.value))
    if source.is_actual:
        return Conversion(actual / _density(target), gas, 1)
    return Conversion(_density(source) / actual, gas, -1)


def unstated_findings(of_standard: Basis | None, of_item: Basis | None) -> list[Finding]:
    if (of_standard is None) == (of_item is None):
        return []
    if of_item is None:
        template = gettext_noop(
            "The reference states its flow basis and the item does not, so nothing was converted. If their "
            "bases differ, the corrections include that difference."
        )
    else:
        template = gettext_noop(
            "The item states its flow basis and the reference does not, so nothing was converted. If their "
            "bases differ, the corrections are wrong by that difference."
        )
    return [finding("flow-basis", "flow_basis" if of_item is None else "standard.flow_basis", template)]


def _density(at: Basis) -> Fraction:
    """p/T, which the density of an ideal gas is proportional to."""
    assert at.pressure is not None and at.temperature is not None
    return Fraction(at.pressure) / (Fraction(at.temperature) + ZERO_CELSIUS)
