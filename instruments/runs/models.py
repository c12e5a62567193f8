from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.registry.models import Customer, Instrument
from instruments.standards.models import Edition
from labcal.accounts.models import User
from labcal.audit import labels
from labcal.records.models import Permanent, StoredFile


class Status(models.TextChoices):
    DRAFT = "draft", _("Draft")
    SUBMITTED = "submitted", _("In review")
    APPROVED = "approved", _("Issued")
    CANCELLED = "cancelled", _("Cancelled")


class Run(models.Model):
    """One calibration or study, from its set-up to its signature."""

    method = models.CharField(max_length=40)
    status = models.CharField(max_length=20, choices=Status, default=Status.DRAFT)
    title = models.CharField(max_length=320)
    instrument = models.ForeignKey(Instrument, models.PROTECT, null=True, related_name="runs")
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="runs")
    measured_on = models.DateField(db_index=True)
    # The method's set-up form, field by field.
    setup = models.JSONField()
    # Copies of the item, standards, scope and method settings, which later edits of those do not reach.
    pinned = models.JSONField()
    editions = models.ManyToManyField(Edition, related_name="runs")
    # Everyone who entered or changed its data, and so may not sign it.
    contributors = models.ManyToManyField(User, related_name="runs")
    # Goes up with every change.
    revision = models.PositiveIntegerField(default=0)
    opened_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    opened_at = models.DateTimeField(auto_now_add=True)
    submitted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField(null=True)
    # Why it was last returned or cancelled.
    status_reason = models.TextField(blank=True)

    SEARCHED = ("title",)

    class Meta:
        verbose_name = _("run")
        indexes = [
            models.Index(fields=["status", "id"], name="run_by_status"),
            models.Index(fields=["method", "id"], name="run_by_method"),
            models.Index(fields=["title", "id"], name="run_by_title"),
            models.Index(fields=["instrument", "customer"], name="run_by_owned_item"),
        ]

    def __str__(self) -> str:
        return f"R{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("runs:detail", args=[self.pk])

    def audit_labels(self) -> dict[str, str]:
        return labels.of(self)

    @property
    def is_draft(self) -> bool:
        return self.status == Status.DRAFT

    @property
    def keeps_its_customer(self) -> bool:
        """A replacement is owed to whoever got the original, even if the instrument has changed hands."""
        return self.instrument_id is not None and hasattr(self, "replacing")

    @property
    def changes_need_reason(self) -> bool:
        return self.submitted_at is not None


class Entered(models.Model):
    """A cell's content: the text as typed, and what it was understood as."""

    key = models.CharField(max_length=120)
    text = models.CharField(max_length=200, blank=True)
    value = models.CharField(max_length=200, blank=True)
    version = models.PositiveIntegerField()
    entered_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField()

    class Meta:
        abstract = True


class Reading(Entered):
    """What a cell holds now."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="readings", db_index=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "key"], name="one_reading_a_cell")]

    def __str__(self) -> str:
        return f"{self.key} = {self.text}"


class ReadingVersion(Entered, Permanent):
    """Everything that a cell has ever held."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="reading_versions", db_index=False)
    previous_text = models.CharField(max_length=200, blank=True)
    reason = models.TextField(blank=True)
    source = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "key", "version"], name="one_version_a_number")]

    def __str__(self) -> str:
        return f"{self.key} = {self.text}"


class RunFile(Permanent):
    """An original file that readings were imported from."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="files")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    added_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    added_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.file.name


class Justification(models.Model):
    run = models.ForeignKey(Run, models.PROTECT, related_name="justifications", db_index=False)
    finding = models.CharField(max_length=300)
    # The finding's figures when this was written. Once they change, it has to be confirmed again.
    basis = models.TextField(blank=True)
    text = models.TextField(blank=True)
    # A check is answered by a tick, without words.
    confirmed = models.BooleanField(default=False)
    written_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    written_at = models.DateTimeField(auto_now=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "finding"], name="one_justification_a_finding")]

    def __str__(self) -> str:
        return self.finding


class MethodSettings(Permanent):
    """A method's options, as keys of its calculation document. The latest row is in force."""

    method = models.CharField(max_length=40, db_index=True)
    values = models.JSONField()
    reason = models.TextField(blank=True)
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    set_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("method settings")

    def __str__(self) -> str:
        return self.method

    @classmethod
    def in_force(cls, method: str) -> dict[str, Any]:
        latest = cls.objects.filter(method=method).last()
        return latest.values if latest else {}
