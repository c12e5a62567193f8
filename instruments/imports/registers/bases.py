"""The columns of a list of instruments that say what a flow, a mass concentration or ozone refers to."""

from django.utils.translation import gettext_lazy as _

from instruments.imports.fields import Field
from instruments.registry.basis import FlowBasis, MassConditions, OzoneCoefficient

_FLOW = {
    FlowBasis.ACTUAL: ("volumetric", "real", "volumétrico", "caudal real"),
    FlowBasis.STANDARD: ("standard flow", "standard conditions", "estándar", "condiciones estándar"),
}
_MASS = {
    MassConditions.EUROPEAN: ("Europe", "EU", "UE", "Europa", "europeas"),
    MassConditions.US: ("USA", "EPA", "US EPA", "EE. UU."),
    MassConditions.OWN: ("propias",),
}
_OZONE = {OzoneCoefficient.FORMER: ("308.0", "308,0"), OzoneCoefficient.PRESENT: ("304,39",)}

BASIS_FIELDS = (
    Field(
        "flow_basis",
        _("Flow basis"),
        "flow conditions, base del caudal, condiciones del caudal",
        options={one.value: (one.label, *others) for one, others in _FLOW.items()},
    ),
    Field(
        "mass_conditions",
        _("Conditions of mass concentration"),
        "mass conditions, condiciones de masa",
        options={one.value: (one.label, *others) for one, others in _MASS.items()},
    ),
    Field(
        "basis_temperature",
        _("Standard temperature"),
        "reference temperature, temperatura de referencia",
        kind="number",
        unit="°C",
    ),
    Field(
        "basis_pressure",
        _("Standard pressure"),
        "reference pressure, presión de referencia",
        kind="number",
        unit="hPa",
    ),
    Field("molar_mass", _("Molar mass"), "molecular weight, peso molecular", kind="number", unit="g/mol"),
    Field("mass_factor", _("Mass factor"), "conversion factor, factor de conversión", kind="number"),
    Field(
        "ozone_coefficient",
        _("Absorption coefficient"),
        "ozone coefficient, ozone absorption coefficient, coeficiente de absorción del ozono",
        options={one.value: (one.label, *others) for one, others in _OZONE.items()},
    ),
)
