"""The OpenAPI description."""

from functools import cache
from typing import Any

from django.http import HttpRequest, JsonResponse
from django.utils import translation
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiResponse
from rest_framework import serializers

from labcal.accounts.access import PUBLIC, allow

REFUSALS = {
    "400": "The request is wrong.",
    "401": "The token is missing, unknown, expired or revoked.",
    "403": "The user's role or authorisations do not allow this.",
    "404": "There is nothing here that this user may see.",
}
REFUSALS_OF_WRITES = {
    "409": "The record has changed or is closed.",
    "415": "The body is not application/json.",
}


class ProblemSerializer(serializers.Serializer[object]):
    path = serializers.CharField(help_text="Such as `channels.0.unit`. Empty for the request as a whole.")
    message = serializers.CharField()


class RefusalSerializer(serializers.Serializer[object]):
    detail = serializers.CharField()
    problems = ProblemSerializer(many=True, required=False)


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "labcal.site.api.views.Bearer"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Operations(AutoSchema):
    def get_operation(self, *arguments: Any, **options: Any) -> dict[str, object] | None:
        operation = super().get_operation(*arguments, **options)
        if operation is None:
            return None
        refusals = REFUSALS if self.method == "GET" else REFUSALS | REFUSALS_OF_WRITES
        if self.method == "PATCH":
            refusals = refusals | {"412": "The record is not the version named in If-Match."}
        for status, meaning in refusals.items():
            refusal = OpenApiResponse(RefusalSerializer, meaning)
            operation["responses"][status] = self._get_response_for_code(refusal, status)  # type: ignore[no-untyped-call]
        return operation


@cache
def description() -> dict[str, object]:
    with translation.override("en"):
        return dict(SchemaGenerator().get_schema(public=True))


@allow(PUBLIC)
@csrf_exempt
def schema(request: HttpRequest) -> JsonResponse:
    """It describes the software, and holds nothing of the lab's."""
    with translation.override("en"):
        return JsonResponse(description())
