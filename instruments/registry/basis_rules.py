"""The basis that a channel must state for its unit and gas, and what it cannot state."""

from decimal import Decimal
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry import basis
from instruments.registry.basis import MassConditions
from instruments.registry.models import ChannelBase
from labcal.metrology import units
from labcal.metrology.errors import InputError
from labcal.metrology.flow_basis import OnBasis
from labcal.metrology.rounding import figure as to_digits
from labcal.metrology.schema import validate
from labcal.ui.figures import figure, say

# In g/mol, from the conventional atomic weights. NOx is expressed as NO₂.
MOLAR_MASSES = {
    "SO2": "64.064",
    "NO": "30.006",
    "NO2": "46.006",
    "NOx": "46.006",
    "O3": "47.998",
    "CO": "28.010",
    "CO2": "44.010",
    "N2O": "44.013",
    "H2S": "34.081",
    "NH3": "17.031",
    "CH4": "16.043",
    "C3H8": "44.097",
    "HCl": "36.461",
    "HCN": "27.026",
    "Cl2": "70.906",
    "Benzene": "78.114",
    "Toluene": "92.141",
    "Isobutylene": "56.108",
    "Formaldehyde": "30.026",
}
# A factor rounded to two decimals is nearer than this to its value, and one for other conditions is not.
_ROUNDING = Fraction("0.008")
# The molar volume, in l/mol, of any conditions that a maker may have taken.
_MOLAR_VOLUMES = (22, 26)
_OF_MASS = ("mass_conditions", "molar_mass", "mass_factor")


def check(channel: ChannelBase) -> None:
    """After `full_clean`. It fills in the molar mass of a known gas."""
    kind = units.kind(channel.unit)
    if channel.ozone_coefficient and not gases.same(channel.gas, "O3"):
        raise ValidationError({"ozone_coefficient": _("Only ozone has this. Leave it empty.")})
    if kind == units.MASS_CONCENTRATION:
        _check_flow(channel, ("flow_basis",))
        _check_mass(channel)
        return
    for name in _OF_MASS:
        if getattr(channel, name):
            raise ValidationError({name: _("This goes only with µg/m³ or mg/m³. Leave it empty.")})
    _check_flow(channel, ("flow_basis", "basis_temperature", "basis_pressure"))


def _check_flow(channel: ChannelBase, names: tuple[str, ...]) -> None:
    stated = {name: value for name in names if (value := getattr(channel, name)) != ""}
    try:
        validate(OnBasis, stated).check_basis(channel.unit)
    except InputError as error:
        raise ValidationError({path: say(message) for path, message in error.problems}) from None


def _check_mass(channel: ChannelBase) -> None:
    _check_conditions(channel)
    if not (channel.mass_conditions or channel.mass_factor):
        text = _("Say at which conditions it gives mass concentration, or give the factor that it uses.")
        raise ValidationError({"mass_conditions": text})
    if channel.molar_mass is None and (known := MOLAR_MASSES.get(gases.canonical(channel.gas))):
        channel.molar_mass = Decimal(known)
    if channel.molar_mass is None and channel.mass_factor is None:
        raise ValidationError({"molar_mass": _("Give the molar mass of this gas, or the factor.")})
    _check_molar_mass(channel)
    _check_factor(channel)


def _check_conditions(channel: ChannelBase) -> None:
    usual = basis.USUAL_CONDITIONS.get(channel.mass_conditions)
    if usual == (channel.basis_temperature, channel.basis_pressure):
        channel.basis_temperature = channel.basis_pressure = None
    own = {name: getattr(channel, name) for name in ("basis_temperature", "basis_pressure")}
    if not channel.mass_conditions and any(value is not None for value in own.values()):
        channel.mass_conditions = MassConditions.OWN.value
    for name, value in own.items():
        if channel.mass_conditions == MassConditions.OWN and value is None:
            raise ValidationError({name: _("Its own conditions need their temperature and pressure.")})
        if usual and value is not None:
            raise ValidationError({name: _("This goes only with its own conditions. Leave it empty.")})


def _check_molar_mass(channel: ChannelBase) -> None:
    """A row whose gas was changed still holds the molar mass of the gas before."""
    gas = gases.canonical(channel.gas)
    if channel.molar_mass is None or gas not in MOLAR_MASSES:
        return
    # Some analysers express NO as NO₂, and some NOx as NO.
    allowed = [MOLAR_MASSES[one] for one in (("NO", "NO2") if gas in ("NO", "NOx") else (gas,))]
    if all(abs(channel.molar_mass / Decimal(one) - 1) > _ROUNDING for one in allowed):
        text = _("The molar mass of %(gas)s is %(mass)s g/mol. Left empty, that is taken.")
        names = {"gas": gases.display(gas), "mass": figure(MOLAR_MASSES[gas])}
        raise ValidationError({"molar_mass": text % names})


def _check_factor(channel: ChannelBase) -> None:
    scale = basis.mass_scale(channel.basis_values)
    if scale is None or scale.rounded is None or scale.molar_mass is None:
        return
    least, most = _MOLAR_VOLUMES
    if scale.computed and abs(scale.factor / scale.computed - 1) > _ROUNDING:
        text = _("At these conditions the factor is %(factor)s. Check the factor and the conditions.")
        raise ValidationError({"mass_factor": text % {"factor": figure(to_digits(scale.computed, 4))}})
    if not least <= scale.molar_mass / scale.rounded <= most:
        text = _("For this gas the factor is about %(factor)s µg/m³ for each nmol/mol.")
        raise ValidationError({"mass_factor": text % {"factor": figure(to_digits(scale.molar_mass / 24, 2))}})
