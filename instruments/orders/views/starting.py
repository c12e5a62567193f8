from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from instruments.orders.models import ItemState, Order
from instruments.racks import services as racks
from instruments.runs.method import methods_for
from labcal.accounts.access import ENTRY, Request, allow


@allow(ENTRY)
def start(request: Request, pk: int) -> HttpResponse:
    """Leads to the set-up of the ticked items, or of all that wait: as a rack, where they can go on one."""
    order, ticked = get_object_or_404(Order.objects.with_items(), pk=pk), request.GET.getlist("item")
    chosen = [item for item in order.booked_items if not ticked or str(item.pk) in ticked]
    if not (waiting := [item for item in chosen if item.state == ItemState.WAITING]):
        messages.warning(request, _("None of these units is waiting for a run."))
        return redirect(order)
    together = [item.pk for item in waiting if racks.method_for([waiting[0], item])][: racks.MAX_UNITS]
    if len(together) > 1:
        return redirect(reverse("racks:new", query={"item": together}))
    first = waiting[0].instrument
    methods = [method for method in methods_for(first) if method.sets_due_date]
    return redirect("runs:open", methods[0].key, first.pk) if len(methods) == 1 else redirect(first)
