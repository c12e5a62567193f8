from django.db import models

from certificates.models import Certificate
from instruments.registry.models import Instrument
from instruments.standards.models import Edition
from labcal.accounts.models import User
from labcal.records.models import Permanent


class InHouseEdition(Permanent):
    """A standard's edition that is one of the lab's own certificates: a link in the chain."""

    edition = models.OneToOneField(Edition, models.PROTECT, related_name="in_house")
    certificate = models.ForeignKey(Certificate, models.PROTECT, related_name="in_house_editions")
    part = models.CharField(max_length=120)

    def __str__(self) -> str:
        return str(self.edition)


class Assessment(Permanent):
    """A manager's conclusion that the documents left on a corrected edition may stand."""

    edition = models.OneToOneField(Edition, models.PROTECT, related_name="assessment")
    conclusion = models.TextField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return str(self.edition)


class Due(models.Model):
    """The agreed due date on an instrument's latest valid certificate, kept so that it needs no search."""

    instrument = models.OneToOneField(Instrument, models.PROTECT, related_name="due")
    certificate = models.ForeignKey(Certificate, models.PROTECT, related_name="+")
    day = models.DateField(db_index=True)

    def __str__(self) -> str:
        return f"{self.instrument}: {self.day}"


class DriftAssessment(Permanent):
    """A manager's conclusion on the work done under a certificate, after the standard was found off."""

    # The certificate as it was first entered.
    edition = models.OneToOneField(Edition, models.PROTECT, related_name="drift_assessment")
    conclusion = models.TextField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return str(self.edition)


class Recheck(models.Model):
    """Why this version would give a document otherwise, kept so that a list need not work it out."""

    certificate = models.OneToOneField(Certificate, models.PROTECT, primary_key=True, related_name="+")
    # The version and the reasons that it was examined for.
    edition = models.CharField(max_length=16)
    # That of its gravest reason; 0 if it has none.
    gravity = models.PositiveSmallIntegerField()
    # Their codes, each between spaces.
    reasons = models.TextField(blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["edition", "certificate"], name="recheck_progress"),
            models.Index(fields=["edition", "gravity", "certificate"], name="recheck_by_gravity"),
        ]

    def __str__(self) -> str:
        return str(self.certificate)
