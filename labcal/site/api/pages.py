"""The browser's side of the API: tokens, and the reference."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _

from labcal.accounts import signer
from labcal.accounts.access import EVERYONE, Request, allow
from labcal.accounts.views.profile import IdentityForm
from labcal.records import once
from labcal.site.api import tokens
from labcal.site.api.models import Token
from labcal.ui.forms import DateField, bind, form_page
from labcal.ui.listing import Column, Listing


@allow(EVERYONE)
def token_list(request: Request) -> HttpResponse:
    listing = Listing(
        request,
        tokens.visible_to(request.user).select_related("user"),
        columns=[
            Column(_("Name"), "name"),
            Column(_("Acts as"), "user__name"),
            Column(_("Created"), "created_at"),
            Column(_("Last used"), "last_used_at"),
            Column(_("Valid until"), "valid_until"),
            Column(_("Status")),
        ],
        search=["name", "user__name"],
    )
    intro = _("A token lets a script work with its owner's rights. It cannot sign or manage accounts.")
    return render(request, "api/tokens.html", {"title": _("API tokens"), "intro": intro, "listing": listing})


@allow(EVERYONE)
def new_token(request: Request) -> HttpResponse:
    def save(form: IdentityForm) -> HttpResponse:
        secret = tokens.create(by=request.user, **form.cleaned_data)
        context = {"title": _("Your new token"), "secret": secret}
        return once.acted_on(render(request, "api/secret.html", context), reverse("tokens:list"))

    form = bind(IdentityForm, request)
    own = forms.fields_for_model(Token, ["name", "valid_until"], field_classes={"valid_until": DateField})
    form.fields = own | form.fields
    if not signer.needs_code(request.user):
        del form.fields["code"]
    back = reverse("tokens:list")
    return form_page(request, form, save, title=_("New token"), submit=_("Create the token"), back=back)


@allow(EVERYONE)
def revoke(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(tokens.visible_to(request.user), pk=pk)

    def save(_form: forms.Form) -> HttpResponse:
        tokens.revoke(by=request.user, token=token)
        messages.success(request, _("The token is revoked."))
        return redirect("tokens:list")

    return form_page(
        request,
        bind(forms.Form, request),
        save,
        title=_("Revoke the token “%(name)s”") % {"name": token.name},
        intro=_("Scripts that use it stop working at once. This cannot be undone."),
        submit=_("Revoke the token"),
        back=reverse("tokens:list"),
    )


@allow(EVERYONE)
def reference(request: Request) -> HttpResponse:
    return render(request, "api/reference.html", {"title": _("API reference")})


app_name = "tokens"
urlpatterns = [
    path("", token_list, name="list"),
    path("new/", new_token, name="new"),
    path("<int:pk>/revoke/", revoke, name="revoke"),
]
