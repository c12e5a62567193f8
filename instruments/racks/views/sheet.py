"""The rack's page. Its script saves each value at the address of that unit's own run."""

from django.db.models import Prefetch
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from instruments.orders.models import Order
from instruments.racks import layout
from instruments.racks.models import Rack, Slot
from instruments.runs.evaluation import Evaluation
from instruments.runs.models import Status
from instruments.runs.views.bench import refusal_to_enter
from instruments.runs.views.cells import Sheet
from labcal.accounts.access import ENTRY, STAFF, Request, allow
from labcal.audit import trail
from labcal.ui.listing import Column, Listing


def orders_of(rack: Rack) -> list[Order]:
    orders = Order.objects.filter(items__work__run__slot__rack=rack).select_related("customer")
    return list(orders.distinct().order_by("pk"))


@allow(STAFF)
def rack_list(request: Request) -> HttpResponse:
    slots = Slot.objects.select_related("run__instrument", "run__customer").defer("run__setup", "run__pinned")
    listing = Listing(
        request,
        Rack.objects.select_related("opened_by").prefetch_related(Prefetch("slots", slots)),
        columns=[
            Column(_("Rack"), "pk"),
            Column(_("Customer")),
            Column(_("Units on the rack")),
            Column(_("Opened"), "opened_at"),
            Column(_("Status")),
        ],
    )
    for rack in listing.rows:
        on_it = [one for one in rack.slots.all() if not one.taken_off and one.run.status != Status.CANCELLED]
        rack.serials = [slot.serial for slot in on_it]
    return render(request, "racks/list.html", {"title": _("Racks"), "listing": listing})


@allow(STAFF)
def detail(request: Request, pk: int) -> HttpResponse:
    """For those who enter nothing, the units with links to their records."""
    rack = get_object_or_404(Rack, pk=pk)
    slots = list(rack.slots.select_related("run__instrument"))
    context = {"rack": rack, "orders": orders_of(rack), "slots": slots, "tab": "sheet", "has_drafts": False}
    if request.user.role not in ENTRY or not (units := rack.units()):
        return render(request, "racks/record.html", context | {"history": trail.history(rack)})
    sheets = {slot: Sheet(slot.run, request.user) for slot in units}
    refusal = refusal_to_enter(request, rack.method)
    start = {
        "authorised": not refusal,
        "units": [sheet.start(request.path, f"{slot.run} ({slot.serial})") for slot, sheet in sheets.items()],
        "revisions": reverse("racks:revisions", args=[pk]),
    }
    context |= {
        "units": [(slot, _work_on(sheet.evaluation)) for slot, sheet in sheets.items()],
        "others": [slot for slot in slots if slot not in sheets],
        "has_drafts": any(slot.run.is_draft for slot in units),
        "refusal": refusal,
        "tables": layout.tables({slot: sheet.evaluation for slot, sheet in sheets.items()}),
        "start": start,
    }
    return render(request, "racks/sheet.html", context)


def _work_on(evaluation: Evaluation) -> list[str]:
    method, data = evaluation.method, evaluation.data
    return [*method.work_done(data), *filter(None, [method.not_calibrated(data)])]


@allow(ENTRY)
def revisions(request: Request, pk: int) -> JsonResponse:
    """Tells the page which of its units it has to look at again."""
    slots = get_object_or_404(Rack, pk=pk).slots.filter(taken_off=False).exclude(run__status=Status.CANCELLED)
    return JsonResponse({"revisions": dict(slots.values_list("run", "run__revision"))})
