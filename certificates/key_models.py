"""What documents are sealed with."""

from functools import cached_property

from asn1crypto import pem, x509
from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from certificates.pdf import names
from labcal.records.models import Permanent


class LabKey(Permanent):
    """A key that seals documents. The latest is in use; the others stay to check what they sealed."""

    subject = models.TextField()
    issuer = models.TextField()
    valid_from = models.DateTimeField()
    valid_until = models.DateTimeField()
    # The SHA-256 of its X.509 certificate.
    fingerprint = models.CharField(max_length=64, db_index=True)
    self_signed = models.BooleanField()
    certificate_pem = models.TextField()
    # A PKCS#12 file, encrypted with a key derived from SECRET_KEY.
    encrypted_key = models.TextField()
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    added_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("signing key")

    def __str__(self) -> str:
        return self.subject

    @property
    def name(self) -> str:
        return names.short(self._parsed.subject)

    @property
    def issuer_name(self) -> str:
        return names.short(self._parsed.issuer)

    @cached_property
    def _parsed(self) -> x509.Certificate:
        return x509.Certificate.load(pem.unarmor(self.certificate_pem.encode())[2])


class StampAuthority(Permanent):
    """A choice of time-stamp authority. The latest is in use, and one with no address means none."""

    url = models.TextField(blank=True)
    # As its trial stamp gave it.
    name = models.TextField(blank=True)
    username = models.TextField(blank=True)
    # Encrypted as the signing keys are.
    encrypted_password = models.TextField(blank=True)
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    added_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("time-stamp authority")

    def __str__(self) -> str:
        return self.name
