"""A document's results as CSV, and many documents as one archive."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from certificates import printed
from certificates.formats import item_of
from certificates.models import Certificate, file_stem
from labcal.tables.writing import csv_lines

COLUMNS = ("part", "kind", "unit", "reference", "mean", "value", "U", "k", "tolerance", "verdict")
NUMBERS = {"reference", "mean", "value", "U", "k", "tolerance"}


def results_csv(certificate: Certificate) -> bytes:
    """With the document's decimal mark, so that its reader's spreadsheet takes the figures as numbers."""
    mark, accredited = certificate.snapshot["decimal_mark"], certificate.snapshot["accredited"]
    rows: list[tuple[str, ...]] = [("document", "status", *COLUMNS, "accredited")]
    for row in printed.all_results(certificate):
        cells = [
            getattr(row, name).replace(".", mark) if name in NUMBERS else getattr(row, name)
            for name in COLUMNS
        ]
        rows.append(
            (certificate.number, certificate.standing, *cells, "yes" if accredited and row.in_scope else "no")
        )
    return "".join(csv_lines(rows, separator=";" if mark == "," else ",")).encode()


class _Pipe(io.RawIOBase):
    """Collects what a ZipFile writes, until it is passed on."""

    def __init__(self) -> None:
        self.pieces: list[bytes] = []

    def write(self, piece: bytes) -> int:  # type: ignore[override]
        self.pieces.append(bytes(piece))
        return len(piece)

    def drain(self) -> bytes:
        pieces, self.pieces = self.pieces, []
        return b"".join(pieces)


def archive(ids: Iterable[int], no_longer_valid: str, *, by_serial: bool = False) -> Iterator[bytes]:
    """One document at a time. Those replaced or withdrawn go into the folder `no_longer_valid`."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as bundle:
        for pk in ids:
            certificate = Certificate.objects.select_related("pdf", "xml").get(pk=pk)
            folder = "" if certificate.standing == "valid" else f"{no_longer_valid}/"
            start = f"{folder}{_safe(item_of(certificate.snapshot)['serial'])}_" if by_serial else folder
            for file in filter(None, (certificate.pdf, certificate.xml)):
                bundle.writestr(start + file.name, file.read())
            if printed.all_results(certificate):
                bundle.writestr(f"{start}{file_stem(certificate.number)}.csv", results_csv(certificate))
            yield pipe.drain()
    yield pipe.drain()


def named_by_serial(ids: Iterable[int], name: str) -> StreamingHttpResponse:
    """An archive of calibrations in which each file's name starts with its instrument's serial number."""
    disposition = (
        content_disposition_header(as_attachment=True, filename=f"{_safe(name)}.zip") or "attachment"
    )
    pieces = archive(ids, _("no-longer-valid"), by_serial=True)
    return StreamingHttpResponse(
        pieces, content_type="application/zip", headers={"Content-Disposition": disposition}
    )


def _safe(text: str) -> str:
    """Fit for a file's name on any system, and unable to name a folder."""
    return re.sub(r"[^\w.-]|^\.", "-", text)[:60]
