"""What happens to a standard between its certificates."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.registry.entry import assign, required_reason, tidy
from instruments.standards import validity
from instruments.standards.ancestry import tracer
from instruments.standards.models import PressureReading, Standard, StandardStatus
from labcal.accounts.access import ENTRY, MANAGERS, require
from labcal.accounts.models import Lab, User
from labcal.audit import trail

IN_SERVICE, QUARANTINED = StandardStatus.IN_SERVICE, StandardStatus.QUARANTINED
EMPTY, RETIRED = StandardStatus.EMPTY, StandardStatus.RETIRED

# For each change of status, who may make it from each status.
ROLES: dict[str, dict[str, frozenset[str]]] = {
    "quarantine": {IN_SERVICE: ENTRY, EMPTY: ENTRY, RETIRED: ENTRY},
    "release": {QUARANTINED: MANAGERS},
    "empty": {IN_SERVICE: ENTRY},
    "retire": {IN_SERVICE: ENTRY, EMPTY: ENTRY, QUARANTINED: MANAGERS},
    "return-to-service": {EMPTY: MANAGERS, RETIRED: MANAGERS},
}


@trail.writing()
def log_pressure(
    *, by: User, standard: Standard, pressure: Decimal | str, read_on: date | str | None = None
) -> PressureReading:
    """In bar. The last entry for the latest day holds, so a slip is mended by entering it again."""
    require(by, ENTRY)
    _require_cylinder(standard)
    today = Lab.current().today()
    given = {"pressure": pressure, "read_on": read_on or today}
    reading = assign(PressureReading(standard=standard, entered_by=by), given, given)
    reading.full_clean()
    if reading.read_on > today:
        raise ValidationError({"read_on": _("This day has not come yet.")})
    reading.save()
    standard.refresh_from_db()
    standard.pressure = standard.pressures.latest("read_on", "pk").pressure
    standard.save()
    details = {"pressure": reading.pressure, "read_on": reading.read_on}
    trail.record(gettext_noop("Pressure logged"), standard, by=by, details=details)
    return reading


@trail.writing()
def quarantine(*, by: User, standard: Standard, reason: str) -> None:
    """Also for one that is spent: its past results may still be in doubt."""
    _permit("quarantine", standard, by)
    standard.suspect, standard.status_before_quarantine = True, standard.status
    _move(standard, QUARANTINED, gettext_noop("Quarantined"), by, required_reason(reason))


@trail.writing()
def release(*, by: User, standard: Standard, reason: str) -> None:
    _permit("release", standard, by)
    _require_valid_certificate(standard)
    standard.suspect = False
    status = standard.status_before_quarantine or IN_SERVICE
    _move(standard, status, gettext_noop("Released from quarantine"), by, required_reason(reason))


@trail.writing()
def mark_empty(*, by: User, standard: Standard, reason: str = "") -> None:
    _permit("empty", standard, by)
    _require_cylinder(standard)
    _move(standard, EMPTY, gettext_noop("Marked as empty"), by, tidy(reason))


@trail.writing()
def retire(*, by: User, standard: Standard, reason: str) -> None:
    """One that is retired from quarantine stays suspect."""
    _permit("retire", standard, by)
    _move(standard, RETIRED, gettext_noop("Retired"), by, required_reason(reason))


@trail.writing()
def return_to_service(*, by: User, standard: Standard, reason: str) -> None:
    _permit("return-to-service", standard, by)
    _require_valid_certificate(standard)
    standard.suspect = False
    _move(standard, IN_SERVICE, gettext_noop("Returned to service"), by, required_reason(reason))


def _require_valid_certificate(standard: Standard) -> None:
    own, *_above = tracer().ancestry(validity.current_editions(standard)[0])
    if own.void:
        text = _("%(code)s needs a new certificate first, because its own is not valid. %(why)s")
        raise ValidationError(text % {"code": standard.code, "why": own.void})


def _require_cylinder(standard: Standard) -> None:
    if not standard.is_cylinder:
        raise ValidationError(_("%(code)s is not a cylinder.") % {"code": standard.code})


def _permit(change: str, standard: Standard, by: User) -> None:
    standard.refresh_from_db()
    require(by, ROLES[change].get(standard.status, ENTRY))
    if standard.status not in ROLES[change]:
        text = _("This cannot be done to %(code)s now. Its status is: %(status)s.")
        raise ValidationError(text % {"code": standard.code, "status": standard.get_status_display()})


def _move(standard: Standard, status: str, action: str, by: User, reason: str) -> None:
    details = {"changes": {"status": [standard.status, status]}}
    standard.status, standard.status_reason = status, reason
    standard.save()
    trail.record(action, standard, by=by, reason=reason, details=details)
