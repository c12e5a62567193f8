"""Sharing the write lock with the bench while thousands of records are worked through."""

import gc
import time
from collections import deque
from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")

# Storing a turn's entries and committing it add about a third to this.
_TURN_SECONDS = 0.25
# A writer that waits for SQLite looks again every 0.1 s.
_PAUSE_SECONDS = 0.11


def turns(things: Sequence[T], at_a_time: int = 1) -> Iterator[Iterator[list[T]]]:
    """Each turn hands out a few things at a time until its time is up. Take the lock for a turn only."""
    waiting = deque(things)

    def turn() -> Iterator[list[T]]:
        until = time.monotonic() + _TURN_SECONDS
        while waiting:
            yield [waiting.popleft() for _ in range(min(at_a_time, len(waiting)))]
            if time.monotonic() >= until:
                return

    while waiting:
        # A full collection over thousands of records can take as long as a turn, so it waits for the pause.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            yield turn()
        finally:
            if was_collecting:
                gc.enable()
        time.sleep(_PAUSE_SECONDS if waiting else 0)
