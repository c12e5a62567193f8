"""One gas of a detector, as found or as left: its tables on the worksheet, and its calculation document."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Unpack

from django.utils.translation import gettext as _

from instruments.procedures.rules import Rules
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.method import Document, Part, methods
from instruments.runs.methods import cylinders
from instruments.runs.methods.calibration import document_options, present
from instruments.runs.methods.dilution.levels import diluted, rising
from instruments.runs.methods.gas_detector import gas_supply
from instruments.runs.methods.stage import Stage, stages
from instruments.runs.methods.staged import HOW_TO_ADJUST, is_wanted
from instruments.runs.reference import Reference
from instruments.runs.worksheet import Application, Cell, CellOptions, Column, Grid, Need, Row, across
from labcal.metrology import units
from labcal.metrology.limits import OFF
from labcal.ui.figures import unit_symbol

MOMENTS = ("at_t", "at_t30")
ENDS = ("zero", "top")
# The least top levels that span a range whatever its end: air, in % vol of oxygen; and half the explosive
# limit, above which no safe mixture in air is made (2.2 % vol of methane is 44 % LEL on a scale of 5.0).
AIR = Decimal(20)
HALF_THE_LEL = Decimal(44)
# With fewer levels than this, a procedure takes oxygen in air and one mixture, and needs no nitrogen.
POINTS_WITH_NITROGEN = 3


@dataclass
class Pass(Stage):
    """One verification and calibration of one gas: as found, or as left."""

    @cached_property
    def rules(self) -> Rules:
        return methods()[self.data.method].rules_of(self.data)

    @cached_property
    def levels(self) -> Sequence[Reference]:
        own = cylinders.levels(self.data, gas_supply.cylinders_of(self.data, self.channel), self.channel)
        return rising(own, diluted(self.data, self.channel, self.stage))

    @cached_property
    def zero_values(self) -> set[str]:
        return gas_supply.zero_gas_values(self.data, self.channel)

    @property
    def _in_zero_gas(self) -> str | None:
        """What it should show in zero gas; None for oxygen where that may be air or nitrogen."""
        return min(self.zero_values) if len(self.zero_values) == 1 else None

    def column_key(self, level: Reference) -> str:
        return f"{self.key}.{level.key}"

    def keys(self, level: Reference, what: str) -> list[str]:
        """Zero gas, where the procedure asks for it, is read before each reading and once more at the end."""
        count = self.data.setup["readings"]
        if what == "zero":
            count = count + 1 if self.rules["zero_readings"] else 0
        return [f"{self.column_key(level)}.{what}.{number}" for number in range(1, count + 1)]

    def check_keys(self, end: str) -> list[str]:
        level = f".{self.levels[-1].key}" if end == "top" else ""
        moments = MOMENTS if self.rules["verification"] else ()
        return [f"{self.key}.verification.{end}{level}.{moment}" for moment in moments]

    def cell(
        self, key: str, expected: str | None, level: Reference | None = None, **options: Unpack[CellOptions]
    ) -> Cell:
        own = self.data.values.get(f"{self.column_key(level)}.resolution") if level else None
        options["no_reading"] = True
        return Cell(key, expected=expected, resolution=own or self.channel["resolution"], **options)

    def _application(self, key: str, title: str, *rank: int) -> Application:
        """`key` is a cell's. Without its channel, it is the same for all that are read together."""
        is_left = self.stage == "after"
        wording = _("As left: %(step)s") if is_left else _("As found: %(step)s")
        own = key.removeprefix(f"{self.channel['key']}.")
        return Application(own, wording % {"step": title}, (is_left, *rank))

    def _verification_row(self, end: str) -> Row:
        top, cells = self.levels[-1], []
        title, source, expected, rank = (
            (top.title, top.source, top.value, (1, *top.rank))
            if end == "top"
            else (_("Zero gas"), _("Zero gas"), self._in_zero_gas, (0,))
        )
        steps = (_("%(gas)s, verification at t"), _("%(gas)s, verification at t + 30 s"))
        for number, (key, step) in enumerate(zip(self.check_keys(end), steps, strict=True)):
            application = self._application(key, step % {"gas": source}, 0, *rank, number)
            cells.append(self.cell(key, expected, need="asked", application=application))
        return Row(title, cells)

    def verification_grid(self) -> Grid:
        unit, seconds = unit_symbol(self.channel["unit"]), self.data.setup["stabilisation_seconds"]
        limit = _("More than twice the resolution from the reference calls for an adjustment.")
        return Grid(
            f"{self.key}.verification",
            _("%(gas)s: verification") % {"gas": self.title},
            [Column("at_t", f"t = {seconds} s", unit), Column("at_t30", "t + 30 s", unit)],
            [self._verification_row(end) for end in ENDS if self.rules["verification"]],
            hint=f"{limit} {HOW_TO_ADJUST}"
            if self.rules["adjust"] == "resolution" and not self.stage
            else "",
            groups=across(2),
            timer=seconds,
        )

    def _column_cells(self, level: Reference) -> tuple[list[Cell], list[Cell]]:
        """Its zero-gas cells and its readings."""
        zeros, readings, rank = [], [], level.rank
        for number, key in enumerate(self.keys(level, "zero"), 1):
            step = _("zero gas %(number)s, between readings of %(gas)s") % {
                "gas": level.source,
                "number": number,
            }
            need: Need = "asked" if number <= self.data.setup["readings"] else "optional"
            application = self._application(key, step, 1, *rank, number, 0)
            zeros.append(self.cell(key, self._in_zero_gas, need=need, application=application))
        for number, key in enumerate(self.keys(level, "reading"), 1):
            step = _("%(gas)s, reading %(number)s") % {"gas": level.source, "number": number}
            application = self._application(key, step, 1, *rank, number, 1)
            readings.append(self.cell(key, level.value, level, counted=True, application=application))
        return zeros, readings

    def calibration_grid(self) -> Grid:
        unit, count = unit_symbol(self.channel["unit"]), self.data.setup["readings"]
        columns, rows = [self._column_cells(level) for level in self.levels], []
        zero, reading = _("Zero gas"), _("Reading")
        for index in range(count + 1):
            if self.rules["zero_readings"]:
                rows.append(Row(f"{zero} {index + 1}", [zeros[index] for zeros, _own in columns], True))
            if index < count:
                rows.append(Row(f"{reading} {index + 1}", [own[index] for _zeros, own in columns]))
        rows.append(self.resolution_row([self.column_key(level) for level in self.levels]))
        return Grid(
            self.key,
            _("%(gas)s: calibration") % {"gas": self.title},
            [Column(self.column_key(level), level.title, unit, level.source, 2) for level in self.levels],
            rows,
            timer=self.data.setup["stabilisation_seconds"],
        )

    def grids(self) -> list[Grid]:
        return [*([self.verification_grid()] if self.rules["verification"] else []), self.calibration_grid()]

    def verification_reference(self, end: str) -> str:
        if end == "top":
            return self.levels[-1].actual
        shown = Decimal(next(iter(self.data.series(self.check_keys(end))), "0"))
        return min(sorted(self.zero_values), key=lambda value: abs(Decimal(value) - shown))

    def _point(self, level: Reference) -> Document | None:
        data, keys = self.data, self.keys(level, "reading")
        why = data.no_reading(keys)
        if not why and len(data.series(keys)) < 2:
            return None
        return present(
            reference=level.terms,
            readings=None if why else data.series(keys),
            no_reading=why,
            # The calculator holds these against zero, which is not what air should read as oxygen.
            zeros=data.series(self.keys(level, "zero")) if self.zero_values == {"0"} else None,
            resolution=data.values.get(f"{self.column_key(level)}.resolution"),
        )

    def _limits(self) -> Document:
        """Where this gas differs from the procedure's general limits."""
        unit, top = self.channel["unit"], Decimal(self.levels[-1].value)
        limits: Document = {"range_percent": self.rules["range_percent"] or OFF}
        if units.kind(unit) == units.EXPLOSIVE_LIMIT:
            spanned = top >= HALF_THE_LEL
        else:
            spanned = gas_supply.is_oxygen(self.channel) and units.convert(top, unit, "%vol") >= AIR
        if spanned:
            limits["range_percent"] = OFF
        if gas_supply.is_oxygen(self.channel):
            limits["gap_percent"] = OFF
            if self.rules["points"] < POINTS_WITH_NITROGEN:
                limits["zero_points"] = 0
        return limits

    def part(self) -> Part | None:
        ready = {self.column_key(level): point for level in self.levels if (point := self._point(level))}
        if not ready:
            return None
        verification = {
            end: dict(zip(MOMENTS, pair, strict=True), reference=self.verification_reference(end))
            for end in ENDS
            if len(pair := self.data.series(self.check_keys(end))) == len(MOMENTS)
        }
        document = {
            "method": "gas-detector",
            **document_options(self.data, self.channel, limits=self._limits()),
            "resolution": self.channel["resolution"],
            "range_top": self.channel["range_to"],
            "verification": verification,
            "points": list(ready.values()),
        }
        columns = {key: index for index, key in enumerate(ready)}
        return Part(self.key, self.title, document, channel=self.channel, stage=self.stage, columns=columns)


def has_gas(data: RunData, channel: PinnedChannel) -> bool:
    return bool(gas_supply.cylinders_of(data, channel) or diluted(data, channel))


def passes(data: RunData) -> Iterator[Pass]:
    for channel in data.channels:
        if is_wanted(data, channel) and has_gas(data, channel):
            for stage in stages(data, channel):
                yield Pass(data, channel, stage)
