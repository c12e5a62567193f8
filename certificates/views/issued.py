"""Issued documents. Their pages come from the snapshot, and their files from storage."""

from collections.abc import Mapping
from http import HTTPStatus

from django.db.models import Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from certificates import document, formats
from certificates import label as labels
from certificates.models import OUTCOMES, STANDINGS, Certificate, file_stem
from instruments.runs.method import method_choices
from instruments.runs.outcome import State
from labcal.accounts.access import EVERYONE, STAFF, Request, allow
from labcal.audit import trail
from labcal.records import files
from labcal.ui.listing import Column, Filter, Listing

_OF_ITS_ORDER = ("run__ordered__item__asset_tag", "run__ordered__item__order__reference")


def visible_certificate(request: Request, pk: int) -> Certificate:
    return get_object_or_404(Certificate.objects.visible_to(request.user), pk=pk)


def standing_filter() -> Filter:
    choices = [("valid", _("Valid")), ("replaced", _("Replaced")), ("withdrawn", _("Withdrawn"))]
    return Filter("standing", _("Status"), choices, STANDINGS)


def outcome_filter(conditions: Mapping[str, Q] = OUTCOMES) -> Filter:
    return Filter("outcome", _("Outcome"), [*State.choices, ("partial", _("Partial"))], conditions)


@allow(STAFF)
def certificate_list(request: Request) -> HttpResponse:
    listing = Listing(
        request,
        Certificate.objects.for_lists().with_due_marks().prefetch_related("instrument"),
        columns=[
            Column(_("Number"), "number"),
            Column(_("Item")),
            Column(_("Customer")),
            Column(_("Method")),
            Column(_("Issued on"), "issued_on"),
            Column(_("Outcome")),
            Column(_("Status")),
            Column(_("Download")),
        ],
        search=["number", "title", "customer_name", *_OF_ITS_ORDER],
        filters=[Filter("method", _("Method"), method_choices()), standing_filter(), outcome_filter()],
    )
    return render(request, "certificates/list.html", {"title": _("Certificates"), "listing": listing})


def later_format_page(request: Request, refusal: formats.LaterFormat) -> HttpResponse:
    context = {"title": _("This document cannot be shown"), "advice": str(refusal)}
    return render(request, "errors/page.html", context, status=HTTPStatus.CONFLICT)


@allow(EVERYONE)
def detail(request: Request, pk: int) -> HttpResponse:
    certificate = visible_certificate(request, pk)
    try:
        snapshot = certificate.snapshot
    except formats.LaterFormat as refusal:
        return later_format_page(request, refusal)
    visible = Certificate.objects.visible_to(request.user)
    context = {
        "certificate": certificate,
        "document": snapshot,
        "outcome": formats.outcome_of(snapshot),
        "holds": certificate.standing == "valid" and not certificate.is_overtaken,
        "results": document.results_html(snapshot),
        # A replacement may have gone to another customer.
        "successor": visible.filter(replaces=certificate).first(),
        "original": visible.filter(replacement=certificate).first(),
    }
    if request.user.role in STAFF:
        context |= {
            "under_way": certificate.open_replacement,
            "waiting": certificate.open_withdrawal,
            "history": trail.history(certificate),
        }
    return render(request, "certificates/detail.html", context)


@allow(EVERYONE)
def pdf(request: Request, pk: int) -> HttpResponse:
    return files.download(visible_certificate(request, pk).pdf)


@allow(EVERYONE)
def xml(request: Request, pk: int) -> HttpResponse:
    file = visible_certificate(request, pk).xml
    if file is None:
        raise Http404
    return files.download(file)


@allow(STAFF)
def label(request: Request, pk: int) -> HttpResponse:
    certificate = visible_certificate(request, pk)
    if not certificate.has_label:
        raise Http404
    name = f"{file_stem(certificate.number)}-label.pdf"
    return files.attachment(name, labels.pdf(certificate.snapshot), "application/pdf")
