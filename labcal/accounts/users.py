"""Adding, changing and deactivating the people who sign in."""

import re
from datetime import date

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.dispatch import Signal
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from labcal.accounts import access, notices
from labcal.accounts.models import Activity, Authorisation, Lab, Role, User
from labcal.audit import trail

EDITABLE = {"username", "name", "email", "role", "job_title", "language"}
# Sent with `user` and `by`, inside the transaction.
deactivated = Signal()


def create_user(*, by: User, password: str | None = None, authorise: bool = True, **fields: object) -> User:
    """`fields` are username, name, role and optionally email, job_title and language.

    Without a password, follow with `passwords.invite`. `authorise` grants all that the role may do,
    for every method, from today.
    """
    user = User(**fields)
    require_keeper(by, user)
    return admit(with_password(user, password), by=by, authorise=authorise, today=Lab.current().today())


def create_customer_user(*, by: User, name: str, email: str, language: str = "") -> User:
    """Someone at a customer, who will sign in with their email address once invited."""
    username = re.sub(r"[^\w.@+-]", "", email.lower())
    if User.objects.filter(username__caseless=username).exists():
        raise ValidationError({"email": _("Someone already signs in with this address.")})
    return create_user(
        by=by, username=username, name=name, email=email, language=language, role=Role.CUSTOMER
    )


@trail.writing()
def change_user(*, by: User, user: User, **fields: object) -> User:
    if unknown := fields.keys() - EDITABLE:
        raise TypeError(f"Not editable: {sorted(unknown)}")
    before, changed = User.objects.get(pk=user.pk), User.objects.get(pk=user.pk)
    require_keeper(by, before)
    for name, value in fields.items():
        setattr(changed, name, value)
    if (before.role == Role.CUSTOMER) != (changed.role == Role.CUSTOMER):
        raise ValidationError({"role": _("An account cannot move between the staff and a customer.")})
    trail.save(changed, by=by)
    _keep_an_administrator(before)
    if changed.email != before.email:
        # To the old address: whoever holds the new one can now reset the password.
        notices.announce(gettext_noop("Email address changed"), before, by=by)
    return changed


@trail.writing()
def set_active(*, by: User, user: User, active: bool, reason: str = "") -> None:
    user.refresh_from_db()
    require_keeper(by, user)
    if user.is_active == active:
        return
    User.objects.filter(pk=user.pk).update(is_active=active)
    _keep_an_administrator(user)
    user.is_active = active
    action = gettext_noop("Account reactivated") if active else gettext_noop("Account deactivated")
    trail.record(action, user, by=by, reason=reason)
    if not active:
        deactivated.send(User, user=user, by=by)


@trail.writing()
def choose_language(*, by: User, language: str) -> None:
    by.refresh_from_db()
    by.language = language
    trail.save(by, by=by)


def require_keeper(by: User, user: User) -> None:
    """Bench staff look after customers' accounts; only administrators, the staff's."""
    access.require(by, access.ENTRY if user.role == Role.CUSTOMER else access.ADMINISTRATORS)


def with_password(user: User, password: str | None) -> User:
    """Check and hash a password, without saving. Hashing is slow, so do it before `trail.writing`."""
    if password is not None:
        try:
            validate_password(password, user)
        except ValidationError as refusal:
            raise ValidationError({"password": refusal.messages}) from None
    user.set_password(password)
    return user


@trail.writing()
def admit(user: User, *, by: User | None, authorise: bool, today: date) -> User:
    """Save a new user. The caller has checked who may."""
    if User.objects.filter(username__caseless=User.normalize_username(user.username)).exists():
        raise ValidationError({"username": _("That username is taken.")})
    trail.save(user, by=by)
    if by and user.has_usable_password():
        trail.record(notices.PASSWORD_SET_BY_STAFF, user, by=by)
    for activity in Activity if authorise else ():
        if user.role in access.roles_for(activity):
            trail.save(Authorisation(user=user, activity=activity, valid_from=today), by=by, subject=user)
    return user


def _keep_an_administrator(before: User) -> None:
    """Call it after the change, which the refusal rolls back."""
    administrators = User.objects.filter(role=Role.ADMINISTRATOR, is_active=True)
    if before.role == Role.ADMINISTRATOR and not any(user.has_usable_password() for user in administrators):
        raise ValidationError(_("The lab needs an administrator who can sign in. Appoint another one first."))
