"""Standards, and the editions of their certificates."""

import base64
from typing import Any

from django.db.models import Prefetch
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.response import Response

from instruments.standards import services
from instruments.standards.models import Edition, Standard
from labcal.records import files
from labcal.records.models import StoredFile
from labcal.site.api.bodies import Object, Record, reason_field
from labcal.site.api.lists import exactly
from labcal.site.api.refusals import within
from labcal.site.api.versions import IF_MATCH
from labcal.site.api.views import RETRY_KEY, Call, Records, download


class FileSerializer(Record):
    content = serializers.CharField(write_only=True, help_text="The file in Base64.")

    class Meta:
        model = StoredFile
        fields = ("name", "content", "size", "sha256")
        read_only_fields = ("size", "sha256")

    def validate_content(self, text: str) -> bytes:
        try:
            return base64.b64decode("".join(text.split()), validate=True)
        except ValueError:
            raise serializers.ValidationError(_("This is not Base64.")) from None


class EditionSerializer(Record):
    values = Object(required=False, help_text="What the certificate states. Its keys depend on the kind.")
    file = FileSerializer(required=False, allow_null=True)

    class Meta:
        model = Edition
        fields = ("id", "number", *services.EDITION_FIELDS, "values", "file", "corrects", "reason")
        read_only_fields = ("number",)
        extra_kwargs = {
            "corrects": {"validators": [], "help_text": "The id of the edition that this one puts right."},
            "reason": {"max_length": 2000},
        }


class StandardSerializer(Record):
    editions = EditionSerializer(many=True, read_only=True)
    reason = reason_field()

    class Meta:
        model = Standard
        read_only_fields = ("kind", "status", "status_reason", "pressure")
        fields = ("id", *services.STANDARD_FIELDS, *read_only_fields, "editions", "reason")


class NewStandardSerializer(Record):
    """A standard with its first certificate."""

    edition = EditionSerializer()

    class Meta:
        model = Standard
        fields = ("kind", *services.STANDARD_FIELDS, "edition")


class StandardFilters(filters.FilterSet):
    code = exactly()
    serial = exactly()

    class Meta:
        model = Standard
        fields = ["kind", "status"]


@extend_schema_view(
    list=extend_schema(summary="List standards"), retrieve=extend_schema(summary="Read a standard")
)
class Standards(Records):
    queryset = Standard.objects.prefetch_related(
        Prefetch("editions", Edition.objects.select_related("file").defer("file__content").order_by("number"))
    )
    serializer_class = StandardSerializer
    editable = services.STANDARD_FIELDS
    filterset_class = StandardFilters
    search_fields = ["code", "serial", "description"]

    @extend_schema(summary="Add a standard", request=NewStandardSerializer, parameters=[RETRY_KEY])
    def create(self, request: Call) -> Response:
        def add() -> Standard:
            own = self.checked(NewStandardSerializer)
            edition = _with_stored_file(own.pop("edition"))
            with (
                within("edition", except_for=NewStandardSerializer.Meta.fields),
                within(
                    "values", except_for=NewStandardSerializer.Meta.fields + EditionSerializer.Meta.fields
                ),
            ):
                return services.add_standard(by=request.user, **own, **edition)

        return self.created_once(add)

    @extend_schema(summary="Change a standard", parameters=[IF_MATCH])
    def partial_update(self, request: Call, pk: int) -> Response:
        with self.unchanged():
            services.change_standard(
                by=request.user, standard=self.get_object(), **self.checked(partial=True)
            )
        return self.shown(pk)

    @extend_schema(
        summary="Add or correct a standard's certificate",
        request=EditionSerializer,
        responses={201: StandardSerializer},
        parameters=[RETRY_KEY],
    )
    def add_edition(self, request: Call, pk: int) -> Response:
        def add() -> Standard:
            standard, edition = self.get_object(), _with_stored_file(self.checked(EditionSerializer))
            with within("values", except_for=EditionSerializer.Meta.fields):
                return services.add_edition(by=request.user, standard=standard, **edition).standard

        return self.created_once(add)

    @download("*/*", "Download an edition's file")
    def file(self, request: Call, pk: int, number: int) -> HttpResponse:
        stored = get_object_or_404(Edition, standard=self.get_object(), number=number).file
        if stored is None:
            raise Http404
        return files.download(stored)


def _with_stored_file(edition: dict[str, Any]) -> dict[str, Any]:
    return edition | {"file": files.store(**edition["file"]) if edition.get("file") else None}
