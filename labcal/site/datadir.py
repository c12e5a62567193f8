"""The folder that holds a lab's state, private to its owner."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from labcal.site.whole_file import flush_to_disk

SECRET_FILE = "secret.key"


def default_folder(name: str) -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "labcal" / name


def data_folder() -> Path:
    folder = Path(os.environ.get("LABCAL_DATA_DIR") or default_folder("lab")).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    # One made for the lab by hand is closed too. One that holds other things is not ours to close.
    if folder.stat().st_uid == os.geteuid() and not any(folder.iterdir()):
        folder.chmod(0o700)
    return folder


def private_file(path: Path) -> Path:
    if not path.exists():
        path.touch(mode=0o600)
    return path


def secret_key(folder: Path) -> str:
    path = folder / SECRET_FILE
    if not path.exists():
        # Linking a finished file means that two processes starting at once agree on one secret.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
            draft.write(secrets.token_urlsafe(48))
            draft.flush()
            flush_to_disk(draft.fileno())
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()
