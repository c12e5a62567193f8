"""The set-up of a gas detector's calibration."""

from functools import partial

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.registry.pinned import PinnedChannel
from instruments.runs.methods import cylinders
from instruments.runs.methods.dilution.form import DilutingForm
from instruments.runs.methods.gas_detector import gas_supply
from instruments.runs.methods.staged import StagedForm
from instruments.standards.models import StandardKind
from instruments.standards.pinned import PinnedStandard, as_cylinder
from labcal.ui.figures import unit_symbol
from labcal.ui.form_types import Cleaned, Label
from labcal.ui.forms import NumberField, positive


def _heading(channel: PinnedChannel) -> str:
    return f"{gases.display(channel['gas'])} ({unit_symbol(channel['unit'])})"


class DetectorForm(StagedForm, DilutingForm):
    def add_fields(self) -> None:
        for_all = self.standards_field(
            "cylinders",
            StandardKind.CYLINDER,
            self._suits_a_gas,
            label=_("Cylinders"),
            required=False,
            help_text=_("Zero gas and the span gases. A mixture is ticked once for all its gases."),
        )
        self.add_section(_("Gases"), cylinders=for_all)
        own = {
            f"{channel['key']}_cylinders": self.standards_field(
                f"{channel['key']}_cylinders",
                StandardKind.CYLINDER,
                partial(cylinders.level_of, channel=channel),
                label=_("Cylinders for %(gas)s alone") % {"gas": _heading(channel)},
                required=False,
                help_text=_("In place of those ticked above."),
            )
            for channel in self.channels
        }
        self.add_section(_("Other cylinders for one gas"), **own)
        self.folded |= set(own)
        self.add_dilution(self.channels)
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
                help_text=_("From the manual, or else as the procedure says."),
            ),
            flow=NumberField(label=_("Gas flow, in ml/min"), required=False, validators=[positive]),
        )
        for channel in self.channels:
            self.add_section(_heading(channel), **self.event_fields(channel))
        super().add_fields()

    def event_fields(self, channel: PinnedChannel) -> dict[str, forms.Field]:
        first, *others = super().event_fields(channel).items()
        label = _("Sensor replaced: calibrate as found and as left")
        replaced = (f"{channel['key']}_replaced", forms.BooleanField(label=label, required=False))
        return dict([first, replaced, *others])

    def bound_sections(self) -> list[tuple[Label, list[forms.BoundField]]]:
        """An instrument of one gas has no use for a second list of cylinders, unless it is filled."""
        return [
            (heading, fields)
            for heading, fields in super().bound_sections()
            if not (len(fields) == 1 and fields[0].name in self.folded and not fields[0].value())
        ]

    def kept_when_empty(self, name: str) -> bool:
        return name != "cylinders" and super().kept_when_empty(name)

    def _suits_a_gas(self, cylinder: PinnedStandard) -> None:
        refusals = []
        for channel in (one for one in self.channels if cylinders.holds(cylinder, one)):
            try:
                cylinders.level_of(cylinder, channel)
            except ValidationError as refusal:
                refusals.append(refusal)
            else:
                return
        raise refusals[0] if refusals else cylinders.wrong_gas(as_cylinder(cylinder), self.channels)

    def clean(self) -> Cleaned:
        cleaned = super().clean()
        if self.errors or self.is_not_calibrated:
            return cleaned
        chosen = {one["key"]: self._checked(one) for one in self.channels if not self.is_left_out(one)}
        used = (
            self.plan_dilution([one for one in self.channels if one["key"] in chosen])
            if self.dilutes
            else set()
        )
        if self.dilutes and not used:
            return cleaned
        diluted = self.dilution["channels"] if self.dilution else []
        if not (diluted or any(chosen.values())):
            self.add_error("cylinders", _("Choose the cylinders for at least one gas."))
            return cleaned
        for channel in self.channels:
            if not (chosen.get(channel["key"]) or channel["key"] in diluted):
                self.ask_why_left_out(channel)
        self.pin_only(used | {pk for pks in chosen.values() for pk in pks})
        return cleaned

    def _checked(self, channel: PinnedChannel) -> list[int]:
        """The channel's cylinders. A mixture that suits its other gases must suit this one too."""
        own, for_all = (
            [one.pk for one in self.cleaned_data.get(name) or ()]
            for name in (f"{channel['key']}_cylinders", "cylinders")
        )
        chosen = gas_supply.chosen_for(channel, own, for_all, self.standards)
        for pk in chosen:
            try:
                cylinders.level_of(self.standards[pk], channel)
            except ValidationError as refusal:
                self.add_error("cylinders", refusal)
        return chosen
