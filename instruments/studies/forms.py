from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from django import forms
from django.core.validators import MinValueValidator
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.registry.models import Instrument
from instruments.runs.data import Setup
from instruments.studies import span_period
from instruments.studies.models import SpanLog
from instruments.studies.span_log import FIRST_DAY, NewCheck
from labcal.ui.forms import DateField, NumberField


def gas_field(measured: Iterable[str]) -> forms.Field:
    return forms.ChoiceField(
        label=_("Gas"), choices=[(gas, gases.display(gas)) for gas in dict.fromkeys(measured)]
    )


class LogForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = SpanLog
        fields = ["standard_percent", "limit_percent", "place"]


class NewLogForm(LogForm):
    def __init__(self, *, instrument: Instrument, **options: Any) -> None:
        super().__init__(**options)
        self.fields["gas"] = gas_field(channel.gas for channel in instrument.channels.all())
        self.order_fields(["gas"])


class CheckForm(forms.Form):
    day = DateField(label=_("Date"))
    reference = NumberField()
    measured = NumberField()
    repeat = forms.BooleanField(label=_("This check was made twice, with the same values"), required=False)

    def __init__(self, *, log: SpanLog, focus: str, **options: Any) -> None:
        super().__init__(**options)
        unit = {"unit": log.get_unit_display()}
        self.fields["reference"].label = _("Reference value (%(unit)s)") % unit
        self.fields["measured"].label = _("Measured value (%(unit)s)") % unit
        self.fields[focus].widget.attrs["autofocus"] = True

    @property
    def new_check(self) -> NewCheck:
        day, reference, measured = (self.cleaned_data[name] for name in ("day", "reference", "measured"))
        return NewCheck(day, reference, measured, self.data["reference"], self.data["measured"])


class PeriodForm(forms.Form):
    first = DateField(label=_("From"), validators=[MinValueValidator(FIRST_DAY)])
    last = DateField(label=_("To"), validators=[MinValueValidator(FIRST_DAY)])

    @classmethod
    def asked(cls, query: Mapping[str, object], latest: date) -> "PeriodForm":
        """Unless the query names one, the twelve months up to `latest`."""
        usual = {"first": span_period.year_to(latest).isoformat(), "last": latest.isoformat()}
        return cls({name: query.get(name, day) for name, day in usual.items()})

    def clean(self) -> Setup:
        if not self.errors and self.cleaned_data["last"] < self.cleaned_data["first"]:
            self.add_error("last", _("The period cannot end before it starts."))
        return self.cleaned_data
