"""What a customer sent in one go. No state is stored: an item's follows from its runs."""

import re
from functools import cached_property

from django.db import models
from django.db.models import Exists, F, OuterRef, Prefetch, Q
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.orders.pinned import PinnedOrder
from instruments.registry.models import Customer, Instrument, InstrumentModel, plausible
from instruments.runs.models import Run, Status
from labcal.accounts.access import STAFF
from labcal.accounts.models import User
from labcal.records.models import Permanent

PREFIX = "ORD-"


def pk_named(text: str) -> int | None:
    """That of the order whose number this is, in any letter case."""
    number = re.fullmatch(rf"{PREFIX}?0*([0-9]{{1,15}})", text, re.IGNORECASE)
    return int(number[1]) if number else None


class ItemState(models.TextChoices):
    WAITING = "waiting", _("Waiting")
    ON_BENCH = "on-bench", _("On the bench")
    IN_REVIEW = "in-review", _("In review")
    ISSUED = "issued", _("Issued")
    NO_DOCUMENT = "no-document", _("Closed without a document")
    REMOVED = "removed", _("Taken off the order")


class OrderState(models.TextChoices):
    RECEIVED = "received", _("Received")
    IN_WORK = "in-work", _("In progress")
    IN_REVIEW = "in-review", _("In review")
    READY = "ready", _("Ready to go back")
    PART_DELIVERED = "part-delivered", _("Partly delivered")
    DELIVERED = "delivered", _("Delivered")
    CANCELLED = "cancelled", _("Cancelled")


UNFINISHED = (ItemState.WAITING, ItemState.ON_BENCH, ItemState.IN_REVIEW)
# A run that has passed to another customer has left the order.
_STILL_ITS_OWN = Q(run__customer=F("item__order__customer"))


class OrderQuerySet(models.QuerySet["Order"]):
    def visible_to(self, user: User) -> "OrderQuerySet":
        if user.role in STAFF:
            return self
        # An order that has lost all its items was booked by mistake, perhaps to the wrong customer.
        booked = Item.objects.booked().filter(order=OuterRef("pk"))
        return self.filter(Exists(booked), customer__contacts__user=user)

    def with_items(self) -> "OrderQuerySet":
        items = Prefetch("items", Item.objects.with_runs())
        return self.select_related("customer").prefetch_related(items)


class Order(models.Model):
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="orders", verbose_name=_("customer"))
    reference = models.CharField(_("customer’s order number"), max_length=60, blank=True)
    received_on = models.DateField(_("received on"), validators=[plausible])
    wanted_on = models.DateField(_("wanted back by"), null=True, blank=True, validators=[plausible])
    note = models.TextField(_("note for the lab"), max_length=2000, blank=True)
    booked_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("booked in by"))

    SEARCHED = ("reference",)

    objects = OrderQuerySet.as_manager()

    class Meta:
        verbose_name = _("order")
        indexes = [models.Index(Lower("reference"), name="order_by_reference")]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("orders:detail", args=[self.pk])

    @property
    def number(self) -> str:
        return f"{PREFIX}{self.pk}"

    @property
    def known_as(self) -> str:
        """What the customer calls it."""
        return self.reference or self.number

    @cached_property
    def booked_items(self) -> list["Item"]:
        return [item for item in self.items.all() if not item.removed_because]

    @property
    def finished_count(self) -> int:
        return sum(item.is_finished for item in self.booked_items)

    @property
    def state(self) -> OrderState:
        items = self.booked_items
        states = {item.state for item in items}
        if not items:
            return OrderState.CANCELLED
        if any(item.delivery_id for item in items):
            is_whole = all(item.delivery_id for item in items)
            return OrderState.DELIVERED if is_whole else OrderState.PART_DELIVERED
        if states == {ItemState.WAITING}:
            return OrderState.RECEIVED
        if states & {ItemState.WAITING, ItemState.ON_BENCH}:
            return OrderState.IN_WORK
        return OrderState.IN_REVIEW if ItemState.IN_REVIEW in states else OrderState.READY


