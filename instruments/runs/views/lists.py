from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from instruments.issuer import issuer
from instruments.runs.method import method_choices
from instruments.runs.models import Run, Status
from labcal.accounts.access import STAFF, Request, allow
from labcal.ui.listing import Column, Filter, Listing


@allow(STAFF)
def run_list(request: Request) -> HttpResponse:
    listing = Listing(
        request,
        Run.objects.select_related("customer").prefetch_related("instrument").defer("setup", "pinned"),
        columns=[
            Column(_("Run"), "pk"),
            Column(_("Item"), "title"),
            Column(_("Customer")),
            Column(_("Method")),
            Column(_("Measured on"), "measured_on"),
            Column(_("Outcome")),
            Column(_("Status")),
        ],
        search=["title", "customer__name", "instrument__lab_code"],
        filters=[
            Filter("status", _("Status"), Status.choices),
            Filter("method", _("Method"), method_choices()),
        ],
    )
    outcomes = issuer().outcomes_of(listing.rows)
    for run in listing.rows:
        run.listed = outcomes.get(run.pk)
    return render(request, "runs/list.html", {"title": _("Runs"), "listing": listing})
