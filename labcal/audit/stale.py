"""Protection against old tabs, for any form that edits a record.

A drawn form carries the values that it was drawn with. If the record holds others when the form comes back,
nothing is saved: the form returns with what was typed, says who changed what, and takes up those changes
in the fields that were left alone. Saving it again then goes through.

    form = bind_edit(CustomerForm, request, customer, instance=customer)
    return form_page(request, form, save)

Its template includes ui/form_errors.html inside the form, as `{{ form }}` does.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import NamedTuple

from django import forms
from django.core import signing
from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet
from django.http import HttpRequest, QueryDict
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from labcal.audit import trail
from labcal.audit.models import Entry
from labcal.audit.reading import Change
from labcal.ui import drawn
from labcal.ui.forms import AnyForm, bind

FIELD = "drawn_with"
WATERMARK = "labcal.audit.watermark"
ENTRIES_READ = 1000


class Editor(NamedTuple):
    name: str
    at: datetime


class Edit:
    """One page's view of the record that it edits. Templates get it as `form.edit`."""

    field = FIELD

    def __init__(
        self,
        request: HttpRequest,
        record: Model | QuerySet[Entry],
        parts: Sequence[forms.BaseForm],
        facts: Mapping[str, object],
    ) -> None:
        self._is_whole_trail = isinstance(record, Model)
        self._history = trail.history(record) if isinstance(record, Model) else record.order_by("number")
        self._watermark: int | None = request.META.get(WATERMARK) if FIELD in request.POST else None
        self._fields = drawn.fields_of(parts)
        # A fact goes by its place, because its label is in the reader's language.
        self._facts = {f"#{place}": str(label) for place, label in enumerate(facts)}
        self._stored = drawn.values_of(self._fields) | {
            name: drawn.tidy([fact or ""]) for name, fact in zip(self._facts, facts.values(), strict=True)
        }
        self.token = signing.dumps([trail.latest_number(), self._stored], salt=FIELD, compress=True)
        self.is_stale, self.had_files = False, bool(request.FILES)
        self.editors: list[Editor] = []
        # Each change, and whether this page has changed the same field to something else.
        self.changes: list[tuple[Change, bool]] = []

    def receive(self, sent: QueryDict) -> QueryDict:
        """What was sent; from an old tab, with the other person's changes where it made none itself."""
        if FIELD not in sent:
            return sent
        try:
            number, seen = signing.loads(sent.getlist(FIELD)[-1], salt=FIELD)
        except signing.BadSignature:
            self.is_stale = True
            return sent
        typed = {name: tidied for name, texts in sent.lists() if (tidied := drawn.tidy(texts))}
        changed = [name for name in self._stored | seen if self._stored.get(name) != seen.get(name)]
        merged = sent.copy()
        for unit in dict.fromkeys(map(drawn.unit_of, changed)):
            mine, before, theirs = (_part(values, unit) for values in (typed, seen, self._stored))
            if mine == theirs and unit not in self._facts:
                continue
            self.is_stale = True
            is_left_alone = mine == before or unit in self._facts
            if is_left_alone:
                _replace(merged, unit, self._stored)
            self.changes += [
                (self._change(name, seen), not is_left_alone)
                for name in changed
                if drawn.unit_of(name) == unit and self._is_shown(name)
            ]
        if self.is_stale:
            is_by_field = self._is_whole_trail and not self._facts.keys() & changed
            self.editors = editors_of(
                self._history.filter(number__gt=number), changed if is_by_field else None
            )
        return merged if self.is_stale else sent

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Holds other writers off, and refuses if one came between the view's reading and now."""
        with trail.writing():
            late = (
                None if self._watermark is None else self._history.filter(number__gt=self._watermark).last()
            )
            if late:
                text = _("%(name)s changed this record at the same moment. Nothing was saved. Save it again.")
                raise ValidationError(text % {"name": late.actor_name or _("Someone")})
            yield

    def _is_shown(self, name: str) -> bool:
        return name not in self._fields or not self._fields[name].is_hidden

    def _change(self, name: str, seen: drawn.Values) -> Change:
        bound = drawn.field_for(name, self._fields)
        old, new = (drawn.in_words(values.get(name, []), bound) for values in (seen, self._stored))
        return Change(self._facts.get(name) or drawn.label_of(name, bound), old, new)


def bind_edit(
    form_class: Callable[..., AnyForm],
    request: HttpRequest,
    record: Model | QuerySet[Entry] | None,
    /,
    *,
    beside: Sequence[forms.BaseForm] = (),
    facts: Mapping[str, object] | None = None,
    **options: object,
) -> AnyForm:
    """`bind` for a form that edits `record`, whose audit trail names those who changed it.

    In its place, `record` may be just those audit entries that bear on the form, or None for a new one.
    `beside` are unbound forms that the page sends along, such as a formset's; bind them after this call.
    `facts` are what a decision rests on although the form does not hold it, by label: a status, say.
    """
    if record is None:
        return bind(form_class, request, **options)
    form = form_class(**options)
    edit = Edit(request, record, [form, *beside], facts or {})
    if request.method == "POST":
        request.POST = edit.receive(request.POST)  # type: ignore[assignment]
        form = bind(form_class, request, **options)
    form.edit = edit  # type: ignore[attr-defined]
    return form


def editors_of(entries: QuerySet[Entry], names: Collection[str] | None = None) -> list[Editor]:
    """Who made these entries, or those of them that change one of `names`, each with their last time."""
    recent = list(entries.reverse()[:ENTRIES_READ])
    if names is not None:
        columns = {cell["column"] if (cell := drawn.CELL.fullmatch(name)) else name for name in names}
        recent = [entry for entry in recent if columns.intersection(entry.details.get("changes", ()))]
    times = {entry.actor_name: entry.at for entry in reversed(recent) if entry.actor_name}
    return [Editor(name, at) for name, at in times.items()]


def _part(values: drawn.Values, unit: str) -> drawn.Values:
    """A formset's count of rows is left out, since an added empty row changes nothing."""
    return {
        name: texts
        for name, texts in values.items()
        if drawn.unit_of(name) == unit and not name.endswith("_FORMS")
    }


def _replace(sent: QueryDict, unit: str, stored: drawn.Values) -> None:
    for name in [name for name in sent if drawn.unit_of(name) == unit]:
        del sent[name]
    for name, texts in stored.items():
        if drawn.unit_of(name) == unit:
            sent.setlist(name, texts)


class WatermarkMiddleware(MiddlewareMixin):
    """Notes where the trail ends before a view reads the record that it is about to change."""

    def process_request(self, request: HttpRequest) -> None:
        # Readings come as JSON, and are spared the query.
        is_form = request.method == "POST" and request.content_type != "application/json"
        if is_form and request.user.is_authenticated:
            request.META[WATERMARK] = trail.latest_number()
