"""Fields that several account pages share."""

from typing import TYPE_CHECKING, Any

from django import forms
from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


def secret_field(label: "StrOrPromise", autocomplete: str, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, max_length=1000, widget=widget, **options)


def code_field(help_text: "StrOrPromise | None" = None) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "autocapitalize": "none"})
    help_text = help_text or _("From your authenticator app, or a recovery code.")
    return forms.CharField(label=_("One-time code"), max_length=40, widget=widget, help_text=help_text)


def authorise_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("Authorise for all methods from today"),
        help_text=_(
            "To enter data and to sign, as far as the role allows. Narrow it later in Authorisations."
        ),
        required=False,
        initial=True,
    )


class NewPasswordForm(forms.Form):
    password = secret_field(
        _("New password"), "new-password", help_text=_("At least 10 characters. A few words work well.")
    )
    repeated = secret_field(_("New password again"), "new-password")

    def clean(self) -> dict[str, object]:
        cleaned = self.cleaned_data
        if cleaned.pop("repeated", None) != cleaned.get("password") and "repeated" not in self.errors:
            self.add_error("repeated", _("The two passwords differ."))
        return cleaned
