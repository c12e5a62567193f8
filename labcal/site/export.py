"""The lab's documents and records in open formats, with nothing that opens an account or signs."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from django.apps import apps
from django.db import models

from certificates.models import Certificate, file_stem
from labcal.records.models import StoredFile
from labcal.site import database
from labcal.site.archive.format import encode
from labcal.site.whole_file import whole_file
from labcal.tables.writing import csv_lines

OWN_PACKAGES = ("labcal", "instruments", "certificates")
# By name, so that a new model's secrets are withheld without anyone remembering to say so.
SECRET_NAME = re.compile(r"password|secret|token|digest|encrypted|private")
# The text of a message can hold a link that opens an account.
WITHHELD = {"mail.Mail.body"}
LONGEST_NAME = 100


def export(folder: Path) -> int:
    """Returns the number of issued documents."""
    with database.snapshot():
        database.require_current()
        for part in ("certificates", "files", "records"):
            (folder / part).mkdir(parents=True, exist_ok=True)
        _write_documents(folder / "certificates")
        _write_register(folder / "documents.csv")
        _write_other_files(folder / "files")
        for model in apps.get_models(include_auto_created=True):
            if model._meta.app_config.name.split(".")[0] in OWN_PACKAGES and not model._meta.proxy:
                _write_records(folder / "records", model)
        return Certificate.objects.count()


def _write_documents(folder: Path) -> None:
    for pk, number, *file_ids in database.stream(Certificate, ["id", "number", "pdf_id", "xml_id"]):
        for suffix, file_id in zip(("pdf", "xml"), file_ids, strict=True):
            if file_id is not None:
                content = _content_of(file_id)
                path = folder / f"{file_stem(number)}.{suffix}"
                # "A/1" and "A-1" share a file name, and neither may replace the other.
                if path.exists() and path.read_bytes() != content:
                    path = path.with_stem(f"{path.stem}~{pk}")
                _write(path, content)


def _write_register(path: Path) -> None:
    """What each document is, whether it stands, and its outcome."""
    heads = ("number", "title", "customer", "issued_on", "status", "as_found", "as_left", "partial", "due_on")
    documents = Certificate.objects.for_lists().order_by("pk").iterator()
    with whole_file(path, durable=False) as file:
        for line in csv_lines(chain([heads], map(_registered, documents))):
            file.write(line.encode())


def _registered(one: Certificate) -> tuple[object, ...]:
    outcome, facts = one.outcome, (one.number, one.title, one.customer_name, one.issued_on, one.standing)
    if outcome is None:
        return (*facts, "", "", "", "")
    partial = "yes" if outcome.partial else "no"
    return (*facts, outcome.as_found.state, outcome.as_left.state, partial, one.next_due or "")


def _write_other_files(folder: Path) -> None:
    others = StoredFile.objects.order_by("pk")
    for column in ("pdf", "xml"):
        others = others.filter(~models.Exists(Certificate.objects.filter(**{column: models.OuterRef("pk")})))
    for pk, name in others.values_list("pk", "name").iterator():
        _write(folder / f"{pk}-{file_stem(name)[-LONGEST_NAME:]}", _content_of(pk))


def _content_of(file_id: int) -> bytes:
    return bytes(StoredFile.objects.values_list("content", flat=True).get(pk=file_id))


def _write(path: Path, content: bytes) -> None:
    with whole_file(path, durable=False) as file:
        file.write(content)


def _write_records(folder: Path, model: type[models.Model]) -> None:
    columns = [
        field.attname
        for field in model._meta.fields
        if not isinstance(field, models.BinaryField)
        and not SECRET_NAME.search(field.name)
        and f"{model._meta.label}.{field.name}" not in WITHHELD
    ]
    name = model._meta.db_table
    with whole_file(folder / f"{name}.json", durable=False) as file:
        file.write(b"[")
        for count, row in enumerate(database.stream(model, columns)):
            file.write(f"{',' if count else ''}\n{encode(dict(zip(columns, row, strict=True)))}".encode())
        file.write(b"\n]\n")
    with whole_file(folder / f"{name}.csv", durable=False) as file:
        for line in csv_lines(chain([columns], map(_cells, database.stream(model, columns)))):
            file.write(line.encode())


def _cells(row: tuple[object, ...]) -> Iterator[object]:
    for value in row:
        yield json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
