"""What an earlier version issued that this one would give otherwise."""

from itertools import islice

from django.db.models import OuterRef, Q, Subquery
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from certificates.models import ReplacementRun
from certificates.quality.models import Recheck
from certificates.quality.recheck import records, register
from certificates.quality.recheck.case import Gravity
from instruments.runs.models import Status
from labcal.accounts.access import MANAGERS, OVERSIGHT, Request, allow
from labcal.ui.listing import Column, Filter, Listing

MOST_RECORDS = 200


@allow(OVERSIGHT, write=MANAGERS)
def documents(request: Request) -> HttpResponse:
    if request.method == "POST":
        if "again" in request.POST:
            register.start_again(by=request.user)
        register.go_on(by=request.user)
        return redirect("quality:recheck")
    reasons = register.reasons()
    unsigned = ReplacementRun.objects.filter(
        original=OuterRef("certificate"), run__status__in=[Status.DRAFT, Status.SUBMITTED]
    )
    rows = register.listed().annotate(replacement_run=Subquery(unsigned.values("run")[:1]))
    listing = Listing(
        request,
        rows.select_related("certificate").defer("certificate__snapshot_json"),
        columns=[
            Column(_("Document"), "certificate"),
            Column(_("Gravity"), "gravity"),
            Column(_("Why")),
            Column(_("Next step")),
        ],
        search=["certificate__number", "certificate__title", "certificate__customer_name"],
        filters=[
            Filter("gravity", _("Gravity"), Gravity.choices),
            Filter(
                "reason",
                _("Reason"),
                [(code, one.title) for code, one in reasons.items()],
                {code: Q(reasons__contains=f" {code} ") for code in reasons},
            ),
        ],
        order="-gravity",
    )
    context = {
        "title": _("Earlier documents"),
        "listing": listing,
        "is_unfinished": register.is_unfinished(),
        "has_begun": Recheck.objects.filter(edition=register.edition()).exists(),
        "batch": register.BATCH,
    }
    return render(request, "quality/recheck/documents.html", context)


@allow(OVERSIGHT)
def registers(request: Request) -> HttpResponse:
    found = [(one.title, list(islice(one.find(), MOST_RECORDS + 1))) for one in records.SECTIONS]
    context = {
        "title": _("Unlikely figures in the registers"),
        "sections": [(title, rows[:MOST_RECORDS], len(rows) > MOST_RECORDS) for title, rows in found],
    }
    return render(request, "quality/recheck/registers.html", context)
