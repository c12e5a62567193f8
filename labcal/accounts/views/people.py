"""The administrator's pages of users."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django_otp.plugins.otp_totp.models import TOTPDevice

from labcal.accounts import authenticator, invitations, lockout, passwords, users
from labcal.accounts.access import ADMINISTRATORS, OVERSIGHT, STAFF, Request, allow
from labcal.accounts.forms import NewPasswordForm, authorise_field, secret_field
from labcal.accounts.models import Role, User
from labcal.accounts.views.profile import security_of
from labcal.audit.stale import bind_edit
from labcal.mail import outbox
from labcal.ui.forms import ReasonForm, bind, form_page
from labcal.ui.listing import Column, Filter, Listing

STAFF_ROLES = [(role, label) for role, label in Role.choices if role in STAFF]


class UserForm(forms.Form):
    name = forms.CharField(label=_("Full name"), max_length=200)
    username = forms.CharField(
        label=_("Username"),
        max_length=150,
        widget=forms.TextInput({"autocomplete": "off", "autocapitalize": "none"}),
    )
    email = forms.EmailField(label=_("Email"), max_length=254, required=False)
    role = forms.ChoiceField(
        label=_("Role"),
        choices=STAFF_ROLES,
        initial=Role.TECHNICIAN,
        help_text=_("Technicians enter data, quality managers also sign, and assessors only read."),
    )
    job_title = User._meta.get_field("job_title").formfield()
    language = forms.ChoiceField(label=_("Language"), choices=invitations.LANGUAGE_CHOICES, required=False)


class NewUserForm(UserForm):
    password = secret_field(
        _("Password"),
        "new-password",
        required=False,
        help_text=_("Leave it empty, and they choose their own through a link."),
    )
    authorise = authorise_field()


@allow(OVERSIGHT)
def user_list(request: Request) -> HttpResponse:
    listing = Listing(
        request,
        User.objects.annotate(enrolled=Exists(TOTPDevice.objects.filter(user=OuterRef("pk")))),
        columns=[
            Column(_("Name"), "name"),
            Column(_("Username"), "username"),
            Column(_("Role"), "role"),
            Column(_("Last sign-in"), "last_login"),
            Column(_("Status")),
        ],
        search=["name", "username", "email"],
        filters=[
            Filter(
                "role", _("Role"), [("staff", _("All staff")), *Role.choices], {"staff": Q(role__in=STAFF)}
            ),
            Filter("is_active", _("Status"), [(1, _("Active")), (0, _("Deactivated"))]),
        ],
        order="name",
    )
    context = {"title": _("Users"), "listing": listing, "locked": lockout.locked_among(listing.rows)}
    return render(request, "accounts/users.html", context)


@allow(OVERSIGHT)
def user_page(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    context = {
        "title": person.name,
        "person": person,
        "locked": lockout.locked_among([person]),
        "by_mail": person.email and outbox.is_configured(),
        **security_of(person),
    }
    return render(request, "accounts/user.html", context)


@allow(ADMINISTRATORS)
def new_user(request: Request) -> HttpResponse:
    def save(form: NewUserForm) -> HttpResponse:
        password = form.cleaned_data.pop("password") or None
        user = users.create_user(by=request.user, password=password, **form.cleaned_data)
        if password:
            messages.success(request, _("%(name)s can now sign in.") % {"name": user})
        else:
            invitations.report(request, passwords.invite(by=request.user, user=user))
        return redirect("accounts:users")

    return form_page(
        request,
        bind(NewUserForm, request),
        save,
        title=_("Add a user"),
        intro=_("For the lab's staff and assessors. Invite a customer's people from that customer's page."),
        submit=_("Add the user"),
        back=reverse("accounts:users"),
    )


@allow(ADMINISTRATORS)
def edit_user(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    form = bind_edit(
        UserForm, request, person, initial={name: getattr(person, name) for name in users.EDITABLE}
    )
    if person.role not in STAFF:
        del form.fields["role"], form.fields["job_title"]
    return _change(request, person, form, users.change_user, title=_("Edit %(name)s") % {"name": person})


@allow(ADMINISTRATORS)
def set_password(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    return _change(
        request,
        person,
        bind(NewPasswordForm, request),
        passwords.set_password,
        title=_("Set a password for %(name)s") % {"name": person},
        intro=_("Their profile and the audit trail will show that you set it. Ask them to change it."),
    )


@allow(ADMINISTRATORS)
def deactivate(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    return _change(
        request,
        person,
        bind(ReasonForm, request),
        partial(users.set_active, active=False),
        title=_("Deactivate %(name)s") % {"name": person},
        intro=_("They are signed out at once. Their records and signatures stay."),
        submit=_("Deactivate"),
    )


@allow(ADMINISTRATORS)
def reset_authenticator(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    return _change(
        request,
        person,
        bind(ReasonForm, request),
        authenticator.reset,
        title=_("Remove the authenticator app of %(name)s") % {"name": person},
        intro=_("For a lost phone. Make sure that the request really comes from them."),
        submit=_("Remove the app"),
    )


@allow(ADMINISTRATORS)
@require_POST
def reactivate(request: Request, pk: int) -> HttpResponse:
    return _act(request, pk, partial(users.set_active, active=True))


@allow(ADMINISTRATORS)
@require_POST
def unlock(request: Request, pk: int) -> HttpResponse:
    return _act(request, pk, lockout.unlock)


@allow(ADMINISTRATORS)
@require_POST
def invite(request: Request, pk: int) -> HttpResponse:
    return _act(request, pk, lambda **who: invitations.report(request, passwords.invite(**who)))


def _change(
    request: Request, person: User, form: forms.Form, service: Callable[..., object], **context: Any
) -> HttpResponse:
    def save(form: forms.Form) -> HttpResponse:
        service(by=request.user, user=person, **form.cleaned_data)
        messages.success(request, _("Saved."))
        request.user.refresh_from_db()
        return redirect(person if request.user.role in OVERSIGHT else "home")

    return form_page(request, form, save, back=person.get_absolute_url(), **context)


def _act(request: Request, pk: int, service: Callable[..., object]) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    try:
        service(by=request.user, user=person)
    except ValidationError as refusal:
        messages.error(request, " ".join(refusal.messages))
    return redirect(person)
