"""Saving what is typed, pasted, imported or sent into a worksheet's cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.runs import cell_words, guards
from instruments.runs.blanks import worksheet_of
from instruments.runs.changes import log_change
from instruments.runs.data import RunData
from instruments.runs.models import Reading, ReadingVersion, Run
from instruments.runs.worksheet import Cell
from labcal.accounts.models import Lab, User
from labcal.audit import trail
from labcal.characters import cleaned, is_blank
from labcal.records.models import StoredFile
from labcal.tables.dates import parse_date
from labcal.tables.errors import Question, Refusal
from labcal.tables.numbers import open_mark, parse_number, plain
from labcal.text import Message
from labcal.ui.figures import say
from labcal.ui.forms import typed_mark

MAX_TEXT = 200
READINGS_ENTERED = gettext_noop("Readings entered")


@dataclass(frozen=True)
class Entry:
    key: str
    text: str
    # The version of the cell that its author saw; 0 for a cell never filled.
    seen: int = 0
    # The answer to the cell's question, if it raised one: a decimal mark or a date order.
    answer: str | None = None


@dataclass(frozen=True)
class Outcome:
    key: str
    status: Literal["saved", "conflict", "refused", "question"]
    # What the cell holds now.
    reading: Reading | None
    message: str = ""
    choices: Sequence[tuple[str, str]] = ()
    # False for a saved entry that was there already.
    written: bool = False


@trail.writing()
def save_readings(
    *,
    by: User,
    run: Run,
    entries: Sequence[Entry],
    reason: str = "",
    source: StoredFile | None = None,
    lab: Lab | None = None,
) -> list[Outcome]:
    """Each entry stands or falls alone. Sending one again changes nothing, so a retry is safe."""
    guards.draft_for_entry(run, by, lab)
    places = worksheet_of(RunData.of(run, {})).places
    keys = [entry.key for entry in entries if entry.key in places]
    stored = {reading.key: reading for reading in Reading.objects.filter(run_id=run.pk, key__in=keys)}
    outcomes, versions, now = [], [], timezone.now()
    for entry in entries:
        reading, text = stored.get(entry.key), entry.text.strip()
        try:
            if entry.key not in places:
                raise Refusal(Message(gettext_noop("This cell is not on the worksheet.")))
            value = understand(places[entry.key].cell, text, entry.answer)
        except Question as question:
            choices = [(answer, say(label)) for answer, label in question.choices]
            outcomes.append(Outcome(entry.key, "question", reading, say(question.message), choices))
            continue
        except Refusal as refusal:
            outcomes.append(Outcome(entry.key, "refused", reading, say(refusal.message)))
            continue
        outcome = _without_writing(run, entry, places[entry.key].cell, text, value, reading)
        if outcome is None:
            reason = guards.reason_for_change(run, reason)
            reading = stored[entry.key] = reading or Reading(run=run, key=entry.key, version=0)
            new = {
                "text": text,
                "value": value,
                "version": reading.version + 1,
                "entered_by": by,
                "entered_at": now,
            }
            versions.append(
                ReadingVersion(
                    run=run, key=entry.key, previous_text=reading.text, reason=reason, source=source, **new
                )
            )
            for name, content in new.items():
                setattr(reading, name, content)
            reading.save(update_fields=list(new) if reading.pk else None)
            outcome = Outcome(entry.key, "saved", reading, written=True)
        outcomes.append(outcome)
    if versions:
        ReadingVersion.objects.bulk_create(versions)
        details = {"changes": {version.key: [version.previous_text, version.text] for version in versions}}
        origin = {"file": source.name, "sha256": source.sha256} if source else {}
        log_change(run, READINGS_ENTERED, by=by, reason=reason, details={**details, **origin})
    return outcomes


def understand(cell: Cell, text: str, answer: str | None = None) -> str:
    """The value of a cell's text, as `RunData.values` holds it. Raises Refusal or Question."""
    if len(text) > MAX_TEXT or "\0" in text or any("\ud800" <= letter <= "\udfff" for letter in text):
        template = gettext_noop("A cell takes plain text of up to %(limit)s characters.")
        raise Refusal(Message(template, {"limit": str(MAX_TEXT)}))
    if is_blank(text) or cell.kind == "text":
        return cleaned(text)
    if cell.kind == "answer":
        if word := cell_words.answer_in(text):
            return word
        raise Refusal(
            Message(gettext_noop("Type 1 if it works, 0 if it does not, or / if it is not fitted."))
        )
    if why := cell_words.no_reading_in(text):
        if cell.no_reading:
            return why
        raise Refusal(Message(gettext_noop("Over range and no response cannot be recorded in this cell.")))
    if cell.kind == "date":
        return parse_date(text, answer).isoformat()
    number = parse_number(text, answer or _mark_from_context(cell, text) or typed_mark())
    if cell.limits and not Decimal(cell.limits[0]) <= number <= Decimal(cell.limits[1]):
        template = gettext_noop("Enter a value between %(low)s and %(high)s.")
        raise Refusal(Message(template, {"low": cell.limits[0], "high": cell.limits[1]}))
    return plain(number)


def _mark_from_context(cell: Cell, text: str) -> str | None:
    """The two readings of "2,050" are a thousand times apart, so the reference usually settles it."""
    if open_mark(text) != "," or not cell.expected:
        return None
    expected = abs(Decimal(cell.expected))
    return next(
        (mark for mark in ",." if expected / 3 <= abs(parse_number(text, mark)) <= expected * 3), None
    )


def _without_writing(
    run: Run, entry: Entry, cell: Cell, text: str, value: str, reading: Reading | None
) -> Outcome | None:
    """The outcome of an entry that is there already, comes too late or names an impossible day."""
    held = (reading.text, reading.value) if reading else ("", "")
    if (text, value) == held:
        return Outcome(entry.key, "saved", reading)
    if reading and reading.version != entry.seen:
        message = (
            _("%(name)s has entered “%(text)s” here in the meantime.")
            if reading.text
            else _("%(name)s has cleared this cell in the meantime.")
        )
        return Outcome(
            entry.key, "conflict", reading, message % {"name": reading.entered_by, "text": reading.text}
        )
    if cell.measurement_day and value:
        day = date.fromisoformat(value)
        if day < run.measured_on:
            message = _("This is before the first day of measurement, %(day)s.")
            return Outcome(entry.key, "refused", reading, message % {"day": run.measured_on.isoformat()})
        if problems := guards.standards_problems(run, [day]):
            return Outcome(entry.key, "refused", reading, " ".join(problems))
    return None
