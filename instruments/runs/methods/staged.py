"""Calibrations that take each channel as found and, after any work on it, again as left."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData, Setup
from instruments.runs.method import Finding, Part
from instruments.runs.methods import conditions
from instruments.runs.methods.calibration import Calibration
from instruments.runs.methods.stage import Stage, channel_title, stages
from instruments.runs.printed import DayConditions
from instruments.runs.setup_form import CalibrationForm
from instruments.runs.worksheet import Grid, Worksheet

HOW_TO_ADJUST = _(
    "Take the readings as found before you adjust. Then tick “Adjusted during this run” in the set-up, "
    "which adds tables for the readings as left."
)
# The ends of the names of a channel's fields that say what happened to it.
_EVENTS = ("adjusted", "replaced", "left_out")


class StagedForm(CalibrationForm):
    def event_fields(self, channel: PinnedChannel) -> dict[str, forms.Field]:
        label = _("Adjusted during this run: calibrate as found and as left")
        fields: dict[str, forms.Field] = {"adjusted": forms.BooleanField(label=label, required=False)}
        if len(self.channels) > 1:
            fields["left_out"] = forms.CharField(
                label=_("Left out, because"),
                max_length=300,
                required=False,
                help_text=_("Printed on the certificate."),
            )
        return {f"{channel['key']}_{name}": field for name, field in fields.items()}

    def add_fields(self) -> None:
        self.add_repairs()
        super().add_fields()

    def for_one_unit(self) -> list[str]:
        of_channels = (f"{channel['key']}_{event}" for channel in self.channels for event in _EVENTS)
        return [*(name for name in of_channels if name in self.fields), *super().for_one_unit()]

    def remarks_after(self, last: RunData) -> list[str]:
        text = _("%(gas)s was left out last time. Calibrate it now, or give a reason again.")
        left_out = self.method.left_out(last)
        return [
            text % {"gas": channel_title(one, self.channels)}
            for one in self.channels
            if one["key"] in left_out
        ]

    def is_left_out(self, channel: PinnedChannel) -> bool:
        return bool(self.cleaned_data.get(f"{channel['key']}_left_out"))

    def ask_why_left_out(self, channel: PinnedChannel) -> None:
        """A program that does not send the field gets a finding instead."""
        name = f"{channel['key']}_left_out"
        if name in self.fields and name in self.data and not self.is_left_out(channel):
            text = _("Nothing is chosen to calibrate %(gas)s with. Choose it, or say why it is left out.")
            self.add_error(name, text % {"gas": channel_title(channel, self.channels)})

    def pin_only(self, used: set[int]) -> None:
        """The certificate lists the standards that the run pins, so one that serves no channel is dropped."""
        self.standards = {
            pk: one for pk, one in self.standards.items() if pk in used or one["kind"] == "auxiliary"
        }

    def kept_when_empty(self, name: str) -> bool:
        return name.endswith("_adjusted") or super().kept_when_empty(name)


class StagedCalibration(Calibration):
    version = 2

    @abstractmethod
    def has_references(self, data: RunData, channel: PinnedChannel) -> bool:
        """Whether the set-up gives the channel something to be compared with."""

    @abstractmethod
    def grids(self, data: RunData) -> list[Grid]:
        """Those between the room's conditions at the start and at the end."""

    @abstractmethod
    def account(self, data: RunData) -> list[str]:
        """The sentences of its description. Each says only what the record shows."""

    def is_repeated(self, data: RunData, channel: PinnedChannel) -> bool:
        """Whether the channel is read again as left."""
        return "after" in stages(data, channel)

    def description(self, data: RunData) -> str:
        return "" if self.not_calibrated(data) else " ".join(self.account(data))

    def worksheet(self, data: RunData) -> Worksheet:
        start, end = map(conditions.grid, conditions.MOMENTS)
        if self.not_calibrated(data):
            # Conditions that were entered before the item proved dead stay on the worksheet.
            return Worksheet([_optional(start), _optional(end)])
        return Worksheet([start, *self.grids(data), end])

    def conditions(self, data: RunData) -> list[DayConditions]:
        return [] if self.not_calibrated(data) else super().conditions(data)

    def left_out(self, data: RunData) -> dict[str, str]:
        if self.not_calibrated(data):
            return {}
        reasons = {channel["key"]: reason_left_out(data.setup, channel) for channel in data.channels}
        return {
            channel["key"]: reasons[channel["key"]]
            for channel in data.channels
            if reasons[channel["key"]] or not self.has_references(data, channel)
        }

    def work_done(self, data: RunData) -> list[str]:
        left_out, sentences = self.left_out(data), []
        measured = (
            [] if self.not_calibrated(data) else [one for one in data.channels if one["key"] not in left_out]
        )
        for event, of_several, of_one in (
            ("replaced", _("Sensor replaced: %(gases)s."), _("The sensor was replaced.")),
            ("adjusted", _("Adjusted: %(gases)s."), _("The instrument was adjusted.")),
        ):
            done = [one for one in measured if data.setup.get(f"{one['key']}_{event}")]
            names = ", ".join(channel_title(one, data.channels) for one in done)
            if done:
                sentences.append(of_several % {"gases": names} if len(data.channels) > 1 else str(of_one))
        return sentences + super().work_done(data)

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        found = [*super().findings(data, parts), *self._unexplained_omissions(data)]
        measured = [one for one in data.channels if one["key"] not in self.left_out(data)]
        found += _unstated_work(data, measured, [one for one in measured if not self.is_repeated(data, one)])
        if self.rules_of(data)["adjust"] == "tolerance":
            found += _not_adjusted(parts)
        return found

    def _unexplained_omissions(self, data: RunData) -> Iterator[Finding]:
        left_out, text = self.left_out(data), _("%(gas)s was not calibrated.")
        for channel in data.channels:
            if left_out.get(channel["key"]) == "":
                message = text % {"gas": channel_title(channel, data.channels)}
                yield Finding(f"run:left-out:{channel['key']}", "left-out", message)


