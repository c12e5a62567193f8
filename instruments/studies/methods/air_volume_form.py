"""The set-up of a sampled air volume: the sample, the meter, and a source for each term of the budget."""

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _

from instruments.registry import basis
from instruments.registry.rows import optional_choice
from instruments.runs.data import Setup
from instruments.runs.setup_form import SetupForm
from instruments.standards.models import StandardKind
from instruments.standards.pinned import PinnedStandard
from instruments.studies.methods.study import customer_field, one_of
from labcal.metrology import InputError, units
from labcal.metrology.flow_basis import GAS_PRESSURES, GAS_TEMPERATURES, OnBasis
from labcal.metrology.schema import validate
from labcal.ui.figures import say
from labcal.ui.form_types import Label
from labcal.ui.forms import NumberField

_BASIS = ("flow_basis", "basis_temperature", "basis_pressure")


def _measures_flow(standard: PinnedStandard) -> None:
    if standard["kind"] != "reference-instrument" or units.kind(standard["unit"]) != units.FLOW:
        raise ValidationError(_("%(code)s is not a flow meter.") % {"code": standard["code"]})


def _within(label: Label, limits: tuple[str, str], help_text: Label = "") -> forms.Field:
    ends = [MinValueValidator(int(limits[0])), MaxValueValidator(int(limits[1]))]
    return NumberField(label=label, required=False, validators=ends, help_text=help_text)


class AirVolumeForm(SetupForm):
    title = forms.CharField(label=_("Sample"), max_length=200, help_text=_("Its medium and identification."))
    pump = forms.CharField(label=_("Pump"), max_length=200, help_text=_("Make, model and serial number."))
    place = forms.CharField(label=_("Place of sampling"), max_length=300)

    OPENING = ("title", "pump", "measured_on", "place", "customer")

    def add_fields(self) -> None:
        self.fields["customer"] = customer_field()
        self.fields["measured_on"].label, self.fields["measured_on"].help_text = _("Day of sampling"), ""
        self.add_section(
            _("Flow meter"),
            meter=self.standards_field(
                "meter",
                StandardKind.REFERENCE_INSTRUMENT,
                _measures_flow,
                many=False,
                label=_("One of the lab’s meters"),
                required=False,
                help_text=_("Its correction, U and drift come from its certificates."),
            ),
            other_meter=forms.CharField(
                label=_("Or another meter"),
                max_length=300,
                required=False,
                help_text=_("Make, serial number and certificate. Its figures go on the worksheet."),
            ),
            flow_basis=optional_choice(
                _("That other meter shows"),
                basis.FlowBasis.choices,
                _("For one of the lab’s meters, its certificate says."),
            ),
            basis_temperature=NumberField(label=_("Standard temperature, in °C"), required=False),
            basis_pressure=NumberField(label=_("Standard pressure, in hPa"), required=False),
            unit=forms.ChoiceField(
                label=_("Unit of the readings"),
                choices=[
                    (name, unit.symbol) for name, unit in units.UNITS.items() if unit.kind == units.FLOW
                ],
            ),
            readings=forms.IntegerField(
                label=_("Readings before, and again after"), initial=3, min_value=1, max_value=20
            ),
        )
        text = _("Printed with a volume of actual flow, which holds only at these.")
        self.add_section(
            _("Air in the meter"),
            air_temperature=_within(_("Temperature, in °C"), GAS_TEMPERATURES, text),
            air_pressure=_within(_("Absolute pressure, in hPa"), GAS_PRESSURES),
        )
        self.add_section(
            _("Sources of uncertainty"),
            cv=one_of(
                _("Coefficient of variation of the readings"),
                [
                    ("sample", _("From this sample’s readings")),
                    ("earlier", _("From earlier readings, such as those of the pump’s verification")),
                    ("stated", _("A known figure")),
                ],
            ),
            stability=one_of(
                _("Stability of the pump"),
                [
                    ("en-1232", _("The 5 % limit of EN 1232")),
                    ("maker", _("The maker’s figure")),
                    ("test", _("From a pressure-drop test")),
                ],
            ),
            timer=one_of(
                _("Sampling time"),
                [
                    ("clock", _("By a clock of known resolution")),
                    ("en-1232", _("By the pump’s own timer, which meets EN 1232")),
                ],
            ),
        )

    def clean(self) -> Setup:
        cleaned = super().clean()
        if not self.errors and bool(cleaned["meter"]) == bool(cleaned["other_meter"]):
            self.add_error("meter", _("Choose one of the lab’s meters or name another, but not both."))
        if not self.errors:
            self._check_basis(cleaned)
        return cleaned

    def kept_when_empty(self, name: str) -> bool:
        return name not in (*_BASIS, "air_temperature", "air_pressure")

    def _check_basis(self, cleaned: Setup) -> None:
        typed = {name: cleaned[name] for name in _BASIS if cleaned[name] not in (None, "")}
        meter = self.standards[cleaned["meter"].pk] if cleaned["meter"] else None
        if meter and typed:
            text = _("The basis of %(code)s comes from its certificate. Leave this empty.")
            self.add_error(next(iter(typed)), text % {"code": meter["code"]})
        elif meter and units.is_standard_flow(cleaned["unit"]) and meter.get("flow_basis") != "standard":
            text = _("%(unit)s is flow at standard conditions, and the certificate of %(code)s states none.")
            self.add_error("unit", text % {"unit": units.symbol(cleaned["unit"]), "code": meter["code"]})
        elif not meter:
            try:
                validate(OnBasis, typed).check_basis(cleaned["unit"])
            except InputError as error:
                for path, message in error.problems:
                    self.add_error(path, say(message))
