"""Keeping the accredited scope. `runs.accreditation` holds a run's own copy against it."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry.entry import assign, known_unit, required_reason
from instruments.runs.method import methods
from instruments.standards.models import ScopeEntry
from labcal.accounts.access import MANAGERS, require
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.metrology import units

FIELDS = (
    "gas",
    "unit",
    "range_from",
    "range_to",
    "cmc_percent",
    "cmc_absolute",
    "method",
    "on_site",
    "valid_from",
    "valid_until",
)


@trail.writing()
def add_entry(*, by: User, **fields: object) -> ScopeEntry:
    """Takes FIELDS. A flow needs no gas. By default a line holds for every method, in the lab only."""
    require(by, MANAGERS)
    return _save(ScopeEntry(), fields, by, "")


@trail.writing()
def change_entry(*, by: User, entry: ScopeEntry, reason: str, **fields: object) -> ScopeEntry:
    require(by, MANAGERS)
    entry.refresh_from_db()
    return _save(entry, fields, by, required_reason(reason))


def _save(entry: ScopeEntry, fields: dict[str, object], by: User, reason: str) -> ScopeEntry:
    assign(entry, fields, FIELDS)
    if entry.method and entry.method not in methods():
        raise ValidationError({"method": _("There is no method “%(key)s”.") % {"key": entry.method}})
    entry.unit = known_unit(entry.unit)
    entry.gas = gases.canonical(entry.gas) or (gases.AIR if units.kind(entry.unit) == units.FLOW else "")
    return trail.save(entry, by=by, reason=reason)
