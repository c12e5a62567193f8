"""One pass through the levels and the titration, as found or as left: its tables and its cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from django.utils.translation import gettext as _

from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.methods.ambient_analyser.form import of_gas
from instruments.runs.methods.calibration import reading_rows
from instruments.runs.methods.dilution import sheet as flows
from instruments.runs.methods.dilution.form import numbers_in
from instruments.runs.methods.dilution.levels import Diluted, diluted, plan_of
from instruments.runs.methods.dilution.mixtures import NO, NO2, NOX
from instruments.runs.methods.stage import Stage, channel_title
from instruments.runs.methods.staged import is_wanted
from instruments.runs.worksheet import Application, Cell, Column, Grid
from instruments.standards.pinned import PlannedLevel
from labcal.metrology import rounding, titration
from labcal.tables.numbers import plain
from labcal.ui.figures import figure, unit_symbol

MOMENTS = ("before", "after")


class Step(NamedTuple):
    """One setting of the ozone generator."""

    number: int
    nominal: Decimal
    base: PlannedLevel

    def key(self, moment: str) -> str:
        """It names both amounts, so that no change of set-up can move a reading to another step."""
        return f"{self.base['key']}.t{plain(self.nominal).replace('.', '_')}.{moment}"


class Series(NamedTuple):
    """What one channel should show, and how many readings it needs, while one gas is applied."""

    channel: PinnedChannel
    expected: str | None
    least: int = 2


@dataclass
class Round:
    """The channels are read together, so an adjustment of one repeats them all."""

    data: RunData
    stage: str

    @cached_property
    def served(self) -> list[PinnedChannel]:
        """Those whose gas is diluted, the one that the levels are of first."""
        by_key = {one["key"]: one for one in self.data.channels}
        return [by_key[key] for key in self.data.pinned["dilution"]["channels"]]

    @property
    def no(self) -> PinnedChannel | None:
        return next(iter(of_gas(self.served, NO)), None)

    @property
    def nox(self) -> PinnedChannel | None:
        return next(iter(of_gas(self.served, NOX)), None)

    @cached_property
    def steps(self) -> list[Step]:
        setup, levels = self.data.setup, self.data.pinned["dilution"]["levels"]
        nominal = Decimal(setup.get("titration_base") or max(Decimal(one["nominal"]) for one in levels))
        base = next(one for one in levels if Decimal(one["nominal"]) == nominal)
        falls = numbers_in(setup.get("titration_levels") or "")
        return [Step(number, fall, base) for number, fall in enumerate(falls, 1)]

    @cached_property
    def titrated(self) -> list[PinnedChannel]:
        return [one for one in of_gas(self.data.channels, NO2) if self.steps and is_wanted(self.data, one)]

    @property
    def channels(self) -> list[PinnedChannel]:
        """NO, NO₂ and NOₓ, as a display has them."""
        return [*self.served[:1], *self.titrated, *self.served[1:]]

    def of(self, channel: PinnedChannel) -> Stage:
        return Stage(self.data, channel, self.stage)

    def levels(self, channel: PinnedChannel) -> list[Diluted]:
        """For a titrated channel, the zero gas alone."""
        if channel not in self.titrated:
            return diluted(self.data, channel, self.stage)
        zeros = (one for one in self.data.pinned["dilution"]["levels"] if not one["flows"])
        return [Diluted(self.data, one, channel, channel["unit"], self.stage) for one in zeros]

    def column_key(self, channel: PinnedChannel, what: str) -> str:
        return f"{self.of(channel).key}.{what}"

    def keys(self, channel: PinnedChannel, what: str) -> list[str]:
        column = self.column_key(channel, what)
        return [f"{column}.reading.{number}" for number in range(1, self.data.setup["readings"] + 1)]

    def readings(self, channel: PinnedChannel, what: str) -> list[str]:
        """Empty until there are two, and where the channel gave no reading."""
        keys = self.keys(channel, what)
        values = self.data.series(keys)
        return values if len(values) > 1 and not self.data.no_reading(keys) else []

    def has_fallen(self, step: Step) -> bool | None:
        """None until NO has been read with ozone and without."""
        if self.no is None:
            return None
        before, after = ([*map(Decimal, self.readings(self.no, step.key(moment)))] for moment in MOMENTS)
        return (
            titration.has_fallen(before, after, Decimal(self.no["resolution"])) if before and after else None
        )

    def cell_problems(self) -> Iterator[tuple[str, str]]:
        for step in self.steps:
            if self.no and self.has_fallen(step) is False:
                yield self.data.filled(self.keys(self.no, step.key("after")))[-1], _(titration.NO_FALL)

    def _titled(self, what: str) -> str:
        wording = {"before": _("As found: %(step)s"), "after": _("As left: %(step)s")}
        return wording.get(self.stage, "%(step)s") % {"step": what}

    def _application(self, key: str, title: str, *rank: int) -> Application:
        is_left = self.stage == "after"
        return Application(
            f"{'adjusted' if is_left else 'found'}.{key}", self._titled(title), (is_left, *rank)
        )

    def _cells(self, series: Series, what: str, title: str, place: int) -> list[Cell]:
        step = _("%(gas)s, reading %(number)s")
        return [
            Cell(
                key,
                counted=True,
                expected=series.expected,
                resolution=series.channel["resolution"],
                no_reading=True,
                application=self._application(f"{what}.{n}", step % {"gas": title, "number": n}, place, n),
            )
            for n, key in enumerate(self.keys(series.channel, what), 1)
        ]

    def _together(self, what: str, title: str, place: int, every: Sequence[Series]) -> Grid:
        """One gas, with a column for each channel."""
        columns = [
            Column(
                self.column_key(one.channel, what),
                channel_title(one.channel, self.data.channels),
                unit_symbol(one.channel["unit"]),
                least=one.least,
            )
            for one in every
        ]
        rows = reading_rows(self._cells(one, what, title, place) for one in every)
        timer = self.data.setup["stabilisation_seconds"]
        return Grid(columns[0].key, self._titled(title), columns, rows, timer=timer)

    def _level_grids(self) -> Iterator[Grid]:
        lead = self.served[0]
        if len(self.channels) == 1:
            levels, unit = self.levels(lead), unit_symbol(lead["unit"])
            columns = [
                Column(self.column_key(lead, one.key), one.title, unit, one.source, 2) for one in levels
            ]
            cells = (self._cells(Series(lead, one.value), one.key, one.title, one.number) for one in levels)
            title = _("%(gas)s: calibration") % {"gas": self.of(lead).title}
            timer = self.data.setup["stabilisation_seconds"]
            yield Grid(self.of(lead).key, title, columns, reading_rows(cells), timer=timer)
            return
        for level in self.levels(lead):
            every = [self._at_level(channel, level.planned) for channel in self.channels]
            title = _("Level %(number)s, %(level)s") % {"number": level.number, "level": level.title}
            yield self._together(level.key, title, level.number, every)

    def _at_level(self, channel: PinnedChannel, planned: PlannedLevel) -> Series:
        if channel in self.titrated and planned["flows"]:
            # NO₂ beside NO is kept on record, and is no calibration point.
            return Series(channel, None, 0)
        return Series(channel, Diluted(self.data, planned, channel, channel["unit"]).value)

    def _with_ozone(self, channel: PinnedChannel, step: Step) -> Series:
        if channel in self.titrated:
            return Series(channel, plain(step.nominal) if self._shares_scale(channel) else None)
        before = self._at_level(channel, step.base)
        if channel is not self.no:
            return before
        left = Fraction(before.expected or 0) * (1 - Fraction(step.nominal) / Fraction(step.base["nominal"]))
        return Series(channel, rounding.figure(left))

    def _shares_scale(self, channel: PinnedChannel) -> bool:
        """In mass units, NO₂ weighs more than the NO that it came from."""
        return channel["unit"] == self.served[0]["unit"] and not channel["unit"].endswith("/m3")

    def _titration_grids(self) -> Iterator[Grid]:
        plan = self.data.pinned["dilution"]
        channels = [one for one in (self.no, *self.titrated, self.nox) if one]
        for step in self.steps:
            names = {"number": step.number, "amount": f"{figure(step.nominal)} {unit_symbol(plan['unit'])}"}
            place = len(plan["levels"]) + 2 * step.number
            off = [self._at_level(channel, step.base) for channel in channels]
            yield self._together(step.key("before"), _("Titration %(number)s, ozone off") % names, place, off)
            on = [self._with_ozone(channel, step) for channel in channels]
            title = _("Titration %(number)s, ozone on: NO falls by %(amount)s") % names
            yield self._together(step.key("after"), title, place + 1, on)

    def _flows_application(self, level: PlannedLevel) -> Application:
        number = self.data.pinned["dilution"]["levels"].index(level) + 1
        return self._application(
            f"flows.{level['key']}", _("Flows of level %(number)s") % {"number": number}, number, 0
        )

    def grids(self) -> list[Grid]:
        own = flows.flow_grids(self.data, self.stage, self._flows_application)
        return [*own, *self._level_grids(), *self._titration_grids()]


def rounds(data: RunData) -> list[Round]:
    if plan_of(data) is None:
        return []
    first = Round(data, "")
    if any(data.setup.get(f"{channel['key']}_adjusted") for channel in first.channels):
        return [Round(data, "before"), Round(data, "after")]
    return [first]
