"""The findings that a document was signed with, whatever this version would find in its readings."""

from collections.abc import Iterator
from dataclasses import replace

from certificates import formats
from certificates.formats import Snapshot
from certificates.models import Certificate
from instruments.runs.method import Finding
from labcal.records import canonical
from labcal.ui.figures import spoken


def findings_of(certificate: Certificate) -> list[Finding]:
    """The calculators' are in the active language, and the method's own in the document's."""
    calculated = list(_calculated(certificate.snapshot))
    if "findings" not in certificate.snapshot:
        return [*calculated, *_printed(certificate, calculated)]
    messages = {found.key: found.message for found in calculated}
    signed = [Finding(**stored) for stored in certificate.snapshot["findings"]]
    return [replace(found, message=messages.get(found.key, found.message)) for found in signed]


def _calculated(snapshot: Snapshot) -> Iterator[Finding]:
    parts = formats.parts_of(snapshot)
    for part in parts:
        for found in part.result.get("findings", ()):
            yield Finding(
                key=f"{part.key}:{found['code']}:{found['where']}",
                code=found["code"],
                message=spoken(found["template"], found["params"]),
                subject=part.title if len(parts) > 1 else "",
                basis=canonical.dumps(found["params"]),
                note=found["note"],
                # Format 1 printed every finding but the notes and those that a star marks.
                kind="check" if found["code"] == "out-of-scope" else "deviation",
            )


def _printed(certificate: Certificate, calculated: list[Finding]) -> Iterator[Finding]:
    """Format 1 keeps the method's own findings only as printed. Their justifications have their keys."""
    keys, codes = {one.key for one in calculated}, {one.code for one in calculated}
    rows = list(certificate.run.justifications.exclude(finding__in=keys).order_by("pk"))
    for observation in certificate.snapshot["observations"]:
        for found in observation["findings"]:
            code, text = found["code"], observation["justification"]
            row = next((row for row in rows if row.text == text and f":{code}:" in row.finding), None)
            if row:
                rows.remove(row)
                yield Finding(
                    row.finding, code, found["message"], found["subject"], row.basis, kind="deviation"
                )
            elif code not in codes:
                yield Finding(f"run:{code}:", code, found["message"], found["subject"], kind="deviation")
