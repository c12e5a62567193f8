"""Gas detectors, CEM QU-012."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Unpack

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.registry.models import InstrumentKind
from instruments.runs.data import RunData, Setup
from instruments.runs.method import Finding, Part
from instruments.runs.methods import conditions, cylinders, rulebooks
from instruments.runs.methods.calibration import Calibration, document_options, present
from instruments.runs.methods.stage import Stage, in_one_room, stages
from instruments.runs.reference import Reference
from instruments.runs.setup_form import CalibrationForm
from instruments.runs.worksheet import Cell, CellOptions, Column, Grid, Need, Row, Worksheet, across
from instruments.standards.models import StandardKind
from labcal.metrology import units
from labcal.ui.figures import figure
from labcal.ui.forms import NumberField, positive

MOMENTS = ("at_t", "at_t30")
HOW_TO_ADJUST = _(
    "Take the calibration readings before you adjust. Then tick “Adjusted during this run” in the set-up, "
    "which adds tables for the readings after it."
)


class DetectorForm(CalibrationForm):
    def add_fields(self) -> None:
        for channel in self.channels:
            name = f"{channel['key']}_cylinders"
            chosen = self.standards_field(
                name,
                StandardKind.CYLINDER,
                partial(cylinders.level_of, channel=channel),
                label=_("Cylinders"),
                required=False,
                help_text=_(
                    "Zero gas, the top of the range and at least one between. None, to leave this gas out."
                ),
            )
            adjusted = forms.BooleanField(
                label=_("Adjusted during this run: calibrate before and after"), required=False
            )
            heading = f"{gases.display(channel['gas'])} ({units.symbol(channel['unit'])})"
            self.add_section(heading, **{name: chosen, f"{channel['key']}_adjusted": adjusted})
        self.add_section(
            _("Measuring"),
            readings=forms.IntegerField(
                label=_("Readings at each point"), initial=10, min_value=2, max_value=50
            ),
            stabilisation_seconds=forms.IntegerField(
                label=_("Stabilisation time t, in s"),
                initial=180,
                min_value=1,
                max_value=3600,
                help_text=_("From the manual, or else 180."),
            ),
            flow=NumberField(label=_("Gas flow, in ml/min"), required=False, validators=[positive]),
        )
        super().add_fields()

    def for_one_run(self) -> set[str]:
        return super().for_one_run() | {f"{channel['key']}_adjusted" for channel in self.channels}

    def clean(self) -> Setup:
        cleaned = super().clean()
        if not self.errors and not any(cleaned[f"{channel['key']}_cylinders"] for channel in self.channels):
            self.add_error(None, _("Choose the cylinders for at least one gas."))
        return cleaned


@dataclass
class Pass(Stage):
    """One verification and calibration of one gas: as received, or after adjustment."""

    @cached_property
    def levels(self) -> Sequence[Reference]:
        return cylinders.levels(self.data, self.data.setup[f"{self.channel['key']}_cylinders"], self.channel)

    def column_key(self, level: Reference) -> str:
        return f"{self.key}.{level.key}"

    def keys(self, level: Reference, what: str) -> list[str]:
        """Zero gas is read before each reading, and once more at the end."""
        count = self.data.setup["readings"] + (what == "zero")
        return [f"{self.column_key(level)}.{what}.{number}" for number in range(1, count + 1)]

    def check_keys(self, end: str) -> list[str]:
        level = f".{self.levels[-1].key}" if end == "top" else ""
        return [f"{self.key}.verification.{end}{level}.{moment}" for moment in MOMENTS]

    def cell(
        self, key: str, expected: str, level: Reference | None = None, **options: Unpack[CellOptions]
    ) -> Cell:
        own = self.data.values.get(f"{self.column_key(level)}.resolution") if level else None
        return Cell(key, expected=expected, resolution=own or self.channel["resolution"], **options)

    def verification_grid(self) -> Grid:
        unit, top = units.symbol(self.channel["unit"]), self.levels[-1]
        seconds = self.data.setup["stabilisation_seconds"]
        limit = _("More than twice the resolution from the reference calls for an adjustment.")
        ends = (("zero", str(_("Zero gas")), "0"), ("top", top.title, top.value))
        return Grid(
            f"{self.key}.verification",
            _("%(gas)s: verification") % {"gas": self.title},
            [Column("at_t", f"t = {seconds} s", unit), Column("at_t30", "t + 30 s", unit)],
            [
                Row(title, [self.cell(key, expected, need="asked") for key in self.check_keys(end)])
                for end, title, expected in ends
            ],
            hint="" if self.stage else f"{limit} {HOW_TO_ADJUST}",
            groups=across(2),
            timer=seconds,
        )

    def calibration_grid(self) -> Grid:
        unit, count = units.symbol(self.channel["unit"]), self.data.setup["readings"]
        keys = [(level, self.keys(level, "zero"), self.keys(level, "reading")) for level in self.levels]
        zero_gas, reading = str(_("Zero gas")), str(_("Reading"))
        rows = []
        for index in range(count + 1):
            need: Need = "asked" if index < count else "optional"
            zeros = [self.cell(zero[index], "0", need=need) for _level, zero, _readings in keys]
            rows.append(Row(f"{zero_gas} {index + 1}", zeros, minor=True))
            if index < count:
                cells = [
                    self.cell(own[index], level.value, level, counted=True) for level, _zero, own in keys
                ]
                rows.append(Row(f"{reading} {index + 1}", cells))
        rows.append(self.resolution_row([self.column_key(level) for level in self.levels]))
        return Grid(
            self.key,
            _("%(gas)s: calibration") % {"gas": self.title},
            [Column(self.column_key(level), level.title, unit, level.source, 2) for level in self.levels],
            rows,
            timer=self.data.setup["stabilisation_seconds"],
        )

    def part(self) -> Part | None:
        data = self.data
        ready = [level for level in self.levels if len(data.filled(self.keys(level, "reading"))) > 1]
        if not ready:
            return None
        verification = {
            end: dict(zip(MOMENTS, pair, strict=True), reference=reference)
            for end, reference in (("zero", "0"), ("top", self.levels[-1].value))
            if len(pair := data.series(self.check_keys(end))) == len(MOMENTS)
        }
        points = [
            present(
                reference=level.terms,
                readings=data.series(self.keys(level, "reading")),
                zeros=data.series(self.keys(level, "zero")),
                resolution=data.values.get(f"{self.column_key(level)}.resolution"),
            )
            for level in ready
        ]
        document = {
            "method": "gas-detector",
            **document_options(data, self.channel),
            "resolution": self.channel["resolution"],
            "range_top": self.channel["range_to"],
            "verification": verification,
            "points": points,
        }
        columns = {self.column_key(level): index for index, level in enumerate(ready)}
        return Part(self.key, self.title, document, channel=self.channel, stage=self.stage, columns=columns)


def passes(data: RunData) -> Iterator[Pass]:
    for channel in data.channels:
        if data.setup[f"{channel['key']}_cylinders"]:
            for stage in stages(data, channel):
                yield Pass(data, channel, stage)


class GasDetector(Calibration):
    key = "gas-detector"
    title = _("Gas detector")
    procedure = "CEM QU-012"
    instrument_kinds = frozenset({InstrumentKind.GAS_DETECTOR})
    setup_form = DetectorForm
    rulebook = rulebooks.QU_012
    checklist = {
        "inspected": _("Detector inspected for damage and dirt, and identified"),
        "manual": _("Manual read: warm-up, flow, adjustment and interfering gases"),
        "conditioned": _("Detector kept switched off in the room for at least 18 h"),
        "extraction": _("Outlet led to the extraction system"),
        "cylinders": _("Cylinders rolled for a minute and their regulators purged"),
        "connections": _("Connected as the manual says, with no leaks"),
    }

    def description(self, data: RunData) -> str:
        text = _(
            "Direct comparison with certified reference gas mixtures, each gas on its own. Zero gas was "
            "applied between readings, and each was taken after %(seconds)s s."
        ) % {"seconds": data.setup["stabilisation_seconds"]}
        if data.setup["flow"]:
            text += " " + _("The gas flow was %(flow)s ml/min.") % {"flow": figure(data.setup["flow"])}
        return text

    def references(self, data: RunData) -> Sequence[Reference]:
        return [level for one in passes(data) if one.stage != "after" for level in one.levels]

    def worksheet(self, data: RunData) -> Worksheet:
        grids = [grid for one in passes(data) for grid in (one.verification_grid(), one.calibration_grid())]
        return Worksheet([conditions.grid("start"), *grids, conditions.grid("end")])

    def parts(self, data: RunData) -> list[Part]:
        return in_one_room(data, [one.part() for one in passes(data)])

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        found = super().findings(data, parts)
        for part in parts:
            if part.is_final and part.result["verification"]["adjust"]:
                text = (
                    _("After adjustment the verification is still off by over twice the resolution.")
                    if part.stage
                    else _(
                        "The verification is more than twice the resolution from the reference, which "
                        "calls for an adjustment, and none is recorded."
                    )
                )
                key, advice = f"{part.key}:adjustment:verification", "" if part.stage else str(HOW_TO_ADJUST)
                found.append(Finding(key, "adjustment", str(text), part.title, advice=advice))
        return found
