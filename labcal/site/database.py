"""The database as a whole: its version, its upgrade, and a still view of it."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any

from django.apps import apps
from django.core.management import call_command
from django.db import connection, models, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

import labcal
from labcal.records import portable, triggers
from labcal.records.locks import Lock, holding
from labcal.site.failures import Failure

SIGNS_OF_A_LAB = ("accounts_user", "accounts_lab", "audit_entry", "records_storedfile")
_OWN_PACKAGES = ("labcal", "instruments", "certificates")
# An app and the name of one of its migrations.
Migration = tuple[str, str]


def place() -> str:
    name = connection.settings_dict["NAME"]
    return str(name) if connection.vendor == "sqlite" else f"the PostgreSQL database {name}"


def alone() -> AbstractContextManager[None]:
    """One process at a time reads or changes the schema."""
    return holding(Lock.SCHEMA)


def applied_migrations() -> frozenset[Migration]:
    return frozenset(MigrationRecorder(connection).applied_migrations())


@cache
def known_migrations() -> frozenset[Migration]:
    return frozenset(MigrationLoader(None).graph.nodes)


def of_other_packages(migrations: frozenset[Migration]) -> frozenset[Migration]:
    """Those of Django, django-axes and the like, whose releases say nothing of labcal's."""
    others = {app.label for app in apps.get_app_configs() if app.name.partition(".")[0] not in _OWN_PACKAGES}
    return frozenset(one for one in migrations if one[0] in others)


def refuse_newer(migrations: frozenset[Migration], holder: str) -> None:
    unknown = migrations - known_migrations() - of_other_packages(migrations)
    if unknown:
        # A squashed migration stands for those that it replaces.
        unknown = unknown.difference(*(one.replaces for one in MigrationLoader(None).replacements.values()))
    if unknown:
        raise Failure(
            f"A later version of labcal wrote {holder}: this one, {labcal.__version__}, does not know "
            f"the migration {'.'.join(min(unknown))}. Install that version or a later one."
        )


def require_known() -> None:
    with alone():
        refuse_newer(applied_migrations(), place())


def holds_lab() -> bool:
    """By plain SQL, because the schema may be of any version."""
    tables = set(connection.introspection.table_names())
    with connection.cursor() as cursor:
        for table in tables.intersection(SIGNS_OF_A_LAB):
            cursor.execute(f"SELECT 1 FROM {table} LIMIT 1")
            if cursor.fetchone():
                return True
    return False


def require_lab() -> None:
    """A job aimed at the wrong folder must fail, not find nothing wrong or save nothing."""
    if not holds_lab():
        raise Failure(f"There is no lab in {place()}. Check LABCAL_DATA_DIR and DATABASE_URL.")


def require_current() -> None:
    """For the commands that never migrate."""
    require_lab()
    require_laid_out()


def is_current() -> bool:
    return known_migrations() <= applied_migrations()


def require_laid_out() -> None:
    """For scheduled jobs, which also run while a new lab waits for its first administrator."""
    if not is_current():
        require_lab()
        raise Failure(
            f"An earlier version of labcal wrote {place()}. Back it up, then upgrade it with `labcal serve`."
        )


def migrate() -> None:
    """Bring the schema up to date. Several servers may call this at once."""
    with alone():
        _require_usable_by_other_packages()
        # The triggers come after the last migration, so a crash can fall between the two.
        if not is_current() or triggers.missing():
            call_command("migrate", verbosity=0, interactive=False)
        else:
            portable.install()


def _require_usable_by_other_packages() -> None:
    """A later release of one may have added to its tables, as long as this one can still write to them."""
    later = {app for app, _name in of_other_packages(applied_migrations() - known_migrations())}
    with connection.cursor() as cursor:
        for model in (model for app in later for model in apps.get_app_config(app).get_models()):
            table, known = model._meta.db_table, {field.column for field in model._meta.concrete_fields}
            is_there = table in connection.introspection.table_names(cursor)
            columns = connection.introspection.get_table_description(cursor, table) if is_there else []
            needed = {column.name for column in columns if not column.null_ok and column.default is None}
            if not needed <= known <= {column.name for column in columns}:
                raise Failure(
                    f"A later release of the package behind {model._meta.app_config.name} has changed the "
                    f"table {table} in {place()}. Install that release, or back the lab up with it and "
                    "restore the backup with this one."
                )


@contextmanager
def snapshot() -> Iterator[None]:
    """Read the lab as it stands at one moment, without holding up those who write to it."""
    if connection.in_atomic_block:
        yield
        return
    connection.ensure_connection()
    if connection.vendor != "sqlite":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
        return
    sqlite: Any = connection
    usual, sqlite.transaction_mode = sqlite.transaction_mode, "DEFERRED"
    sqlite.connection.execute("PRAGMA query_only=ON")
    try:
        with transaction.atomic():
            yield
    finally:
        sqlite.transaction_mode = usual
        if sqlite.connection:
            sqlite.connection.execute("PRAGMA query_only=OFF")


def stream(model: type[models.Model], columns: list[str]) -> Iterator[tuple[Any, ...]]:
    """A table's rows, a few at a time; one at a time if they hold files."""
    heavy = any(
        isinstance(field, models.BinaryField) and field.name in columns for field in model._meta.fields
    )
    return model._base_manager.order_by("pk").values_list(*columns).iterator(chunk_size=1 if heavy else 100)
