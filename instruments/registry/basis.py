"""What an indication means besides its unit: a flow's conditions, a mass factor, ozone's coefficient.

A channel and a reference instrument's certificate state these under the same names. What is left empty is
not stated, and is never assumed.
"""

from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from labcal.metrology import mass, units
from labcal.metrology.flow_basis import ACTUAL, Basis
from labcal.metrology.mass import MassBasis
from labcal.ui.figures import figure, unit_symbol

# The values of a record, stored or pinned.
Stated = Mapping[str, object]

FIELDS = (
    "flow_basis",
    "mass_conditions",
    "basis_temperature",
    "basis_pressure",
    "molar_mass",
    "mass_factor",
    "ozone_coefficient",
)


class FlowBasis(models.TextChoices):
    ACTUAL = "actual", _("Actual flow")
    STANDARD = "standard", _("Flow at standard conditions")


class MassConditions(models.TextChoices):
    EUROPEAN = "european", _("European: 20 °C, 1013 hPa")
    US = "us", _("US: 25 °C, 1013.25 hPa")
    OWN = "own", _("Its own conditions")


class OzoneCoefficient(models.TextChoices):
    """In atm⁻¹·cm⁻¹. Spelt out, because a label that is a bare figure would not follow the decimal mark."""

    FORMER = "308", _("308 atm⁻¹·cm⁻¹")
    PRESENT = "304.39", _("304.39 atm⁻¹·cm⁻¹")


USUAL_CONDITIONS = {
    MassConditions.EUROPEAN.value: Basis(Decimal(20), Decimal(1013)),
    MassConditions.US.value: Basis(Decimal(25), Decimal("1013.25")),
}


class MassScale(NamedTuple):
    """How a channel in µg/m³ or mg/m³ relates to amount fraction."""

    conditions: Basis | None
    molar_mass: Decimal | None
    # The analyser's own rounded factor, which comes before the computed one.
    rounded: Decimal | None

    @property
    def computed(self) -> Fraction | None:
        return self._replace(rounded=None).factor if self.molar_mass and self.conditions else None

    @property
    def factor(self) -> Fraction:
        """µg/m³ for each nmol/mol, which is also mg/m³ for each µmol/mol."""
        return _mass_basis(self).ratio

    @property
    def printed_factor(self) -> str:
        return _mass_basis(self).as_result()["reported"]["factor"]

    def document(self) -> dict[str, str]:
        """The `mass_basis` of a calculation document, which is in K and kPa."""
        if self.rounded:
            return {"factor": format(self.rounded, "f")}
        temperature, pressure = self.conditions or ACTUAL
        assert temperature is not None and pressure is not None
        kelvins, kilopascals = temperature + Decimal("273.15"), pressure.scaleb(-1)
        stated = {"molar_mass": self.molar_mass, "temperature": kelvins, "pressure": kilopascals}
        return {name: format(value, "f") for name, value in stated.items()}


def _mass_basis(scale: MassScale) -> MassBasis:
    return MassBasis.model_validate(scale.document())


def _number(stated: Stated, name: str) -> Decimal | None:
    return None if stated.get(name) in (None, "") else Decimal(str(stated[name]))


def _own_conditions(stated: Stated) -> Basis:
    return Basis(_number(stated, "basis_temperature"), _number(stated, "basis_pressure"))


def flow_basis(stated: Stated) -> Basis | None:
    return _own_conditions(stated) if stated.get("flow_basis") else None


def flow_keys(stated: Stated) -> dict[str, str]:
    """The keys that state the basis in a calculation document or a standard's values."""
    names = ("flow_basis", "basis_temperature", "basis_pressure") if stated.get("flow_basis") else ()
    return {name: str(stated[name]) for name in names if stated.get(name) is not None}


def mass_scale(stated: Stated) -> MassScale | None:
    """None for a channel that is not in a mass unit."""
    named = str(stated.get("mass_conditions") or "")
    conditions = _own_conditions(stated) if named == MassConditions.OWN else USUAL_CONDITIONS.get(named)
    scale = MassScale(conditions, _number(stated, "molar_mass"), _number(stated, "mass_factor"))
    return scale if scale.rounded or (scale.molar_mass and conditions) else None


def crosses(source: str, target: str, stated: Stated) -> bool:
    """Whether one unit is an amount fraction and the other a mass concentration, and `stated` links them."""
    return mass.crosses(source, target) and mass_scale(stated) is not None


def convert(amount: Decimal, source: str, target: str, stated: Stated, digits: int = 15) -> Decimal:
    """As `units.convert`, and through the mass factor of `stated` to so many significant digits."""
    scale = mass_scale(stated)
    if scale is None or not crosses(source, target, stated):
        return units.convert(amount, source, target)
    exact = Fraction(amount) * mass.scale(source, target, _mass_basis(scale))
    return Context(prec=digits).divide(exact.numerator, exact.denominator)


def ozone_coefficient(stated: Stated) -> str:
    return str(stated.get("ozone_coefficient") or "")


def meaning(stated: Stated) -> tuple[object, ...]:
    """Equal for two records whose figures can be compared as they stand."""
    scale = mass_scale(stated)
    return flow_basis(stated), scale and scale.factor, ozone_coefficient(stated)


def conditions_in_words(conditions: Basis) -> str:
    names = {"temperature": figure(conditions.temperature), "pressure": figure(conditions.pressure)}
    return _("%(temperature)s °C and %(pressure)s hPa") % names


def flow_in_words(basis: Basis) -> str:
    """A phrase, to go inside a sentence."""
    if basis.is_actual:
        return str(_("actual flow"))
    return _("flow at %(conditions)s") % {"conditions": conditions_in_words(basis)}


def coefficient_in_words(coefficient: str) -> str:
    return f"{figure(coefficient)} atm⁻¹·cm⁻¹"


def factor_in_words(scale: MassScale, unit: str) -> str:
    """Such as "1 nmol/mol = 2.66 µg/m³"."""
    fraction = "umol/mol" if unit == "mg/m3" else "nmol/mol"
    return f"1 {unit_symbol(fraction)} = {figure(scale.printed_factor)} {unit_symbol(unit)}"


def in_words(stated: Stated) -> str:
    """One line for a register or a list of standards. Empty where nothing is stated."""
    said = []
    if basis := flow_basis(stated):
        said.append(flow_in_words(basis))
    if scale := mass_scale(stated):
        said.append(factor_in_words(scale, str(stated["unit"])))
        said += [conditions_in_words(scale.conditions)] if scale.conditions else []
    if coefficient := ozone_coefficient(stated):
        said.append(_("absorption coefficient %(value)s") % {"value": coefficient_in_words(coefficient)})
    line = "; ".join(said)
    return line[:1].upper() + line[1:]
