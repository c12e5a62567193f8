"""Everything on record about a run, arranged for reading."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TypedDict

from django import forms
from django.db.models import Model
from django.db.models.expressions import Combinable
from django.utils import timezone
from django.utils.translation import gettext as _

from instruments.runs import answers, guards, opening, option_words, results
from instruments.runs.coverage import full_coverage
from instruments.runs.evaluation import Evaluation
from instruments.runs.method import Budget, Finding, Page, Part
from instruments.runs.models import Justification, Reading, ReadingVersion, Run, Status
from instruments.runs.readings import READINGS_ENTERED
from instruments.runs.setup_form import SetupForm
from instruments.runs.signed import SignedEvaluation, evaluation_of
from instruments.runs.worksheet import Grid, Row
from instruments.standards.pinned import PinnedStandard
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.audit.models import Entry
from labcal.records.looking import remembered
from labcal.ui.figures import figure
from labcal.ui.form_types import Label
from labcal.ui.forms import NumberField


class FilledGrid(TypedDict):
    grid: Grid
    # Each cell is its reading, and whether the calculation rejected it.
    rows: list[tuple[Row, list[tuple[Reading | None, bool]]]]


class EnteredBy(TypedDict):
    user: User
    first: datetime
    last: datetime
    count: int


class EnteredLate(TypedDict):
    standard: PinnedStandard
    count: int


@remembered
def _names(model: type[Model], keys: tuple[object, ...], order: tuple[str | Combinable, ...]) -> str:
    rows = model._default_manager.filter(pk__in=keys)
    return ", ".join(map(str, rows.order_by(*order) if order else rows)) if keys else ""


@dataclass
class Record:
    run: Run

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluation_of(self.run)

    @cached_property
    def obstacles(self) -> list[str]:
        return guards.obstacles(self.run, self.evaluation)

    def cautions(self) -> list[str]:
        return self._cautions

    @cached_property
    def _cautions(self) -> list[str]:
        return guards.cautions(self.run, self.evaluation)

    @cached_property
    def form(self) -> SetupForm:
        """For its labels and sections."""
        return opening.form_for(self.run, offers=False)

    @cached_property
    def readings(self) -> dict[str, Reading]:
        return {reading.key: reading for reading in self.run.readings.prefetch_related("entered_by")}

    def results(self) -> str:
        return results.render(self.evaluation.data, self.evaluation.parts, working=True)

    def pages(self) -> list[tuple[Page, Mapping[str, object]]]:
        if isinstance(self.evaluation, SignedEvaluation):
            # A page calculates afresh, so it is no part of what was signed.
            return []
        data, parts = self.evaluation.data, self.evaluation.parts
        return [(page, page.content(data)) for page in self.evaluation.method.pages if page.on_record(parts)]

    def budgets(self) -> list[tuple[Part, list[Budget]]]:
        found = [(part, self.evaluation.method.budgets(part)) for part in self.evaluation.parts]
        return [(part, budgets) for part, budgets in found if budgets]

    @cached_property
    def findings(self) -> list[tuple[Finding, Justification | None]]:
        written = answers.written_for(self.run)
        return [(found, written.get(found.key)) for found in self.evaluation.findings]

    @cached_property
    def finding_items(self) -> list[answers.Item]:
        return answers.items_of(self.run, (found for found, _written in self.findings))

    def grids(self) -> Iterator[FilledGrid]:
        """Rows left wholly empty are dropped."""
        rejected = self.evaluation.rejected
        for grid in self.evaluation.worksheet.grids:
            rows = []
            for row in grid.rows:
                cells = [
                    (self.readings.get(c.key), c.key in rejected) if c else (None, False) for c in row.cells
                ]
                if any(reading for reading, _rejected in cells):
                    rows.append((row, cells))
            yield {"grid": grid, "rows": rows}

    def changes(self) -> list[tuple[str, ReadingVersion]]:
        """Values that replaced another, and those added after a submission."""
        return self._changes

    @cached_property
    def _changes(self) -> list[tuple[str, ReadingVersion]]:
        versions = self.run.reading_versions.exclude(version=1, reason="").prefetch_related("entered_by")
        return [
            (self.evaluation.worksheet.label(version.key), version) for version in versions.order_by("pk")
        ]

    def set_aside(self) -> list[Reading]:
        """Values that a change of set-up took off the worksheet."""
        places = self.evaluation.worksheet.places
        return [
            reading for key, reading in sorted(self.readings.items()) if reading.text and key not in places
        ]

    def entered(self) -> list[EnteredBy]:
        """Who entered values, how many and between which times."""
        people: dict[int, EnteredBy] = {}
        for reading in sorted(self.readings.values(), key=lambda reading: reading.entered_at):
            at = reading.entered_at
            first = EnteredBy(user=reading.entered_by, first=at, last=at, count=0)
            person = people.setdefault(reading.entered_by_id, first)
            person["last"], person["count"] = at, person["count"] + 1
        return list(people.values())

    def entered_after_expiry(self) -> list[EnteredLate]:
        """Standards that had expired when values were entered. The day of measurement is only typed."""
        zone, filled = timezone.get_current_timezone(), (one for one in self.readings.values() if one.text)
        days = [one.entered_at.astimezone(zone).date().isoformat() for one in filled]
        return [
            {"standard": standard, "count": count}
            for standard in self.evaluation.data.pinned["standards"]
            if (count := sum(day > standard["valid_until"] for day in days))
        ]

    def labels(self) -> dict[str, str]:
        """The keys of cells and set-up fields, in words."""
        fields = {name: str(field.label or name) for name, field in self.form.fields.items()}
        return fields | {key: place.label for key, place in self.evaluation.worksheet.places.items()}

    def history(self) -> list[Entry]:
        return list(trail.history(self.run).exclude(action=READINGS_ENTERED))

    def setup(self) -> Iterator[tuple[Label, list[tuple[Label, list[str]]]]]:
        """The set-up in words, section by section."""
        for heading, fields in self.form.bound_sections():
            facts = [
                (bound.label, self._in_words(bound.field, self.run.setup.get(bound.name))) for bound in fields
            ]
            if facts := [(label, words) for label, words in facts if words]:
                yield heading, facts
        item = self.run.pinned["item"] or {}
        if agreed := [words for name in ("agreed_on", "agreement_note") if (words := item.get(name))]:
            yield _("Tolerance"), [(_("Agreed with the customer"), agreed)]
        used = self.run.pinned["settings"]
        used = used if self.run.status == Status.APPROVED else full_coverage(used)
        if settings := option_words.describe(self.evaluation.method, used):
            yield _("Method settings"), [(label, [words]) for label, words in settings]

    def _in_words(self, field: forms.Field, value: object) -> list[str]:
        if isinstance(value, bool):
            return [_("Yes") if value else _("No")]
        values = value if isinstance(value, list) else [value] if value not in (None, "") else []
        if isinstance(field, forms.ModelChoiceField):
            rows = field.queryset
            names = _names(rows.model, tuple(values), (*rows.query.order_by,)) if rows is not None else ""
            return [names] if names else []
        if isinstance(field, forms.ChoiceField):
            labels = {str(key): label for key, label in field.choices}  # type: ignore[misc,union-attr]
            return [str(labels.get(str(item), item)) for item in values]
        return [figure(item) if isinstance(field, NumberField) else str(item) for item in values]
