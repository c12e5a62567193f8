"""Check the audit trail, every certificate and every stored file. Exit 1 names what is damaged."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from django.db import connection

from certificates import integrity, keyring
from certificates.models import Certificate
from labcal.audit import chain
from labcal.audit.models import Head
from labcal.records import triggers
from labcal.records.canonical import sha256
from labcal.records.models import StoredFile
from labcal.site import database, upkeep

DAMAGED = 1


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def run(args: Namespace) -> int:
    found = 0
    with database.snapshot():
        database.require_current()
        for check in (_structure, _triggers, chain.problems, integrity.problems, _files):
            for problem in check():
                print(problem)
                found += 1
        if problem := keyring.problem():
            print(f"Warning: {problem}")
        head = Head.objects.first() or Head()
        checked = (
            f"audit entries: {head.number:,}, issued documents: {Certificate.objects.count():,}, "
            f"stored files: {StoredFile.objects.count():,}"
        )
    upkeep.note_verified(intact=not found)
    print(f"Damage found. Problems: {found:,}, {checked}." if found else f"Intact. Checked {checked}.")
    print(f"Head of the audit trail: entry {head.number}, hash {head.hash or 'none'}")
    return DAMAGED if found else 0


def _structure() -> Iterator[str]:
    """PostgreSQL holds its foreign keys against everyone; SQLite, only against those who ask it to."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            for (finding,) in cursor.execute("PRAGMA quick_check").fetchall():
                if finding != "ok":
                    yield f"The database file is damaged: {finding}"
            for table, row, parent, _key in cursor.execute("PRAGMA foreign_key_check"):
                yield f"Row {row} of {table} refers to a row of {parent} that is missing."


def _triggers() -> Iterator[str]:
    for table in triggers.missing():
        yield f"The triggers that keep {table} from being changed are missing. `labcal serve` puts them back."


def _files() -> Iterator[str]:
    columns = ["id", "name", "size", "sha256", "content"]
    for pk, name, size, digest, content in database.stream(StoredFile, columns):
        if len(content) != size or sha256(content) != digest:
            yield f"Stored file {pk}, {name!r}, is not the file that was stored."
