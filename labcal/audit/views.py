from datetime import date, datetime, time
from typing import Any

from django import forms
from django.db.models import Case, Q, QuerySet, Value, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _

from labcal.accounts.access import OVERSIGHT, STAFF, Request, allow
from labcal.accounts.models import User
from labcal.audit import chain, reading
from labcal.audit.models import Entry
from labcal.ui.forms import DateLimitField
from labcal.ui.listing import Column, Filter, Listing

# No index finds a word inside text, so a search reads only the newest entries until asked for all.
SEARCHED_AT_FIRST = 5000
LARGEST_KEY = 2**63 - 1
SEARCHED_FIELDS = ["subject_label", "actor_name", "action", "reason", "details_json"]


class Narrowing(forms.Form):
    since = DateLimitField(label=_("From"), required=False)
    until = DateLimitField(label=_("Until"), required=False)
    actor = forms.IntegerField(required=False, min_value=0, max_value=LARGEST_KEY)
    subject_type = forms.CharField(required=False)
    subject_id = forms.IntegerField(required=False, min_value=0, max_value=LARGEST_KEY)
    everything = forms.BooleanField(required=False)

    def clean(self) -> None:
        for name in ("since", "until"):
            if (day := self.cleaned_data.get(name)) and not 1900 < day.year < 9000:
                self.add_error(name, _("Enter a valid date."))


@allow(OVERSIGHT)
def trail(request: Request) -> HttpResponse:
    form = Narrowing(request.GET)
    asked = form.cleaned_data if form.is_valid() else {}
    rows = _narrowed(asked) if asked else Entry.objects.none()
    searched, searched_since = SEARCHED_FIELDS, None
    if request.GET.get("q", "").strip():
        if not asked.get("everything"):
            edge = rows.order_by("-at").values_list("at", flat=True)[
                SEARCHED_AT_FIRST : SEARCHED_AT_FIRST + 1
            ]
            searched_since = next(iter(edge), None)
            rows = rows.filter(at__gte=searched_since) if searched_since else rows
        if phrases := _translated_actions():
            rows, searched = rows.alias(spoken=Case(*phrases, default=Value(""))), [*searched, "spoken"]
    people = User.objects.filter(Q(role__in=STAFF) | Q(pk=asked.get("actor"))).order_by("name")
    listing = Listing(
        request,
        rows,
        columns=[
            Column(_("When"), "at"),
            Column(_("Who")),
            Column(_("What")),
            Column(_("Record")),
            Column(_("Reason")),
        ],
        search=searched,
        filters=[
            Filter("actor", _("Person"), people.values_list("pk", "name")),
            Filter("subject_type", _("Kind of record"), reading.kinds_on_record()),
        ],
        order="-at",
    )
    listing.narrowed = listing.narrowed or form.has_changed()
    for row in listing.rows:
        row.kind, row.part = reading.kind_name(row.subject_type), reading.part_name(row)
        row.labels = reading.changed_labels(row) if row.action != "Created" else []
    context = {
        "title": _("Audit trail"),
        "listing": listing,
        "form": form,
        "one_record": asked.get("subject_id") is not None,
        "searched_since": searched_since,
    }
    return render(request, "audit/trail.html", context)


@allow(OVERSIGHT)
def entry(request: Request, number: int) -> HttpResponse:
    shown = get_object_or_404(Entry, number=number)
    subject = reading.subject_of(shown)
    context = {
        "title": _("Audit entry %(number)s") % {"number": number},
        "entry": shown,
        "kind": reading.kind_name(shown.subject_type),
        "part": reading.part_name(shown),
        "subject": subject,
        "changes": list(reading.changes(shown, subject)),
        "details": reading.other_details(shown),
        "intact": chain.is_intact(shown),
    }
    return render(request, "audit/entry.html", context)


def _narrowed(asked: dict[str, Any]) -> QuerySet[Entry]:
    conditions = {
        "at__gte": asked["since"] and _moment(asked["since"], time.min),
        "at__lte": asked["until"] and _moment(asked["until"], time.max),
        "actor": asked["actor"],
        "subject_type": asked["subject_type"] or None,
        "subject_id": asked["subject_id"] if asked["subject_type"] else None,
    }
    return Entry.objects.filter(**{name: value for name, value in conditions.items() if value is not None})


def _moment(day: date, clock: time) -> datetime:
    return datetime.combine(day, clock, timezone.get_current_timezone())


def _translated_actions() -> list[When]:
    """Actions are stored in English, and people search for the words that they see."""
    if translation.get_language() == "en":
        return []
    newest = Entry.objects.order_by("-number").values_list("action", flat=True)[:SEARCHED_AT_FIRST]
    return [When(action=action, then=Value(translation.gettext(action))) for action in set(newest)]
