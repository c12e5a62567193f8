"""Forms for the options and budget terms of a calculation document."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.registry.models import UNIT_CHOICES
from instruments.runs.coverage import LEAST_PROBABILITY
from instruments.runs.data import Setup
from instruments.runs.method import Method, methods
from labcal.records import canonical
from labcal.ui.forms import NumberField, not_negative

PERCENT = "percent"
# How a term's size is stated: the key that it goes under, and its distribution.
STATED_AS = {
    "u": ("u", "normal", _("Standard uncertainty u")),
    "U": ("U", "normal", _("Expanded uncertainty U")),
    "rectangular": ("limit", "rectangular", _("Limit, rectangular")),
    "triangular": ("limit", "triangular", _("Limit, triangular")),
    "arcsine": ("limit", "arcsine", _("Limit, arcsine")),
}


COVERAGES = {
    "k2": "k = 2",
    "auto": _("k = 2, or Student’s t where that is over 5 % larger"),
    "student": _("From Student’s t"),
}


class _LabCoverageField(forms.ChoiceField):
    """A fixed k = 2 can cover less than 95 %, so a method's settings take it as `auto`."""

    def to_python(self, value: object) -> str | None:
        return "auto" if value == "k2" else super().to_python(value)


class OptionsForm(forms.Form):
    """Only the fields named in `options` are shown. With a `method` they are a lab's settings."""

    coverage = forms.ChoiceField(label=_("Coverage factor"), choices=COVERAGES)
    probability = NumberField(
        label=_("Coverage probability"),
        required=False,
        validators=[MinValueValidator(Decimal("0.5")), MaxValueValidator(Decimal("0.9999"))],
        help_text=_("For Student’s t. Left empty, it is 0.9545."),
    )
    round_up = forms.BooleanField(label=_("Always round U up"), required=False)

    def __init__(self, *, options: Collection[str], method: Method | None = None, **arguments: Any) -> None:
        """A method's own options are looked for in `method`, or else in all."""
        super().__init__(**arguments)
        if method:
            choices = {key: label for key, label in COVERAGES.items() if key != "k2"}
            self.fields["coverage"] = _LabCoverageField(label=_("Coverage factor"), choices=choices)
            probability = self.fields["probability"]
            probability.validators = [MinValueValidator(LEAST_PROBABILITY), *probability.validators[1:]]
        round_up = self.fields.pop("round_up")
        for one in [method] if method else methods().values():
            self.fields |= one.option_fields()
        self.fields["round_up"] = round_up
        self.fields = {name: field for name, field in self.fields.items() if name in options}
        self.options = list(self.fields)

    def values(self) -> dict[str, object]:
        chosen = {name: self.cleaned_data[name] for name in self.options if self.cleaned_data[name]}
        return dict(canonical.jsonable(chosen))


class TermForm(forms.Form):
    name = forms.CharField(label=_("Term"), max_length=100)
    stated_as = forms.ChoiceField(
        label=_("Stated as"), initial="u", choices=[(key, label) for key, (*_how, label) in STATED_AS.items()]
    )
    size = NumberField(label=_("Size"), validators=[not_negative])
    k = NumberField(label=_("k, for U"), required=False, validators=[MinValueValidator(1)])
    sensitivity = NumberField(
        label=_("Sensitivity"), required=False, widget=forms.TextInput({"placeholder": "1"})
    )
    dof = NumberField(
        label=_("Degrees of freedom"),
        required=False,
        validators=[MinValueValidator(1)],
        widget=forms.TextInput({"placeholder": "∞"}),
    )

    def clean(self) -> Setup:
        cleaned = self.cleaned_data
        if "k" in cleaned and (cleaned.get("stated_as") == "U") != bool(cleaned["k"]):
            self.add_error("k", _("Give k for an expanded uncertainty, and only for one."))
        return cleaned

    def term(self) -> dict[str, str]:
        key, distribution, _label = STATED_AS[self.cleaned_data["stated_as"]]
        optional = {name: self.cleaned_data[name] for name in ("k", "sensitivity", "dof")}
        stated = {
            "name": self.cleaned_data["name"],
            key: self.cleaned_data["size"],
            "distribution": distribution,
        }
        given = {name: value for name, value in optional.items() if value is not None}
        return dict(canonical.jsonable(stated | given))


class ExtraTermForm(TermForm):
    unit = forms.ChoiceField(
        label=_("Unit"), initial=PERCENT, choices=[(PERCENT, _("% of the reference")), *UNIT_CHOICES]
    )
    gas = forms.CharField(label=_("Only for this gas"), max_length=40, required=False)

    field_order = ["name", "stated_as", "size", "unit"]

    def term(self) -> dict[str, str]:
        term, unit = super().term(), self.cleaned_data["unit"]
        key = STATED_AS[self.cleaned_data["stated_as"]][0]
        if unit == PERCENT:
            term[f"{key}_percent"] = term.pop(key)
        else:
            term["unit"] = unit
        return term | ({"gas": gases.canonical(gas)} if (gas := self.cleaned_data["gas"]) else {})

    @staticmethod
    def initial_from(term: Mapping[str, str]) -> dict[str, str]:
        key = next(key for key in ("u", "U", "limit") if key in term or f"{key}_percent" in term)
        return {
            **term,
            "stated_as": term.get("distribution", "rectangular") if key == "limit" else key,
            "size": term.get(key) or term[f"{key}_percent"],
            "unit": term.get("unit", PERCENT),
        }


def terms_of(formset: Iterable[TermForm]) -> list[dict[str, str]]:
    """The terms in a valid formset, without its blank and removed rows."""
    return [form.term() for form in formset if form.cleaned_data and not form.cleaned_data.get("DELETE")]
