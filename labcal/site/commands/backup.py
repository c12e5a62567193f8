"""Save the whole lab, keys and secret included, in one file. The lab can stay in use."""

import sys
from argparse import ArgumentParser, Namespace
from datetime import timedelta
from pathlib import Path

from cryptography.fernet import InvalidToken

from certificates import keyring
from labcal.site import database, upkeep
from labcal.site.archive import series
from labcal.site.archive.writing import back_up
from labcal.site.commands import verify
from labcal.site.failures import Failure

_HOURS_IN_A_YEAR = 8784


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a new file, or an earlier backup to replace")
    parser.add_argument(
        "--keep",
        type=int,
        metavar="N",
        help="FILE is a folder: verify the lab, add a backup named by its time, and keep the last N",
    )
    parser.add_argument(
        "--every", type=int, metavar="HOURS", help="with --keep: do nothing if the last one is more recent"
    )


def run(args: Namespace) -> int:
    keep, every = getattr(args, "keep", None), getattr(args, "every", None)
    if keep is not None:
        return _add_to_series(args, keep, every or 0)
    if every is not None:
        raise Failure("--every needs --keep.")
    _save(args.file, good=_secret_opens_key())
    return 0


def _add_to_series(args: Namespace, keep: int, every: int) -> int:
    folder: Path = args.file
    if keep < 1 or not 0 <= every <= _HOURS_IN_A_YEAR:
        raise Failure(f"--keep must be 1 or more, and --every from 0 to {_HOURS_IN_A_YEAR} hours.")
    if not folder.is_dir():
        raise Failure(f"There is no folder {folder}.")
    if every:
        database.require_laid_out()
        # A schedule starts before the first administrator has set the lab up.
        if not database.holds_lab() or series.has_one_within(folder, timedelta(hours=every)):
            return 0
    good = verify.run(args) == 0 and _secret_opens_key()
    path = series.next_in(folder, good=good)
    _save(path, good=good)
    for gone in series.prune(path, good=good, keep=keep):
        print(f"Removed {gone}.")
    return 0 if good else verify.DAMAGED


def _save(path: Path, *, good: bool) -> None:
    manifest = back_up(path)
    print(f"Saved {manifest.records:,} records in {path}. It holds the lab's keys, so keep it private.")
    if manifest.migrations >= database.known_migrations() and (problem := keyring.problem()):
        print(f"Warning: {problem}", file=sys.stderr)
    if good:
        upkeep.note_backup()


def _secret_opens_key() -> bool:
    """A job that lacks the server's LABCAL_SECRET_KEY would otherwise save the wrong secret unnoticed."""
    try:
        if database.is_current() and (stored := keyring.current()):
            keyring.cipher().decrypt(stored.encrypted_key)
    except InvalidToken:
        return False
    return True
