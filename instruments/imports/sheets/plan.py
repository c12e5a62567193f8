"""What an import would write into a worksheet, cell by cell, and the writing of it."""

import json
import re
from dataclasses import dataclass, field
from functools import cached_property

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.imports import uploads
from instruments.imports.models import Upload
from instruments.runs.blanks import worksheet_of
from instruments.runs.data import RunData
from instruments.runs.models import Reading, Run, RunFile
from instruments.runs.readings import Entry, save_readings, understand
from instruments.runs.worksheet import Worksheet
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.records import canonical
from labcal.tables.errors import Question, Refusal
from labcal.ui.figures import say

_IMPORTED = gettext_noop("File imported")


@dataclass
class Change:
    key: str
    label: str
    text: str
    # Where the file has it.
    origin: str
    held: Reading | None
    value: str = ""
    problem: str = ""
    answer: str | None = None
    # The numbers of the file's column and row.
    source: tuple[int, int] | None = None

    @property
    def replaces(self) -> str:
        return self.held.text if self.held and self.is_new else ""

    @property
    def is_new(self) -> bool:
        return self.value != (self.held.value if self.held else "")


@dataclass
class Plan:
    run: Run
    changes: dict[str, Change] = field(default_factory=dict)
    # What stops the import, besides its cells' problems.
    obstacles: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Pairs of the file's unit and the worksheet's.
    conversions: set[tuple[str, str]] = field(default_factory=set)

    @cached_property
    def worksheet(self) -> Worksheet:
        return worksheet_of(RunData.of(self.run))

    @cached_property
    def readings(self) -> dict[str, Reading]:
        return {reading.key: reading for reading in self.run.readings.select_related("entered_by")}

    def is_filled(self, key: str) -> bool:
        return key in self.readings and bool(self.readings[key].value)

    def gas_of(self, key: str) -> str:
        """The gas that a cell is for, where the run says so."""
        channels = item["channels"] if (item := self.run.pinned.get("item")) else []
        own = [one for one in channels if re.match(rf"{re.escape(one['key'])}[._]", key)] or channels
        return str(own[0]["gas"]) if len(own) == 1 else ""

    def rows_taken(self, upload: Upload, column: int) -> dict[str, int]:
        """The row of each cell that still holds what an earlier import took from this column of this file."""
        imports = [
            json.loads(entry.details_json) for entry in trail.history(self.run).filter(action=_IMPORTED)
        ]
        sha256 = canonical.sha256(upload.read()) if imports else ""
        latest = {
            key: source if details["sha256"] == sha256 else None
            for details in imports
            for key, source in details.get("sources", {}).items()
        }
        return {key: at[1] for key, at in latest.items() if at and at[0] == column and self.is_filled(key)}

    def add(
        self, key: str, text: str, origin: str, *, problem: str = "", answer: str | None = None
    ) -> Change:
        """Raises Question if the text can be read in two ways."""
        place = self.worksheet.places[key]
        change = Change(
            key, place.label, text, origin, self.readings.get(key), problem=problem, answer=answer
        )
        if key in self.changes:
            change.problem = _("Two values of the file go to this cell: %(cell)s.") % {"cell": place.label}
        try:
            change.value = "" if problem else understand(place.cell, text, answer)
        except Question:
            raise
        except Refusal as refusal:
            change.problem = say(refusal.message)
        self.changes[key] = change
        return change

    @property
    def writes(self) -> list[Change]:
        return [change for change in self.changes.values() if change.is_new and not change.problem]

    @property
    def replaced(self) -> int:
        return sum(bool(change.replaces) for change in self.writes)

    @property
    def problems(self) -> list[str]:
        cells = [f"{change.origin}: {change.problem}" for change in self.changes.values() if change.problem]
        return list(dict.fromkeys([*self.obstacles, *cells]))

    @property
    def entries(self) -> list[Entry]:
        return [
            Entry(change.key, change.text, change.held.version if change.held else 0, change.answer)
            for change in self.writes
        ]

    @property
    def fingerprint(self) -> str:
        """Goes with the preview and comes back with its confirmation: only what was shown is written."""
        shown = [[entry.key, entry.text, entry.seen, entry.answer] for entry in self.entries]
        return canonical.sha256(canonical.dumps([self.run.setup, self.run.pinned, shown]).encode())


@trail.writing()
def import_readings(*, by: User, plan: Plan, upload: Upload, shown: str, reason: str = "") -> int:
    """Writes the whole plan and keeps the file with the run, or does nothing. `shown` is its fingerprint."""
    run = plan.run
    run.refresh_from_db()
    if plan.problems or not plan.writes:
        raise ValidationError(_("Nothing was imported. See the preview."))
    if shown != plan.fingerprint:
        raise ValidationError(
            _("Nothing was imported, because the worksheet or your choices changed. Check the new preview.")
        )
    file = uploads.stored(upload)
    outcomes = save_readings(by=by, run=run, entries=plan.entries, reason=reason, source=file)
    if failed := [outcome for outcome in outcomes if outcome.status != "saved"]:
        cells = [f"{plan.changes[one.key].origin}: {one.message}" for one in failed]
        raise ValidationError([_("Nothing was imported."), *cells])
    RunFile.objects.get_or_create(run=run, file=file, defaults={"added_by": by})
    details = {
        "file": file.name,
        "sha256": file.sha256,
        "cells": {change.key: change.origin for change in plan.writes},
        "sources": {change.key: change.source for change in plan.writes if change.source},
        "conversions": [f"{source} → {target}" for source, target in sorted(plan.conversions)],
    }
    trail.record(_IMPORTED, run, by=by, reason=reason.strip(), details=details)
    return len(outcomes)
