"""One range of an item as found or as left, for calibrations that take one day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.method import Part
from instruments.runs.methods import conditions
from instruments.runs.worksheet import Cell, Row
from labcal.ui.figures import figure, unit_symbol


@dataclass
class Stage:
    data: RunData
    channel: PinnedChannel
    stage: str

    @property
    def key(self) -> str:
        # The first pass keeps its cells when the item turns out to need adjusting.
        return f"{self.channel['key']}.{'adjusted' if self.stage == 'after' else 'found'}"

    @cached_property
    def title(self) -> str:
        gas = channel_title(self.channel, self.data.channels)
        titles = {"before": _("%(gas)s as found"), "after": _("%(gas)s as left")}
        return titles.get(self.stage, "%(gas)s") % {"gas": gas}

    def resolution_row(self, columns: Sequence[str | None]) -> Row:
        """For the points at which the display has another step than the range's."""
        steps = [
            Cell(f"{key}.resolution", need="optional", limits=("0.000001", "100000")) if key else None
            for key in columns
        ]
        return Row(
            _("Resolution, if not %(step)s") % {"step": figure(self.channel["resolution"])}, steps, True
        )


def channel_title(channel: PinnedChannel, channels: Iterable[PinnedChannel]) -> str:
    """Its gas, with its unit where the item has several ranges of that gas."""
    gas = gases.display(channel["gas"])
    is_shared = sum(other["gas"] == channel["gas"] for other in channels) > 1
    return f"{gas} ({unit_symbol(channel['unit'])})" if is_shared else gas


def stages(data: RunData, channel: PinnedChannel) -> tuple[str, ...]:
    changed = any(data.setup.get(f"{channel['key']}_{event}") for event in ("adjusted", "replaced"))
    return ("before", "after") if changed else ("",)


def in_one_room(data: RunData, found: Iterable[Part | None]) -> list[Part]:
    """The room is the same for every part, so only the first raises its findings."""
    parts = [part for part in found if part]
    for part in parts[:1]:
        part.document["conditions"] = conditions.block(data)
    return parts
