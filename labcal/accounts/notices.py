"""A change to how someone signs in is logged and mailed to them, so nobody takes an account unnoticed."""

from collections.abc import Mapping

from django.utils.translation import gettext_lazy, gettext_noop

from labcal.accounts.models import User
from labcal.audit import trail
from labcal.mail import outbox

PASSWORD_SET_BY_STAFF = gettext_noop("Password set by someone else")


def announce(
    action: str, user: User, *, by: User | None, reason: str = "", details: Mapping[str, object] | None = None
) -> None:
    entry = trail.record(action, user, by=by, reason=reason, details=details)
    if outbox.is_configured():
        outbox.queue(
            to=user.email,
            language=user.language,
            subject=gettext_lazy("A change to your account"),
            template="accounts/mail/notice.txt",
            context={"person": user, "entry": entry},
        )