class Delivery(models.Model):
    """Items that went back together."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="deliveries", db_index=False)
    sequence = models.PositiveSmallIntegerField(_("number"))
    delivered_on = models.DateField(_("delivered on"), validators=[plausible])
    # What its note prints, copied on the day.
    content = models.JSONField(_("delivery note"))
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("prepared by"))
    cancelled_because = models.TextField(_("cancelled because"), max_length=2000, blank=True)

    class Meta:
        verbose_name = _("delivery")
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["order", "sequence"], name="one_delivery_a_number")]

    def __str__(self) -> str:
        return f"{PREFIX}{self.order_id}-{self.sequence}"


class ItemQuerySet(models.QuerySet["Item"]):
    def booked(self) -> "ItemQuerySet":
        return self.filter(removed_because="")

    def in_the_lab(self) -> "ItemQuerySet":
        return self.booked().filter(delivery=None)

    def unfinished(self) -> "ItemQuerySet":
        """In SQL, those whose `state` is one of UNFINISHED."""
        work = ItemRun.objects.filter(_STILL_ITS_OWN, item=OuterRef("pk"), is_replacement=False)
        signed = Exists(work.filter(run__status=Status.APPROVED, run__gt=OuterRef("reopened_after")))
        under_way = Exists(work.filter(run__status__in=[Status.DRAFT, Status.SUBMITTED]))
        return self.booked().filter(Q(~signed) | Q(under_way), closed_because="")

    def with_runs(self) -> "ItemQuerySet":
        work = ItemRun.objects.select_related("run").defer("run__setup", "run__pinned")
        return self.select_related("instrument").prefetch_related(Prefetch("work", work))


class Item(models.Model):
    """One instrument's stay in the lab."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="items", verbose_name=_("order"))
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, related_name="order_items", verbose_name=_("instrument")
    )
    model = models.ForeignKey(
        InstrumentModel, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("model")
    )
    asset_tag = models.CharField(_("asset tag"), max_length=60, blank=True)
    condition = models.CharField(_("condition on receipt"), max_length=1000)
    accessories = models.CharField(_("accessories"), max_length=300, blank=True)
    # Why it goes back without a document. The customer reads this.
    closed_because = models.TextField(_("closed without a document because"), max_length=2000, blank=True)
    # Why it should not have been booked in. The customer does not see the item.
    removed_because = models.TextField(_("taken off the order because"), max_length=2000, blank=True)
    delivery = models.ForeignKey(
        Delivery, models.PROTECT, null=True, blank=True, related_name="items", verbose_name=_("delivery")
    )
    # Set when it is reopened: the last run by then. Only a later one finishes it again.
    reopened_after = models.PositiveBigIntegerField(_("reopened after run"), default=0)
    # Whether something has become of it that no mail to the customer has told yet.
    has_news = models.BooleanField(_("mail owed"), default=False)

    SEARCHED = ("asset_tag",)

    objects = ItemQuerySet.as_manager()

    class Meta:
        verbose_name = _("item of an order")
        ordering = ["pk"]
        indexes = [
            models.Index(Lower("asset_tag"), name="item_by_asset_tag"),
            models.Index(fields=["order"], condition=Q(has_news=True), name="item_with_news"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["order", "instrument"], condition=Q(removed_because=""), name="one_item_an_instrument"
            )
        ]

    def __str__(self) -> str:
        return str(self.instrument)

    @property
    def _work(self) -> list["ItemRun"]:
        own = (link for link in self.work.all() if link.run.customer_id == self.order.customer_id)
        return [link for link in own if link.run.status != Status.CANCELLED]

    @property
    def runs(self) -> list[Run]:
        """All that are not cancelled, oldest first, replacements among them."""
        return [link.run for link in self._work]

    @property
    def open_run(self) -> Run | None:
        """The run that it waits for. The making of a replacement does not hold an item back."""
        own = [link.run for link in self._work if not link.is_replacement]
        under_way = [run for run in own if run.status in (Status.DRAFT, Status.SUBMITTED)]
        return min(under_way, key=lambda run: not run.is_draft, default=None)

    @property
    def state(self) -> ItemState:
        if self.removed_because:
            return ItemState.REMOVED
        if self.closed_because:
            return ItemState.NO_DOCUMENT
        if run := self.open_run:
            return ItemState.ON_BENCH if run.is_draft else ItemState.IN_REVIEW
        is_signed = any(link.run_id > self.reopened_after and not link.is_replacement for link in self._work)
        return ItemState.ISSUED if is_signed else ItemState.WAITING

    @property
    def is_finished(self) -> bool:
        return self.state not in UNFINISHED

    def pinned(self) -> PinnedOrder:
        return {
            "id": self.order_id,
            "item_id": self.pk,
            "number": self.order.number,
            "reference": self.order.reference,
            "asset_tag": self.asset_tag,
            "accessories": self.accessories,
        }


class ItemRun(Permanent):
    """Says which item of which order a run was opened for."""

    item = models.ForeignKey(Item, models.PROTECT, related_name="work")
    run = models.OneToOneField(Run, models.PROTECT, related_name="ordered")
    is_replacement = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.run)


def stages() -> dict[str, Q]:
    """Conditions on orders: work remains, all is done but something is still here, and all has gone back."""
    own = Item.objects.filter(order=OuterRef("pk"))
    unfinished, here = Q(Exists(own.unfinished())), Q(Exists(own.in_the_lab()))
    return {"open": unfinished, "ready": ~unfinished & here, "delivered": ~here & Q(Exists(own.booked()))}
