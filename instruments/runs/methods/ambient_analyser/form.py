"""The set-up of an ambient analyser's multipoint calibration."""

from collections.abc import Sequence
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.registry.pinned import PinnedChannel
from instruments.runs.methods import comparison_rules
from instruments.runs.methods.calibration import stabilisation_field
from instruments.runs.methods.comparison import SEPARATOR
from instruments.runs.methods.dilution.form import DilutingForm, levels_field, numbers_in
from instruments.runs.methods.dilution.mixtures import NO, NO2, NOX, component
from instruments.runs.methods.staged import StagedForm
from instruments.standards.pinned import as_cylinder
from labcal.metrology import units
from labcal.tables.numbers import plain
from labcal.ui.figures import figure, unit_symbol
from labcal.ui.form_types import Cleaned
from labcal.ui.forms import NumberField, positive

# Of the highest level. Some NO must be left over, or ozone would reach the analyser.
_USUAL_STEPS = (Decimal("0.4"), Decimal("0.8"))
_MOST_STEPS = 10


def of_gas(channels: Sequence[PinnedChannel], *names: str) -> list[PinnedChannel]:
    return [one for one in channels if any(gases.same(one["gas"], name) for name in names)]


def _spelled(levels: Sequence[Decimal]) -> str:
    return SEPARATOR.join(plain(level.normalize()) for level in levels)


class AmbientForm(StagedForm, DilutingForm):
    @property
    def _no_first(self) -> list[PinnedChannel]:
        return sorted(self.channels, key=lambda one: not gases.same(one["gas"], NO))

    def add_fields(self) -> None:
        channels = self._no_first
        rules = self.rules if self.rules["levels"] else self.method.published_rules
        usual = comparison_rules.asked_levels(rules, channels[0]) if channels else []
        self.add_dilution(channels, required=True, usual_levels=_spelled(usual))
        if of_gas(channels, NO) and of_gas(channels, NO2, NOX):
            self.add_section(
                _("Titration with ozone"),
                titration_levels=levels_field(
                    label=_("NO₂ to make at each step"),
                    initial=_spelled([max(usual) * share for share in _USUAL_STEPS]),
                    required=False,
                    help_text=_("Nominal falls in NO, in the unit of the levels."),
                ),
                titration_base=NumberField(
                    label=_("NO level to titrate"),
                    required=False,
                    validators=[positive],
                    help_text=_("One of the levels. Left empty, the highest."),
                ),
            )
        self.add_section(
            _("Measuring"),
            readings=forms.IntegerField(
                label=_("Readings at each point"), initial=5, min_value=2, max_value=50
            ),
            stabilisation_seconds=stabilisation_field(),
        )
        for channel in self.channels:
            heading = f"{gases.display(channel['gas'])} ({unit_symbol(channel['unit'])})"
            self.add_section(heading, **self.event_fields(channel))
        super().add_fields()

    def clean(self) -> Cleaned:
        cleaned = super().clean()
        if self.errors or self.is_not_calibrated:
            return cleaned
        wanted = [one for one in self._no_first if not self.is_left_out(one)]
        impurities = self._impurities()
        used = self.plan_dilution([one for one in wanted if one not in impurities])
        if self.dilution is None:
            return cleaned
        served = [one for one in wanted if one["key"] in self.dilution["channels"]]
        titrated = of_gas(wanted, NO2) if of_gas(served, NO) else []
        for channel in wanted:
            if channel in titrated or not (self.states("parent", channel) or channel in impurities):
                if refusal := self.states("diluent", channel):
                    self.add_error("diluent", refusal)
                    return cleaned
            elif channel not in served:
                self.ask_why_left_out(channel)
        tests_converter = of_gas(served, NO) and of_gas(served, NOX) and not of_gas(self.channels, NO2)
        if titrated or tests_converter or (of_gas(served, NO) and of_gas(served, NOX) and self._steps):
            self._check_titration()
        elif "titration_levels" in cleaned:
            cleaned["titration_levels"], cleaned["titration_base"] = "", None
        self.pin_only(used)
        return cleaned

    def _impurities(self) -> list[PinnedChannel]:
        """The NO₂ in a mixture of NO is no level to calibrate with, nor is the NO in one of NO₂."""
        parent = as_cylinder(self.chosen("parent"))
        no, no2 = (
            units.convert(Decimal(one["value"]), one["unit"], "nmol/mol") if one else 0
            for one in (component(parent, NO), component(parent, NO2))
        )
        if no2 > no:
            return of_gas(self.channels, NO)
        return of_gas(self.channels, NO2) if no and of_gas(self.channels, NO) else []

    @property
    def _steps(self) -> list[Decimal]:
        return numbers_in(self.cleaned_data.get("titration_levels", ""))

    def _check_titration(self) -> None:
        levels, steps = numbers_in(self.cleaned_data["dilution_levels"]), self._steps
        base = self.cleaned_data["titration_base"] or max(levels)
        if base not in levels:
            self.add_error("titration_base", _("Choose one of the levels above."))
        elif not steps:
            self.add_error(
                "titration_levels", _("Give at least one step: NO₂ and the converter rest on them.")
            )
        elif len(set(steps)) < len(steps) or len(steps) > _MOST_STEPS:
            self.add_error(
                "titration_levels", _("Give up to %(most)s steps, each once.") % {"most": _MOST_STEPS}
            )
        elif not all(0 < step < base for step in steps):
            text = _("Each step must be above zero and below the NO that is titrated, %(level)s.")
            self.add_error("titration_levels", text % {"level": figure(base)})
