from django.db import models


class Permanent(models.Model):
    """A row that database triggers keep from being changed or deleted."""

    class Meta:
        abstract = True


class FileManager(models.Manager["StoredFile"]):
    def get_queryset(self) -> models.QuerySet["StoredFile"]:
        return super().get_queryset().defer("content")


class StoredFile(Permanent):
    """Files live in the database, so that one backup holds everything."""

    name = models.CharField(max_length=255)
    content_type = models.CharField(max_length=100)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    content = models.BinaryField()

    objects = FileManager()

    class Meta:
        base_manager_name = "objects"

    def __str__(self) -> str:
        return self.name

    def read(self) -> bytes:
        return bytes(self.content)


class SentForm(models.Model):
    """Where a form that has been acted on led, so that sending it again does nothing more."""

    # `labcal export` withholds fields with such names.
    page_digest = models.CharField(max_length=64, unique=True)
    content_digest = models.CharField(max_length=64)
    location = models.TextField()
    sent_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.location
