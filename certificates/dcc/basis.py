"""The conditions that a flow or a mass concentration refers to, and ozone's absorption coefficient."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from certificates.dcc.elements import DCC, SI, Element, name, real, words
from instruments.registry import basis
from instruments.runs.method import Part
from labcal.metrology import units
from labcal.metrology.flow_basis import Basis

# One standard atmosphere is 1013.25 hPa, and D-SI has no atmosphere.
_HECTOPASCALS = Decimal("1013.25")


def basis_conditions(part: Part) -> Iterator[Element]:
    if (channel := part.channel) is None:
        return
    if units.kind(channel["unit"]) == units.FLOW:
        yield _flow(basis.flow_basis(channel))
    if scale := basis.mass_scale(channel):
        yield _mass(scale, channel["unit"])
    for title, stated, kind in (
        (_("Ozone absorption coefficient of the analyser"), channel, "Item"),
        (_("Ozone absorption coefficient of the standard"), part.document.get("standard", {}), "Standard"),
    ):
        if coefficient := basis.ozone_coefficient(stated):
            in_si = f"{Decimal(coefficient) / _HECTOPASCALS:.6g}"
            quantity = _quantity(title, in_si, r"\hecto\pascal\tothe{-1}\centi\metre\tothe{-1}")
            yield DCC.influenceCondition(
                name(title),
                words("description", basis.coefficient_in_words(coefficient)),
                DCC.data(quantity),
                refType=f"labcal_ozoneCoefficient{kind}",
            )


def _flow(stated: Basis | None) -> Element:
    if stated is None:
        kind, said = "NotStated", _("Flow basis not stated")
    elif stated.is_actual:
        kind, said = "Actual", _("Actual flow")
    else:
        kind, said = "Standard", _("Flow at standard conditions")
    data = DCC.data(words("text", said), list(_conditions(stated)))
    return DCC.influenceCondition(name(_("Flow basis")), data, refType=f"labcal_flowBasis{kind}")


def _mass(scale: basis.MassScale, unit: str) -> Element:
    # µg/m³ for each nmol/mol is kg/m³ for each mol/mol.
    figures = [_quantity(_("Factor"), scale.printed_factor, r"\kilogram\metre\tothe{-3}")]
    if scale.molar_mass and not scale.rounded:
        figures.append(_quantity(_("Molar mass"), format(scale.molar_mass, "f"), r"\gram\mole\tothe{-1}"))
    return DCC.influenceCondition(
        name(_("Mass concentration")),
        words("description", basis.factor_in_words(scale, unit)),
        DCC.data(figures, list(_conditions(scale.conditions))),
        refType="labcal_massBasis",
    )


def _conditions(stated: Basis | None) -> Iterator[Element]:
    if stated and not stated.is_actual:
        temperature, pressure = (format(value, "f") for value in stated)
        yield real("quantity", _("Standard temperature"), temperature, "°C", "labcal_basisTemperature")
        yield real("quantity", _("Standard pressure"), pressure, "hPa", "labcal_basisPressure")


def _quantity(title: str, value: str, d_si: str) -> Element:
    return DCC.quantity(name(title), SI.real(SI.value(value), SI.unit(d_si)))
