"""A user's own language, password and authenticator app."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypedDict

import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labcal.accounts import authenticator, lockout, passwords, signer, users
from labcal.accounts.access import EVERYONE, Request, allow
from labcal.accounts.forms import NewPasswordForm, code_field, secret_field
from labcal.accounts.invitations import LANGUAGE_CHOICES
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.audit.models import Entry
from labcal.audit.stale import bind_edit
from labcal.records import once
from labcal.ui.forms import bind, form_page

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

EVENTS_SHOWN = 12
# Left out, so that they cannot push a change of password off the list.
ROUTINE = ["Created", "Changed", *lockout.FAILED.values()]


class LanguageForm(forms.Form):
    language = forms.ChoiceField(label=_("Language"), choices=LANGUAGE_CHOICES, required=False)


class IdentityForm(forms.Form):
    password = secret_field(_("Your password"), "current-password")
    code = code_field()


class EnrolmentForm(IdentityForm):
    code = code_field(help_text=_("The six digits that the app now shows."))
    key = forms.RegexField(r"^[A-Z2-7]{32}\Z", widget=forms.HiddenInput)


class PasswordChangeForm(NewPasswordForm):
    current = secret_field(_("Current password"), "current-password")
    code = code_field()
    field_order = ["current", "password", "repeated", "code"]


class Security(TypedDict):
    enrolled: bool
    codes_left: int
    events: list[Entry]


def security_of(user: User) -> Security:
    """What the profile and the administrator's page both show."""
    events = trail.history(user).exclude(action__in=ROUTINE).exclude(action__startswith="Signed ").reverse()
    return {
        "enrolled": authenticator.is_enrolled(user),
        "codes_left": user.recovery_codes.count(),
        "events": list(events[:EVENTS_SHOWN]),
    }


@allow(EVERYONE)
def profile(request: Request) -> HttpResponse:
    def save(form: LanguageForm) -> HttpResponse:
        users.choose_language(by=request.user, **form.cleaned_data)
        response = redirect("accounts:profile")
        response.delete_cookie(settings.LANGUAGE_COOKIE_NAME)
        return response

    return form_page(
        request,
        bind_edit(LanguageForm, request, request.user, initial={"language": request.user.language}),
        save,
        template="accounts/profile.html",
        title=_("Your profile"),
        owed=authenticator.is_owed(request.user, request.lab),
        **security_of(request.user),
    )


@allow(EVERYONE)
def change_password(request: Request) -> HttpResponse:
    def save(form: PasswordChangeForm) -> HttpResponse:
        passwords.change(by=request.user, **form.cleaned_data)
        update_session_auth_hash(request, request.user)
        messages.success(request, _("Your password is changed, and your other sessions are signed out."))
        return redirect("accounts:profile")

    form = bind(PasswordChangeForm, request)
    if not signer.needs_code(request.user):
        del form.fields["code"]
    return form_page(request, form, save, title=_("Change your password"), back=reverse("accounts:profile"))


@allow(EVERYONE)
def add_authenticator(request: Request) -> HttpResponse:
    if authenticator.is_enrolled(request.user):
        return redirect("accounts:profile")

    def save(form: EnrolmentForm) -> HttpResponse:
        typed = form.cleaned_data
        signer.confirm_identity(request.user, password=typed["password"])
        return _show_codes(
            request, authenticator.enrol(by=request.user, key=typed["key"], code=typed["code"])
        )

    key = authenticator.new_key()
    form = bind(EnrolmentForm, request, initial={"key": key})
    if form.is_bound:
        if "key" in form.errors:
            return redirect("accounts:add-authenticator")
        key = form.cleaned_data["key"]
    address = authenticator.address(key, request.user, request.lab)
    return form_page(
        request,
        form,
        save,
        template="accounts/add_authenticator.html",
        title=_("Add an authenticator app"),
        submit=_("Add the app"),
        back=reverse("accounts:profile"),
        qr=segno.make_qr(address).svg_data_uri(light="#fff", omitsize=True),
        key=" ".join(key[start : start + 4] for start in range(0, len(key), 4)),
    )


@allow(EVERYONE)
def remove_authenticator(request: Request) -> HttpResponse:
    def remove() -> HttpResponse:
        authenticator.remove(request.user, by=request.user)
        messages.success(request, _("The authenticator app is removed."))
        return redirect("accounts:profile")

    return _once_confirmed(request, remove, _("Remove the authenticator app"))


@allow(EVERYONE)
def renew_codes(request: Request) -> HttpResponse:
    return _once_confirmed(
        request,
        lambda: _show_codes(request, authenticator.renew_recovery_codes(by=request.user)),
        _("Make new recovery codes"),
    )


def _once_confirmed(request: Request, act: Callable[[], HttpResponse], title: "StrOrPromise") -> HttpResponse:
    if not authenticator.is_enrolled(request.user):
        return redirect("accounts:profile")

    def save(form: IdentityForm) -> HttpResponse:
        signer.confirm_identity(request.user, **form.cleaned_data)
        return act()

    return form_page(
        request,
        bind(IdentityForm, request),
        save,
        title=title,
        intro=_("Your present recovery codes will stop working."),
        submit=title,
        back=reverse("accounts:profile"),
    )


def _show_codes(request: Request, codes: list[str]) -> HttpResponse:
    context = {"title": _("Your recovery codes"), "codes": codes}
    return once.acted_on(
        render(request, "accounts/recovery_codes.html", context), reverse("accounts:profile")
    )
