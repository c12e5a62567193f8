"""Flow meters against a reference meter, after the INSHT's note on sampled air volume."""

from collections.abc import Sequence
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments.registry import kinds
from instruments.registry.models import InstrumentKind
from instruments.runs.data import RunData
from instruments.runs.method import Finding, Part
from instruments.runs.methods import rulebooks
from instruments.runs.methods.comparison import ComparisonForm, ComparisonMethod
from instruments.runs.printed import Figures, Table
from labcal.metrology import units
from labcal.metrology.flow_meter import MIN_READINGS
from labcal.metrology.rounding import place_of
from labcal.ui.figures import figure


class FlowForm(ComparisonForm):
    USUAL_READINGS = MIN_READINGS

    def measuring_fields(self) -> dict[str, forms.Field]:
        means = forms.BooleanField(
            label=_("The reference meter gives one mean for each point"), required=False
        )
        return {**super().measuring_fields(), "reference_means": means}


class FlowMeter(ComparisonMethod):
    key = "flow-meter"
    title = _("Flow meter")
    item_title = _("Meter")
    procedure = "INSHT"
    instrument_kinds = kinds.FLOW_INSTRUMENTS
    setup_form = FlowForm
    rulebook = rulebooks.INSHT
    checklist = {
        "inspected": _("Instrument inspected for damage and dirt, and identified"),
        "conditioned": _("Instrument and reference at the temperature of the room"),
        "connections": _("Connected in series as their manuals say, with no leaks"),
        "steady": _("Source of flow warmed up and steady"),
    }

    def title_of(self, data: RunData) -> StrOrPromise:
        return InstrumentKind(data.item["kind"]).label

    def item_title_of(self, data: RunData) -> StrOrPromise:
        return _("Pump") if data.item["kind"] == InstrumentKind.SAMPLING_PUMP else self.item_title

    def account(self, data: RunData) -> list[str]:
        sentences = [
            _("Direct comparison with a reference flow meter."),
            _("The uncertainty budget is that of the INSHT’s note on the uncertainty of sampled air volume."),
            _("Flows are as the instruments indicated them; none was converted to other conditions."),
        ]
        return [str(sentence) for sentence in sentences]

    def further_results(self, data: RunData, part: Part) -> list[Table]:
        percent, title = part.result["reported"]["U_percent"], str(_("U relative to the reading"))
        return [Table(title, [Figures(title, "%", [percent])])] if percent else []

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        """A display of four digits loses a decimal as the flow rises, and that is easily overlooked."""
        text = _(
            "At %(level)s %(unit)s no reading has as many decimals as the resolution, %(step)s. If the "
            "display is coarser there, enter that point’s resolution on the worksheet."
        )
        found = super().findings(data, parts)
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
