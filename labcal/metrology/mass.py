"""Mass concentration from an amount fraction, which takes a stated basis."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from pydantic import model_validator

from labcal.metrology import units
from labcal.metrology.errors import refusal
from labcal.metrology.results import MassBasisResult
from labcal.metrology.rounding import figure, text
from labcal.metrology.schema import REQUIRED, Model, Positive, between
from labcal.text import gettext_noop

GAS_CONSTANT = Fraction("8.314462618")  # J/(mol·K)
CONCENTRATIONS = (units.AMOUNT_FRACTION, units.MASS_CONCENTRATION)
_CONDITIONS = ("molar_mass", "temperature", "pressure")


class MassBasis(Model):
    """A molar mass in g/mol with K and kPa; or the rounded factor that an analyser uses."""

    molar_mass: Positive | None = None
    # The bounds catch a temperature in °C and a pressure in hPa.
    temperature: Annotated[Decimal, between("150", "1500")] | None = None
    pressure: Annotated[Decimal, between("10", "500")] | None = None
    factor: Positive | None = None

    @model_validator(mode="after")
    def _is_one_form(self) -> Self:
        missing = [name for name in _CONDITIONS if getattr(self, name) is None]
        if (self.factor is None) == (len(missing) == len(_CONDITIONS)):
            template = gettext_noop("Give either the factor, or the molar mass, temperature and pressure.")
            raise refusal("factor", template)
        if self.factor is None and missing:
            raise refusal(missing[0], REQUIRED)
        return self

    @property
    def ratio(self) -> Fraction:
        """µg/m³ for each nmol/mol, which is also mg/m³ for each µmol/mol."""
        if self.molar_mass and self.temperature and self.pressure:
            molar_volume = GAS_CONSTANT * Fraction(self.temperature) / Fraction(self.pressure)
            return Fraction(self.molar_mass) / molar_volume
        return Fraction(self.factor or 0)

    def as_result(self) -> MassBasisResult:
        return {
            "factor": float(self.ratio),
            "molar_mass": None if self.molar_mass is None else float(self.molar_mass),
            "temperature": None if self.temperature is None else float(self.temperature),
            "pressure": None if self.pressure is None else float(self.pressure),
            "reported": {"factor": text(self.factor) if self.factor else figure(self.ratio, 5)},
        }


def crosses(source: str, target: str) -> bool:
    """Whether one is an amount fraction and the other a mass concentration."""
    return {units.kind(source), units.kind(target)} == set(CONCENTRATIONS)


def scale(source: str, target: str, basis: MassBasis | None, path: str = "") -> Fraction:
    """What one `source` is in `target`. Any other mix of kinds is refused at `path`."""
    one = Fraction(1)
    if not crosses(source, target):
        return units.convert(one, source, target, path=path)
    if basis is None:
        template = gettext_noop(
            "%(source)s converts to %(target)s only with a mass basis: a factor, or the molar mass, "
            "temperature and pressure."
        )
        raise refusal("mass_basis", template, source=units.symbol(source), target=units.symbol(target))
    if units.kind(source) == units.AMOUNT_FRACTION:
        return units.convert(one, source, "nmol/mol") * basis.ratio * units.convert(one, "ug/m3", target)
    return units.convert(one, source, "ug/m3") / basis.ratio * units.convert(one, "nmol/mol", target)
