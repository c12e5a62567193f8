"""What QU-007's periodic calibration and its short form share: set-up, preparation and adjustment."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Unpack

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.registry.models import UNIT_CHOICES, InstrumentKind
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData, Setup
from instruments.runs.method import Document, Finding, Method, Part
from instruments.runs.methods import cylinders, ndir_gases
from instruments.runs.methods.calibration import (
    converted,
    document_options,
    option_findings,
    stabilisation_field,
)
from instruments.runs.methods.dilution.levels import diluted, rising
from instruments.runs.reference import Reference
from instruments.runs.setup_form import CalibrationForm
from instruments.runs.worksheet import Cell, CellOptions, Column, Grid, Need, Row, across
from instruments.standards.models import StandardKind
from instruments.standards.pinned import PinnedCylinder, PinnedStandard, as_cylinder
from labcal.metrology import units
from labcal.metrology.limits import Limits
from labcal.metrology.schema import validate
from labcal.ui.figures import figure
from labcal.ui.forms import NumberField, positive

GAS = ndir_gases.GAS
ANY_RANGE: PinnedChannel = {
    "key": "",
    "gas": GAS,
    "unit": "mol/mol",
    "range_from": "0",
    "range_to": "1",
    "resolution": "1",
    "tolerance_absolute": None,
    "tolerance_percent": None,
    "explosive_limit": None,
}
ADJUSTMENT_STEPS = ("zero.before", "zero.after", "span.before", "span.after")


def certified_level(cylinder: PinnedStandard) -> Decimal:
    """In mol/mol. Refuses a cylinder that is not certified for CO₂."""
    return Decimal(cylinders.level_of(cylinder, ANY_RANGE).value)


def _is_zero_gas(cylinder: PinnedStandard) -> None:
    if certified_level(cylinder):
        raise ValidationError(_("%(code)s is not a zero gas.") % {"code": cylinder["code"]})


class AnalyserForm(CalibrationForm):
    @property
    def outputs(self) -> dict[str, PinnedChannel]:
        """The analyser's CO₂ ranges by key: a display, a raw signal, or both."""
        return {
            channel["key"]: channel
            for channel in self.channels
            if gases.same(channel["gas"], GAS)
            and units.kind(channel["unit"]) in (units.AMOUNT_FRACTION, units.SIGNAL)
        }

    def add_gases(self, **mixtures: forms.Field) -> None:
        zero_gas = self.standards_field(
            "zero_gas",
            StandardKind.CYLINDER,
            _is_zero_gas,
            many=False,
            label=_("Zero gas (N₂)"),
            required=False,
        )
        self.add_section(_("Gases"), **mixtures, zero_gas=zero_gas)

    def add_measuring(self, **own: forms.Field) -> None:
        fractions = [choice for choice in UNIT_CHOICES if units.kind(choice[0]) == units.AMOUNT_FRACTION]
        self.add_section(
            _("Measuring"),
            channel=forms.ChoiceField(
                label=_("Readings in"),
                choices=[(key, units.symbol(channel["unit"])) for key, channel in self.outputs.items()],
                required=len(self.outputs) > 1,
            ),
            unit=forms.ChoiceField(
                label=_("Results in"),
                choices=[("", _("The unit of the readings")), *fractions],
                required=False,
                help_text=_("For a raw signal, the unit of the cylinders unless you choose another."),
            ),
            readings=forms.IntegerField(
                label=_("Readings of each gas"), initial=10, min_value=2, max_value=50
            ),
            stabilisation_seconds=stabilisation_field(),
            flow=NumberField(label=_("Gas flow, in ml/min"), required=False, validators=[positive]),
            **own,
            unadjusted=forms.BooleanField(
                label=_("Zero and span are not adjusted")
                if self.procedure and self.procedure["adjust"] != "always"
                else _("Zero and span are not adjusted, although the procedure asks for it"),
                required=False,
            ),
        )

    def clean(self) -> Setup:
        cleaned = super().clean()
        if not self.outputs:
            self.add_error(None, _("Give this instrument a CO₂ range first, as an amount fraction or in mV."))
        if not self.errors and not self.is_not_calibrated:
            cleaned["channel"] = cleaned["channel"] or next(iter(self.outputs))
            cleaned["unit"] = cleaned["unit"] or self._usual_unit(self.outputs[cleaned["channel"]])
        return cleaned

    def chosen_levels(self) -> set[Decimal]:
        return {certified_level(self.standards[one.pk]) for one in self.cleaned_data["cylinders"]}

    def _usual_unit(self, channel: PinnedChannel) -> str:
        if not is_signal(channel):
            return channel["unit"]
        richest = max(
            (one for one in self.standards.values() if one["kind"] == "cylinder"), key=certified_level
        )
        return next(
            stated["unit"]
            for stated in richest["components"]
            if gases.same(stated["gas"], GAS) and units.kind(stated["unit"]) == units.AMOUNT_FRACTION
        )


def is_signal(channel: PinnedChannel) -> bool:
    return units.kind(channel["unit"]) == units.SIGNAL


