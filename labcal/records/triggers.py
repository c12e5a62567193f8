"""Triggers that refuse changes to permanent rows, on SQLite and PostgreSQL."""

from collections.abc import Iterator

from django.apps import apps
from django.db import connections, models, transaction

from labcal.records.models import Permanent

REFUSAL = "This record is permanent"
SQLITE_EVENTS = ("update", "delete", "insert")


def permanent_models() -> list[type[models.Model]]:
    return [model for model in apps.get_models() if issubclass(model, Permanent)]


def install(using: str = "default", **_signal: object) -> None:
    connection = connections[using]
    statements = _sqlite if connection.vendor == "sqlite" else _postgresql
    with transaction.atomic(using), connection.cursor() as cursor:
        for model in _migrated(using):
            for statement in statements(model, _columns_of(model, using)):
                cursor.execute(statement)


def missing(using: str = "default") -> list[str]:
    """The tables of permanent rows whose triggers are gone, disabled or altered."""
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT sql FROM sqlite_master WHERE type = 'trigger'")
            present = {sql for (sql,) in cursor.fetchall()}
            return [
                model._meta.db_table
                for model in _migrated(using)
                if {sql for sql in _sqlite(model, _columns_of(model, using)) if sql.startswith("CREATE")}
                - present
            ]
        cursor.execute(
            "SELECT tgrelid::regclass::text FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid "
            "WHERE tgname = 'permanent' AND tgenabled IN ('O', 'A') AND prosrc LIKE %s",
            [f"%{REFUSAL}%"],
        )
        guarded = {table for (table,) in cursor.fetchall()}
    return [model._meta.db_table for model in _migrated(using) if model._meta.db_table not in guarded]


def remove(using: str = "default") -> None:
    """For emptying a test database, and for a migration that must rewrite permanent rows."""
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor != "sqlite":
            cursor.execute("DROP FUNCTION IF EXISTS labcal_refuse_change() CASCADE")
            return
        for model in _migrated(using):
            for event in SQLITE_EVENTS:
                cursor.execute(f'DROP TRIGGER IF EXISTS "{model._meta.db_table}_no_{event}"')


def _migrated(using: str) -> list[type[models.Model]]:
    tables = connections[using].introspection.table_names()
    return [model for model in permanent_models() if model._meta.db_table in tables]


def _columns_of(model: type[models.Model], using: str) -> set[str]:
    connection = connections[using]
    with connection.cursor() as cursor:
        return {c.name for c in connection.introspection.get_table_description(cursor, model._meta.db_table)}


def _sqlite(model: type[models.Model], columns: set[str]) -> Iterator[str]:
    table = model._meta.db_table
    # INSERT OR REPLACE deletes the row it collides with, and fires no delete trigger.
    collides = " OR ".join(
        f"EXISTS (SELECT 1 FROM {table} WHERE " + " AND ".join(f'"{c}" = NEW."{c}"' for c in key) + ")"
        for key in _unique_keys(model)
        if columns.issuperset(key)
    )
    for event in SQLITE_EVENTS:
        yield f'DROP TRIGGER IF EXISTS "{table}_no_{event}"'
        yield (
            f'CREATE TRIGGER "{table}_no_{event}" BEFORE {event.upper()} ON "{table}" '
            f"{f'WHEN {collides} ' if event == 'insert' else ''}BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        )


def _unique_keys(model: type[models.Model]) -> list[list[str]]:
    column = {field.name: str(field.column) for field in model._meta.fields}
    keys = [[column[field.name]] for field in model._meta.fields if field.unique]
    for constraint in model._meta.constraints:
        if isinstance(constraint, models.UniqueConstraint) and constraint.fields and not constraint.condition:
            keys.append([column[name] for name in constraint.fields])
    return keys


def _postgresql(model: type[models.Model], _columns: set[str]) -> Iterator[str]:
    yield (
        "CREATE OR REPLACE FUNCTION labcal_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'integrity_constraint_violation'; END $$"
    )
    yield (
        "CREATE OR REPLACE TRIGGER permanent BEFORE UPDATE OR DELETE OR TRUNCATE "
        f'ON "{model._meta.db_table}" FOR EACH STATEMENT EXECUTE FUNCTION labcal_refuse_change()'
    )
