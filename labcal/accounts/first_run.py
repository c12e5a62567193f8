"""From an empty database to a lab with its first administrator."""

from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _

from labcal.accounts import laboratory, users
from labcal.accounts.models import Lab, Role, User
from labcal.audit import trail


def is_pending() -> bool:
    return not User.objects.exists()


def setup_link() -> str | None:
    """The path of the set-up page while the lab has no user. Users are never deleted, so it works once."""
    return reverse("accounts:set-up", args=[_token()]) if is_pending() else None


def admits(token: str) -> bool:
    return constant_time_compare(token, _token()) and is_pending()


def set_up_lab(
    *,
    lab: Lab,
    password: str,
    logo: bytes | None = None,
    authorise: bool = True,
    **administrator: object,
) -> User:
    """Save an unsaved `lab` and its first administrator (username, name, email...), who is returned."""
    user = users.with_password(User(role=Role.ADMINISTRATOR, **administrator), password)
    with trail.writing():
        if not is_pending():
            raise ValidationError(_("This lab has already been set up."))
        users.admit(user, by=None, authorise=authorise, today=lab.today())
        lab.pk = Lab.current().pk
        lab._state.adding = lab.pk is None
        laboratory.save_lab(by=user, lab=lab, images={"logo": logo} if logo else {})
    return user


def _token() -> str:
    # Derived from the secret key, so every worker and server agrees without storing it.
    return salted_hmac("labcal.first-run", "set-up", algorithm="sha256").hexdigest()[:40]
