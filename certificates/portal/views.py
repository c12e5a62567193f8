"""What a customer sees: their own instruments and documents, and nothing else."""

from collections.abc import Sequence
from typing import Any, cast

from django import forms
from django.contrib import messages
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Concat
from django.http import Http404, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from certificates import formats, history, printed
from certificates.models import Certificate, file_stem
from certificates.portal import downloads
from certificates.views.issued import outcome_filter, standing_filter, visible_certificate
from instruments.orders.models import Item
from instruments.registry.models import Instrument, InstrumentKind
from instruments.runs.models import Run, Status
from instruments.runs.outcome import UNFIT, State
from labcal.accounts.access import CUSTOMERS, EVERYONE, Request, allow
from labcal.metrology import InputError, applying
from labcal.metrology.results import CalibrationResult
from labcal.records import files
from labcal.ui.figures import say
from labcal.ui.forms import NumberField
from labcal.ui.listing import Column, Filter, Listing

MOST_IN_AN_ARCHIVE = 1000
MOST_LISTED = 50
# `latest_grade` is one value, because each mention of it costs a subquery for every instrument.
LATEST_OUTCOMES = {
    **{state.value: Q(latest_grade__startswith=state.value) for state in State},
    State.IN_TOLERANCE.value: Q(latest_grade=State.IN_TOLERANCE.value),
    "partial": Q(latest_grade__endswith=" partial"),
}


def _instruments(request: Request) -> QuerySet[Any]:
    """An instrument that changed hands shows nothing of its time with the last owner."""
    own = {"instrument": OuterRef("pk"), "customer": OuterRef("customer")}
    latest = history.calibrations(Certificate.objects.filter(**own))
    in_the_lab = Run.objects.filter(**own, status__in=[Status.DRAFT, Status.SUBMITTED], replacing=None)
    due = Case(When(issued_outcome__as_left__in=UNFIT, then=None), default="due_on")
    partial = Case(When(issued_outcome__partial=True, then=Value(" partial")), default=Value(""))
    # These are worked out only where the list is sorted or filtered by them.
    items = Instrument.objects.filter(customer__contacts__user=request.user).alias(
        latest_grade=Subquery(latest.values(grade=Concat("issued_outcome__as_left", partial))[:1]),
        latest_due_on=Subquery(latest.values(day=due)[:1]),
        latest_measured_on=Subquery(latest.values("measured_on")[:1]),
    )
    booked = Item.objects.booked().filter(instrument=OuterRef("pk"), order__customer=OuterRef("customer"))
    return items.annotate(
        asset_tag=Subquery(booked.order_by("-pk").values("asset_tag")[:1]),
        is_booked_in=Exists(booked.unfinished()),
        run_status=Subquery(in_the_lab.order_by("-pk").values("status")[:1]),
        latest_pk=Subquery(latest.values("pk")[:1]),
    )


def _add_latest(items: Sequence[Any]) -> None:
    """Each gets what its latest calibration says, from one query."""
    stored = Certificate.objects.for_lists().in_bulk([item.latest_pk for item in items if item.latest_pk])
    for item in items:
        latest = stored.get(item.latest_pk)
        item.latest_number, item.latest_outcome = latest and latest.number, latest and latest.outcome
        item.latest_measured_on, item.latest_due_on = (
            latest and latest.measured_on,
            latest and latest.next_due,
        )


def _certificates(request: Request) -> Listing:
    item = Item.objects.filter(work__run=OuterRef("run"), order__customer=OuterRef("customer"))
    own = Certificate.objects.visible_to(request.user).for_lists().with_due_marks()
    return Listing(
        request,
        own.annotate(asset_tag=Subquery(item.values("asset_tag"))).alias(
            reference=Subquery(item.values("order__reference"))
        ),
        columns=[
            Column(_("Select")),
            Column(_("Number"), "number"),
            Column(_("Item"), "title"),
            Column(_("Issued on"), "issued_on"),
            Column(_("Outcome")),
            Column(_("Status")),
            Column(_("Due on")),
            Column(_("Download")),
        ],
        search=["number", "title", "asset_tag", "reference"],
        filters=[standing_filter(), outcome_filter()],
    )


