"""For the pages of other records, which show their orders."""

from django import template

from instruments.orders.models import Item, Order
from instruments.registry import catalogue
from instruments.registry.models import Customer, Instrument

register = template.Library()
register.filter("listed_model", catalogue.model_of)
_SHOWN = 5


@register.filter
def latest_item(instrument: Instrument) -> Item | None:
    """With its present owner: an asset tag does not pass to the next."""
    items = instrument.order_items.booked().filter(order__customer=instrument.customer_id)
    return items.with_runs().select_related("order").last()


@register.filter
def latest_orders(customer: Customer) -> list[Order]:
    return list(Order.objects.with_items().filter(customer=customer).order_by("-pk")[:_SHOWN])
