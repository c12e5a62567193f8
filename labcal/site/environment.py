"""Reading a deployment's variables. A mistake in one stops the start and names it."""

import os
from pathlib import Path
from urllib.parse import urlsplit

import dj_database_url

from labcal.site import datadir
from labcal.site.failures import Failure

SHORTEST_SECRET = 50
_SMTP_PORTS = {"starttls": 587, "tls": 465, "none": 25}


def secret_key(folder: Path) -> str:
    given = os.environ.get("LABCAL_SECRET_KEY", "").strip()
    if given and len(given) < SHORTEST_SECRET:
        raise Failure(
            f"LABCAL_SECRET_KEY needs at least {SHORTEST_SECRET} characters: try `openssl rand -hex 32`."
        )
    return given or datadir.secret_key(folder)


def origin() -> str:
    """The public address without a last slash, or nothing."""
    text = os.environ.get("LABCAL_ORIGIN", "").strip().rstrip("/").lower()
    try:
        parts = urlsplit(text)
        sound = (
            parts.hostname
            and parts.port != 0
            and text in (f"{s}://{parts.netloc}" for s in ("http", "https"))
        )
    except ValueError:
        sound = False
    if text and not sound:
        raise Failure("LABCAL_ORIGIN must be an address with no path, such as https://lab.example.org")
    return text


def hosts() -> list[str]:
    named = os.environ.get("LABCAL_HOSTS", "").replace(",", " ").split()
    host = urlsplit(origin()).hostname
    return [*named, f"[{host}]" if ":" in host else host] if host else named


def smtp_security_and_port() -> tuple[str, int]:
    security = os.environ.get("LABCAL_SMTP_SECURITY", "").strip().lower() or "starttls"
    if security not in _SMTP_PORTS:
        raise Failure("LABCAL_SMTP_SECURITY must be starttls, tls or none.")
    port = os.environ.get("LABCAL_SMTP_PORT", "").strip() or str(_SMTP_PORTS[security])
    if not (port.isdecimal() and 0 < int(port) < 2**16):
        raise Failure("LABCAL_SMTP_PORT must be a number from 1 to 65535.")
    return security, int(port)


def postgresql() -> dict[str, object]:
    advice = (
        "DATABASE_URL must look like postgres://user:password@host:5432/name, with any special "
        "characters of the password percent-encoded. Leave it unset for SQLite."
    )
    try:
        database = dict(dj_database_url.config(conn_max_age=600, conn_health_checks=True))
    except ValueError:
        raise Failure(advice) from None
    if database["ENGINE"] != "django.db.backends.postgresql" or not database["NAME"]:
        raise Failure(advice)
    # Without these, a database that has gone silent would hold each thread for minutes.
    patience = {"connect_timeout": 5, "tcp_user_timeout": 30_000, "keepalives_idle": 30}
    return {**database, "OPTIONS": {**patience, **database.get("OPTIONS", {})}}  # type: ignore[dict-item]
