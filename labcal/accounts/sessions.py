"""Signing in and out, the idle time-out, and keeping a form that was sent too late."""

import time
from typing import TypedDict

from django.contrib import auth
from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from labcal.accounts import authenticator, lockout
from labcal.accounts.access import Request
from labcal.accounts.lockout import Door
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.records import once

# The session is written this seldom, so the time-out comes up to this much late and never early.
SECONDS_BETWEEN_WRITES = 60
SECONDS_FOR_CODE = 600
SECRET_FIELDS = {"csrfmiddlewaretoken", once.FIELD, "code", "current", "repeated"}


class Unsent(TypedDict):
    """A form that came after the time-out."""

    address: str
    fields: list[tuple[str, str]]
    had_files: bool


def check_password(*, username: str, password: str) -> User:
    """The answer, and the time that it takes, are the same whether or not the name is anyone's."""
    user = User.objects.named(username)
    if user is None:
        make_password(password)
    is_right = bool(user and user.check_password(password) and user.is_active)
    refusal = ValidationError(_("The username or the password is wrong."))
    lockout.attempt(Door.SIGN_IN, user or username, lambda: None if is_right else refusal)
    assert user
    return user


def await_code(request: HttpRequest, user: User) -> None:
    request.session.cycle_key()
    request.session["awaited"] = [user.pk, user.get_session_auth_hash(), time.time() + SECONDS_FOR_CODE]


def awaited(request: HttpRequest) -> User | None:
    """Who has given their password here, and still owes a code."""
    pk, password_hash, until = request.session.get("awaited", (None, "", 0))
    user = User.objects.filter(pk=pk, is_active=True).first() if time.time() < until else None
    return user if user and user.get_session_auth_hash() == password_hash else None


def check_code(user: User, code: str) -> None:
    lockout.attempt(Door.SIGN_IN, user, lambda: authenticator.objection(user, code))


def begin(request: HttpRequest, user: User) -> Unsent | None:
    """Sign in, and give back the form that this user sent too late, if any."""
    # Nothing that the last person left in this session passes to another.
    unsent = request.session.get("unsent") if request.session.get("timed_out") == user.pk else None
    request.session.flush()
    with trail.writing():
        lockout.forget(user, Door.SIGN_IN)
        trail.record(gettext_noop("Signed in"), user, by=user)
        request.session.clear_expired()
    auth.login(request, user)
    return unsent


def end(request: Request) -> None:
    if request.user.is_authenticated:
        trail.record(gettext_noop("Signed out"), request.user, by=request.user)
    auth.logout(request)


def note_activity(request: HttpRequest, **_signal: object) -> None:
    request.session["seen"] = int(time.time())


def enforce_idle_limit(request: Request) -> None:
    idle = time.time() - request.session.get("seen", 0)
    if idle > request.lab.idle_minutes * 60 + SECONDS_BETWEEN_WRITES:
        user = request.user
        trail.record(gettext_noop("Signed out for being idle"), user, by=None)
        pk, username = user.pk, user.username
        auth.logout(request)
        request.session.update({"timed_out": pk, "username": username})
    # A page marks the requests that it makes of its own accord, which are no sign of its user.
    elif idle > SECONDS_BETWEEN_WRITES and "X-Unattended" not in request.headers:
        note_activity(request)


def keep_unsent(request: HttpRequest) -> None:
    """Hold a form that came after the time-out, for when the same person has signed in again."""
    if "timed_out" in request.session and (form := as_sent(request)):
        request.session["unsent"] = form


def as_sent(request: HttpRequest) -> Unsent | None:
    """A posted form without its secrets, as accounts/unsent.html takes it."""
    fields = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name not in SECRET_FIELDS and "password" not in name and "passphrase" not in name
    ]
    if not fields:
        return None
    return {"address": request.get_full_path(), "fields": fields, "had_files": bool(request.FILES)}
