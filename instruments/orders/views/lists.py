from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from instruments.orders.models import Order, pk_named, stages
from labcal.accounts.access import STAFF, Request, allow
from labcal.records.searching import containing
from labcal.ui.listing import Column, Filter, Listing

_SEARCHED = ("reference", "customer__name", "items__asset_tag", "items__instrument__serial")


def found(orders: QuerySet[Order], query: str) -> QuerySet[Order]:
    """By the lab's number, or by words of the customer's, their name, an asset tag or a serial number."""
    pk = pk_named(query)
    by_words = containing(orders, query.split(), _SEARCHED)
    return by_words if pk is None else by_words | orders.filter(pk=pk)


def listing_of(request: Request, orders: QuerySet[Order], columns: list[Column]) -> Listing:
    choices = [("open", _("In progress")), ("ready", _("Ready to go back")), ("delivered", _("Delivered"))]
    query = request.GET.get("q", "").replace("\0", "").strip()[:200]
    filters = [Filter("stage", _("Status"), choices, stages())]
    listing = Listing(request, found(orders, query), columns=columns, filters=filters)
    listing.searchable = True
    return listing


@allow(STAFF)
def order_list(request: Request) -> HttpResponse:
    columns = [
        Column(_("Order"), "pk"),
        Column(_("Customer"), "customer__name"),
        Column(_("Received on"), "received_on"),
        Column(_("Wanted back by"), "wanted_on"),
        Column(_("Units done")),
        Column(_("Status")),
    ]
    listing = listing_of(request, Order.objects.with_items(), columns)
    return render(request, "orders/list.html", {"title": _("Orders"), "listing": listing})
