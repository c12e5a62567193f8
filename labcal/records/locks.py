"""Locks between processes that hold no transaction open, and die with their process."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from django.conf import settings
from django.db import Error, connection


class Lock(IntEnum):
    SIGNING = 17025
    SCHEMA = 17026
    FORM = 17027
    IMPORT = 17030


@contextmanager
def holding(lock: Lock, lane: int = 0) -> Iterator[None]:
    """Holders of one lock wait for each other only if they are in the same `lane`."""
    number = lock.value + (lane << 16)
    if connection.vendor == "sqlite":
        path = settings.DATA_DIR / f"{lock.name.lower()}.lock"
        if lane:
            path = settings.DATA_DIR / "locks" / f"{lock.name.lower()}-{lane}.lock"
            path.parent.mkdir(mode=0o700, exist_ok=True)
        path.touch(mode=0o600)
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [number])
    try:
        yield
    finally:
        # A lost connection has given the lock up already.
        with suppress(Error), connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [number])
