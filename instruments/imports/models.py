from django.db import models

from labcal.accounts.models import User


class Upload(models.Model):
    """A file between its upload and its import. It is no record: it is deleted once used or stale."""

    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    # One of labcal's own workbooks, coming back.
    is_worksheet = models.BooleanField(default=False)
    uploaded_at = models.DateTimeField(auto_now_add=True, db_index=True)
    # How far the dry run or the import of a long list has come, and when it last said so.
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(default=0)
    is_saving = models.BooleanField(default=False)
    progressed_at = models.DateTimeField(null=True, blank=True)
    # The digest of the records that last passed a dry run.
    tried = models.CharField(max_length=64, blank=True)
    # The records added from it. Above zero in a file that still waits, its import was cut short.
    added = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return self.name

    def read(self) -> bytes:
        """Deferred content is fetched each time, so that a preview does not hold on to 20 MB."""
        if "content" in self.get_deferred_fields():
            return bytes(Upload.objects.values_list("content", flat=True).get(pk=self.pk))
        return bytes(self.content)
