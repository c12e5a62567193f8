"""Registering a standard, and adding to its certificates."""

from django.contrib import messages
from django.forms import model_to_dict
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from instruments.standards import services, validity
from instruments.standards.forms import FORMS, EditionForm, IdentityForm
from instruments.standards.models import Edition, Standard, StandardKind
from labcal.accounts.access import ENTRY, Request, allow
from labcal.audit.stale import bind_edit
from labcal.ui.forms import bind, form_page

TEMPLATE = "standards/edition_form.html"
# What a new certificate has in common with the last. Its figures are typed afresh, so that none is stale.
LASTING = ("matrix", "gas", "unit", "drift_source", "drift_percent", "flow_correlation")


@allow(ENTRY)
def add(request: Request, kind: str) -> HttpResponse:
    if kind not in FORMS:
        raise Http404

    def save(form: EditionForm) -> HttpResponse:
        standard = services.add_standard(by=request.user, kind=kind, **form.arguments())
        messages.success(request, _("It is registered as %(code)s.") % {"code": standard.code})
        return redirect(request.path if "another" in request.POST else standard)

    return form_page(
        request,
        bind(FORMS[kind], request, new_kind=kind),
        save,
        template=TEMPLATE,
        title=_("New standard"),
        intro=StandardKind(kind).label,
        back=reverse("standards:list"),
    )


@allow(ENTRY)
def edit(request: Request, pk: int) -> HttpResponse:
    standard = get_object_or_404(Standard, pk=pk)

    def save(form: IdentityForm) -> HttpResponse:
        return redirect(services.change_standard(by=request.user, standard=standard, **form.cleaned_data))

    return form_page(
        request,
        bind_edit(IdentityForm, request, standard, kind=standard.kind, initial=model_to_dict(standard)),
        save,
        title=_("Edit %(code)s") % {"code": standard.code},
        intro=_("To change a value or a date, correct the certificate or recertify."),
        back=standard.get_absolute_url(),
    )


@allow(ENTRY)
def recertify(request: Request, pk: int) -> HttpResponse:
    standard = get_object_or_404(Standard, pk=pk)
    last = validity.current_editions(standard)[0]
    initial = {
        **model_to_dict(last, ["producer", "traceability"]),
        **_lasting(last.values),
        "components": [_lasting(stated) for stated in last.values.get("components", ())],
        "controllers": last.values.get("controllers", ()),
        "points": [{} for _point in last.values.get("points", ())],
    }
    return _edition_page(
        request,
        standard,
        bind_edit(FORMS[standard.kind], request, standard, facts=_editions(standard), initial=initial),
        title=_("Recertify %(code)s") % {"code": standard.code},
        intro=_(
            "From its first day, the new certificate takes the place of the last. Earlier runs keep theirs."
        ),
    )


@allow(ENTRY)
def correct(request: Request, pk: int) -> HttpResponse:
    edition = get_object_or_404(Edition, pk=pk)
    initial = {**model_to_dict(edition, services.EDITION_FIELDS), "k": "", **edition.values}
    return _edition_page(
        request,
        edition.standard,
        bind_edit(
            FORMS[edition.standard.kind],
            request,
            edition.standard,
            facts=_editions(edition.standard),
            corrects=edition,
            initial=initial,
        ),
        title=_("Correct certificate %(number)s") % {"number": edition.certificate_number},
        intro=_(
            "The edition with the slip stays on record. Open runs that use it must save their set-up again. "
            "Issued documents do not change. Whoever corrects a figure cannot sign the runs measured with it "
            "so far, nor their replacements."
        ),
    )


def _edition_page(
    request: Request, standard: Standard, form: EditionForm, *, title: str, intro: str
) -> HttpResponse:
    def save(form: EditionForm) -> HttpResponse:
        edition = services.add_edition(by=request.user, standard=standard, **form.arguments())
        messages.success(request, _("It is recorded as edition %(number)s.") % {"number": edition.number})
        return redirect(standard)

    return form_page(
        request, form, save, template=TEMPLATE, back=standard.get_absolute_url(), title=title, intro=intro
    )


def _editions(standard: Standard) -> dict[str, int]:
    return {_("Editions on record"): standard.editions.count()}


def _lasting(values: dict[str, object]) -> dict[str, object]:
    return {name: values[name] for name in LASTING if name in values}
