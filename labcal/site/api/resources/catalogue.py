"""The makes and models that the lab knows."""

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.response import Response

from instruments.registry import catalogue, services
from instruments.registry.models import InstrumentModel, ModelChannel
from labcal.site.api.bodies import Record
from labcal.site.api.lists import exactly
from labcal.site.api.resources.registry import ChannelSerializer
from labcal.site.api.versions import IF_MATCH
from labcal.site.api.views import RETRY_KEY, Call, Records


class ModelChannelSerializer(ChannelSerializer):
    class Meta(ChannelSerializer.Meta):
        model = ModelChannel  # type: ignore[assignment]


class InstrumentModelSerializer(Record):
    channels = ModelChannelSerializer(  # type: ignore[call-arg]
        many=True,
        max_length=services.MAX_CHANNELS,
        help_text="With its usual tolerances: always the whole list.",
    )

    class Meta:
        model = InstrumentModel
        fields = ("id", *catalogue.MODEL_FIELDS, "channels")


class InstrumentModelFilters(filters.FilterSet):
    make = exactly()
    model = exactly()

    class Meta:
        model = InstrumentModel
        fields = ["kind"]


@extend_schema_view(list=extend_schema(summary="List models"), retrieve=extend_schema(summary="Read a model"))
class InstrumentModels(Records):
    queryset = InstrumentModel.objects.prefetch_related("channels")
    serializer_class = InstrumentModelSerializer
    editable = (*catalogue.MODEL_FIELDS, "channels")
    filterset_class = InstrumentModelFilters
    search_fields = ["make", "model", "variant"]

    @extend_schema(summary="Add a model", parameters=[RETRY_KEY])
    def create(self, request: Call) -> Response:
        return self.created_once(lambda: catalogue.add_model(by=request.user, **self.checked()))

    @extend_schema(
        summary="Change a model",
        description="Units that were made from it stay as they are.",
        parameters=[IF_MATCH],
    )
    def partial_update(self, request: Call, pk: int) -> Response:
        with self.unchanged():
            catalogue.change_model(by=request.user, record=self.get_object(), **self.checked(partial=True))
        return self.shown(pk)
