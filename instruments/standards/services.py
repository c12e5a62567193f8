"""Registering standards and their certificates. Numbers and dates may be given as text."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.registry.entry import assign, required_reason
from instruments.standards import validity
from instruments.standards.models import Edition, Standard, StandardKind
from instruments.standards.values import checked
from labcal.accounts.access import ENTRY, require
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.records.models import StoredFile

STANDARD_FIELDS = ("code", "description", "serial", "minimum_pressure")
EDITION_FIELDS = ("producer", "certificate_number", "traceability", "valid_from", "valid_until")


@trail.writing()
def add_standard(*, by: User, kind: str, **fields: Any) -> Standard:
    """Takes STANDARD_FIELDS, and for its first certificate whatever `add_edition` takes."""
    own = {name: fields.pop(name) for name in STANDARD_FIELDS if name in fields}
    standard = change_standard(by=by, standard=Standard(kind=kind), **own)
    add_edition(by=by, standard=standard, **fields)
    return standard


@trail.writing()
def change_standard(*, by: User, standard: Standard, reason: str = "", **fields: object) -> Standard:
    require(by, ENTRY)
    if standard.pk:
        standard.refresh_from_db()
    return trail.save(assign(standard, fields, STANDARD_FIELDS), by=by, reason=reason)


@trail.writing()
def add_edition(
    *,
    by: User,
    standard: Standard,
    values: Mapping[str, object] | None = None,
    file: StoredFile | None = None,
    corrects: Edition | None = None,
    reason: str = "",
    **fields: object,
) -> Edition:
    """Takes EDITION_FIELDS, and `values` as `Edition` describes them.

    One that `corrects` another needs a reason, and keeps from it whatever is not given.
    """
    require(by, ENTRY)
    standard.refresh_from_db()
    edition = Edition(standard=standard, number=standard.editions.count() + 1, entered_by=by, file=file)
    if corrects:
        if corrects not in validity.current_editions(standard):
            raise ValidationError(
                _("This certificate has been corrected already. Correct its latest edition.")
            )
        edition.corrects, edition.reason, edition.file = (
            corrects,
            required_reason(reason),
            file or corrects.file,
        )
        fields = {name: getattr(corrects, name) for name in EDITION_FIELDS} | fields
        values = corrects.values if values is None else values
    edition.values = checked(standard.kind, values or {})
    assign(edition, fields, EDITION_FIELDS).full_clean()
    _refuse_repeat(edition)
    edition.save()
    _require_drift(standard)
    trail.record(
        gettext_noop("Certificate corrected") if corrects else gettext_noop("Certificate added"),
        standard,
        by=by,
        reason=edition.reason or reason,
        details={
            "edition": edition.number,
            "changes": trail.differences(_content(corrects) if corrects else {}, _content(edition)),
        },
    )
    return edition


def _content(edition: Edition) -> dict[str, object]:
    file = {"file": edition.file.name, "file_sha256": edition.file.sha256} if edition.file else {}
    return {**{name: getattr(edition, name) for name in EDITION_FIELDS}, **edition.values, **file}


def _refuse_repeat(edition: Edition) -> None:
    if edition.corrects and _content(edition) == _content(edition.corrects):
        raise ValidationError(_("Nothing differs from the certificate as it is recorded."))
    identity = edition.certificate_number, edition.valid_from
    for other in validity.current_editions(edition.standard):
        if other != edition.corrects and (other.certificate_number, other.valid_from) == identity:
            text = _("This certificate is already recorded. To mend a slip in it, correct it.")
            raise ValidationError({"certificate_number": text})


def _require_drift(standard: Standard) -> None:
    """Of every edition, because correcting an early one can take a later one's history away."""
    if standard.kind != StandardKind.REFERENCE_INSTRUMENT:
        return
    for edition in validity.current_editions(standard):
        if "drift_percent" not in validity.pin(edition):
            text = _(
                "Certificate %(number)s needs the maker's figure for drift. "
                "A history takes two certificates with points over the same range, and on one basis."
            )
            raise ValidationError({"drift_percent": text % {"number": edition.certificate_number}})
