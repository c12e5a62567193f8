"""The authority, if the lab has chosen one, that puts a time stamp on each seal."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from cryptography.fernet import InvalidToken
from django.core.exceptions import ValidationError
from django.core.validators import URLValidator
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from certificates import keyring
from certificates.models import StampAuthority
from certificates.pdf import keys, stamps
from labcal.accounts import access
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.ui.figures import say

CHOSEN = gettext_noop("Time-stamp authority chosen")
ENDED = gettext_noop("Time stamps turned off")
WAIVED = gettext_noop("Issued without a time stamp")


class StampUnavailable(ValidationError):
    """The signer may try again, or sign without a stamp."""


def current() -> StampAuthority | None:
    latest = StampAuthority.objects.last()
    return latest if latest and latest.url else None


def unlocked(stored: StampAuthority) -> stamps.Authority:
    try:
        password = stored.encrypted_password and keyring.cipher().decrypt(stored.encrypted_password).decode()
    except InvalidToken:
        raise StampUnavailable(
            _("The password for the time-stamp authority cannot be decrypted. Set the authority up again.")
        ) from None
    return stamps.Authority(stored.url, stored.username, password)


@contextmanager
def asking() -> Iterator[None]:
    try:
        yield
    except stamps.NoStamp as failure:
        raise StampUnavailable(say(failure.message)) from failure


def choose(*, by: User, url: str, username: str = "", password: str = "") -> StampAuthority:
    """It is taken only once it has stamped a trial document. Call this outside any transaction."""
    access.require(by, access.MANAGERS)
    authority = stamps.Authority(url, username, password)
    _require_usable(authority)
    with asking():
        # A key of its own, since the lab may have none yet.
        trial = keyring.try_out(keys.load_key(keys.generate_key("labcal", at=timezone.now())), authority)
    name = trial.stamp.authority if trial.stamp else ""
    with trail.writing():
        stored = StampAuthority.objects.create(
            url=url,
            name=name,
            username=username,
            encrypted_password=password and keyring.cipher().encrypt(password.encode()).decode(),
            added_by=by,
        )
        trail.record(CHOSEN, stored, by=by, details={"url": url, "name": name, "username": username})
    return stored


@trail.writing()
def turn_off(*, by: User) -> None:
    access.require(by, access.MANAGERS)
    if in_use := current():
        StampAuthority.objects.create(url="", added_by=by)
        trail.record(ENDED, in_use, by=by)


def _require_usable(authority: stamps.Authority) -> None:
    try:
        URLValidator(["http", "https"])(authority.url)
    except ValidationError:
        raise ValidationError({"url": _("Enter an address that starts with https:// or http://.")}) from None
    address = urlsplit(authority.url)
    if "@" in address.netloc:
        raise ValidationError({"url": _("Put the user name and password in their own fields.")})
    if authority.password and not authority.username:
        raise ValidationError({"username": _("Give the user name that goes with the password.")})
    if authority.password and address.scheme != "https" and not authority.is_on_this_machine:
        raise ValidationError({"url": _("A password is sent only to an address that starts with https://.")})
