from typing import TYPE_CHECKING, Unpack

from django import forms
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from instruments.registry import basis, services
from instruments.registry.kinds import PROFILES
from instruments.registry.models import Combining, Customer, DecisionRule, Instrument
from instruments.registry.rows import RowsForm, gas_field, optional_choice, unit_field
from labcal.accounts.invitations import LANGUAGE_CHOICES
from labcal.accounts.models import DecimalMark, Lab
from labcal.metrology import units
from labcal.ui.form_types import Cleaned, FormOptions
from labcal.ui.forms import DateField, NumberField, lines

if TYPE_CHECKING:
    OfCustomer = forms.ModelForm[Customer]
else:
    OfCustomer = forms.ModelForm


class CustomerForm(OfCustomer):
    language = forms.ChoiceField(
        label=_("Language of certificates"), choices=LANGUAGE_CHOICES, required=False
    )
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark on certificates"),
        choices=[("", _("As usual for the language")), *DecimalMark.choices],
        required=False,
    )

    class Meta:
        model = Customer
        fields = services.CUSTOMER_FIELDS
        widgets = {"address": lines()}
        help_texts = {"address": _("Printed on certificates.")}


class LongSelect(forms.Select):
    """Django renders a template for each option, which is slow with thousands of them."""

    def render(
        self, name: str, value: object, attrs: dict[str, object] | None = None, renderer: object = None
    ) -> SafeString:
        rows = ((pk, " selected" if str(pk) == str(value) else "", label) for pk, label in self.choices)
        options = format_html_join("", '<option value="{}"{}>{}</option>', rows)
        return format_html('<select name="{}"{}>{}</select>', name, flatatt(attrs or {}), options)


class ChannelsForm(RowsForm):
    """The measuring ranges of an instrument or of a model."""

    ROWS = "channels"
    PRESET = ("unit", "range_from", "tolerance_combine")

    profiles = {kind: profile._asdict() for kind, profile in PROFILES.items()}

    def row_fields(self) -> dict[str, forms.Field]:
        return {
            "gas": gas_field(_("Gas"), required=False),
            "range_from": NumberField(label=_("From"), required=False, initial="0"),
            "range_to": NumberField(label=_("To")),
            "unit": unit_field(_("Unit"), units.UNITS),
            "resolution": NumberField(label=_("Resolution")),
            "explosive_limit": NumberField(label=_("100 % LEL, in % vol"), required=False),
            "tolerance_absolute": NumberField(label=_("Tolerance, in that unit"), required=False),
            "tolerance_percent": NumberField(label=_("Tolerance, % of the reference"), required=False),
            "tolerance_percent_of_range": NumberField(label=_("Tolerance, % of the range"), required=False),
            "tolerance_combine": forms.ChoiceField(
                label=_("Parts of the tolerance"), choices=Combining, required=False
            ),
            "calibration_gas": gas_field(_("Calibration gas"), required=False),
            "response_factor": NumberField(label=_("Response factor"), required=False),
            "flow_basis": optional_choice(_("It shows"), basis.FlowBasis.choices),
            "mass_conditions": optional_choice(_("Conditions"), basis.MassConditions.choices),
            "basis_temperature": NumberField(label=_("Standard temperature, in °C"), required=False),
            "basis_pressure": NumberField(label=_("Standard pressure, in hPa"), required=False),
            "molar_mass": NumberField(label=_("Molar mass, in g/mol"), required=False),
            "mass_factor": NumberField(label=_("The analyser’s factor"), required=False),
            "ozone_coefficient": optional_choice(_("Absorption coefficient"), basis.OzoneCoefficient.choices),
        }


class InstrumentForm(ChannelsForm):
    def __init__(self, *, instrument: Instrument | None = None, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.instrument = instrument
        self.fields |= forms.fields_for_model(
            Instrument,
            services.INSTRUMENT_FIELDS + services.AGREEMENT_FIELDS,
            widgets={"customer": LongSelect},
            field_classes={"agreed_on": DateField},
        )
        customers = Customer.objects.order_by("name").values_list("pk", "name")
        self.fields["customer"].widget.choices = [("", "–"), *customers]
        self.fields["decision_rule"].widget.choices = [("", "–"), *DecisionRule.choices]
        self.fields["agreed_on"].widget.attrs["data-today"] = Lab.current().today().isoformat()
        if instrument is None:
            # Not filled in: two people registering at once would be offered the same code.
            self.fields["lab_code"].required = False
            self.fields["lab_code"].widget.attrs["placeholder"] = services.suggested_lab_code()
            self.fields["lab_code"].help_text = _("Left empty, it takes the next one.")
        self.fields["other_instrument"] = forms.BooleanField(
            label=_("This is another instrument with the same serial number"), required=False
        )
        self.namesakes: list[Instrument] = []
        if instrument and (instrument.decision_rule or instrument.recalibration_months):
            self.fields["same_agreement"] = forms.BooleanField(
                label=_("The new owner has agreed to the same terms"),
                help_text=_(
                    "Only if the instrument changes hands. Otherwise the last owner’s tolerance, decision "
                    "rule and interval are then cleared, unless you give a new day of agreement."
                ),
                required=False,
            )

    def clean(self) -> Cleaned:
        cleaned = self.cleaned_data
        serial, before = cleaned.get("serial", ""), self.instrument
        if serial and not (before and before.serial.casefold() == serial.casefold()):
            self.namesakes = list(services.with_serial(serial).select_related("customer")[:5])
        return cleaned

    def item_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in services.INSTRUMENT_FIELDS]

    def agreement_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*services.AGREEMENT_FIELDS, "same_agreement") if name in self.fields]

    def arguments(self) -> Cleaned:
        fields = self.cleaned(
            (*services.INSTRUMENT_FIELDS, *services.AGREEMENT_FIELDS, "other_instrument", "same_agreement")
        )
        return {**fields, "channels": self.cleaned_rows()}
