"""The set-up of a sampled air volume: the sample, the meter, and a source for each term of the budget."""

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from instruments.runs.data import Setup
from instruments.runs.setup_form import SetupForm
from instruments.standards.models import StandardKind
from instruments.standards.pinned import PinnedStandard
from instruments.studies.methods.study import customer_field, one_of
from labcal.metrology import units


def _measures_flow(standard: PinnedStandard) -> None:
    if standard["kind"] != "reference-instrument" or units.kind(standard["unit"]) != units.FLOW:
        raise ValidationError(_("%(code)s is not a flow meter.") % {"code": standard["code"]})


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
        return cleaned
