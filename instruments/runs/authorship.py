"""Who changed a figure that a run takes from another record, after its readings were taken.

With the readings in view, such a change can steer a verdict, so its author counts as a contributor.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date, datetime
from itertools import pairwise
from typing import cast

from instruments.procedures.models import ProcedureEdition
from instruments.registry.models import Channel, Instrument
from instruments.runs.data import Pinned, RunData
from instruments.runs.flattering import flatters
from instruments.runs.method import methods
from instruments.runs.models import MethodSettings, Run
from instruments.runs.swaps import cells_resting_on
from instruments.standards import figures, validity
from instruments.standards.ancestry import tracer
from instruments.standards.models import Edition, ScopeEntry
from labcal.audit import trail
from labcal.audit.models import Entry

RULES = ("settings", "scope", "procedure")


def note_late_authors(run: Run, before: Pinned) -> None:
    """Call it whenever a run's copies have been made afresh. `before` are those that it had."""
    entered: dict[str, datetime] = dict(
        run.reading_versions.filter(version=1).values_list("key", "entered_at")
    )
    if not entered:
        return
    data, since = RunData.of(run), min(entered.values())
    authors = {*_of_standards(run, data, entered), *_of_rules(data, before, since)}
    if run.instrument:
        authors.update(_of_item(run.instrument, data, since))
    run.contributors.add(*filter(None, authors))


def _of_item(instrument: Instrument, data: RunData, since: datetime) -> Iterator[int | None]:
    """The last to change each figure, unless it is back at what it was or the run does not take it."""
    pinned = {channel["key"]: channel for channel in data.channels}
    copies: dict[tuple[str, int], dict[str, object]] = {
        (Channel._meta.label_lower, channel.pk): dict(pinned.get(channel.key, {}))
        for channel in instrument.channels.all()
    }
    copies[Instrument._meta.label_lower, instrument.pk] = {"decision_rule": data.item["decision_rule"]}
    at_first: dict[tuple[object, str], object] = {}
    authors = {}
    for entry in trail.history(instrument).filter(at__gte=since):
        record = entry.details.get("record", ""), entry.details.get("id", 0)
        copy = copies.get(record, {})
        for name, (old, _new) in entry.details.get("changes", {}).items():
            if name in copy:
                was = at_first.setdefault((record, name), figures.as_value(old or None))
                differs = was != figures.as_value(copy[name] or None)
                authors[record, name] = entry.actor_id if differs else None
    yield from authors.values()


def _of_standards(run: Run, data: RunData, entered: dict[str, datetime]) -> Iterator[int]:
    places, used = methods()[run.method].worksheet(data).places, figures.gases_of(data.pinned["item"])
    editions = run.editions.select_related("standard").in_bulk()
    for standard in data.pinned["standards"]:
        # A cylinder that joins a run halfway has no readings yet.
        cells = cells_resting_on(data, places, standard) or entered
        since = min((entered[key] for key in cells if key in entered), default=None)
        if since is None or standard["kind"] == "auxiliary":
            continue
        edition = editions[standard["edition_id"]]
        yield from _of_edition(edition, since, used, data.measured_on)
        if standard["kind"] == "reference-instrument" and "drift_history" in standard:
            for earlier in validity.history_of(edition)[:-1]:
                yield from _of_edition(earlier, since, used, None)


def _of_edition(
    edition: Edition, since: datetime, used: Collection[str] | None, day: date | None
) -> Iterator[int]:
    """Whoever entered the certificate late, and the last to correct each figure that differs from then."""
    versions = [edition]
    while versions[-1].entered_at >= since and (corrected := versions[-1].corrects):
        versions.append(corrected)
    first = versions[-1]
    if first.entered_at >= since:
        yield first.entered_by_id
    was, now = figures.singly(first, used), figures.singly(edition, used)
    differing = {name for name in {*was, *now} if was.get(name) != now.get(name)}
    for newer, older in pairwise(versions):
        old, new = figures.singly(older, used), figures.singly(newer, used)
        groups = figures.changed(older, newer, used)
        changed = {name for name in differing if name[0] in groups and old.get(name) != new.get(name)}
        differing -= changed
        is_revived = day is not None and _covers(newer, day) and not _covers(older, day)
        # The figures of a replaced certificate are copied at its signing, and nobody chooses them.
        if (changed or is_revived) and not tracer().is_copied(newer):
            yield newer.entered_by_id


def _covers(edition: Edition, day: date) -> bool:
    return edition.valid_from <= day <= edition.valid_until


def _of_rules(data: RunData, before: Pinned, since: datetime) -> Iterator[int | None]:
    """Only a manager can set the lab's rules, so a change of them counts only where it flatters the run."""
    changed = [name for name in RULES if data.pinned.get(name) != before.get(name)]
    earlier = {name: value for name, value in data.pinned.items() if name not in RULES}
    earlier |= {name: value for name, value in before.items() if name in RULES}
    if not changed or not flatters(replace(data, pinned=cast("Pinned", earlier)), data):
        return
    if "settings" in changed:
        settings = MethodSettings.objects.filter(method=data.method, set_at__gte=since)
        yield from settings.values_list("set_by", flat=True)
    if "scope" in changed:
        entries = Entry.objects.filter(subject_type=ScopeEntry._meta.label_lower, at__gte=since)
        yield from entries.values_list("actor", flat=True)
    if "procedure" in changed and (procedure := data.pinned.get("procedure")):
        yield from _of_procedure(ProcedureEdition.objects.get(pk=procedure["edition_id"]), since)


def _of_procedure(edition: ProcedureEdition, since: datetime) -> Iterator[int | None]:
    """Whoever wrote or approved its rules late."""
    editions = edition.procedure.editions.filter(approved_at__gte=since, number__lte=edition.number)
    yield from editions.values_list("approved_by", flat=True)
    for entry in trail.history(edition.procedure).filter(at__gte=since, at__lte=edition.approved_at):
        if "draft_rules" in entry.details.get("changes", {}):
            yield entry.actor_id
