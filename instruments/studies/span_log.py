"""Keeping the logs of span checks."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments import gases
from instruments.registry.models import Instrument, InstrumentKind
from instruments.runs.guards import require_reason
from instruments.runs.readings import MAX_TEXT
from instruments.studies.models import SpanCheck, SpanLog, Voiding
from labcal.accounts.access import require_authorisation
from labcal.accounts.models import Activity, Lab, User
from labcal.audit import trail
from labcal.records.models import StoredFile
from labcal.tables.numbers import plain

METHOD = "span-checks"
KINDS = frozenset({InstrumentKind.AMBIENT_ANALYSER})
# An earlier day is a slip in the year, which no period on show would ever bring to light.
FIRST_DAY = date(1970, 1, 1)


class NewCheck(NamedTuple):
    day: date
    reference: Decimal
    measured: Decimal
    # As typed or as found in a file, where that is not the number's plain spelling.
    reference_text: str = ""
    measured_text: str = ""


@trail.writing()
def start_log(*, by: User, instrument: Instrument, gas: str, **details: Decimal | str | None) -> SpanLog:
    """`details` are the log's standard_percent, limit_percent and place."""
    require_authorisation(by, Activity.ENTER, METHOD)
    names = {"code": instrument.lab_code, "gas": gases.display(gases.canonical(gas))}
    if instrument.kind not in KINDS:
        raise ValidationError(_("%(code)s is not an ambient air analyser.") % names)
    channel = next((one for one in instrument.channels.all() if gases.same(one.gas, gas)), None)
    if channel is None:
        raise ValidationError({"gas": _("%(code)s has no measuring range for %(gas)s.") % names})
    if find_log(instrument, gas):
        raise ValidationError({"gas": _("%(code)s already has a log for %(gas)s.") % names})
    return trail.save(SpanLog(instrument=instrument, gas=channel.gas, unit=channel.unit, **details), by=by)


def find_log(instrument: Instrument, gas: str) -> SpanLog | None:
    return next((log for log in instrument.span_logs.all() if gases.same(log.gas, gas)), None)


@trail.writing()
def change_log(
    *, by: User, log: SpanLog, standard_percent: Decimal | None, limit_percent: Decimal | None, place: str
) -> SpanLog:
    require_authorisation(by, Activity.ENTER, METHOD)
    log.refresh_from_db()
    log.standard_percent, log.limit_percent, log.place = standard_percent, limit_percent, place
    return trail.save(log, by=by)


def problems_of(check: NewCheck, today: date) -> dict[str, str]:
    """Why a check cannot be entered, by field."""
    problems = {}
    if check.day > today:
        problems["day"] = _("%(day)s has not come yet.") % {"day": check.day.isoformat()}
    elif check.day < FIRST_DAY:
        problems["day"] = _("Check the year of %(day)s.") % {"day": check.day.isoformat()}
    if check.reference <= 0:
        problems["reference"] = _("The reference of a span check must be above zero.")
    for name, text in (("reference", check.reference_text), ("measured", check.measured_text)):
        if len(text.strip()) > MAX_TEXT:
            problems[name] = _("A cell takes plain text of up to %(limit)s characters.") % {"limit": MAX_TEXT}
    return problems


def not_yet_logged(log: SpanLog, checks: Sequence[NewCheck]) -> list[NewCheck]:
    """Each check in the log, even a voided one, answers for one of the same day and values.

    So a file may hold two equal checks, and bringing it in again adds neither.
    """
    if not checks:
        return []
    days = [check.day for check in checks]
    logged = log.checks.filter(day__range=(min(days), max(days)))
    held = Counter(logged.values_list("day", "reference", "measured"))
    fresh = []
    for check in checks:
        same = (check.day, check.reference, check.measured)
        if held[same]:
            held[same] -= 1
        else:
            fresh.append(check)
    return fresh


@trail.writing()
def add_check(*, by: User, log: SpanLog, check: NewCheck, repeat: bool = False) -> SpanCheck:
    """`repeat` confirms a check that equals one in the log, so that a form sent twice counts once."""
    require_authorisation(by, Activity.ENTER, METHOD)
    if problems := problems_of(check, Lab.current().today()):
        raise ValidationError(problems)
    standing = log.checks.filter(day=check.day, voiding=None).values_list("reference", "measured")
    if not repeat and (check.reference, check.measured) in list(standing):
        text = _("The log already has this check. If you did make it twice, tick the box and add it again.")
        raise ValidationError({"repeat": text})
    return _store(by, log, [check], None)[0]


@trail.writing()
def import_checks(
    *, by: User, log: SpanLog, checks: Sequence[NewCheck], source: StoredFile | None = None
) -> list[SpanCheck]:
    """All or nothing. Returns those that the log did not have yet."""
    require_authorisation(by, Activity.ENTER, METHOD)
    today = Lab.current().today()
    for number, check in enumerate(checks, 1):
        if problems := problems_of(check, today):
            text = _("Check %(number)s: %(problem)s")
            raise ValidationError([text % {"number": number, "problem": one} for one in problems.values()])
    fresh = not_yet_logged(log, checks)
    return _store(by, log, fresh, source) if fresh else []


@trail.writing()
def void_check(*, by: User, check: SpanCheck, reason: str) -> None:
    require_authorisation(by, Activity.ENTER, METHOD)
    reason = require_reason(reason, _("Say why the check is wrong."))
    if Voiding.objects.filter(span_check=check).exists():
        raise ValidationError(_("This check has already been voided."))
    Voiding.objects.create(span_check=check, reason=reason, voided_by=by)
    details = {"id": check.pk, "check": str(check)}
    trail.record(gettext_noop("Span check voided"), check.log, by=by, reason=reason, details=details)


def _store(by: User, log: SpanLog, checks: Sequence[NewCheck], source: StoredFile | None) -> list[SpanCheck]:
    stored = SpanCheck.objects.bulk_create(
        (
            SpanCheck(
                log=log,
                day=check.day,
                reference=check.reference,
                measured=check.measured,
                reference_text=check.reference_text.strip() or plain(check.reference),
                measured_text=check.measured_text.strip() or plain(check.measured),
                source=source,
                entered_by=by,
            )
            for check in checks
        ),
        batch_size=1000,
    )
    origin = {"file": source.name, "sha256": source.sha256} if source else {}
    details = {"checks": [str(check) for check in stored], **origin}
    trail.record(gettext_noop("Span checks entered"), log, by=by, details=details)
    return stored
