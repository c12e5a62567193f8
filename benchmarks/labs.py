"""The demo lab, built once, and a copy of it for each measurement."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
from django.db import connections

from tools.scratch import ScratchLab, new_database


@contextmanager
def demo(folder: Path, server_url: str) -> Iterator[None]:
    """Makes it this process's lab."""
    with new_database(server_url) as url:
        lab = ScratchLab(folder, {"DATABASE_URL": url})
        succeed(lab, "demo", "--no-serve")
        lab.adopt()
        # As autovacuum would have, in a lab that is more than a minute old.
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute("ANALYZE")
        yield


class Copy:
    def __init__(self, url: str) -> None:
        command = (sys.executable, "-m", "benchmarks.probed")
        self.scratch = ScratchLab(Path(os.environ["LABCAL_DATA_DIR"]), {"DATABASE_URL": url}, command)
        self.connection = connections.create_connection("default")
        self.connection.settings_dict = {**self.connection.settings_dict, "NAME": urlsplit(url).path[1:]}

    def use(self) -> None:
        """This thread's queries go to it from now on."""
        connections["default"] = self.connection


@contextmanager
def copy() -> Iterator[Copy]:
    original = os.environ["DATABASE_URL"]
    with new_database(original, template=urlsplit(original).path[1:]) as url:
        lab = Copy(url)
        lab.use()
        try:
            yield lab
        finally:
            lab.connection.close()


def succeed(lab: ScratchLab, *words: object) -> str:
    """The command's output."""
    done = lab.run(*words)
    if done.returncode:
        raise RuntimeError(f"labcal {words[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout
