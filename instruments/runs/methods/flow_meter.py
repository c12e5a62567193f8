"""Flow meters against a reference meter, after the INSHT's note on sampled air volume."""

from collections.abc import Sequence
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments.registry import basis, kinds
from instruments.registry.models import InstrumentKind
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData, Setup
from instruments.runs.method import Document, Finding, Part
from instruments.runs.methods import flow_conditions, rulebooks
from instruments.runs.methods.calibration import present
from instruments.runs.methods.comparison import (
    Comparison,
    ComparisonForm,
    ComparisonMethod,
    Point,
    comparisons,
)
from instruments.runs.methods.stage import channel_title
from instruments.runs.printed import Figures, Table
from instruments.runs.worksheet import Grid
from labcal.metrology import units
from labcal.metrology.flow_basis import needs_gas_conditions
from labcal.metrology.flow_meter import MIN_READINGS
from labcal.metrology.rounding import place_of
from labcal.ui.figures import figure


class FlowForm(ComparisonForm):
    USUAL_READINGS = MIN_READINGS

    def measuring_fields(self) -> dict[str, forms.Field]:
        means = forms.BooleanField(
            label=_("The reference meter gives one mean for each point"), required=False
        )
        may_convert = any(basis.flow_basis(channel) for channel in self.channels)
        of_gas = flow_conditions.uncertainty_fields() if may_convert else {}
        return {**super().measuring_fields(), "reference_means": means, **of_gas}

    def kept_when_empty(self, name: str) -> bool:
        return name not in flow_conditions.U_FIELDS.values() and super().kept_when_empty(name)

    def clean(self) -> Setup:
        cleaned = super().clean()
        if self.errors or self.is_not_calibrated:
            return cleaned
        for channel in self.channels:
            chosen = None if self.is_left_out(channel) else cleaned[f"{channel['key']}_standard"]
            if chosen and self._converts(self.standards[chosen.pk], channel):
                break
        return cleaned

    def _converts(self, standard: basis.Stated, channel: PinnedChannel) -> bool:
        """Where it does so through the gas's conditions, it asks for their uncertainties."""
        own, other = basis.flow_basis(channel), basis.flow_basis(standard)
        if not (own and other and needs_gas_conditions(other, own)):
            return False
        text = _("%(code)s shows %(reference)s and the item %(item)s, so this is needed to convert.")
        names = {
            "code": standard["code"],
            "reference": basis.flow_in_words(other),
            "item": basis.flow_in_words(own),
        }
        for name in flow_conditions.U_FIELDS.values():
            if self.cleaned_data[name] is None:
                self.add_error(name, text % names)
        return True


class FlowMeter(ComparisonMethod):
    key = "flow-meter"
    title = _("Flow meter")
    item_title = _("Meter")
    procedure = "INSHT"
    instrument_kinds = kinds.FLOW_INSTRUMENTS
    is_named_after_item = True
    setup_form = FlowForm
    rulebook = rulebooks.INSHT
    checklist = {
        "inspected": _("Instrument inspected for damage and dirt, and identified"),
        "conditioned": _("Instrument and reference at the temperature of the room"),
        "connections": _("Connected in series as their manuals say, with no leaks"),
        "steady": _("Source of flow warmed up and steady"),
    }

    def item_title_of(self, data: RunData) -> StrOrPromise:
        return _("Pump") if data.item["kind"] == InstrumentKind.SAMPLING_PUMP else self.item_title

    def account(self, data: RunData) -> list[str]:
        sentences = [
            _("Direct comparison with a reference flow meter."),
            _("The uncertainty budget is that of the INSHT’s note on the uncertainty of sampled air volume."),
        ]
        return [str(sentence) for sentence in sentences]

    def basis_of(self, data: RunData, channel: PinnedChannel) -> list[str]:
        said = flow_conditions.statement(Comparison(data, channel, ""))
        return [f"{channel_title(channel, data.channels)}. {said}" if len(data.channels) > 1 else said]

    def grids(self, data: RunData) -> list[Grid]:
        title, grids = str(self.item_title_of(data)), []
        for one in comparisons(data):
            if flow_conditions.are_needed(one):
                grids.append(flow_conditions.grid(one))
            grids += [one.grid(point, title, flow_conditions.factor_at(one, point)) for point in one.points]
        return grids

    def document_keys(self, comparison: Comparison) -> Document:
        return {**super().document_keys(comparison), **basis.flow_keys(comparison.channel)}

    def entry(self, comparison: Comparison, point: Point) -> Document:
        gas = flow_conditions.at_point(comparison, point)
        return super().entry(comparison, point) | present(gas_conditions=gas)

    def further_results(self, data: RunData, part: Part) -> list[Table]:
        percent, title = part.result["reported"]["U_percent"], str(_("U relative to the reading"))
        relative = [Table(title, [Figures(title, "%", [percent])])] if percent else []
        return relative + flow_conditions.tables(part)

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        """A display of four digits loses a decimal as the flow rises, and that is easily overlooked."""
        text = _(
            "At %(level)s %(unit)s no reading has as many decimals as the resolution, %(step)s. If the "
            "display is coarser there, enter that point’s resolution on the worksheet."
        )
        found = [*super().findings(data, parts), *flow_conditions.findings(data, list(comparisons(data)))]
        for part in parts:
            for key, index in part.columns.items():
                entry, step = part.document["points"][index], part.document["resolution"]
                if "no_reading" in entry:
                    continue
                finest = min(place_of(Decimal(reading)) for reading in entry["readings"])
                if "resolution" not in entry and min(finest, 0) > place_of(Decimal(step).normalize()):
                    level = figure(part.result["points"][index]["reported"]["reference"])
                    names = {"level": level, "unit": units.symbol(part.result["unit"]), "step": figure(step)}
                    found.append(Finding(f"{key}:resolution", "resolution", text % names, note=True))
        return found
