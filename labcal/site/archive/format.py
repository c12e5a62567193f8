"""What the writer and the reader of an archive agree on."""

import base64
import json
from collections.abc import Callable
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cache
from typing import Any, Literal
from uuid import UUID

from django.db import models
from django.db.migrations.loader import MigrationLoader
from django.utils.duration import duration_string
from pydantic import BaseModel

from labcal.site.database import Migration

MANIFEST = "manifest.json"
SECRET = "secret.key"


class Table(BaseModel):
    columns: list[str]
    rows: int
    sha256: str


class Manifest(BaseModel):
    format: Literal["labcal-backup/1"] = "labcal-backup/1"
    version: str
    made_at: str
    migrations: frozenset[Migration]
    tables: dict[str, Table]

    @property
    def records(self) -> int:
        return sum(table.rows for table in self.tables.values())


def member_of(table: str) -> str:
    return f"tables/{table}.jsonl"


@cache
def models_after(migrations: frozenset[Migration]) -> dict[str, type[models.Model]]:
    """Every table's model, link tables included, as those migrations leave it."""
    loader = MigrationLoader(None)
    state = loader.project_state(sorted(migrations.intersection(loader.graph.nodes)))
    found = state.apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in found if model._meta.managed and not model._meta.proxy}


def stored_fields(model: type[models.Model]) -> dict[str, "models.Field[object, object]"]:
    fields = model._meta.local_concrete_fields
    return {field.column: field for field in fields if not field.generated}


def encode(value: object) -> str:
    return json.dumps(value, default=_as_text, separators=(",", ":"))


def decoder(field: "models.Field[object, object]") -> Callable[[Any], object]:
    """From the JSON of a value, other than null, back to the value."""
    if isinstance(field, models.BinaryField):
        return base64.b64decode
    typed = (models.DateField, models.TimeField, models.DurationField, models.DecimalField, models.UUIDField)
    return field.to_python if isinstance(field, typed) else lambda value: value


def _as_text(value: object) -> str:
    # Not Django's encoder, which drops microseconds, and with them the audit trail's hashes.
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, timedelta):
        return duration_string(value)
    if isinstance(value, UUID):
        return str(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")
