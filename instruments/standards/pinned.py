"""The copies of standards and of the scope that a run keeps. Numbers are decimal strings, and days ISO dates.

A field added here is NotRequired, because stored runs lack it.
"""

from typing import Annotated, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict


class StatedUncertainty(TypedDict, total=False):
    """U, U_percent or both, with k; or a limit."""

    U: str
    U_percent: str
    k: str
    limit: str


class Component(StatedUncertainty):
    gas: str
    value: str
    unit: str
    # For a value in % LEL: the 100 % LEL, in % vol, that it rests on.
    explosive_limit: NotRequired[str]


class CylinderValues(TypedDict):
    matrix: str
    components: list[Component]


class CertifiedPoint(TypedDict):
    indication: str
    correction: str
    U: str
    k: NotRequired[str]
    # The correction at this level before an adjustment.
    as_found: NotRequired[str]
    # In a drift history: the instrument was adjusted, so without `as_found` that is not known.
    adjusted: NotRequired[bool]


class Drift(TypedDict, total=False):
    drift_percent: str
    drift_source: Literal["maker", "history"]
    # The points of each certificate that the drift was found from, oldest first.
    drift_history: list[list[CertifiedPoint]]


class Meaning(TypedDict, total=False):
    """What its figures mean besides their unit. Read it through `registry.basis`."""

    flow_basis: Literal["actual", "standard"]
    basis_temperature: str
    basis_pressure: str
    ozone_coefficient: str


class InstrumentValues(StatedUncertainty, Drift, Meaning):
    gas: NotRequired[str]
    unit: str
    range_from: NotRequired[str]
    range_to: NotRequired[str]
    points: NotRequired[list[CertifiedPoint]]
    adjusted: NotRequired[bool]


class Controller(TypedDict):
    """A flow controller of a dilution calibrator, with its working range."""

    # The id and lab code of the reference instrument that it is.
    standard: str
    code: str
    role: Literal["gas", "diluent"]
    unit: str
    range_from: str
    range_to: str


class OfCalibrator(TypedDict):
    kind: Literal["dilution-calibrator"]
    controllers: list[Controller]
    flow_correlation: NotRequired[str]


class OfCylinder(CylinderValues):
    kind: Literal["cylinder"]


class OfInstrument(InstrumentValues):
    kind: Literal["reference-instrument"]


class OfAuxiliary(TypedDict):
    kind: Literal["auxiliary"]


# What a certificate states, with the kind of its standard.
Certified = OfCylinder | OfInstrument | OfCalibrator | OfAuxiliary


class PinnedEdition(TypedDict):
    """Which standard it is, and which of its certificates."""

    id: int
    code: str
    description: str
    serial: str
    edition_id: int
    edition: int
    producer: str
    certificate_number: str
    traceability: str
    valid_from: str
    valid_until: str


class PinnedCylinder(PinnedEdition, OfCylinder):
    pass


class PinnedInstrument(PinnedEdition, OfInstrument):
    pass


class PinnedCalibrator(PinnedEdition, OfCalibrator):
    pass


class PinnedAuxiliary(PinnedEdition, OfAuxiliary):
    pass


# Comparing `standard["kind"]` with one of its literals narrows the type.
PinnedStandard = Annotated[
    PinnedCylinder | PinnedInstrument | PinnedCalibrator | PinnedAuxiliary, Field(discriminator="kind")
]


class PlannedFlow(TypedDict):
    controller: int
    # As proposed, in the unit of the controller's certificate.
    flow: str


class PlannedLevel(TypedDict):
    # Part of its cells' keys.
    key: str
    nominal: str
    # Of the parent in the gas, at the nominal level.
    share: str
    # Of gas and of diluent. None at zero.
    flows: list[PlannedFlow]


class PinnedDilution(TypedDict):
    """What a run's set-up proposed. A revision of its standards moves its values, and never this."""

    # The key of the channel that the levels are of, and their unit.
    channel: str
    unit: str
    # The keys of all the channels that it serves, that one first.
    channels: list[str]
    levels: list[PlannedLevel]


class ScopeLine(TypedDict):
    gas: str
    unit: str
    range_from: str
    range_to: str
    cmc_percent: str | None
    cmc_absolute: str | None


def as_cylinder(standard: PinnedStandard) -> PinnedCylinder:
    """For a standard that came from a choice of cylinders."""
    if standard["kind"] != "cylinder":
        raise TypeError(f"{standard['code']} is not a cylinder")
    return standard


def as_instrument(standard: PinnedStandard) -> PinnedInstrument:
    """For a standard that came from a choice of reference instruments."""
    if standard["kind"] != "reference-instrument":
        raise TypeError(f"{standard['code']} is not a reference instrument")
    return standard


def as_calibrator(standard: PinnedStandard) -> PinnedCalibrator:
    """For a standard that came from a choice of dilution calibrators."""
    if standard["kind"] != "dilution-calibrator":
        raise TypeError(f"{standard['code']} is not a dilution calibrator")
    return standard
