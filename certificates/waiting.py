"""The runs that wait for review, in the groups in which they can be signed."""

from typing import NamedTuple

from django.core.exceptions import PermissionDenied
from django.db.models import Count, F, Min
from django.urls import reverse

from certificates import signing
from instruments.orders import links
from instruments.orders.models import Order
from instruments.runs.models import Run, Status
from labcal.accounts.models import User

_MOST = 50


class Group(NamedTuple):
    name: str
    about: str
    waiting: int
    url: str


def groups() -> list[Group]:
    """Those with more than one run, longest waiting first."""
    waiting = Run.objects.filter(status=Status.SUBMITTED, customer=F("ordered__item__order__customer"))
    counted = waiting.values_list("ordered__item__order").annotate(
        count=Count("pk"), since=Min("submitted_at")
    )
    counts = {pk: count for pk, count, _since in counted.filter(count__gt=1).order_by("since")[:_MOST]}
    orders = Order.objects.select_related("customer").in_bulk(counts)
    return [_of_order(orders[pk], count) for pk, count in counts.items()]


def group_of(run: Run) -> Group | None:
    item = links.item_of(run)
    count = links.runs_of(item.order).filter(status=Status.SUBMITTED).count() if item else 0
    return _of_order(item.order, count) if item and count > 1 else None


def _of_order(order: Order, count: int) -> Group:
    about = " · ".join(filter(None, (order.customer.name, order.reference)))
    return Group(order.number, about, count, reverse("certificates:review-order", args=[order.pk]))


def next_for(signer: User, after: Run) -> Run | None:
    """The run of the same order, or else the one that has waited longest, among those that they may sign."""
    waiting = (
        Run.objects.filter(status=Status.SUBMITTED).exclude(contributors=signer).defer("setup", "pinned")
    )
    item = links.item_of(after)
    fellows = waiting.filter(ordered__item__order=item.order).order_by("pk") if item else waiting.none()
    for run in (*fellows[:_MOST], *waiting.order_by("submitted_at")[:_MOST]):
        try:
            signing.require_independent(signer, run)
        except PermissionDenied:
            continue
        return run
    return None
