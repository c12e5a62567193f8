"""Keeping a file while its owner looks at the preview. It waits in the database, for any server."""

from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from instruments.imports.models import Upload
from instruments.imports.own_workbook import is_ours
from labcal.accounts.access import ENTRY, require
from labcal.accounts.models import User
from labcal.records import canonical, files
from labcal.records.models import StoredFile

KEPT_FOR = timedelta(hours=12)
MOST_EACH = 5
_SILENT_FOR = timedelta(seconds=10)


def receive(*, by: User, name: str, content: bytes) -> Upload:
    """Raises Refusal for a workbook that cannot be opened."""
    require(by, ENTRY)
    printable = "".join(filter(str.isprintable, name))[-255:]
    upload = Upload.objects.create(owner=by, name=printable, content=content, is_worksheet=is_ours(content))
    newest = list(Upload.objects.filter(owner=by).order_by("-pk").values_list("pk", flat=True)[:MOST_EACH])
    Upload.objects.filter(owner=by, pk__lt=newest[-1]).delete()
    discard_stale()
    return upload


def waiting(owner: User) -> QuerySet[Upload]:
    return Upload.objects.filter(owner=owner, uploaded_at__gte=timezone.now() - KEPT_FOR)


def under_way(owner: User) -> Upload | None:
    """The upload whose dry run or import has just reported its progress."""
    lately = waiting(owner).filter(progressed_at__gte=timezone.now() - _SILENT_FOR)
    return lately.defer("content").order_by("progressed_at").last()


def discard_stale() -> None:
    Upload.objects.filter(uploaded_at__lt=timezone.now() - KEPT_FOR).delete()


def stored(upload: Upload) -> StoredFile:
    """The permanent copy. One log can serve many runs, and is stored once."""
    content = upload.read()
    copy = StoredFile.objects.filter(sha256=canonical.sha256(content), name=upload.name).first()
    return copy or files.store(upload.name, content)
