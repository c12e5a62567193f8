"""Putting units on a rack: a new one, or one that is at work."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from instruments.orders.models import Item, ItemState
from instruments.procedures import choosing
from instruments.racks import services
from instruments.racks.models import Rack
from instruments.racks.sharing import RackForm, Shared
from instruments.racks.views.sheet import orders_of
from instruments.runs.usual_procedure import usual_procedure
from labcal.accounts.access import ENTRY, Request, allow, require_authorisation
from labcal.accounts.models import Activity
from labcal.ui.forms import bind, form_page


def _asked_ids(request: Request, name: str) -> list[int]:
    texts = dict.fromkeys(request.GET.getlist(name)[: services.MAX_UNITS + 1])
    return [int(text) for text in texts if text.isascii() and text.isdecimal() and len(text) < 10]


def _asked_items(request: Request) -> list[Item]:
    """In the order asked for, which is the order on the rack."""
    ids = _asked_ids(request, "item")
    found = Item.objects.with_runs().select_related("order__customer").in_bulk(ids)
    return [found[pk] for pk in ids if pk in found]


@allow(ENTRY)
def new(request: Request) -> HttpResponse:
    """The set-up of the units asked for. With `rack`, they join that one and start from its set-up."""
    rack = next((get_object_or_404(Rack, pk=pk) for pk in _asked_ids(request, "rack")), None)
    asked = _asked_items(request)
    items = [item for item in asked if item.state == ItemState.WAITING]
    try:
        if not items and rack:
            raise ValidationError(_("None of these units is waiting for a run."))
        if not items:
            raise ValidationError(_("Choose units that are waiting for a run, on an order’s page."))
        method = services.require_rackable(items)
        initial = (
            services.setup_to_join(rack)
            if rack
            else {choosing.FIELD: usual_procedure(method, items[0].instrument)}
        )
    except ValidationError as refusal:
        messages.error(request, " ".join(refusal.messages))
        return redirect(rack or (asked[0].order if asked else "racks:list"))
    require_authorisation(request.user, Activity.ENTER, method.key)
    instruments = [item.instrument for item in items]
    if choosing.RESHAPE in request.POST:
        initial = choosing.typed_so_far(request.POST)
        form = RackForm(Shared(method, instruments, initial=initial), initial=initial)
    else:
        chosen = request.POST.get(choosing.FIELD, initial.get(choosing.FIELD))
        shared = Shared(method, instruments, initial={choosing.FIELD: chosen})
        form = bind(RackForm, request, shared=shared, initial=initial)

    def save(form: RackForm) -> HttpResponse:
        setup = form.sent(form.fields)
        if rack:
            return redirect(services.add_units(by=request.user, rack=rack, items=items, setup=setup))
        return redirect(services.open_rack(by=request.user, items=items, setup=setup))

    context = {"items": items, "passed_over": [item for item in asked if item not in items], "rack": rack}
    return form_page(request, form, save, template="racks/new.html", **context)


@allow(ENTRY)
def add(request: Request, pk: int) -> HttpResponse:
    rack = get_object_or_404(Rack, pk=pk)
    context = {"rack": rack, "orders": orders_of(rack), "items": services.able_to_join(rack)}
    return render(request, "racks/add.html", context | {"has_drafts": False})
