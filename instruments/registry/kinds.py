"""What suits each kind of instrument."""

from typing import NamedTuple

from instruments import gases
from instruments.registry.models import InstrumentKind
from labcal.metrology import units


def units_of(*quantities: str) -> tuple[str, ...]:
    return tuple(name for name, unit in units.UNITS.items() if unit.kind in quantities)


class Profile(NamedTuple):
    units: tuple[str, ...]
    usual_unit: str
    usual_gas: str = ""
    # Whether the gas goes without saying.
    implied: bool = False


# Calibrated alike, with cylinders; and with a reference flow meter.
DETECTORS = frozenset({InstrumentKind.GAS_DETECTOR, InstrumentKind.FLUE_GAS_ANALYSER, InstrumentKind.PID})
FLOW_INSTRUMENTS = frozenset({InstrumentKind.FLOW_METER, InstrumentKind.SAMPLING_PUMP})

_OF_GAS = (units.AMOUNT_FRACTION, units.MASS_CONCENTRATION)

PROFILES: dict[str, Profile] = {
    InstrumentKind.GAS_DETECTOR: Profile(units_of(*_OF_GAS, units.EXPLOSIVE_LIMIT), "ppm"),
    InstrumentKind.FLUE_GAS_ANALYSER: Profile(units_of(*_OF_GAS), "ppm"),
    InstrumentKind.PID: Profile(units_of(*_OF_GAS), "ppm", "Isobutylene"),
    InstrumentKind.CO2_ANALYSER: Profile(
        units_of(units.AMOUNT_FRACTION, units.SIGNAL), "%vol", "CO2", implied=True
    ),
    InstrumentKind.AMBIENT_ANALYSER: Profile(units_of(*_OF_GAS), "nmol/mol", "O3"),
    InstrumentKind.FLOW_METER: Profile(units_of(units.FLOW), "ml/min", gases.AIR, implied=True),
    InstrumentKind.SAMPLING_PUMP: Profile(units_of(units.FLOW), "ml/min", gases.AIR, implied=True),
}


def are_alike(one: str, other: str) -> bool:
    """Whether the same methods calibrate both kinds, so that an instrument with runs may be renamed."""
    return one == other or any({one, other} <= family for family in (DETECTORS, FLOW_INSTRUMENTS))
