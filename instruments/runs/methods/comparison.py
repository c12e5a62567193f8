"""Calibration against a reference instrument, which flow meters and ambient analysers share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments import gases
from instruments.registry import basis
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import Json, RunData, Setup
from instruments.runs.method import Document, Finding, Part
from instruments.runs.methods import comparison_rules
from instruments.runs.methods.calibration import (
    AMPLE_DIGITS,
    converted,
    document_options,
    present,
    reading_rows,
)
from instruments.runs.methods.levels_field import LONGEST_LEVEL as LONGEST_LEVEL
from instruments.runs.methods.levels_field import SEPARATOR as SEPARATOR
from instruments.runs.methods.levels_field import LevelsField as LevelsField
from instruments.runs.methods.stage import Stage, in_one_room, stages
from instruments.runs.methods.staged import StagedCalibration, StagedForm, is_wanted
from instruments.runs.reference import Reference
from instruments.runs.worksheet import Cell, Column, Grid, across
from instruments.standards.models import StandardKind
from instruments.standards.pinned import PinnedInstrument, PinnedStandard, as_instrument
from instruments.standards.reference import standard_document
from labcal.metrology import rounding, units
from labcal.tables.numbers import plain
from labcal.ui.figures import figure


def _suits(standard: PinnedStandard, channel: PinnedChannel) -> None:
    standard_document(standard, channel["unit"], channel)
    if not gases.same(as_instrument(standard).get("gas", gases.AIR), channel["gas"]):
        names = {"code": standard["code"], "gas": gases.display(channel["gas"])}
        raise ValidationError(_("%(code)s is not certified for %(gas)s.") % names)


class ComparisonForm(StagedForm):
    USUAL_READINGS: ClassVar[int]

    def usual_levels(self, channel: PinnedChannel) -> Sequence[Decimal]:
        return ()

    def measuring_fields(self) -> dict[str, forms.Field]:
        label = _("Readings at each point")
        return {
            "readings": forms.IntegerField(
                label=label, initial=self.USUAL_READINGS, min_value=2, max_value=50
            )
        }

    def add_fields(self) -> None:
        for channel in self.channels:
            key, unit = channel["key"], units.symbol(channel["unit"])
            alone = len(self.channels) == 1
            standard = self.standards_field(
                f"{key}_standard",
                StandardKind.REFERENCE_INSTRUMENT,
                partial(_suits, channel=channel),
                many=False,
                label=_("Reference instrument"),
                required=alone,
                help_text="" if alone else _("None, to leave this range out."),
            )
            levels = LevelsField(
                top=channel["range_to"],
                label=_("Nominal points, in %(unit)s") % {"unit": unit},
                initial=SEPARATOR.join(
                    plain(level.normalize())
                    for level in comparison_rules.asked_levels(self.rules, channel)
                    or self.usual_levels(channel)
                ),
                required=alone,
                help_text=_("In the order of measuring, with spaces or semicolons between."),
            )
            fields = {f"{key}_standard": standard, f"{key}_levels": levels, **self.event_fields(channel)}
            self.add_section(f"{gases.display(channel['gas'])} ({unit})", **fields)
        self.add_section(_("Measuring"), **self.measuring_fields())
        super().add_fields()

    def clean(self) -> Setup:
        cleaned = super().clean()
        if self.errors or self.is_not_calibrated:
            return cleaned
        wanted = [channel for channel in self.channels if not self.is_left_out(channel)]
        chosen = {one["key"]: standard for one in wanted if (standard := cleaned[f"{one['key']}_standard"])}
        if not chosen:
            self.add_error(None, _("Choose the reference instrument for at least one range."))
            return cleaned
        for channel in wanted:
            if channel["key"] not in chosen:
                self.ask_why_left_out(channel)
            elif not cleaned[f"{channel['key']}_levels"]:
                self.add_error(f"{channel['key']}_levels", _("Give at least one point."))
        self.pin_only({standard.pk for standard in chosen.values()})
        return cleaned


class Point(NamedTuple):
    key: str
    nominal: str
    title: str
    standard_keys: list[str]
    reading_keys: list[str]


@dataclass(frozen=True)
class Setting(Reference):
    """A nominal level, whose true value is read from a reference instrument."""

    standard: PinnedInstrument
    nominal: str
    # Counts the times that the run has come to this level.
    visit: int
    unit: str
    channel: PinnedChannel | None = field(default=None, compare=False)

    @property
    def key(self) -> str:
        """By nominal value, so that adding or moving a point moves no reading."""
        return f"at-{self.nominal.replace('.', '_')}-{self.visit}"

    @property
    def value(self) -> str:
        return self.nominal

    @property
    def terms(self) -> Mapping[str, object]:
        return standard_document(self.standard, self.unit, self.channel)

    @property
    def standards(self) -> Sequence[PinnedStandard]:
        return [self.standard]


def _column(key: str, title: str, code: str, meter: PinnedChannel | PinnedInstrument, least: int) -> Column:
    stated = basis.flow_basis(meter)
    subtitle = f"{code}, {basis.flow_in_words(stated)}" if stated else code
    return Column(key, title, units.symbol(meter["unit"]), subtitle, least, meter.get("flow_basis", ""))


@dataclass
class Comparison(Stage):
    """One range against its reference instrument."""

    @cached_property
    def standard(self) -> PinnedInstrument:
        return self.data.reference_instrument(self.data.setup[f"{self.channel['key']}_standard"])

    @cached_property
    def settings(self) -> list[Setting]:
        """In the order of measuring."""
        nominals = self.data.setup[f"{self.channel['key']}_levels"].split(SEPARATOR)
        return [
            Setting(
                self.standard, nominal, nominals[:number].count(nominal), self.channel["unit"], self.channel
            )
            for number, nominal in enumerate(nominals, 1)
        ]

    @cached_property
    def points(self) -> list[Point]:
        count, points = self.data.setup["readings"], []
        standard_count = 1 if self.data.setup.get("reference_means") else count
        for number, setting in enumerate(self.settings, 1):
            key, nominal = f"{self.key}.{setting.key}", setting.value
            names = {
                "gas": self.title,
                "number": number,
                "level": figure(nominal),
                "unit": units.symbol(self.channel["unit"]),
            }
            # The standard's readings mean nothing without the unit in which it shows them.
            standard = f"{key}.standard-{slugify(self.standard['unit'])}"
            points.append(
                Point(
                    key,
                    nominal,
                    _("%(gas)s, point %(number)s: %(level)s %(unit)s") % names,
                    [f"{standard}.{n}" for n in range(1, standard_count + 1)],
                    [f"{key}.reading.{n}" for n in range(1, count + 1)],
                )
            )
        return points

    def grid(self, point: Point, item_title: str, factor: Fraction | None = Fraction(1)) -> Grid:
        """`factor` takes the standard's flow basis to the item's, and is None while it is not known."""
        unit, own_unit = self.channel["unit"], self.standard["unit"]
        step = self.data.values.get(f"{point.key}.resolution", self.channel["resolution"])
        nominal = converted(point.nominal, unit, own_unit, self.channel)
        if nominal and factor != 1:
            nominal = rounding.figure(Fraction(nominal) / factor, 4) if factor else None
        standards = [Cell(key, counted=True, expected=nominal) for key in point.standard_keys]
        readings = [
            Cell(key, counted=True, expected=point.nominal, resolution=step, no_reading=True)
            for key in point.reading_keys
        ]
        rows = [*reading_rows([standards, readings]), self.resolution_row([None, point.key])]
        columns = [
            _column(f"{point.key}.standard", str(_("Standard")), self.standard["code"], self.standard, 1),
            _column(point.key, item_title, self.data.item["lab_code"], self.channel, 2),
        ]
        timer = self.data.setup.get("stabilisation_seconds")
        return Grid(point.key, point.title, columns, rows, groups=across(2), timer=timer)

    def entry(self, point: Point, standard_keys: Sequence[str], reading_keys: Sequence[str]) -> Json:
        """A point of the calculation document, from these of its cells."""
        why = self.data.no_reading(point.reading_keys)
        return present(
            standard_readings=[
                converted(value, self.standard["unit"], self.channel["unit"], self.channel, AMPLE_DIGITS)
                for value in self.data.series(standard_keys)
            ],
            readings=None if why else self.data.series(reading_keys),
            no_reading=why,
            resolution=self.data.values.get(f"{point.key}.resolution"),
        )


def comparisons(data: RunData) -> Iterator[Comparison]:
    for channel in data.channels:
        if is_wanted(data, channel) and data.setup[f"{channel['key']}_standard"]:
            yield from (Comparison(data, channel, stage) for stage in stages(data, channel))


class ComparisonMethod(StagedCalibration):
    # Heads the column of the item's own readings.
    item_title: ClassVar[StrOrPromise]

    def entry(self, comparison: Comparison, point: Point) -> Json:
        return comparison.entry(point, point.standard_keys, point.reading_keys)

    def document_keys(self, comparison: Comparison) -> Document:
        """The options of its calculation document."""
        return document_options(comparison.data, comparison.channel)

    def references(self, data: RunData) -> Sequence[Reference]:
        return [setting for one in comparisons(data) if one.stage != "after" for setting in one.settings]

    def has_references(self, data: RunData, channel: PinnedChannel) -> bool:
        return bool(data.setup[f"{channel['key']}_standard"])

    def grids(self, data: RunData) -> list[Grid]:
        title = str(self.item_title_of(data))
        return [one.grid(point, title) for one in comparisons(data) for point in one.points]

    def item_title_of(self, data: RunData) -> StrOrPromise:
        return self.item_title

    def parts(self, data: RunData) -> list[Part]:
        return in_one_room(data, [self._part(one) for one in comparisons(data)])

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        text = _("The drift of %(code)s is not known, so the uncertainty leaves it out.")
        unknown = {
            one.standard["id"]: one.standard["code"]
            for one in comparisons(data)
            if "drift_percent" not in one.standard
        }
        drifts = [Finding(f"run:drift:s{pk}", "drift", text % {"code": code}) for pk, code in unknown.items()]
        levels = comparison_rules.findings(self.rules_of(data), data, parts)
        return [*super().findings(data, parts), *levels, *drifts, *comparison_rules.unknown_ranges(data)]

    def _part(self, one: Comparison) -> Part | None:
        entries = {point.key: self.entry(one, point) for point in one.points}
        ready = {
            key: entry
            for key, entry in entries.items()
            if entry["standard_readings"] and ("no_reading" in entry or len(entry["readings"]) > 1)
        }
        if not ready:
            return None
        document = {
            "method": self.key,
            **self.document_keys(one),
            "standard": one.settings[0].terms,
            "resolution": one.channel["resolution"],
            "range_top": one.channel["range_to"],
            "points": list(ready.values()),
        }
        columns = {key: index for index, key in enumerate(ready)}
        return Part(one.key, one.title, document, channel=one.channel, stage=one.stage, columns=columns)
