"""What the studies share."""

from collections.abc import Iterable
from typing import ClassVar

from django import forms
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments.registry.models import Customer
from instruments.runs.method import REPORT, Method

# The limits of cells whose values cannot be zero, or negative.
POSITIVE = ("0.000000001", "1000000000")
NOT_NEGATIVE = ("0", POSITIVE[1])


class Study(Method):
    series = REPORT
    options: ClassVar[tuple[str, ...]] = ("round_up",)
    # For the list of studies: what it answers.
    summary: ClassVar[StrOrPromise]

    def start_url(self) -> str:
        return reverse("runs:open", args=[self.key])


def customer_field() -> forms.Field:
    return forms.ModelChoiceField(
        Customer.objects.order_by("name"),
        label=_("Customer"),
        required=False,
        empty_label="–",
        help_text=_("They can download the report once it is issued."),
    )


def one_of(label: StrOrPromise, choices: Iterable[tuple[str, StrOrPromise]]) -> forms.Field:
    """Radio buttons, with the first chosen."""
    choices = list(choices)
    return forms.ChoiceField(label=label, choices=choices, initial=choices[0][0], widget=forms.RadioSelect)