@allow(CUSTOMERS)
def instruments(request: Request) -> HttpResponse:
    listing = Listing(
        request,
        _instruments(request),
        columns=[
            Column(_("Instrument"), "make"),
            Column(_("Status")),
            Column(_("Latest certificate"), "latest_measured_on"),
            Column(_("Due on"), "latest_due_on"),
        ],
        search=["make", "model", "serial", "lab_code", "asset_tag"],
        filters=[Filter("kind", _("Kind"), InstrumentKind.choices), outcome_filter(LATEST_OUTCOMES)],
    )
    _add_latest(listing.rows)
    context = {"title": _("My instruments"), "listing": listing, "today": request.lab.today()}
    return render(request, "portal/instruments.html", context)


@allow(CUSTOMERS)
def instrument(request: Request, pk: int) -> HttpResponse:
    item = get_object_or_404(_instruments(request), pk=pk)
    own = Certificate.objects.visible_to(request.user).filter(instrument=item)
    histories = history.channel_histories(own)
    latest = own.filter(pk=item.latest_pk).first()
    _add_latest([item])
    context = {
        "title": item,
        "item": item,
        "today": request.lab.today(),
        "outcome": latest and formats.outcome_of(latest.snapshot),
        "holds": not (item.latest_due_on and item.latest_due_on < request.lab.today()),
        "histories": histories,
        "can_correct": latest and printed.correctable(latest),
        "certificates": own.for_lists().with_due_marks().order_by("-pk")[:MOST_LISTED],
    }
    return render(request, "portal/instrument.html", context)


@allow(CUSTOMERS)
def certificates(request: Request) -> HttpResponse:
    context = {"title": _("My certificates"), "listing": _certificates(request)}
    return render(request, "portal/certificates.html", context)


@allow(CUSTOMERS)
def archive(request: Request) -> HttpResponseBase:
    """The ticked documents, or else all that the list's search matches."""
    chosen = _certificates(request).matching
    if ticked := [int(pk) for pk in request.GET.getlist("id") if pk.isdecimal() and len(pk) < 18]:
        chosen = Certificate.objects.visible_to(request.user).filter(pk__in=ticked).order_by("pk")
    ids = list(chosen.values_list("pk", flat=True)[: MOST_IN_AN_ARCHIVE + 1])
    if not ids:
        raise Http404
    if len(ids) > MOST_IN_AN_ARCHIVE:
        text = _("One archive takes up to %(limit)s documents. Narrow the search.")
        messages.warning(request, text % {"limit": MOST_IN_AN_ARCHIVE})
        return redirect("portal:certificates")
    headers = {"Content-Disposition": 'attachment; filename="certificates.zip"'}
    pieces = downloads.archive(ids, _("no-longer-valid"))
    return StreamingHttpResponse(pieces, content_type="application/zip", headers=headers)


@allow(EVERYONE)
def csv(request: Request, pk: int) -> HttpResponse:
    certificate = visible_certificate(request, pk)
    if not printed.all_results(certificate):
        raise Http404
    name = f"{file_stem(certificate.number)}.csv"
    return files.attachment(name, downloads.results_csv(certificate), "text/csv; charset=utf-8")


@allow(EVERYONE)
def correct(request: Request, pk: int) -> HttpResponse:
    certificate = visible_certificate(request, pk)
    entries = []
    for part in printed.correctable(certificate):
        form = forms.Form(
            request.GET if request.GET.get("part") == part.key else None, auto_id=f"{part.key}-%s"
        )
        form.fields["indication"] = NumberField(label=_("Indication"))
        result = cast(CalibrationResult, part.result)
        entry = {"part": part, "form": form, "unit": applying.display_unit(result)}
        entry["low"], entry["high"] = applying.calibrated_range(result)
        if form.is_valid():
            try:
                applied = entry["applied"] = applying.apply(result, form.cleaned_data["indication"])
                entry["in_scope"] = all(point["in_scope"] for point in applied.between)
                is_between = len({point["reference"] for point in applied.between}) > 1
                entry["assumes_straight"] = is_between and applying.assumes_straight(result)
                entry["approximate"] = applying.is_approximate(result, applied.between)
            except InputError as error:
                form.add_error("indication", say(error.problems[0][1]))
        entries.append(entry)
    if not entries:
        return redirect(certificate)
    later = history.calibrations(
        Certificate.objects.visible_to(request.user).filter(instrument=certificate.instrument)
    )
    context = {
        "title": _("Correct my reading"),
        "certificate": certificate,
        "entries": entries,
        "newer": later.filter(measured_on__gt=certificate.measured_on).first(),
        "today": request.lab.today(),
    }
    return render(request, "portal/correct.html", context)
