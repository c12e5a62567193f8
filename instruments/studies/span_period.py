"""The checks of one period of a log, for the log's page and for a report alike."""

from collections.abc import Mapping
from datetime import date, timedelta

from django.utils.translation import gettext as _
from typing_extensions import TypedDict

from instruments.runs.data import Setup
from instruments.studies import span_log
from instruments.studies.models import SpanCheck, SpanLog, Voiding
from labcal.metrology.schema import MAX_READINGS
from labcal.tables.numbers import plain

_FIELDS = ("day", "reference", "measured", "entered_by")


class Period(TypedDict):
    """The copy of a log's checks that a report keeps."""

    log: int
    unit: str
    # Each has its date, reference and measured value, and a voided one its reason.
    checks: list[dict[str, str]]
    voided: list[dict[str, str]]
    # The users who entered or voided any.
    authors: list[int]


def year_to(last: date) -> date:
    """The first day of the twelve months that end on `last`."""
    following = last + timedelta(days=1)
    # A year before 29 February there is 1 March.
    return date(following.year - 1, following.month, 1) + timedelta(days=following.day - 1)


def copy_of(log: SpanLog, first: date, last: date) -> Period:
    """Both days count."""
    period = SpanCheck.objects.filter(log=log, day__range=(first, last)).order_by("day", "pk")
    checks, voided, authors = [], [], set()
    # One more than can be calculated is enough to tell that there are too many.
    for day, reference, measured, author in period.filter(voiding=None).values_list(*_FIELDS)[
        : MAX_READINGS + 1
    ]:
        checks.append({"date": day.isoformat(), "reference": plain(reference), "measured": plain(measured)})
        authors.add(author)
    voidings = Voiding.objects.filter(span_check__log=log, span_check__day__range=(first, last))
    for voiding in voidings.select_related("span_check").order_by("span_check__day", "span_check"):
        check = voiding.span_check
        values = {"reference": plain(check.reference), "measured": plain(check.measured)}
        voided.append({"date": check.day.isoformat(), **values, "reason": voiding.reason})
        authors |= {check.entered_by_id, voiding.voided_by_id}
    return {"log": log.pk, "unit": log.unit, "checks": checks, "voided": voided, "authors": sorted(authors)}


def problem_with(period: Period) -> str:
    """Why nothing can be calculated from it, or an empty text."""
    if len(period["checks"]) < 2:
        return _("The period has fewer than two checks.")
    if len(period["checks"]) > MAX_READINGS:
        return _("The period has more than %(limit)s checks. Choose a shorter one.") % {"limit": MAX_READINGS}
    return ""


def document(period: Period, options: Mapping[str, object]) -> dict[str, object]:
    return {"method": span_log.METHOD, "unit": period["unit"], "checks": period["checks"], **options}


def report_setup(log: SpanLog, first: date, last: date) -> Setup:
    """The set-up of a report on the period, as far as the log knows it."""
    kept = {name: getattr(log, name) for name in ("gas", "standard_percent", "limit_percent", "place")}
    return {**kept, "source": "log", "first_day": first, "measured_on": last}
