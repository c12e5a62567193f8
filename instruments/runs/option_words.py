"""A method's settings in words."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from instruments import gases
from instruments.runs.data import Json
from instruments.runs.method import Method
from instruments.runs.option_forms import COVERAGES, STATED_AS, ExtraTermForm, OptionsForm
from labcal.ui.figures import figure


def describe(method: Method, values: Json) -> list[tuple[StrOrPromise, str]]:
    """Labels with their values, the defaults included."""
    facts: list[tuple[StrOrPromise, str]] = []
    for name, field in OptionsForm(options=method.options, method=method).fields.items():
        if name == "coverage":
            facts.append((field.label or name, str(COVERAGES[values.get(name, "k2")])))
        elif isinstance(field, forms.ChoiceField):
            labels = _labels(field)
            facts.append((field.label or name, labels.get(values.get(name, ""), next(iter(labels.values())))))
        elif isinstance(field, forms.BooleanField):
            facts.append((field.label or name, _("Yes") if values.get(name) else _("No")))
        elif name in values:
            facts.append((field.label or name, figure(values[name])))
    return facts + [(_("Extra term"), term_in_words(term)) for term in values.get("extra_terms", ())]


def _labels(field: Any) -> dict[str, str]:
    return {key: str(label) for key, label in field.choices}


def term_in_words(term: Mapping[str, str]) -> str:
    row = ExtraTermForm.initial_from(term)
    unit = _labels(ExtraTermForm.base_fields["unit"])[row["unit"]]
    words = [f"{row['name']}: {figure(row['size'])} {unit}", str(STATED_AS[row["stated_as"]][2])]
    symbols = {"k": "k", "sensitivity": "c", "dof": "ν"}
    words += [f"{symbol} = {figure(row[name])}" for name, symbol in symbols.items() if name in row]
    return " · ".join(words + ([gases.display(row["gas"])] if "gas" in row else []))
