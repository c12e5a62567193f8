"""When the lab was last backed up and how it last verified, for the administrator's home page.

These are files in the data folder, so that backing up and verifying change no record of the lab.
"""

import sys
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from labcal.audit.models import Entry
from labcal.site.whole_file import whole_file

# A nightly backup may be missed once.
OLD = timedelta(hours=49)
_BACKED_UP, _DAMAGED = "last-backup", "damage-found"


@dataclass(frozen=True)
class Concerns:
    needs_backup: bool
    last_backup: datetime | None
    damage_found: datetime | None


def note_backup() -> None:
    _note(_BACKED_UP, timezone.now())


def note_verified(*, intact: bool) -> None:
    _note(_DAMAGED, None if intact else timezone.now())


def concerns() -> Concerns:
    last = _moment(_BACKED_UP)
    since = last or Entry.objects.order_by("number").values_list("at", flat=True).first()
    return Concerns(bool(since and timezone.now() - since > OLD), last, _moment(_DAMAGED))


def _note(name: str, moment: datetime | None) -> None:
    path = settings.DATA_DIR / name
    try:
        if moment is None:
            path.unlink(missing_ok=True)
        else:
            with whole_file(path, durable=False) as file:
                file.write(moment.isoformat().encode())
    except OSError as error:
        print(f"Warning: the home page will not know of this. {path}: {error.strerror}", file=sys.stderr)


def _moment(name: str) -> datetime | None:
    try:
        return datetime.fromisoformat((settings.DATA_DIR / name).read_text()).astimezone()
    except (OSError, ValueError):
        return None
