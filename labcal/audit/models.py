import json
from datetime import UTC
from typing import Any

from django.conf import settings
from django.db import models

from labcal.records import canonical
from labcal.records.models import Permanent


class Entry(Permanent):
    """One event. Its hash covers its content and the hash of the entry before it."""

    number = models.BigIntegerField(primary_key=True)
    at = models.DateTimeField(db_index=True)
    actor = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    actor_name = models.TextField()
    action = models.CharField(max_length=100, help_text="An English phrase, translated when shown.")
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    subject_label = models.TextField()
    reason = models.TextField()
    # Text, because PostgreSQL's jsonb would respell it and so change the hash.
    details_json = models.TextField()
    previous_hash = models.CharField(max_length=64)
    hash = models.CharField(max_length=64)

    class Meta:
        indexes = [
            models.Index(fields=["subject_type", "subject_id", "number"], name="audit_by_subject"),
            models.Index(fields=["subject_type", "at"], name="audit_by_kind"),
            models.Index(fields=["actor", "at"], name="audit_by_actor"),
        ]

    def __str__(self) -> str:
        return f"{self.number}: {self.action}"

    @property
    def details(self) -> dict[str, Any]:
        details: dict[str, Any] = json.loads(self.details_json)
        return details

    def digest(self) -> str:
        content = [
            self.number,
            self.at.astimezone(UTC),
            self.actor_id,
            self.actor_name,
            self.action,
            self.subject_type,
            self.subject_id,
            self.subject_label,
            self.reason,
            self.details_json,
            self.previous_hash,
        ]
        return canonical.sha256(canonical.dumps(content))


class Head(models.Model):
    """The end of the chain. It shows a cut tail, and its one row is the lock that writers take."""

    number = models.BigIntegerField(default=0)
    hash = models.CharField(max_length=64, default="")

    def __str__(self) -> str:
        return self.hash
