"""Granting and ending leave to enter data or to sign. `access.require_authorisation` enforces it."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from labcal.accounts import access
from labcal.accounts.models import Authorisation, User
from labcal.audit import trail


@trail.writing()
def grant(
    *,
    by: User,
    user: User,
    activity: str,
    valid_from: date,
    method: str = "",
    valid_until: date | None = None,
    reason: str = "",
) -> Authorisation:
    """An empty `method` means all. `reason` is the evidence of competence."""
    access.require(by, access.MANAGERS)
    if user.role not in access.roles_for(activity):
        raise ValidationError({"activity": _("The role of %(name)s does not allow this.") % {"name": user}})
    if valid_until and valid_until < valid_from:
        raise ValidationError({"valid_until": _("The last day cannot be before the first.")})
    if by.pk == user.pk and (other := _ended_by_another(user, activity, method)):
        text = _("%(name)s ended your authorisation, so someone else has to grant it again.")
        raise ValidationError(text % {"name": other})
    covering = user.authorisations.filter(
        Q(valid_until=None) | Q(valid_until__gte=valid_until or date.max),
        activity=activity,
        method=method,
        valid_from__lte=valid_from,
        ended_at=None,
    )
    if covering.exists():
        raise ValidationError(_("%(name)s already has this authorisation for those dates.") % {"name": user})
    granted = Authorisation(
        user=user, activity=activity, method=method, valid_from=valid_from, valid_until=valid_until
    )
    return trail.save(granted, by=by, reason=reason, subject=user)


def _ended_by_another(user: User, activity: str, method: str) -> str:
    """The name of whoever ended an authorisation of theirs that one for this method would overlap."""
    ended = user.authorisations.filter(activity=activity).exclude(ended_at=None)
    overlapping = {one.pk for one in ended if not method or one.method in ("", method)}
    for entry in trail.history(user).exclude(actor=user).reverse() if overlapping else ():
        details = entry.details
        is_one = details.get("record") == Authorisation._meta.label_lower and details["id"] in overlapping
        if is_one and "ended_at" in details["changes"]:
            return entry.actor_name
    return ""


@trail.writing()
def end(*, by: User, authorisation: Authorisation, reason: str) -> None:
    access.require(by, access.MANAGERS)
    authorisation.refresh_from_db()
    if authorisation.ended_at:
        raise ValidationError(_("This authorisation has already ended."))
    authorisation.ended_at = timezone.now()
    trail.save(authorisation, by=by, reason=reason, subject=authorisation.user)
