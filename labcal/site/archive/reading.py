"""Restoring an archive into an empty lab."""

import hashlib
import io
import json
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from labcal.records import portable
from labcal.site import database, datadir
from labcal.site.archive import foreign
from labcal.site.archive.format import (
    MANIFEST,
    SECRET,
    Manifest,
    Table,
    decoder,
    member_of,
    models_after,
    stored_fields,
)
from labcal.site.failures import Failure
from labcal.site.whole_file import whole_file

BATCH_BYTES = 2**20
# What zipfile, zlib and pydantic raise on bytes that are not what they should be.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError)
# In JSON, an escaped zero that no backslash has escaped in turn.
_NUL = re.compile(rb"(?<!\\)((?:\\\\)*)\\u0000")


def restore(path: Path) -> Manifest:
    with path.open("rb") as file, database.alone():
        if database.holds_lab():
            raise Failure(
                f"There is already a lab in {database.place()}, and a restore never replaces one. "
                "Name a new folder in LABCAL_DATA_DIR, or a new database in DATABASE_URL."
            )
        try:
            archive = zipfile.ZipFile(file)
            manifest, secret = _checked(archive, path)
        except _DAMAGE as error:
            detail = (str(error) or type(error).__name__).splitlines()[0]
            raise Failure(
                f"{path} is damaged, or is not a labcal backup ({detail}). Nothing was restored."
            ) from None
        _adopt(secret, path)
        _lay_out(manifest)
        portable.admit_what_sqlite_did(models_after(manifest.migrations).values())
        try:
            _load(archive, manifest)
        except (DataError, IntegrityError) as error:
            raise Failure(
                f"The database refuses the records of {path}. Nothing was restored.\n{error}"
            ) from None
        # This installs the triggers too.
        call_command("migrate", verbosity=0, interactive=False)
    return manifest


def _checked(archive: zipfile.ZipFile, path: Path) -> tuple[Manifest, str]:
    """Read everything once before writing anything."""
    manifest = Manifest.model_validate_json(archive.read(MANIFEST))
    database.refuse_newer(manifest.migrations, str(path))
    manifest, later_apps = foreign.known_part(manifest)
    known = models_after(manifest.migrations)
    for name, table in manifest.tables.items():
        may_differ = known[name]._meta.app_label in later_apps
        if not may_differ and set(table.columns) != set(stored_fields(known[name])):
            raise ValueError(f"the columns of {name} are not those of its migrations")
        with archive.open(member_of(name)) as member:
            if hashlib.file_digest(member, "sha256").hexdigest() != table.sha256:  # type: ignore[call-overload]
                raise ValueError(f"{member_of(name)} has changed")
    return manifest, archive.read(SECRET).decode()


def _adopt(secret: str, path: Path) -> None:
    """The signing keys and API tokens depend on the secret, so it comes with them."""
    if secret == settings.SECRET_KEY:
        return
    if os.environ.get("LABCAL_SECRET_KEY"):
        raise Failure(
            "LABCAL_SECRET_KEY is not the secret in this backup, so its signing keys would not open. "
            f"Unset it, or set it to what `unzip -p {path} {SECRET}` prints. Nothing was restored."
        )
    with whole_file(settings.DATA_DIR / datadir.SECRET_FILE) as file:
        file.write(secret.encode())
    settings.SECRET_KEY = secret


def _lay_out(manifest: Manifest) -> None:
    """Give the database the archive's schema, which may be earlier than that of the empty lab there."""
    applied = database.applied_migrations()
    if applied - manifest.migrations:
        with connection.schema_editor() as editor:
            for name in [*models_after(applied), MigrationRecorder.Migration._meta.db_table]:
                editor.execute(editor.sql_delete_table % {"table": editor.quote_name(name)})
    if applied == manifest.migrations:
        return
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    wanted = manifest.migrations - set(executor.loader.applied_migrations)
    order = dict.fromkeys(step for leaf in graph.leaf_nodes() for step in graph.forwards_plan(leaf))
    executor.migrate([], plan=[(graph.nodes[step], False) for step in order if step in wanted])


def _load(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    known = models_after(manifest.migrations)
    quote = connection.ops.quote_name
    # Foreign keys are checked at the commit, so the order of the tables does not matter.
    with transaction.atomic(), connection.cursor() as cursor:
        for name, model in known.items():
            # Even an empty lab has a few rows, such as content types.
            if model._base_manager.exists():
                cursor.execute(f"DELETE FROM {quote(name)}")
        for name, table in manifest.tables.items():
            names = stored_fields(known[name])
            columns, holes = ", ".join(map(quote, names)), ", ".join(["%s"] * len(names))
            for rows in _batches(archive, known[name], table):
                cursor.executemany(f"INSERT INTO {quote(name)} ({columns}) VALUES ({holes})", rows)
        for statement in connection.ops.sequence_reset_sql(no_style(), list(known.values())):
            cursor.execute(statement)


def _batches(archive: zipfile.ZipFile, model: type[models.Model], table: Table) -> Iterator[list[list[Any]]]:
    fields = [(column, field, decoder(field)) for column, field in stored_fields(model).items()]
    absent = foreign.stand_ins(model, table.columns)
    with io.BufferedReader(archive.open(member_of(model._meta.db_table))) as member:  # type: ignore[type-var]
        while lines := member.readlines(BATCH_BYTES):
            rows = (absent | dict(zip(table.columns, _values(line, model), strict=True)) for line in lines)
            yield [
                [
                    None if row[column] is None else field.get_db_prep_save(decode(row[column]), connection)
                    for column, field, decode in fields
                ]
                for row in rows
            ]


def _values(line: bytes, model: type[models.Model]) -> list[object]:
    """PostgreSQL has no way to store the character NUL, so it gets the symbol for it."""
    mended = 0
    if connection.vendor == "postgresql" and b"\\u0000" in line:
        line, mended = _NUL.subn(rb"\1\\u2400", line)
    values: list[object] = json.loads(line)
    if mended:
        table = model._meta.db_table
        print(f"Row {values[0]} of {table} held the character NUL, restored as U+2400.", file=sys.stderr)
    return values
