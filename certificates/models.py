import re
from datetime import date
from functools import cached_property

from django.conf import settings
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from certificates import formats
from certificates.key_models import LabKey as LabKey
from certificates.key_models import StampAuthority as StampAuthority
from instruments.registry.models import Customer, Instrument
from instruments.runs import outcome as outcomes
from instruments.runs.method import methods
from instruments.runs.models import Run, Status
from instruments.runs.outcome import Grade, State
from labcal.accounts.access import STAFF
from labcal.accounts.models import User
from labcal.records import canonical
from labcal.records.models import Permanent, StoredFile

# Each standing names the column that is joined on. PostgreSQL then sees
# which rows are wanted, and stops at a pageful.
STANDINGS = {
    "valid": models.Q(replacement__replaces=None, withdrawal__certificate=None),
    "replaced": models.Q(replacement__replaces__isnull=False),
    "withdrawn": models.Q(withdrawal__isnull=False),
}
# By the state as left. A partial calibration is not listed as in tolerance.
OUTCOMES = {
    **{state.value: models.Q(issued_outcome__as_left=state.value) for state in State},
    # Most documents have one of these two. SQLite would fetch and sort them all through the index, which
    # it cannot use for a prefix.
    State.NO_TOLERANCE.value: models.Q(issued_outcome__as_left__startswith=State.NO_TOLERANCE.value),
    State.IN_TOLERANCE.value: models.Q(
        issued_outcome__as_left__startswith=State.IN_TOLERANCE.value, issued_outcome__partial=False
    ),
    "partial": models.Q(issued_outcome__partial=True),
}


class CertificateQuerySet(models.QuerySet["Certificate"]):
    def visible_to(self, user: User) -> "CertificateQuerySet":
        return self if user.role in STAFF else self.filter(customer__contacts__user=user)

    def in_force(self) -> "CertificateQuerySet":
        return self.filter(STANDINGS["valid"])

    def calibrations(self) -> "CertificateQuerySet":
        """The valid documents of calibrations, failed ones too, the latest work first."""
        keys = [key for key, method in methods().items() if method.sets_due_date]
        valid = self.filter(method__in=keys, replacement=None, withdrawal=None)
        return valid.order_by("-measured_on", "-issued_outcome__first_issue", "-pk")

    def with_due_marks(self) -> "CertificateQuerySet":
        """So that `sets_the_due_date` and `has_failed_since` need no query for each."""
        latest = Certificate.objects.filter(instrument=models.OuterRef("instrument")).calibrations()
        return self.annotate(
            due_by=models.F("instrument__due__certificate"),
            latest_state=models.Subquery(latest.values("issued_outcome__as_left")[:1]),
        )

    def for_lists(self) -> "CertificateQuerySet":
        """Enough to show each one's standing and outcome, without the snapshots."""
        return self.select_related("replacement", "withdrawal", "issued_outcome").defer(
            "snapshot_json", "replacement__snapshot_json"
        )


class Certificate(Permanent):
    """An issued document: a calibration certificate or the report of a study."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="certificate")
    series = models.CharField(max_length=20)
    year = models.PositiveSmallIntegerField()
    sequence = models.PositiveIntegerField()
    # 0 for an original. A replacement keeps its original's year and sequence, and counts from 1.
    amendment = models.PositiveSmallIntegerField(default=0)
    number = models.CharField(max_length=60, unique=True)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    # The unguessable part of its public address.
    token = models.CharField(max_length=40, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="certificates")
    instrument = models.ForeignKey(Instrument, models.PROTECT, null=True, related_name="certificates")
    # Copied from the snapshot, so that lists need not open it.
    method = models.CharField(max_length=40)
    title = models.CharField(max_length=320)
    customer_name = models.CharField(max_length=200, blank=True)
    measured_on = models.DateField()
    issued_on = models.DateField(db_index=True)
    due_on = models.DateField(null=True, db_index=True)
    issued_at = models.DateTimeField()
    signed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    # Everything printed. Text, because PostgreSQL's jsonb would respell it and so change the hash.
    snapshot_json = models.TextField()
    pdf = models.OneToOneField(StoredFile, models.PROTECT, related_name="+")
    xml = models.OneToOneField(StoredFile, models.PROTECT, null=True, related_name="+")

    SEARCHED = ("number", "title", "customer_name")

    objects = CertificateQuerySet.as_manager()

    class Meta:
        verbose_name = _("certificate")
        indexes = [
            models.Index(Lower("number"), name="certificate_by_number"),
            models.Index(Lower("token"), name="certificate_by_token"),
            models.Index(fields=["instrument", "customer"], name="certificate_by_owned_item"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["series", "year", "sequence", "amendment"], name="one_document_a_number"
            )
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("certificates:detail", args=[self.pk])

    @cached_property
    def snapshot(self) -> formats.Snapshot:
        return formats.read(self.snapshot_json)

    @property
    def standing(self) -> str:
        if hasattr(self, "withdrawal"):
            return "withdrawn"
        return "replaced" if hasattr(self, "replacement") else "valid"

    @property
    def outcome(self) -> outcomes.Outcome | None:
        """Without its channels, which `formats.outcome_of` gives. None for a study or a sample."""
        return self.issued_outcome.value if hasattr(self, "issued_outcome") else None

    @property
    def next_due(self) -> date | None:
        """`due_on`, unless the item failed: a document in format 1 may print a date even then."""
        return self.due_on if self.outcome and self.outcome.is_fit else None

    @cached_property
    def later_calibration(self) -> "Certificate | None":
        """The instrument's latest valid calibration, if this valid one is not it."""
        if self.outcome is None or self.standing != "valid":
            return None
        latest = Certificate.objects.filter(instrument=self.instrument_id).calibrations().for_lists().first()
        return None if latest == self else latest

    @property
    def sets_the_due_date(self) -> bool:
        """Only the instrument's latest valid calibration does, so no older one makes it look in date."""
        if hasattr(self, "due_by"):
            return bool(self.due_by == self.pk)
        return bool(self.next_due and self.standing == "valid" and not self.later_calibration)

    @property
    def is_overtaken(self) -> bool:
        """Whether a later calibration had something to warn of, so that this one must not reassure."""
        later = self.later_calibration and self.later_calibration.outcome
        return bool(later and later.as_left.warns)

    @property
    def has_failed_since(self) -> bool:
        """Whether it found the item fit, and the latest calibration did not."""
        if not (self.outcome and self.outcome.is_fit):
            return False
        if hasattr(self, "latest_state"):
            return self.latest_state in outcomes.UNFIT
        later = self.later_calibration and self.later_calibration.outcome
        return bool(later and not later.is_fit)

    @property
    def has_label(self) -> bool:
        """A label states an instrument's outcome, which a study or a sample's analysis does not have."""
        return (
            self.standing == "valid"
            and self.instrument_id is not None
            and methods()[self.method].sets_due_date
            and not self.is_overtaken
        )

    @property
    def open_replacement(self) -> Run | None:
        """The run that is on its way to replacing it."""
        unsigned = (Status.DRAFT, Status.SUBMITTED)
        return Run.objects.filter(replacing__original=self, status__in=unsigned).first()

    @property
    def open_withdrawal(self) -> "WithdrawalRequest | None":
        return self.withdrawal_requests.filter(outcome=Outcome.WAITING).first()

    def fingerprint(self) -> dict[str, object]:
        """What the audit trail keeps of it, and `labcal verify` holds it to."""
        columns = [field for field in self._meta.fields if field.name not in ("snapshot_json", "issued_at")]
        row = {field.name: field.value_from_object(self) for field in columns}
        kept: dict[str, object] = canonical.jsonable(
            {
                **row,
                "token": canonical.sha256(self.token),
                "issued_at": self.issued_at.timestamp(),
                "snapshot_sha256": canonical.sha256(self.snapshot_json),
                "pdf_sha256": self.pdf.sha256,
                "xml_sha256": self.xml.sha256 if self.xml else None,
            }
        )
        return kept


