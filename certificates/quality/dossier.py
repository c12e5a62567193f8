"""One archive with all that an assessor asks for about a document."""

import io
import json
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import cast

from django.template.loader import render_to_string
from django.utils.translation import gettext as _

import labcal
from certificates import snapshot as snapshots
from certificates.models import Certificate, file_stem
from certificates.quality import chain
from instruments.runs.data import RunData
from instruments.runs.method import methods
from labcal.audit import trail
from labcal.records import canonical
from labcal.tables.writing import csv_lines

Rows = Iterator[Sequence[object]]
BUDGET_COLUMNS = ("estimate", "u", "distribution", "sensitivity", "contribution", "dof", "share")


def archive(certificate: Certificate) -> bytes:
    buffer, sums = io.BytesIO(), {}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, content in _members(certificate):
            if name not in sums:
                sums[name] = canonical.sha256(content)
                bundle.writestr(name, content)
        bundle.writestr("SHA256SUMS", "".join(f"{digest}  {name}\n" for name, digest in sums.items()))
    return buffer.getvalue()


def _members(certificate: Certificate) -> Iterator[tuple[str, bytes]]:
    links = list(_flattened(chain.above(certificate), certificate.number))
    context = {
        "certificate": certificate,
        "issue": certificate.snapshot["issue"],
        "version": labcal.__version__,
    }
    yield "README.txt", render_to_string("quality/dossier.txt", context).encode()
    for file in filter(None, (certificate.pdf, certificate.xml)):
        yield file.name, file.read()
    yield "snapshot.json", certificate.snapshot_json.encode()
    yield "readings.csv", _csv(_readings(certificate))
    yield "budgets.csv", _csv(_budgets(certificate))
    yield "findings.csv", _csv(_justifications(certificate))
    yield "history.csv", _csv(_history(certificate))
    yield "standards.csv", _csv(_standards(links))
    for part in snapshots.parts_of(certificate.snapshot):
        yield f"calculations/{file_stem(part.key)}.json", json.dumps(part.document, indent=1).encode()
    for kept in certificate.run.files.select_related("file").order_by("pk"):
        yield f"imported/{kept.file_id}-{_safe(kept.file.name)}", kept.file.read()
    for _user, link in links:
        if link.edition.file:
            yield _standard_file(link), link.edition.file.read()


def _csv(rows: Iterable[Sequence[object]]) -> bytes:
    return "".join(csv_lines(rows)).encode()


def _safe(name: str) -> str:
    return re.sub(r"[^\w.-]+", "-", name)[-120:]


def _flattened(links: list[chain.Link], user: str) -> Iterator[tuple[str, chain.Link]]:
    for link in links:
        yield user, link
        yield from _flattened(link.above, str(link.source))


def _standard_file(link: chain.Link) -> str:
    edition = link.edition
    return (
        f"standards/{edition.pk}-{_safe(edition.standard.code)}-{_safe(edition.file.name)}"
        if edition.file
        else ""
    )


def _readings(certificate: Certificate) -> Rows:
    run = certificate.run
    worksheet = methods()[run.method].worksheet(RunData.of(run))
    order = {key: position for position, key in enumerate(worksheet.places)}
    versions = run.reading_versions.select_related("entered_by", "source")
    last = dict(run.readings.values_list("key", "version"))
    yield "cell", "label", "version", "used", "typed", "value", "entered_by", "entered_at", "reason", "file"
    for one in sorted(versions, key=lambda one: (order.get(one.key, len(order)), one.key, one.version)):
        used = "yes" if one.key in order and one.version == last[one.key] and one.value else "no"
        entry = (one.text, one.value, one.entered_by.name, one.entered_at, one.reason, one.source or "")
        yield one.key, worksheet.label(one.key), one.version, used, *entry


def _budgets(certificate: Certificate) -> Rows:
    yield "part", "result", "unit", "term", *BUDGET_COLUMNS, "combined_u", "effective_dof", "k", "U"
    for part in snapshots.parts_of(certificate.snapshot):
        for budget in methods()[certificate.method].budgets(part):
            combined = [budget.figures[name] for name in ("u", "dof", "k", "U")]
            for term in cast("list[dict[str, str]]", budget.figures["budget"]):
                own = [term[name] for name in BUDGET_COLUMNS]
                yield part.title, budget.title, budget.unit, _(term["label"]), *own, *combined


def _justifications(certificate: Certificate) -> Rows:
    yield "finding", "figures", "justification", "written_by", "written_at", "confirmed"
    for one in certificate.run.justifications.select_related("written_by").order_by("pk"):
        yield one.finding, one.basis, one.text, one.written_by.name, one.written_at, "yes" * one.confirmed


def _history(certificate: Certificate) -> Rows:
    columns = (
        "number",
        "at",
        "actor_name",
        "action",
        "subject_label",
        "reason",
        "details_json",
        "previous_hash",
        "hash",
    )
    entries = trail.history(certificate.run) | trail.history(certificate)
    earlier = certificate.replaces
    while earlier:
        entries |= trail.history(earlier.run) | trail.history(earlier)
        earlier = earlier.replaces
    yield columns
    yield from entries.values_list(*columns)


def _standards(links: list[tuple[str, chain.Link]]) -> Rows:
    columns = ("number", "producer", "certificate_number", "traceability", "valid_from", "valid_until")
    yield "used_for", "standard", "edition", *columns[1:], "values", "file"
    for user, link in links:
        own = [getattr(link.edition, name) for name in columns]
        yield (
            user,
            link.edition.standard.code,
            *own,
            canonical.dumps(link.edition.values),
            _standard_file(link),
        )
