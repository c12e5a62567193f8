"""Counting wrong passwords and codes, with django-axes.

The count is by account and never by address: a whole lab may share one. Signing in and confirming a
signature are counted apart, so that a stranger at the sign-in page cannot stop a signer at work.
"""

import math
from collections.abc import Callable
from enum import StrEnum

from axes.handlers.proxy import AxesProxyHandler as axes
from axes.models import AccessAttempt
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop, ngettext

from labcal.accounts import users
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.records.canonical import sha256
from labcal.records.folding import caseless


class Door(StrEnum):
    SIGN_IN = "sign-in"
    SIGNING = "signing"


FAILED = {Door.SIGN_IN: gettext_noop("Sign-in failed"), Door.SIGNING: gettext_noop("Identity check failed")}
LOCKED = {
    Door.SIGN_IN: gettext_noop("Locked out of signing in"),
    Door.SIGNING: gettext_noop("Locked out of signing"),
}


def attempt(door: Door, account: User | str, judge: Callable[[], ValidationError | None]) -> None:
    """Raise and count what `judge` objects to. A name that is nobody's locks just like an account.

    `judge` runs as the one writer, so guesses made at once cannot pass the limit: hash passwords before.
    Call this outside any transaction, or the refusal would roll the count back.
    """
    with trail.writing():
        _require_open(door, account)
        refusal = judge()
        if refusal is None:
            return
        # An empty request, so that axes stores nothing of what was typed.
        axes.user_login_failed(__name__, {"username": _key(door, account)}, HttpRequest())
        if isinstance(account, User):
            trail.record(FAILED[door], account, by=None)
            if _minutes_left(door, account):
                trail.record(LOCKED[door], account, by=None)
    _require_open(door, account)
    raise refusal


def forget(user: User, *doors: Door) -> None:
    for door in doors:
        axes.reset_attempts(username=_key(door, user))


def locked_among(people: list[User]) -> set[User]:
    keys = {_key(door, user): user for user in people for door in Door}
    return {keys[str(row.username)] for row in _locks().filter(username__in=keys)}


@trail.writing()
def unlock(*, by: User, user: User) -> None:
    users.require_keeper(by, user)
    if by == user:
        # Or whoever found this session open could go on guessing.
        raise ValidationError(_("Another administrator has to unlock your account."))
    forget(user, *Door)
    trail.record(gettext_noop("Account unlocked"), user, by=by)


def _require_open(door: Door, account: User | str) -> None:
    if minutes := _minutes_left(door, account):
        text = ngettext(
            "Too many wrong attempts. Try again in %(minutes)s minute, or ask an administrator.",
            "Too many wrong attempts. Try again in %(minutes)s minutes, or ask an administrator.",
            minutes,
        )
        raise ValidationError(text % {"minutes": minutes})


def _minutes_left(door: Door, account: User | str) -> int:
    lock = _locks().filter(username=_key(door, account)).first()
    if lock is None:
        return 0
    return math.ceil((lock.attempt_time + settings.AXES_COOLOFF_TIME - timezone.now()).total_seconds() / 60)


def _locks() -> QuerySet[AccessAttempt]:
    return AccessAttempt.objects.filter(
        failures_since_start__gte=settings.AXES_FAILURE_LIMIT,
        attempt_time__gt=timezone.now() - settings.AXES_COOLOFF_TIME,
    )


def _key(door: Door, account: User | str) -> str:
    if isinstance(account, User):
        return f"{door}:{account.pk}"
    # An unknown name is hashed: it may be a password typed in the wrong box.
    return f"{door}:{sha256(caseless(User.normalize_username(account)))}"
