"""Checking every issued document against the audit trail, its own hashes, its seal and its run."""

from collections.abc import Iterator

from django.db.models import Exists, F, Model, OuterRef, QuerySet
from django.utils.translation import gettext as _

from certificates import formats
from certificates.keyring import KEY_ADDED
from certificates.models import Certificate, IssuedOutcome, LabKey, Withdrawal
from certificates.pdf.seal import check_seal
from certificates.signing import ISSUED
from certificates.withdrawal import WITHDRAWN
from instruments.runs.data import RunData
from instruments.runs.method import methods
from instruments.runs.models import Entered, ReadingVersion, Run, Status
from instruments.runs.readings import READINGS_ENTERED
from instruments.standards.models import Edition
from instruments.standards.pinned import PinnedStandard
from instruments.standards.services import EDITION_FIELDS
from labcal.audit import trail
from labcal.audit.models import Entry
from labcal.records import canonical

BATCH = 200


def problems() -> Iterator[str]:
    """One line for each fault, starting with the document's number. Holds one document at a time."""
    for pk, number in _stream(Certificate.objects.all(), "number"):
        try:
            for fault in _faults(Certificate.objects.get(pk=pk)):
                yield f"{number}: {fault}"
        except Exception as error:  # A row changed by hand can fail in any way, and the rest still count.
            yield f"{number}: " + _("its records cannot be read (%(error)s).") % {"error": error}
    yield from _missing()


def _stream(rows: QuerySet[Model], label: str = "pk") -> Iterator[tuple[int, object]]:
    last = 0
    while batch := list(rows.filter(pk__gt=last).order_by("pk").values_list("pk", F(label))[:BATCH]):
        yield from batch
        last = batch[-1][0]


def _entries(action: str, model: type[Certificate | LabKey] = Certificate) -> QuerySet[Entry]:
    return Entry.objects.filter(subject_type=model._meta.label_lower, action=action)


def _faults(certificate: Certificate) -> Iterator[str]:
    yield from _against_the_trail(certificate, ISSUED, certificate.pk, _("its record"))
    if withdrawal := Withdrawal.objects.filter(certificate=certificate).first():
        yield from _against_the_trail(withdrawal, WITHDRAWN, certificate.pk, _("its withdrawal"))
    for file in filter(None, (certificate.pdf, certificate.xml)):
        if (canonical.sha256(file.read()), len(file.read())) != (file.sha256, file.size):
            yield _("the file %(name)s does not match its hash.") % {"name": file.name}
    seal, key = check_seal(certificate.pdf.read()), certificate.snapshot["issue"]["seal"]["fingerprint"]
    if not seal.valid:
        yield _("the seal of its PDF is broken or missing.")
    elif seal.fingerprint != key or not _is_the_labs(key):
        yield _("its PDF is not sealed with a key on the lab's record.")
    if seal.valid and "stamped_by" in certificate.snapshot["issue"]["seal"] and not seal.stamp:
        yield _("the time stamp of its PDF is broken or missing.")
    signed, listed = formats.outcome_of(certificate.snapshot), certificate.outcome
    if (signed and IssuedOutcome.columns(signed)) != (listed and IssuedOutcome.columns(listed)):
        yield _("the outcome that lists show is not the one that was signed.")
    yield from _against_the_run(certificate)
    yield from _against_the_working(certificate)


def _against_the_trail(row: Certificate | Withdrawal, action: str, pk: int, what: str) -> Iterator[str]:
    entry = _entries(action).filter(subject_id=pk).first()
    if entry is None:
        yield _("%(what)s has no entry in the audit trail.") % {"what": what}
        return
    stored = row.fingerprint()
    # By the entry's names, so that a column added later does not count as a change.
    if changed := [name for name, value in entry.details.items() if stored.get(name) != value]:
        text = _("%(what)s differs from the audit trail in: %(fields)s.")
        yield text % {"what": what, "fields": ", ".join(changed)}


def _is_the_labs(fingerprint: str) -> bool:
    stored = LabKey.objects.filter(fingerprint=fingerprint).values("pk")
    added = _entries(KEY_ADDED, LabKey).filter(subject_id__in=stored)
    return any(entry.details["fingerprint"] == fingerprint for entry in added)


def _against_the_run(certificate: Certificate) -> Iterator[str]:
    run, issued = certificate.run, certificate.snapshot["data"]
    data = methods()[run.method].for_document(RunData.of(run))
    # Readings can change and their versions cannot, so each must still equal its version.
    same = {field.name: OuterRef(field.name) for field in Entered._meta.fields}
    unrecorded = run.readings.filter(~Exists(ReadingVersion.objects.filter(run=run, **same)))
    if data.values != issued["values"] or unrecorded.exists():
        yield _("the readings of run %(run)s are not those that were signed.") % {"run": run}
    if (data.method, data.setup, data.pinned) != (issued["method"], issued["setup"], issued["pinned"]):
        yield _("the set-up of run %(run)s is not the one that was signed.") % {"run": run}
    if run.status != Status.APPROVED:
        yield _("run %(run)s is no longer marked as issued.") % {"run": run}


def _against_the_working(certificate: Certificate) -> Iterator[str]:
    """What the dossier shows from the records and not from the snapshot."""
    run, snapshot = certificate.run, certificate.snapshot
    versions = set(run.reading_versions.values_list("key", "previous_text", "text", "entered_by", "reason"))
    if any(
        (key, *change, entry.actor_id, entry.reason) not in versions
        for entry in trail.history(run).filter(action=READINGS_ENTERED)
        for key, change in entry.details["changes"].items()
    ):
        yield _("the history of the readings of run %(run)s differs from the audit trail.") % {"run": run}
    written = {"", *run.justifications.values_list("text", flat=True)}
    if any(one["justification"] not in written for one in snapshot["observations"]):
        yield _("the justifications of run %(run)s are not those that were signed.") % {"run": run}
    editions = run.editions.in_bulk()
    for pinned in snapshot["data"]["pinned"]["standards"]:
        if not _is_as_pinned(editions.get(pinned["edition_id"]), pinned):
            yield _("the certificate of standard %(code)s is not the one that was used.") % pinned


def _is_as_pinned(edition: Edition | None, pinned: PinnedStandard) -> bool:
    if edition is None:
        return False
    stored = canonical.jsonable({name: getattr(edition, name) for name in EDITION_FIELDS} | edition.values)
    # A run's drift may come from the standard's history, and a later version may keep more than was pinned.
    return all(
        pinned.get(name, value) == value for name, value in stored.items() if not name.startswith("drift")
    )


def _missing() -> Iterator[str]:
    subject = OuterRef("subject_id")
    for action, rows, text in (
        (ISSUED, Certificate.objects.filter(pk=subject), _("it was issued, and its record is missing.")),
        (
            WITHDRAWN,
            Withdrawal.objects.filter(certificate=subject),
            _("it was withdrawn, and the record of that is missing."),
        ),
    ):
        for _pk, number in _stream(_entries(action).filter(~Exists(rows)), "subject_label"):
            yield f"{number}: {text}"
    earlier = Certificate.objects.filter(
        series=OuterRef("series"), year=OuterRef("year"), sequence=OuterRef("sequence") - 1, amendment=0
    )
    for _pk, number in _stream(
        Certificate.objects.filter(~Exists(earlier), sequence__gt=1, amendment=0), "number"
    ):
        yield f"{number}: " + _("there is a gap in the numbers before it.")
    for pk, _label in _stream(Run.objects.filter(status=Status.APPROVED, certificate=None)):
        yield f"{Run(pk=pk)}: " + _("this run is marked as issued and has no document.")
