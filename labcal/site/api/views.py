"""What the API's views share. Who may call each one is declared in urls.py."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _
from django_filters.rest_framework import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, viewsets
from rest_framework.authentication import BaseAuthentication
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.permissions import IsAuthenticated
from rest_framework.renderers import BaseRenderer, JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from labcal.accounts.access import View
from labcal.accounts.models import Lab, User
from labcal.audit import trail
from labcal.records.canonical import sha256
from labcal.site.api import echoes, lists, schema, versions
from labcal.site.api.bodies import Body, TextParser
from labcal.site.api.models import Receipt
from labcal.site.api.refusals import Refused, conflict

LONGEST_KEY = 200
RETRY_KEY = OpenApiParameter(
    "Idempotency-Key",
    str,
    OpenApiParameter.HEADER,
    description="Any unique text, such as a UUID. The same request with the same key creates nothing more.",
)


def download(media_type: str, summary: str) -> Callable[[View], View]:
    return extend_schema(summary=summary, responses={(200, media_type): OpenApiTypes.BINARY})


class Bearer(BaseAuthentication):
    """Passes on what TokenMiddleware found."""

    def authenticate(self, request: Request) -> tuple[object, object]:
        return request._request.user, getattr(request._request, "token", None)


class AnyAccept(DefaultContentNegotiation):
    """Each address has one format, and a client that asks for a PDF must still get its refusal."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        first = next(iter(renderers))
        return first, first.media_type


class Call(Request):
    """What an endpoint receives, once its token and role have been accepted."""

    user: User
    lab: Lab


class Endpoint(viewsets.GenericViewSet[Any]):
    request: Call
    authentication_classes = [Bearer]
    permission_classes = [IsAuthenticated]
    parser_classes: Sequence[type[BaseParser]] = [TextParser]
    renderer_classes = [JSONRenderer]
    content_negotiation_class = AnyAccept
    metadata_class = None
    schema = schema.Operations()

    def checked(self, body: type[Body] | None = None, **options: Any) -> dict[str, Any]:
        return _validated(body or self.get_serializer_class(), self.request.data, **options)


def _validated(body: type[BaseSerializer[Any]], sent: object, **options: Any) -> dict[str, Any]:
    serializer = body(data=sent, **options)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


class Records(mixins.ListModelMixin, mixins.RetrieveModelMixin, Endpoint):
    pagination_class = lists.Pages
    filter_backends = [lists.Filters, lists.Search]
    filterset_class: type[FilterSet] | None = None
    # The members that PATCH changes. A record's ETag is of these.
    editable: Sequence[str] = ()

    def checked(self, body: type[Body] | None = None, **options: Any) -> dict[str, Any]:
        """A PATCH may send the record back whole, but what it cannot change must be as it stands."""
        chosen, sent = body or self.get_serializer_class(), self.request.data
        if self.request.method == "PATCH" and isinstance(sent, Mapping):
            sent = echoes.without(sent, self.standing(), chosen())
        return _validated(chosen, sent, **options)

    def standing(self) -> Mapping[str, object]:
        """What a PATCH is about, as a GET shows it."""
        content: Mapping[str, object] = self.get_serializer(self.get_object()).data
        return content

    def shown(self, pk: int, status: int = HTTPStatus.OK) -> Response:
        return self._tagged(self.get_queryset().get(pk=pk), status)

    def retrieve(self, request: Request, *args: object, **kwargs: object) -> Response:
        return self._tagged(self.get_object(), HTTPStatus.OK)

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """A transaction for a change, which If-Match may tie to the version that the caller has read."""
        with trail.writing():
            if header := self.request.headers.get(versions.IF_MATCH.name):
                record = self.get_object()
                versions.require_unchanged(record, self._editable(self.get_serializer(record).data), header)
            yield

    def _tagged(self, record: Model, status: int) -> Response:
        content = self.get_serializer(record).data
        headers = {"ETag": versions.tag_of(record, self._editable(content))} if self.editable else {}
        return Response(content, status=status, headers=headers)

    def _editable(self, content: Mapping[str, object]) -> dict[str, object]:
        return {name: content.get(name) for name in self.editable}

    @trail.writing()
    def created_once(self, create: Callable[[], Model]) -> Response:
        """A retry with the same Idempotency-Key gets the first attempt's record, as it stands now."""
        request = self.request
        key = request.headers.get(RETRY_KEY.name, "")
        if not key:
            return self.shown(create().pk, HTTPStatus.CREATED)
        if len(key) > LONGEST_KEY or not key.isprintable():
            text = _("Use plain text of up to %(limit)s characters.") % {"limit": LONGEST_KEY}
            raise Refused([(RETRY_KEY.name, text)])
        asked = sha256(json.dumps([request.path, request.data], sort_keys=True))
        receipt = Receipt.objects.filter(user=request.user, key=key).first() or Receipt.objects.create(
            user=request.user, key=key, request_sha256=asked, record_id=create().pk
        )
        if receipt.request_sha256 != asked:
            raise conflict(RETRY_KEY.name, _("This key was used for another request."))
        return self.shown(receipt.record_id, HTTPStatus.CREATED)
