"""Racks: one set-up and one submission for several runs. Readings go to each run as usual."""

from http import HTTPStatus

from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.response import Response

from instruments.orders.models import Item
from instruments.procedures import choosing
from instruments.racks import layout, services
from instruments.racks.models import Rack, Slot
from instruments.racks.sharing import RackForm, Shared
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.models import Status
from instruments.runs.usual_procedure import usual_procedure
from labcal.audit import trail
from labcal.site.api.bodies import LARGEST_ID, Body, Object, Record, reason_field
from labcal.site.api.lists import IdFilter
from labcal.site.api.refusals import Refused, within
from labcal.site.api.resources.methods import defaults, require_fit
from labcal.site.api.views import RETRY_KEY, Call, Endpoint, Records


class RackUnitSerializer(Record):
    serial = serializers.CharField()
    status = serializers.ChoiceField(Status.choices, source="run.status")
    revision = serializers.IntegerField(source="run.revision")

    class Meta:
        model = Slot
        fields = read_only_fields = ("position", "run", "serial", "status", "revision", "taken_off")


class RackSerializer(Record):
    opened_by = serializers.CharField()
    units = RackUnitSerializer(many=True, source="slots")

    class Meta:
        model = Rack
        fields = read_only_fields = ("id", "method", "opened_by", "opened_at", "units")


class NewRackSerializer(Body):
    items = serializers.ListField(
        child=serializers.PrimaryKeyRelatedField(queryset=Item.objects.all()),
        max_length=services.MAX_UNITS,
        help_text="Items of orders that wait for a run, in the order in which they stand.",
    )
    setup = Object(help_text="As for a run. The procedure, left out, is that of the first unit's model.")


class RackChangeSerializer(Body):
    setup = Object(help_text="The fields to change in every unit that is a draft. The others stay.")
    reason = reason_field()


class CheckedRunSerializer(Body):
    run = serializers.IntegerField(min_value=1, max_value=LARGEST_ID)
    revision = serializers.IntegerField(min_value=0, help_text="That of the results that you checked.")


class RackSubmissionSerializer(Body):
    units = serializers.ListField(child=CheckedRunSerializer(), min_length=1, max_length=services.MAX_UNITS)


class RackCellSerializer(Body):
    run = serializers.IntegerField()
    key = serializers.CharField()
    title = serializers.CharField()
    unit = serializers.CharField()


class RackStepSerializer(Body):
    title = serializers.CharField()
    is_shared = serializers.BooleanField(help_text="Whether one value goes to every run.")
    wait_seconds = serializers.IntegerField(allow_null=True)
    cells = RackCellSerializer(many=True)


class RackFilters(filters.FilterSet):
    order = IdFilter()
    order.field_name = "slots__run__ordered__item__order"
    run = IdFilter()
    run.field_name = "slots__run"


@extend_schema_view(list=extend_schema(summary="List racks"), retrieve=extend_schema(summary="Read a rack"))
class Racks(Records):
    queryset = Rack.objects.select_related("opened_by").prefetch_related("slots__run__instrument").distinct()
    serializer_class = RackSerializer
    filterset_class = RackFilters

    @extend_schema(
        summary="Open a rack, with a run for each item", request=NewRackSerializer, parameters=[RETRY_KEY]
    )
    def create(self, request: Call) -> Response:
        def open_rack() -> Rack:
            asked = self.checked(NewRackSerializer)
            items, setup = asked["items"], asked["setup"]
            try:
                method = services.require_rackable(items)
            except ValidationError as refusal:
                raise Refused(("items", message) for message in refusal.messages) from None
            instruments = [item.instrument for item in items]
            procedure = {choosing.FIELD: setup.get(choosing.FIELD, usual_procedure(method, instruments[0]))}
            form = RackForm(Shared(method, instruments, initial=procedure))
            with within("setup"):
                require_fit(form, setup)
                return services.open_rack(
                    by=request.user, items=items, setup=defaults(form) | procedure | setup
                )

        return self.created_once(open_rack)

    @extend_schema(summary="Change the set-up of a rack's units", request=RackChangeSerializer)
    def partial_update(self, request: Call, pk: int) -> Response:
        rack, asked = self.get_object(), self.checked(RackChangeSerializer)
        with trail.writing(), within("setup", except_for=["reason"]):
            require_fit(RackForm(services.shared_setup(rack)), asked["setup"])
            services.change_setup(
                by=request.user, rack=rack, fields=asked["setup"], reason=asked.get("reason", "")
            )
        return self.shown(pk)

    @extend_schema(summary="Take a unit off a rack", request=None, responses=RackSerializer)
    def take_off(self, request: Call, pk: int, position: int) -> Response:
        services.take_off(by=request.user, slot=get_object_or_404(self.get_object().slots, position=position))
        return self.shown(pk)

    @extend_schema(summary="Put a unit back on its rack", request=None, responses=RackSerializer)
    def put_back(self, request: Call, pk: int, position: int) -> Response:
        services.put_back(by=request.user, slot=get_object_or_404(self.get_object().slots, position=position))
        return self.shown(pk)

    @extend_schema(
        summary="Submit a rack's units for review",
        description="Each stands or falls alone: a refusal names those that stay drafts.",
        request=RackSubmissionSerializer,
        responses=RackSerializer,
    )
    def submit(self, request: Call, pk: int) -> Response:
        rack, units = self.get_object(), self.checked(RackSubmissionSerializer)["units"]
        shown = {unit["run"]: unit["revision"] for unit in units}
        if left := services.submit(by=request.user, rack=rack, shown=shown):
            places = {unit["run"]: index for index, unit in enumerate(units)}
            problems = [(f"units.{places[slot.run_id]}", why) for slot in left for why in left[slot]]
            raise Refused(problems, HTTPStatus.BAD_REQUEST)
        return self.shown(pk)


def _step(table: layout.Table) -> dict[str, object]:
    cells = [
        {
            "run": slot.run_id,
            "key": head.key,
            "title": f"{slot.serial}, {head.title}",
            "unit": place.column.unit,
        }
        for slot, own in table.cells.items()
        for head, place in own.items()
    ]
    return {"title": table.title, "is_shared": table.is_shared, "wait_seconds": table.timer, "cells": cells}


class RackSteps(Endpoint):
    """Apart from Racks, whose lists come in pages."""

    queryset = Rack.objects.all()

    @extend_schema(
        summary="List a rack's cells in the order of the work",
        description="One step for each application of a gas. Send the values to each run's `readings`.",
        responses=RackStepSerializer(many=True),
        filters=False,
    )
    def steps(self, request: Call, pk: int) -> Response:
        units = {slot: Evaluation(RunData.of(slot.run)) for slot in self.get_object().units()}
        return Response(RackStepSerializer([_step(table) for table in layout.tables(units)], many=True).data)
