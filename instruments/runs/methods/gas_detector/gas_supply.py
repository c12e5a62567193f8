"""Which cylinders each gas of a detector is calibrated with."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from instruments import gases
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.methods import cylinders
from instruments.runs.methods.calibration import applied_gas, converted
from instruments.standards.pinned import PinnedCylinder, PinnedStandard, as_cylinder

# In % vol, for a zero air whose certificate does not state it. No calibration point rests on this.
OXYGEN_IN_AIR = "20.9"


def is_oxygen(channel: PinnedChannel) -> bool:
    return gases.same(channel["gas"], cylinders.OXYGEN)


def chosen_for(
    channel: PinnedChannel, own: Sequence[int], for_all: Sequence[int], pinned: Mapping[int, PinnedStandard]
) -> list[int]:
    """Its `own` cylinders, or else those ticked `for_all` gases that are certified for it.

    A zero gas lists many gases, and is no reason to take any of them as calibrated.
    """
    if own:
        return list(own)
    holding = [pk for pk in for_all if pk in pinned and cylinders.holds(pinned[pk], channel)]
    return holding if any(_spans(pinned[pk], channel) for pk in holding) else []


def _spans(cylinder: PinnedStandard, channel: PinnedChannel) -> bool:
    wanted = applied_gas(channel)
    components = as_cylinder(cylinder)["components"]
    return any(gases.same(stated["gas"], wanted) and Decimal(stated["value"]) for stated in components)


def cylinders_of(data: RunData, channel: PinnedChannel) -> list[int]:
    own, for_all = (data.setup.get(name) or () for name in (f"{channel['key']}_cylinders", "cylinders"))
    return chosen_for(channel, own, for_all, {one["id"]: one for one in data.pinned["standards"]})


def zero_gas_values(data: RunData, channel: PinnedChannel) -> set[str]:
    """What the channel should show in zero gas: 0, but for oxygen that of the air, if the zero gas is air."""
    if not is_oxygen(channel):
        return {"0"}
    pinned = (one for one in data.pinned["standards"] if one["kind"] == "cylinder")
    values = {_oxygen_in(one, channel) for one in pinned if cylinders.is_zero_gas(one)}
    return {value if Decimal(value) else "0" for value in values} or {"0"}


def _oxygen_in(zero_gas: PinnedCylinder, channel: PinnedChannel) -> str:
    if cylinders.holds(zero_gas, channel):
        return cylinders.level_of(zero_gas, channel).value
    is_air = gases.same(zero_gas["matrix"], gases.AIR)
    return (converted(OXYGEN_IN_AIR, "%vol", channel["unit"], channel) if is_air else None) or "0"
