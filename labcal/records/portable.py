"""What makes a lab behave alike on both databases. It follows every `migrate`, and is in no migration."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from django.apps import apps
from django.db import connections, models

from labcal.records import lookups, trigrams
from labcal.records.unique import AsciiLower, CaselessUnique, fields_in


def install(using: str = "default", **_signal: object) -> None:
    lookups.teach_postgresql(using)
    lift_length_limits(apps.get_models(), using)
    _index_caseless(using)
    trigrams.install(using)


def lift_length_limits(of: Iterable[type[models.Model]], using: str = "default") -> None:
    """Validation limits what people type. SQLite stores a longer made-up title, and so must PostgreSQL."""
    connection = connections[using]
    if connection.vendor != "postgresql":
        return
    tables, limited = {model._meta.db_table for model in of}, defaultdict(list)
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT relname, attname FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid "
            "WHERE pg_table_is_visible(pg_class.oid) AND relname = ANY(%s) "
            "AND atttypid = 'varchar'::regtype AND atttypmod > 0",
            [list(tables)],
        )
        for table, column in cursor.fetchall():
            limited[table].append(f'ALTER "{column}" TYPE varchar')
        for table, changes in limited.items():
            cursor.execute(f'ALTER TABLE "{table}" {", ".join(changes)}')


def admit_what_sqlite_did(of: Iterable[type[models.Model]]) -> None:
    """Before rows are restored into the schema of an earlier version, whose PostgreSQL was the stricter."""
    connection, earlier = connections["default"], list(of)
    if connection.vendor != "postgresql":
        return
    lift_length_limits(earlier)
    with connection.schema_editor() as editor:
        for model in earlier:
            for strict in model._meta.constraints:
                names = fields_in(getattr(strict, "expressions", ()))
                if names and not isinstance(strict, CaselessUnique):
                    editor.remove_constraint(model, strict)
                    editor.add_constraint(model, CaselessUnique(*map(AsciiLower, names), name=strict.name))


def caseless_indexes() -> Iterator[tuple[str, str, str]]:
    """The name, table and column of each. A model asks for one by putting the field in lower case first."""
    for model in apps.get_models():
        for rule in (*model._meta.indexes, *model._meta.constraints):
            for column in fields_in(getattr(rule, "expressions", ()))[:1]:
                yield f"{model._meta.db_table}_{column}_caseless", model._meta.db_table, column


def _index_caseless(using: str) -> None:
    connection = connections[using]
    is_sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        # Asked first, because even CREATE INDEX IF NOT EXISTS waits for those who write to the table.
        cursor.execute(
            "SELECT name FROM sqlite_master"
            if is_sqlite
            else "SELECT relname FROM pg_class WHERE pg_table_is_visible(oid)"
        )
        present = {name for (name,) in cursor.fetchall()}
        for name, table, column in caseless_indexes():
            if table in present and name not in present:
                indexed = lookups.beyond_ascii(f'"{column}"') if is_sqlite else f'labcal_caseless("{column}")'
                cursor.execute(f'CREATE INDEX "{name}" ON "{table}" ({indexed})')
