"""A folder of backups named by their time, of which the last few are kept."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.utils import timezone

# Suspect backups are a series of their own, so that they never displace a good one.
_NAMES = {True: "lab-%Y%m%dT%H%M%SZ.backup", False: "lab-%Y%m%dT%H%M%SZ-suspect.backup"}


def next_in(folder: Path, *, good: bool) -> Path:
    return folder / timezone.now().astimezone(UTC).strftime(_NAMES[good])


def has_one_within(folder: Path, age: timedelta) -> bool:
    now = timezone.now()
    return any(now - age < moment <= now for good in _NAMES for moment in _members(folder, good))


def prune(newest: Path, *, good: bool, keep: int) -> list[Path]:
    """Files of other names are never touched, nor `newest`, whatever the clock said before."""
    earlier = [path for _moment, path in sorted(_members(newest.parent, good).items()) if path != newest]
    gone = earlier[::-1][keep - 1 :]
    for path in gone:
        path.unlink()
    return gone


def _members(folder: Path, good: bool) -> dict[datetime, Path]:
    found = {}
    for path in folder.glob("lab-*.backup"):
        with suppress(ValueError):
            found[datetime.strptime(path.name, _NAMES[good]).replace(tzinfo=UTC)] = path
    return found
