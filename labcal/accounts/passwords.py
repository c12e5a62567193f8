"""Passwords, and the links with which people choose their own."""

from dataclasses import dataclass
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from labcal.accounts import access, authenticator, lockout, notices, signer, users
from labcal.accounts.models import Lab, User
from labcal.audit import trail
from labcal.mail import outbox
from labcal.text import Message

INVITATION_DAYS = 7
RESET_HOURS = 2
SECONDS_BETWEEN_RESETS = 300


@dataclass(frozen=True)
class Invitation:
    user: User
    # Empty when it went by mail: then only the owner of the address sees it.
    link: str


@trail.writing()
def invite(*, by: User, user: User) -> Invitation:
    """Let someone choose a password, by mail if that is possible, or else through a link to hand over."""
    user.refresh_from_db()
    users.require_keeper(by, user)
    if not user.is_active:
        raise ValidationError(_("This account is deactivated."))
    lab = Lab.current()
    link = _link(lab, user, timedelta(days=INVITATION_DAYS))
    outbox.queue(
        to=user.email,
        language=user.language,
        subject=Message(gettext_noop("Your account at %(lab)s"), {"lab": lab.name}),
        template="accounts/mail/invitation.txt",
        context={"person": user, "inviter": by.name, "link": link, "days": INVITATION_DAYS},
        confidential=True,
    )
    if user.email and outbox.is_configured():
        trail.record(gettext_noop("Password link sent by mail"), user, by=by, details={"to": user.email})
        return Invitation(user, "")
    trail.record(gettext_noop("Password link shown to someone else"), user, by=by)
    return Invitation(user, link)


@trail.writing()
def invite_customer(*, by: User, name: str, email: str, language: str = "") -> Invitation:
    """A new user with the customer role. Tie them to their customer in the same `trail.writing`."""
    return invite(by=by, user=users.create_customer_user(by=by, name=name, email=email, language=language))


def request_reset(*, account: str) -> None:
    """Mail a link to whoever has this username or address. The caller learns nothing."""
    named = Q(username__caseless=account) | Q(email__caseless=account)
    period = int(timezone.now().timestamp()) // SECONDS_BETWEEN_RESETS
    for user in User.objects.filter(named, is_active=True).exclude(email=""):
        with trail.writing():
            if outbox.queue(
                to=user.email,
                language=user.language,
                subject=gettext_lazy("Choose a new password"),
                template="accounts/mail/reset.txt",
                context={
                    "person": user,
                    "link": _link(Lab.current(), user, timedelta(hours=RESET_HOURS)),
                    "hours": RESET_HOURS,
                },
                key=f"password-reset:{user.pk}:{period}",
                confidential=True,
            ):
                trail.record(
                    gettext_noop("Password reset requested"), user, by=None, details={"to": user.email}
                )


def holder_of(token: str) -> User | None:
    """Whose link this is, while it is in date and their password and address have not changed."""
    try:
        pk, until = (int(part, 16) for part in token.split("-")[:2])
    except ValueError:
        return None
    user = User.objects.filter(pk=pk, is_active=True).first()
    in_date = timezone.now().timestamp() <= until
    return user if user and in_date and constant_time_compare(token, _token(user, until)) else None


def choose_with_link(*, token: str, password: str) -> User:
    spent = ValidationError(_("This link has expired or has already been used."))
    user = holder_of(token)
    if user is None:
        raise spent
    users.with_password(user, password)
    with trail.writing():
        if holder_of(token) is None:
            raise spent
        _store(user, gettext_noop("Password chosen through a link"), by=user)
    return user


def set_password(*, by: User, user: User, password: str) -> None:
    """For a lab without mail."""
    access.require(by, access.ADMINISTRATORS)
    if by == user:
        raise ValidationError(_("Change your own password in your profile."))
    _store(users.with_password(user, password), notices.PASSWORD_SET_BY_STAFF, by=by)


def change(*, by: User, current: str, password: str, code: str = "") -> None:
    # On a copy, and first, so that a weak password spends no code and leaves `by` as it was.
    changed = users.with_password(User.objects.get(pk=by.pk), password)
    signer.confirm_identity(by, password=current, code=code, field="current")
    _store(changed, gettext_noop("Password changed"), by=by)
    by.refresh_from_db()


def rescue(*, user: User, password: str, remove_authenticator: bool = False) -> None:
    """For whoever has a shell on the server, who needs no role."""
    users.with_password(user, password)
    with trail.writing():
        _store(user, gettext_noop("Password set from the server's command line"), by=None)
        lockout.forget(user, *lockout.Door)
        if remove_authenticator:
            authenticator.remove(user, by=None)


@trail.writing()
def _store(user: User, action: str, *, by: User | None) -> None:
    """Save the password that `users.with_password` set, which ends the user's sessions and links."""
    user.save(update_fields=["password"])
    lockout.forget(user, lockout.Door.SIGN_IN)
    notices.announce(action, user, by=by)


def _link(lab: Lab, user: User, life: timedelta) -> str:
    token = _token(user, int((timezone.now() + life).timestamp()))
    return lab.link(reverse("accounts:choose-password", args=[token]))


def _token(user: User, until: int) -> str:
    state = f"{user.pk} {until} {user.password} {user.email}"
    seal = salted_hmac("labcal.password-link", state, algorithm="sha256").hexdigest()[:32]
    return f"{user.pk:x}-{until:x}-{seal}"
