"""Orders: booking in, mending, and delivering."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.response import Response

from certificates.orders import delivery, documents
from instruments.orders import booking, services
from instruments.orders.models import Delivery, Item, ItemState, Order, OrderState, stages
from instruments.orders.recognition import Unit, recognise
from instruments.registry.models import Customer, DecisionRule, InstrumentModel
from labcal.accounts.access import STAFF
from labcal.records import files
from labcal.site.api.bodies import LARGEST_ID, Body, Record, reason_field
from labcal.site.api.lists import DayFilter, IdFilter, exactly
from labcal.site.api.refusals import Refused
from labcal.site.api.resources.runs import ReasonSerializer
from labcal.site.api.versions import IF_MATCH
from labcal.site.api.views import RETRY_KEY, Call, Records, download

# What only the lab sees.
_INTERNAL = ("note", "removed_because", "runs", "model")


class _Shared(Record):
    def to_representation(self, instance: object) -> dict[str, object]:
        shown = super().to_representation(instance)
        is_staff = self.context["request"].user.role in STAFF
        return {name: value for name, value in shown.items() if is_staff or name not in _INTERNAL}


class OrderItemSerializer(_Shared):
    serial = serializers.CharField(source="instrument.serial")
    state = serializers.ChoiceField(ItemState.choices)
    runs = serializers.SerializerMethodField(help_text="Those that are not cancelled.")
    certificates = serializers.SerializerMethodField(help_text="All its documents, oldest first.")

    class Meta:
        model = Item
        fields = read_only_fields = (
            *("id", "instrument", "serial", "model", *services.ITEM_FIELDS, "state"),
            *("closed_because", "removed_because", "delivery", "runs", "certificates"),
        )

    def get_runs(self, item: Item) -> list[int]:
        return [run.pk for run in item.runs]

    def get_certificates(self, item: Item) -> list[int]:
        return [one.pk for one in self.context["documents"].get(item.pk, ())]


class OrderSerializer(_Shared):
    number = serializers.CharField(read_only=True, help_text="The lab's own.")
    state = serializers.ChoiceField(OrderState.choices, read_only=True)
    items = serializers.SerializerMethodField()
    reason = reason_field()

    class Meta:
        model = Order
        fields = ("id", "number", "customer", *services.ORDER_FIELDS, "state", "items", "reason")

    @extend_schema_field(OrderItemSerializer(many=True))
    def get_items(self, order: Order) -> object:
        items = order.items.all() if self.context["request"].user.role in STAFF else order.booked_items
        context = {**self.context, "documents": documents.by_item(order)}
        return OrderItemSerializer(items, many=True, context=context).data


def _text(longest: int, help_text: str = "") -> serializers.CharField:
    return serializers.CharField(max_length=longest, required=False, allow_blank=True, help_text=help_text)


class UnitSerializer(Body):
    serial = serializers.CharField(max_length=100)
    model = serializers.PrimaryKeyRelatedField(
        queryset=InstrumentModel.objects.filter(retired=False),
        required=False,
        allow_null=True,
        help_text="Needed for a unit that the lab has not seen.",
    )
    asset_tag = _text(60)
    condition = _text(1000, "Where it differs from the others'.")
    accessories = _text(300, "Where they differ from the others'.")
    answer = _text(100, "To the question with which this unit was refused.")


class AgreementSerializer(Body):
    tolerance = serializers.BooleanField(
        required=False, help_text="Whether the model's usual one was agreed."
    )
    decision_rule = serializers.ChoiceField(DecisionRule.choices, required=False)
    agreed_on = serializers.DateField(required=False)
    note = _text(300, "How it was agreed.")
    recalibration_months = serializers.IntegerField(min_value=1, max_value=120, required=False)
    for_known_units = serializers.BooleanField(required=False)


class BoxSerializer(Body):
    units = UnitSerializer(many=True, max_length=booking.MOST_UNITS)  # type: ignore[call-arg]
    condition = serializers.CharField(max_length=1000)
    accessories = _text(300)
    agreement = AgreementSerializer(required=False, help_text="For the units that are new to this customer.")


class NewOrderSerializer(BoxSerializer):
    customer = serializers.PrimaryKeyRelatedField(queryset=Customer.objects.all())
    reference = _text(60, "The customer's order number.")
    received_on = serializers.DateField(required=False, help_text="Left out, today.")
    wanted_on = serializers.DateField(required=False, allow_null=True)
    note = _text(2000)


class ItemChangeSerializer(Record):
    reason = reason_field()

    class Meta:
        model = Item
        fields = (*services.ITEM_FIELDS, "reason")


class NewDeliverySerializer(Body):
    items = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=LARGEST_ID), max_length=booking.MOST_UNITS
    )
    delivered_on = serializers.DateField(required=False, help_text="Left out, today.")
    remarks = _text(1000, "Printed on the note.")


class OrderFilters(filters.FilterSet):
    customer = IdFilter()
    reference = exactly()
    stage = filters.ChoiceFilter(
        choices=[(name, name) for name in ("open", "ready", "delivered")],
        method=lambda orders, _name, stage: orders.filter(stages()[stage]),
    )
    received_from = DayFilter("received_on", "gte")
    received_until = DayFilter("received_on", "lte")


@extend_schema_view(
    list=extend_schema(summary="List orders", description="A customer sees only their own."),
    retrieve=extend_schema(summary="Read an order"),
)
class Orders(Records):
    queryset = Order.objects.with_items()
    serializer_class = OrderSerializer
    editable = ("customer", *services.ORDER_FIELDS, "items")
    filterset_class = OrderFilters
    search_fields = ["reference", "items__asset_tag", "items__instrument__serial"]

    def get_queryset(self) -> QuerySet[Order]:
        orders = Order.objects.with_items()
        return orders if getattr(self, "swagger_fake_view", False) else orders.visible_to(self.request.user)

    def standing(self) -> Mapping[str, object]:
        order = self.get_serializer(self.get_object()).data
        wanted = self.kwargs.get("item_pk")
        items: list[Mapping[str, object]] = [item for item in order["items"] if item["id"] == wanted]
        return items[0] if items else dict(order)

    def _box(self, body: type[BoxSerializer], order: Order | None = None) -> booking.Box:
        """A unit in doubt is refused with its question, and with the answers that it takes."""
        asked = self.checked(body)
        units = [Unit(**unit) for unit in asked["units"]]
        questions = [
            (f"units.{index}.answer", _("%(question)s Answer with one of: %(answers)s") % said)
            for index, one in enumerate(
                recognise(order.customer if order else asked["customer"], units, order)
            )
            if one.question and not one.refusal and one.choice is None
            for said in [{"question": one.question, "answers": "; ".join(map(str, one.choices))}]
        ]
        if questions:
            raise Refused(questions)
        box = booking.Box(units, asked["condition"], asked.get("accessories", ""))
        return replace(box, agreement=booking.Agreement(**asked.get("agreement", {})))

    @extend_schema(summary="Book an order in", request=NewOrderSerializer, parameters=[RETRY_KEY])
    def create(self, request: Call) -> Response:
        def book_in() -> Order:
            asked = self.checked(NewOrderSerializer)
            fields = {name: asked[name] for name in ("customer", *services.ORDER_FIELDS) if name in asked}
            return booking.book_in(by=request.user, box=self._box(NewOrderSerializer), **fields)

        return self.created_once(book_in)

    @extend_schema(
        summary="Change an order", description="Its unsigned runs take up the change.", parameters=[IF_MATCH]
    )
    def partial_update(self, request: Call, pk: int) -> Response:
        with self.unchanged():
            services.change_order(by=request.user, order=self.get_object(), **self.checked(partial=True))
        return self.shown(pk)

    @extend_schema(summary="Add units to an order", request=BoxSerializer, parameters=[RETRY_KEY])
    def add_units(self, request: Call, pk: int) -> Response:
        def add() -> Order:
            order: Order = self.get_object()
            booking.add_units(by=request.user, order=order, box=self._box(BoxSerializer, order))
            return order

        return self.created_once(add)

    def _on_item(
        self, service: Callable[..., Item], body: type[Body], item_pk: int, **options: bool
    ) -> Response:
        with self.unchanged():
            item = get_object_or_404(self.get_object().items, pk=item_pk)
            service(by=self.request.user, item=item, **self.checked(body, **options))
        return self.shown(item.order_id)

    @extend_schema(summary="Change an item", request=ItemChangeSerializer, parameters=[IF_MATCH])
    def change_item(self, request: Call, pk: int, item_pk: int) -> Response:
        return self._on_item(services.change_item, ItemChangeSerializer, item_pk, partial=True)

    @extend_schema(summary="Take an item off its order", request=ReasonSerializer)
    def remove_item(self, request: Call, pk: int, item_pk: int) -> Response:
        return self._on_item(services.remove_item, ReasonSerializer, item_pk)

    @extend_schema(summary="Close an item without a document", request=ReasonSerializer)
    def close_item(self, request: Call, pk: int, item_pk: int) -> Response:
        return self._on_item(services.close_item, ReasonSerializer, item_pk)

    @extend_schema(summary="Reopen an item", request=ReasonSerializer)
    def reopen_item(self, request: Call, pk: int, item_pk: int) -> Response:
        return self._on_item(services.reopen_item, ReasonSerializer, item_pk)

    @extend_schema(summary="Record a delivery", request=NewDeliverySerializer, parameters=[RETRY_KEY])
    def deliver(self, request: Call, pk: int) -> Response:
        def deliver() -> Order:
            asked = self.checked(NewDeliverySerializer)
            return delivery.deliver(by=request.user, order=self.get_object(), **asked).order

        return self.created_once(deliver)

    @extend_schema(summary="Cancel a delivery", request=ReasonSerializer)
    def cancel_delivery(self, request: Call, pk: int, delivery_pk: int) -> Response:
        made = get_object_or_404(Delivery, order=self.get_object(), pk=delivery_pk)
        delivery.cancel(by=request.user, delivery=made, **self.checked(ReasonSerializer))
        return self.shown(pk)

    @download("application/pdf", "Download a delivery note")
    def delivery_note(self, request: Call, pk: int, delivery_pk: int) -> HttpResponse:
        made = get_object_or_404(Delivery, order=self.get_object(), pk=delivery_pk, cancelled_because="")
        return files.attachment(f"{made}.pdf", delivery.pdf(made), "application/pdf")
