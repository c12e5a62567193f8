"""Creating, recognising and revoking API tokens."""

import secrets
from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from labcal.accounts import access, notices, signer
from labcal.accounts.models import Lab, User
from labcal.audit import trail
from labcal.records.canonical import sha256
from labcal.site.api.models import Token

# Makes a leaked secret easy to search for.
PREFIX = "labcal_"
USE_NOTED_EVERY = timedelta(minutes=5)


def create(*, by: User, name: str, password: str, code: str = "", valid_until: date | None = None) -> str:
    """Returns the secret. It asks for the password, because a token outlives the session that made it."""
    access.require(by, access.EVERYONE)
    if valid_until and valid_until < Lab.current().today():
        raise ValidationError({"valid_until": _("This day has passed.")})
    secret = PREFIX + secrets.token_urlsafe(32)
    # 256 random bits cannot be guessed, so a quick hash is enough.
    token = Token(user=by, name=name, valid_until=valid_until, digest=sha256(secret))
    token.full_clean()
    signer.confirm_identity(by, password=password, code=code)
    with trail.writing():
        by.refresh_from_db()
        access.require(by, access.EVERYONE)
        token.save()
        notices.announce(gettext_noop("API token created"), by, by=by, details=_details(token))
    return secret


def visible_to(user: User) -> QuerySet[Token]:
    return Token.objects.all() if user.role in access.ADMINISTRATORS else user.api_tokens.all()


@trail.writing()
def revoke(*, by: User, token: Token) -> None:
    access.require(by, access.EVERYONE if token.user_id == by.pk else access.ADMINISTRATORS)
    _end(token, by)


def revoke_all(*, user: User, by: User, **_signal: object) -> None:
    """On deactivation, so that reactivating an account does not wake its old tokens."""
    for token in user.api_tokens.all():
        _end(token, by)


def recognise(secret: str) -> Token | None:
    """The token with this secret, unless it is revoked or its user is deactivated."""
    live = Token.objects.filter(revoked_at=None, user__is_active=True)
    return live.select_related("user").filter(digest=sha256(secret)).first()


def note_use(token: Token) -> None:
    now = timezone.now()
    if token.last_used_at is None or now - token.last_used_at > USE_NOTED_EVERY:
        Token.objects.filter(pk=token.pk).update(last_used_at=now)


def _end(token: Token, by: User) -> None:
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        trail.record(gettext_noop("API token revoked"), token.user, by=by, details=_details(token))


def _details(token: Token) -> dict[str, object]:
    return {"id": token.pk, "name": token.name, "valid_until": token.valid_until}
