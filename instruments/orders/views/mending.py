"""Putting an order right after it was booked in."""

from collections.abc import Callable

from django.contrib import messages
from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from instruments.orders import services
from instruments.orders.forms import ItemForm, OrderForm
from instruments.orders.models import Item, Order
from labcal.accounts.access import ENTRY, Request, allow
from labcal.audit.stale import bind_edit
from labcal.ui.forms import ReasonForm, form_page


def _consequences() -> str:
    return _(
        "Runs that are not signed yet take up the change, and someone other than you then has to sign them. "
        "Issued documents stay as they are, until they are replaced."
    )


@allow(ENTRY)
def edit_order(request: Request, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)

    def save(form: OrderForm) -> HttpResponse:
        services.change_order(by=request.user, order=order, **form.cleaned_data)
        messages.success(request, _("The order is saved."))
        return redirect(order)

    return form_page(
        request,
        bind_edit(OrderForm, request, order, initial=model_to_dict(order)),
        save,
        title=_("Edit %(code)s") % {"code": order},
        intro=_consequences(),
        back=order.get_absolute_url(),
    )


def _item(pk: int) -> Item:
    return get_object_or_404(Item.objects.with_runs().select_related("order"), pk=pk)


@allow(ENTRY)
def edit_item(request: Request, pk: int) -> HttpResponse:
    item = _item(pk)

    def save(form: ItemForm) -> HttpResponse:
        services.change_item(by=request.user, item=item, **form.cleaned_data)
        messages.success(request, _("The item is saved."))
        return redirect(item.order)

    return form_page(
        request,
        bind_edit(ItemForm, request, item.order, initial=model_to_dict(item, services.ITEM_FIELDS)),
        save,
        template="orders/item_form.html",
        item=item,
        title=str(item),
        intro=_consequences(),
        back=item.order.get_absolute_url(),
    )


def _with_reason(
    request: Request, pk: int, service: Callable[..., Item], action: str, intro: str
) -> HttpResponse:
    item = _item(pk)

    def save(form: ReasonForm) -> HttpResponse:
        changed = service(by=request.user, item=item, **form.cleaned_data)
        messages.success(request, f"{item.instrument.serial}: {changed.state.label}.")
        return redirect(item.order)

    return form_page(
        request,
        bind_edit(ReasonForm, request, item.order, facts={_("Status"): item.state.value}),
        save,
        title=f"{action}: {item}",
        intro=intro,
        submit=action,
        back=item.order.get_absolute_url(),
    )


@allow(ENTRY)
def remove_item(request: Request, pk: int) -> HttpResponse:
    intro = _(
        "For a unit that was booked in by mistake. Its draft run is cancelled, "
        "and the customer does not see it."
    )
    return _with_reason(request, pk, services.remove_item, _("Take off the order"), intro)


@allow(ENTRY)
def close_item(request: Request, pk: int) -> HttpResponse:
    intro = _(
        "For a unit that goes back uncalibrated. Its draft run is cancelled, and the customer reads the "
        "reason. A unit that was tried and did not work gets a signed report from its run instead."
    )
    return _with_reason(request, pk, services.close_item, _("Close without a document"), intro)


@allow(ENTRY)
def reopen_item(request: Request, pk: int) -> HttpResponse:
    return _with_reason(request, pk, services.reopen_item, _("Reopen"), _("It then waits for a run again."))