class Analyser:
    """The output that a run reads."""

    def __init__(self, data: RunData) -> None:
        self.data, self.setup = data, data.setup
        self.channel = next(one for one in data.channels if one["key"] == data.setup["channel"])
        self.symbol = units.symbol(self.channel["unit"])

    @cached_property
    def levels(self) -> Sequence[Reference]:
        own = cylinders.levels(self.data, self.setup["cylinders"], self.channel, self.setup["unit"])
        return rising(own, diluted(self.data, self.channel, unit=self.setup["unit"]))

    def cell(self, key: str, value: str | None, **options: Unpack[CellOptions]) -> Cell:
        """For a gas of this value, in the unit of the results. A raw signal has no expected reading."""
        expected = converted(value, self.setup["unit"], self.channel["unit"], self.channel)
        return Cell(key, expected=expected, resolution=self.channel["resolution"], **options)

    def keys(self, column: str, what: str = "reading") -> list[str]:
        return [f"{column}.{what}.{number}" for number in range(1, self.setup["readings"] + 1)]

    def adjustment_grids(self, prefix: str, title: str) -> list[Grid]:
        if self.setup["unadjusted"]:
            return []
        top = self.levels[-1]
        zero, span = str(_("N₂")), top.title
        heads = (
            (_("Zero, before"), zero),
            (_("Zero, after"), zero),
            (_("Span, before"), span),
            (_("Span, after"), span),
        )
        columns = [
            Column(step, str(head), self.symbol, gas)
            for step, (head, gas) in zip(ADJUSTMENT_STEPS, heads, strict=True)
        ]
        values = ("0", "0", top.value, top.value)
        needs: tuple[Need, ...] = ("usual", "asked", "usual", "asked")
        cells = [
            self.cell(key, value, need=need, no_reading=key.endswith(".before"))
            for key, value, need in zip(self.adjustment_keys(prefix), values, needs, strict=True)
        ]
        rows = [Row(str(_("Indication")), cells)]
        hint = _("Zero first, then span. The first “before” values show how the analyser arrived.")
        return [Grid(prefix, title, columns, rows, hint=str(hint), groups=across(len(columns)))]

    def adjustment_keys(self, prefix: str) -> list[str]:
        return [
            f"{prefix}.{step.replace('span', f'span.{self.levels[-1].key}')}" for step in ADJUSTMENT_STEPS
        ]

    def adjustment(self, prefix: str) -> list[str | None]:
        return [self.data.values.get(key) for key in self.adjustment_keys(prefix)]

    def adjustment_document(self, prefix: str) -> dict[str, str]:
        steps = zip(ADJUSTMENT_STEPS, self.adjustment(prefix), strict=True)
        return {step.replace(".", "_"): value for step, value in steps if value is not None}

    @cached_property
    def zero_gas(self) -> PinnedCylinder | None:
        """The one chosen as such, or else the diluent, or a zero gas among the calibration points."""
        if chosen := self.setup["zero_gas"] or self.setup.get("diluent"):
            return self.data.cylinder(chosen)
        lowest = self.levels[0]
        return None if Decimal(lowest.value) else as_cylinder(lowest.standards[0])

    def zero_gas_document(self) -> Document:
        if self.zero_gas is None:
            return {}
        return {"zero_gas": cylinders.level_of(self.zero_gas, self.channel, self.setup["unit"]).terms}

    def document(self, method: str, *, judged: bool) -> Document:
        """The keys that both documents have. Only a direct correction is `judged` against a tolerance."""
        options = document_options(self.data, self.channel, self.setup["unit"])
        return {
            "method": method,
            **{k: v for k, v in options.items() if judged or k not in ("tolerance", "decision_rule")},
            "reading_unit": self.channel["unit"],
            "resolution": self.channel["resolution"],
        }


class NdirMethod(Method):
    procedure = "CEM QU-007"
    instrument_kinds = frozenset({InstrumentKind.CO2_ANALYSER})
    checklist = {
        "manual": _("Analyser identified and its manual read: warm-up, adjustment, flow and pressure"),
        "conditioned": _("Analyser and cylinders kept in the room for at least 24 h"),
        "extraction": _("Outlet led to the extraction system"),
        "cylinders": _("Cylinders rolled for a minute and their regulators purged"),
        "connections": _("Connected as the manual says, with no leaks"),
        "warm": _("Analyser warmed up, with no alarm showing"),
    }

    def description(self, data: RunData) -> str:
        """A subclass puts its own account before this."""
        sentences = []
        if seconds := data.setup["stabilisation_seconds"]:
            sentences.append(_("Each reading was taken after %(seconds)s s.") % {"seconds": seconds})
        if flow := data.setup["flow"]:
            sentences.append(_("The gas flow was %(flow)s ml/min.") % {"flow": figure(flow)})
        return " ".join(sentences)

    def references(self, data: RunData) -> Sequence[Reference]:
        return () if self.not_calibrated(data) else Analyser(data).levels

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        found, analyser = list(option_findings(data, parts)), Analyser(data)
        limits = validate(Limits, self.rules_of(data)["limits"])
        applied = (one for level in analyser.levels if Decimal(level.value) for one in level.standards)
        mixtures = {one["id"]: one for one in applied if one["kind"] == "cylinder"}
        found += ndir_gases.matrix_findings(list(mixtures.values()), limits)
        if analyser.zero_gas or not data.setup["unadjusted"] or any(".zero." in key for key in data.values):
            found += ndir_gases.zero_gas_findings(analyser.zero_gas, limits)
        procedure = data.pinned.get("procedure")
        if data.setup["unadjusted"] and (procedure is None or procedure["adjust"] == "always"):
            text = _(
                "The procedure asks for zero and span to be adjusted before measuring, and they were not."
            )
            found.append(Finding("run:adjustment:set-up", "adjustment", str(text)))
        if data.setup["unadjusted"] and any(
            "adjustment." in key and key.endswith(".after") for key in data.values
        ):
            text = _(
                "Indications after an adjustment are on record, but the set-up says that none was made. "
                "Untick that; if they were typed by mistake, clear them before you tick it."
            )
            found.append(Finding("run:adjustment-denied:set-up", "adjustment-denied", str(text)))
        return found
