"""Reading a request's body: exact numbers, and no key passed over in silence."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import IO, TYPE_CHECKING, Any

from django.db import models
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import parsers, serializers

from labcal.metrology import InputError, parse_json, parsing
from labcal.records.fields import ExactNumber
from labcal.site.api.refusals import Refused
from labcal.ui.figures import say

if TYPE_CHECKING:
    from rest_framework.validators import Validator

LARGEST_ID = models.BigIntegerField.MAX_BIGINT
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class DocumentParser(parsers.BaseParser):
    """JSON within the limits, with every number a Decimal."""

    media_type = "application/json"

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: object = None) -> Any:
        return parse_json(stream.read(parsing.MAX_BYTES + 1))


class TextParser(DocumentParser):
    """The same with every number as its text, which is how the services get it from the browser."""

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: object = None) -> Any:
        return _as_typed(super().parse(stream), ())


def _as_typed(value: object, path: tuple[object, ...]) -> object:
    if isinstance(value, dict):
        return {_as_typed(key, path): _as_typed(member, (*path, key)) for key, member in value.items()}
    if isinstance(value, list):
        return [_as_typed(member, (*path, index)) for index, member in enumerate(value)]
    if isinstance(value, Decimal):
        # Written out, 1e999999999 would fill the memory before anything refused it.
        return format(value, "f") if abs(value.adjusted()) <= parsing.MAX_NUMBER_LENGTH else str(value)
    if isinstance(value, str) and _UNSTORABLE.search(value):
        raise Refused([(parsing.path_of(path), _("This text holds a character that cannot be stored."))])
    return value


@extend_schema_field({"type": "string", "format": "decimal", "example": "2.050"})
class Number(serializers.Field[Decimal, object, str, object]):
    def __init__(self, **options: Any) -> None:
        options.pop("model_field", None)
        super().__init__(**options)

    def to_internal_value(self, data: object) -> Decimal:
        try:
            return parsing.parse_number(data)
        except InputError as error:
            raise serializers.ValidationError(say(error.problems[0][1])) from None

    def to_representation(self, value: Decimal) -> str:
        return format(value, "f")


@extend_schema_field({"type": "object", "additionalProperties": {}})
class Object(serializers.DictField):
    """A JSON object whose members a service checks."""


class Body(serializers.Serializer[Any]):
    """Refuses a key that it does not know, so that a misspelt tolerance is not dropped."""

    def to_internal_value(self, data: object) -> object:
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in self.fields]):
            raise serializers.ValidationError({name: [_("This key is not known here.")] for name in unknown})
        return super().to_internal_value(data)


class Record(Body, serializers.ModelSerializer[Any]):
    """Describes a record. Saving it, and the rules across its fields, are left to its service."""

    serializer_field_mapping = serializers.ModelSerializer.serializer_field_mapping | {ExactNumber: Number}

    def get_validators(self) -> list["Validator[object]"]:
        return []


def reason_field() -> serializers.CharField:
    return serializers.CharField(
        max_length=2000, required=False, allow_blank=True, write_only=True, help_text="For the audit trail."
    )
