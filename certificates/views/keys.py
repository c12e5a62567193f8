"""The lab's signing keys."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from certificates import keyring, stamping
from certificates.models import LabKey
from labcal.accounts.access import MANAGERS, OVERSIGHT, Request, allow
from labcal.records import files
from labcal.ui.forms import bind, form_page


class KeyForm(forms.Form):
    file = forms.FileField(
        label=_("Key file"),
        help_text=_("PKCS#12 (.p12 or .pfx), with the private key."),
        validators=[files.check_upload],
        widget=forms.FileInput({"accept": ".p12,.pfx"}),
    )
    password = forms.CharField(
        label=_("Password of the file"),
        help_text=_("It opens the file once and is not kept."),
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "off"}),
    )


class AuthorityForm(forms.Form):
    url = forms.CharField(
        label=_("Address of the authority"),
        help_text=_("Its RFC 3161 service, as your provider gives it."),
        max_length=500,
        widget=forms.URLInput,
    )
    username = forms.CharField(
        label=_("User name"),
        help_text=_("Only if the authority asks for an account."),
        required=False,
        max_length=200,
        widget=forms.TextInput({"autocomplete": "off"}),
    )
    password = forms.CharField(
        label=_("Password"),
        required=False,
        strip=False,
        max_length=200,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )


def _in_use(request: Request) -> HttpResponse:
    messages.success(request, _("The new key seals every document from now on."))
    return redirect("keys:list")


@allow(OVERSIGHT, write=MANAGERS)
def key_list(request: Request) -> HttpResponse:
    def save(form: KeyForm) -> HttpResponse:
        content, password = form.cleaned_data["file"].read(), form.cleaned_data["password"]
        keyring.upload(by=request.user, content=content, password=password)
        return _in_use(request)

    return form_page(
        request,
        bind(KeyForm, request),
        save,
        template="certificates/keys.html",
        title=_("Signing keys"),
        intro=_(
            "Every PDF is sealed with the key in use. Replacing it does not affect what is already issued."
        ),
        keys=LabKey.objects.select_related("added_by").order_by("-pk"),
        problem=keyring.problem(),
        cautions=keyring.cautions(),
        authority=stamping.current(),
    )


@allow(MANAGERS)
def generate(request: Request) -> HttpResponse:
    def save(_form: forms.Form) -> HttpResponse:
        keyring.generate(by=request.user)
        return _in_use(request)

    return form_page(
        request,
        bind(forms.Form, request),
        save,
        title=_("Generate a self-signed key"),
        intro=_(
            "It takes the place of the key in use and lasts ten years. It proves that a PDF is unchanged, "
            "but PDF readers will say that they do not know who sealed it."
        ),
        submit=_("Generate the key"),
        back=reverse("keys:list"),
    )


@allow(MANAGERS)
def choose_authority(request: Request) -> HttpResponse:
    def save(form: AuthorityForm) -> HttpResponse:
        chosen = stamping.choose(by=request.user, **form.cleaned_data)
        text = _("The trial worked. %(name)s stamps every document from now on.")
        messages.success(request, text % {"name": chosen.name})
        return redirect("keys:list")

    in_use = stamping.current()
    return form_page(
        request,
        bind(AuthorityForm, request, initial=in_use and {"url": in_use.url, "username": in_use.username}),
        save,
        title=_("Choose a time-stamp authority"),
        intro=_(
            "It is taken only if it stamps a trial document. At each signing it is sent a hash, "
            "and nothing of what the document says."
        ),
        submit=_("Try it and use it"),
        back=reverse("keys:list"),
    )


@allow(MANAGERS)
def end_stamps(request: Request) -> HttpResponse:
    def save(_form: forms.Form) -> HttpResponse:
        stamping.turn_off(by=request.user)
        messages.success(request, _("Documents are sealed without a time stamp from now on."))
        return redirect("keys:list")

    return form_page(
        request,
        bind(forms.Form, request),
        save,
        title=_("Turn time stamps off"),
        intro=_("Documents that are already issued keep theirs."),
        submit=_("Turn time stamps off"),
        back=reverse("keys:list"),
    )


@allow(OVERSIGHT)
def public_certificate(request: Request, pk: int) -> HttpResponse:
    key = get_object_or_404(LabKey, pk=pk)
    return files.attachment(
        f"key-{key.fingerprint[:16]}.crt", key.certificate_pem.encode(), "application/x-pem-file"
    )
