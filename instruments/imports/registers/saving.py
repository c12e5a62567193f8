"""Trying and saving a register's new records, in turns short enough that nobody's save waits a second.

Nothing is saved until every record has passed a dry run. Each turn then commits whole records, with their
entries in the trail. If the import is cut short those stay, and importing the file again adds the rest:
a record that labcal has is never added twice. Imports wait for each other.
"""

from django.db import IntegrityError, transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.imports import uploads
from instruments.imports.models import Upload
from instruments.imports.registers.items import Item, doubts_digest
from instruments.imports.registers.kinds import Register
from instruments.imports.registers.row import Row
from instruments.imports.registers.turns import turns
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.records import canonical, locks

# How often an import starts afresh on what is left, after someone took a name or a code between two turns.
_ATTEMPTS = 5


def dry_run(*, by: User, register: Register, rows: list[Row], upload: Upload) -> list[Item]:
    with locks.holding(locks.Lock.IMPORT):
        items = register.items(rows)
        _try(by, register, items, upload)
    return items


def import_register(
    *, by: User, register: Register, rows: list[Row], upload: Upload, keep_differing: bool, checked: str = ""
) -> tuple[list[Item], int]:
    """The items, and how many were added. `checked` is the digest of the doubts that the user confirmed.

    If some were added and an item has a problem, the import stopped there.
    """
    with locks.holding(locks.Lock.IMPORT):
        items = register.items(rows)
        is_confirmed = doubts_digest(items) in ("", checked)
        if (
            not is_confirmed
            or not _may_go_on(items, keep_differing)
            or upload.tried != _digest(register, items)
        ):
            _try(by, register, items, upload)
        if not is_confirmed or not _may_go_on(items, keep_differing):
            return items, 0
        added = 0
        for _attempt in range(_ATTEMPTS):
            new = [item for item in items if item.is_new]
            try:
                _save(by, register, items, upload)
            except IntegrityError:
                added += sum(item.is_known for item in new)
                items = register.items(rows)
                if _may_go_on(items, keep_differing):
                    continue
                return items, added
            return items, added + sum(item.is_known for item in new)
        next(item for item in items if item.is_new).rows[0].refuse(
            "", _("Another record has this name or code.")
        )
        return items, added


def _may_go_on(items: list[Item], keep_differing: bool) -> bool:
    is_stopped = any(item.problems or (item.differences and not keep_differing) for item in items)
    return not is_stopped and any(item.is_new for item in items)


def _digest(register: Register, items: list[Item]) -> str:
    new = [[row.values for row in item.rows] for item in items if item.is_new]
    return canonical.sha256(ascii([register.key, new]).encode())


def _try(by: User, register: Register, items: list[Item], upload: Upload) -> None:
    register.on_progress = lambda done, total: _note(upload, done=done, total=total, is_saving=False)
    register.try_out(by, items)
    upload.tried = "" if any(item.problems for item in items) else _digest(register, items)
    Upload.objects.filter(pk=upload.pk).update(tried=upload.tried, progressed_at=None)


def _save(by: User, register: Register, items: list[Item], upload: Upload) -> None:
    """An item that is saved becomes known. A refusal undoes its turn, and ends the import."""
    new = [item for item in items if item.is_new]
    differing = [row.number for item in items if item.differences for row in item.rows]
    file, done = None, 0
    for turn in turns(new, register.at_a_time):
        taken: list[Item] = []
        with trail.batch():
            file = file or uploads.stored(upload)
            for some in turn:
                register.add(by, some, file)
                taken += some
            if any(item.problems for item in taken):
                transaction.set_rollback(True)
                return
            details = {
                "register": register.key,
                "sha256": file.sha256,
                "added": len(taken),
                "left_out": differing,
            }
            details |= {"rows": [row.number for item in taken for row in item.rows]}
            details |= {"confirmed": [doubt for item in taken for doubt in item.doubts]}
            trail.record(gettext_noop("File imported"), file, by=by, details=details)
            done += len(taken)
            _note(upload, done=done, total=len(new), is_saving=True, added=F("added") + len(taken))
        for item in taken:
            item.is_known = True


def _note(upload: Upload, **progress: object) -> None:
    Upload.objects.filter(pk=upload.pk).update(progressed_at=timezone.now(), **progress)