def reason_left_out(setup: Setup, channel: PinnedChannel) -> str:
    return str(setup.get(f"{channel['key']}_left_out") or "")


def is_wanted(data: RunData, channel: PinnedChannel) -> bool:
    """False where the set-up says why the channel, or the whole item, is not calibrated."""
    return not (data.setup.get("not_calibrated") or reason_left_out(data.setup, channel))


def _optional(grid: Grid) -> Grid:
    rows = [
        replace(row, cells=[cell and replace(cell, need="optional") for cell in row.cells])
        for row in grid.rows
    ]
    return replace(grid, rows=rows)


def _unstated_work(
    data: RunData, measured: Sequence[PinnedChannel], unchanged: Sequence[PinnedChannel]
) -> Iterator[Finding]:
    """A gas with one stage is certified as unchanged since its readings, so nothing may say otherwise."""
    for channel in unchanged:
        as_left = f"{Stage(data, channel, 'after').key}."
        if any(key.startswith(as_left) for key in data.values):
            text = _(
                "%(gas)s has readings as left, but the set-up says that it was not adjusted. Tick that "
                "again; if they were typed by mistake, clear them before you untick it."
            )
            message = text % {"gas": channel_title(channel, data.channels)}
            yield Finding(f"run:adjustment-denied:{channel['key']}", "adjustment-denied", message)
    if (work := data.setup.get("work")) and len(unchanged) == len(measured):
        text = _(
            "Work on the item is recorded, but no readings as left. Check that it did not change what the "
            "item reads."
        )
        key, advice = "run:work-without-stages", str(HOW_TO_ADJUST)
        yield Finding(key, "work-without-stages", str(text), basis=work, advice=advice)


def _not_adjusted(parts: Sequence[Part]) -> Iterator[Finding]:
    text = _(
        "It is out of tolerance as found, so the procedure asks for an adjustment, and none is recorded."
    )
    for part in parts:
        if not part.stage and any((point.get("verdict") or "").endswith("fail") for point in part.rows):
            key = f"{part.key}:adjustment:tolerance"
            yield Finding(key, "adjustment", str(text), part.title, advice=str(HOW_TO_ADJUST))
