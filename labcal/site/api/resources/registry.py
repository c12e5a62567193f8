"""Customers and their instruments."""

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import (
    OpenApiParameter,
    extend_schema,
    extend_schema_serializer,
    extend_schema_view,
)
from rest_framework import serializers
from rest_framework.response import Response

from instruments.registry import doubts, services
from instruments.registry.models import Channel, Customer, Instrument
from labcal.accounts.access import STAFF
from labcal.site.api.bodies import Record, reason_field
from labcal.site.api.lists import IdFilter, exactly
from labcal.site.api.versions import IF_MATCH
from labcal.site.api.views import RETRY_KEY, Call, Records

PREFER = OpenApiParameter(
    "Prefer",
    str,
    OpenApiParameter.HEADER,
    description="`handling=strict` refuses what would otherwise be saved with `warnings`.",
)


class CustomerSerializer(Record):
    class Meta:
        model = Customer
        fields = ("id", *services.CUSTOMER_FIELDS)


@extend_schema_view(
    list=extend_schema(summary="List customers"), retrieve=extend_schema(summary="Read a customer")
)
class Customers(Records):
    queryset = Customer.objects.all()
    serializer_class = CustomerSerializer
    editable = services.CUSTOMER_FIELDS
    search_fields = ["name", "contact", "email"]

    @extend_schema(summary="Add a customer", parameters=[RETRY_KEY])
    def create(self, request: Call) -> Response:
        return self.created_once(lambda: services.add_customer(by=request.user, **self.checked()))

    @extend_schema(summary="Change a customer", parameters=[IF_MATCH])
    def partial_update(self, request: Call, pk: int) -> Response:
        with self.unchanged():
            services.change_customer(
                by=request.user, customer=self.get_object(), **self.checked(partial=True)
            )
        return self.shown(pk)


class ChannelSerializer(Record):
    key = serializers.CharField(read_only=True, help_text="Names it in set-up fields and cell keys.")

    class Meta:
        model = Channel
        fields = ("key", *services.CHANNEL_FIELDS)
        extra_kwargs = {"gas": {"required": False}}


# The schema would call `warnings` required, as it does every read-only member.
@extend_schema_serializer(exclude_fields=["warnings"])
class InstrumentSerializer(Record):
    channels = ChannelSerializer(  # type: ignore[call-arg]
        many=True, max_length=services.MAX_CHANNELS, help_text="Its measuring ranges: always the whole list."
    )
    reason = reason_field()
    other_instrument = serializers.BooleanField(
        required=False,
        write_only=True,
        help_text="True confirms that it is not the instrument already registered with this serial number.",
    )
    same_agreement = serializers.BooleanField(
        required=False,
        write_only=True,
        help_text="A new `customer` clears the last one's tolerance, decision rule and interval, unless "
        "this is true or `agreed_on` is new.",
    )
    warnings = serializers.DictField(
        child=serializers.CharField(),
        read_only=True,
        required=False,
        help_text="Only in the answer to a write: what the browser would have refused, by field.",
    )

    class Meta:
        model = Instrument
        fields = (
            *("id", *services.INSTRUMENT_FIELDS, *services.AGREEMENT_FIELDS, "channels"),
            *("reason", "other_instrument", "same_agreement", "warnings"),
        )
        extra_kwargs = {"lab_code": {"required": False, "help_text": "Left out, it takes the next one."}}

    def to_representation(self, instance: Instrument) -> dict[str, object]:
        shown = super().to_representation(instance)
        if self.context["request"].user.role not in STAFF:
            del shown["agreement_note"]
        return shown


class InstrumentFilters(filters.FilterSet):
    customer = IdFilter()
    serial = exactly()
    lab_code = exactly()

    class Meta:
        model = Instrument
        fields = ["kind"]


@extend_schema_view(
    list=extend_schema(summary="List instruments", description="A customer sees only their own."),
    retrieve=extend_schema(summary="Read an instrument"),
)
class Instruments(Records):
    queryset = Instrument.objects.prefetch_related("channels")
    serializer_class = InstrumentSerializer
    editable = (*services.INSTRUMENT_FIELDS, *services.AGREEMENT_FIELDS, "channels")
    filterset_class = InstrumentFilters
    search_fields = ["lab_code", "serial", "make", "model"]

    def get_queryset(self) -> QuerySet[Instrument]:
        user, everything = self.request.user, super().get_queryset()
        return everything if user.role in STAFF else everything.filter(customer__contacts__user=user)

    @extend_schema(summary="Add an instrument", parameters=[RETRY_KEY, PREFER])
    def create(self, request: Call) -> Response:
        return _warned(
            self.created_once(
                lambda: services.add_instrument(by=request.user, strict=self._is_strict(), **self.checked())
            )
        )

    @extend_schema(summary="Change an instrument", parameters=[IF_MATCH, PREFER])
    def partial_update(self, request: Call, pk: int) -> Response:
        with self.unchanged():
            services.change_instrument(
                by=request.user,
                instrument=self.get_object(),
                strict=self._is_strict(),
                **self.checked(partial=True),
            )
        return _warned(self.shown(pk))

    def _is_strict(self) -> bool:
        """A script that knows of `other_instrument`, and denies it, is asking for the rule."""
        sent = self.request.data
        is_denied = isinstance(sent, dict) and sent.get("other_instrument") is False
        return is_denied or "handling=strict" in self.request.headers.get(PREFER.name, "")


def _warned(response: Response) -> Response:
    if warnings := doubts.open_doubts(Instrument.objects.get(pk=response.data["id"])):
        response.data["warnings"] = warnings
    return response
