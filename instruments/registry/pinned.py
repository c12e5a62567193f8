"""The copy of an instrument's record that a run keeps. Numbers are decimal strings, and days ISO dates.

A field added here is NotRequired, because stored runs lack it, and is named in ITEM_FIELDS or CHANNEL_FIELDS.
"""

from typing import NotRequired

from typing_extensions import TypedDict

from instruments.registry import basis

# What the customer agreed to. A run keeps these as they stood before its first reading.
ITEM_AGREEMENT = ("decision_rule", "agreed_on", "agreement_note")
CHANNEL_AGREEMENT = (
    "tolerance_absolute",
    "tolerance_percent",
    "tolerance_percent_of_range",
    "tolerance_combine",
)

ITEM_FIELDS = ("id", "kind", "make", "model", "serial", "lab_code", *ITEM_AGREEMENT)
CHANNEL_FIELDS = (
    "key",
    "gas",
    "unit",
    "range_from",
    "range_to",
    "resolution",
    "explosive_limit",
    "calibration_gas",
    "response_factor",
    *basis.FIELDS,
    *CHANNEL_AGREEMENT,
)


class PinnedChannel(TypedDict):
    key: str
    gas: str
    unit: str
    range_from: str
    range_to: str
    resolution: str
    tolerance_absolute: str | None
    tolerance_percent: str | None
    tolerance_percent_of_range: NotRequired[str | None]
    # "sum" or "greater".
    tolerance_combine: NotRequired[str]
    # 100 % LEL, in % vol, of the gas that it is calibrated with.
    explosive_limit: str | None
    # Another gas that it is calibrated with, and the indication that is due for one unit of that.
    calibration_gas: NotRequired[str]
    response_factor: NotRequired[str | None]
    # Read these through `basis`.
    flow_basis: NotRequired[str]
    mass_conditions: NotRequired[str]
    basis_temperature: NotRequired[str | None]
    basis_pressure: NotRequired[str | None]
    molar_mass: NotRequired[str | None]
    mass_factor: NotRequired[str | None]
    ozone_coefficient: NotRequired[str]


class PinnedItem(TypedDict):
    id: int
    kind: str
    make: str
    model: str
    serial: str
    lab_code: str
    decision_rule: str
    agreed_on: NotRequired[str | None]
    agreement_note: NotRequired[str]
    channels: list[PinnedChannel]
