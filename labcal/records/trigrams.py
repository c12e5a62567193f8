"""PostgreSQL's indexes for words inside text, on the fields that a model names in `SEARCHED`.

They are in no migration, because they need the pg_trgm extension. Without it searches find the same rows,
more slowly.
"""

import logging
from collections.abc import Iterator

from django.apps import apps
from django.db import DatabaseError, connections, transaction

logger = logging.getLogger(__name__)


def install(using: str = "default", **_signal: object) -> None:
    if not (wanted := missing(using)):
        return
    try:
        with transaction.atomic(using), connections[using].cursor() as cursor:
            cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            for name, table, column in wanted:
                # Release 1.0.0 indexed the text with its accents.
                cursor.execute(f'DROP INDEX IF EXISTS "{table}_{column}_words"')
                # The expressions that `mentions` compares. Pairs serve words of one or two letters.
                folded = f'labcal_bare("{column}")'
                folded = f"labcal_spaced({folded})" if name.endswith("_pairs") else folded
                cursor.execute(
                    f'CREATE INDEX "{name}" ON "{table}" USING gin ({folded} gin_trgm_ops) '
                    "WITH (fastupdate = off)"
                )
                # With the usual hundred samples, the planner takes some rare words for common ones.
                cursor.execute(f'ALTER INDEX "{name}" ALTER COLUMN 1 SET STATISTICS 500')
            for table in {table for _name, table, _column in wanted}:
                cursor.execute(f'SELECT 1 FROM "{table}" LIMIT 1')
                if cursor.fetchone():
                    cursor.execute(f'ANALYZE "{table}"')
    except DatabaseError as error:
        logger.warning("Searching a large lab will be slow without the pg_trgm extension: %s", error)


def missing(using: str = "default") -> list[tuple[str, str, str]]:
    """The name, table and column of each index that is yet to be made."""
    connection = connections[using]
    if connection.vendor != "postgresql":
        return []
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT relname, attname FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid "
            "WHERE pg_table_is_visible(pg_class.oid) AND attnum > 0"
        )
        columns = set(cursor.fetchall())
    relations = {relation for relation, _column in columns}
    return [index for index in declared() if index[1:] in columns and index[0] not in relations]


def declared() -> Iterator[tuple[str, str, str]]:
    for model in apps.get_models():
        for column in getattr(model, "SEARCHED", ()):
            for kind in ("bare", "pairs"):
                yield f"{model._meta.db_table}_{column}_{kind}", model._meta.db_table, column