class IssuedOutcome(Permanent):
    """A calibration's outcome, copied from its snapshot so that lists need not open that."""

    certificate = models.OneToOneField(
        Certificate, models.PROTECT, primary_key=True, related_name="issued_outcome"
    )
    as_found = models.CharField(max_length=20, choices=State)
    found_partial = models.BooleanField()
    as_left = models.CharField(max_length=20, choices=State)
    partial = models.BooleanField()
    # The id of the first document of this work. It orders one day's calibrations, whichever is replaced.
    first_issue = models.BigIntegerField()

    class Meta:
        indexes = [
            models.Index(fields=["as_left", "certificate"], name="outcome_by_state"),
            models.Index(fields=["certificate"], condition=models.Q(partial=True), name="partial_outcomes"),
        ]

    def __str__(self) -> str:
        return str(self.value.as_left)

    @property
    def value(self) -> outcomes.Outcome:
        return outcomes.Outcome(Grade(self.as_found, self.found_partial), Grade(self.as_left, self.partial))

    @staticmethod
    def columns(outcome: outcomes.Outcome) -> dict[str, object]:
        return {
            "as_found": outcome.as_found.state,
            "found_partial": outcome.as_found.partial,
            "as_left": outcome.as_left.state,
            "partial": outcome.partial,
        }


class ReplacementRun(Permanent):
    """Marks a run as opened to replace an issued document."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="replacing")
    original = models.ForeignKey(Certificate, models.PROTECT, related_name="replacement_runs")
    reason = models.TextField()

    def __str__(self) -> str:
        return str(self.run)


class Outcome(models.TextChoices):
    WAITING = "waiting", _("Waiting for review")
    SIGNED = "signed", _("Signed")
    DECLINED = "declined", _("Declined")
    OVERTAKEN = "overtaken", _("Closed by a replacement")


class WithdrawalRequest(models.Model):
    certificate = models.ForeignKey(Certificate, models.PROTECT, related_name="withdrawal_requests")
    reason = models.TextField()
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField(auto_now_add=True)
    outcome = models.CharField(max_length=20, choices=Outcome, default=Outcome.WAITING, db_index=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["certificate"], condition=models.Q(outcome="waiting"), name="one_waiting_withdrawal"
            )
        ]

    def __str__(self) -> str:
        return str(self.certificate)

    def get_absolute_url(self) -> str:
        return reverse("certificates:review-withdrawal", args=[self.pk])


class Withdrawal(Permanent):
    certificate = models.OneToOneField(Certificate, models.PROTECT, related_name="withdrawal")
    reason = models.TextField()
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    signed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    signed_at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.certificate)

    def fingerprint(self) -> dict[str, object]:
        row = {field.name: field.value_from_object(self) for field in self._meta.fields}
        kept: dict[str, object] = canonical.jsonable({**row, "signed_at": self.signed_at.timestamp()})
        return kept


def file_stem(number: str) -> str:
    return re.sub(r"[^A-Za-z0-9._-]|^\.", "-", number)
