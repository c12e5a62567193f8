"""The drift of an instrument or a standard over its calibrations. Suggestions are for staff alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from certificates import snapshot as snapshots
from certificates.history import MOST_VISITS, ChannelHistory, Visit, calibrations, channel_histories
from certificates.quality import in_house
from instruments import gases
from instruments.registry.models import Instrument
from instruments.runs.method import methods
from instruments.standards import reference, validity
from instruments.standards.models import Edition, Standard
from instruments.standards.values import Component
from labcal.metrology import interval, units
from labcal.metrology.options import Tolerance
from labcal.metrology.schema import validate
from labcal.metrology.stated import linear_sum


@dataclass(frozen=True)
class Drift:
    title: str
    unit: str
    suggestion: interval.Suggestion | None
    has_tolerance: bool = False
    # A certified value has no indication to go with it.
    has_levels: bool = True
    history: ChannelHistory | None = None
    is_hidden: bool = False
    was_unreadable: bool = False
    # The numbers of the certificates that are on another basis than the one before, and so show no drift.
    on_a_new_basis: Sequence[str] = ()


def of_instrument(instrument: Instrument) -> Iterator[Drift]:
    for history in channel_histories(instrument.certificates.all()):
        visits = [_calibration(history, visit) for visit in history.visits]
        if methods()[history.visits[-1].certificate.method].adjusts_first and not any(
            one.found for one in visits[1:]
        ):
            yield Drift(history.title, history.unit, None, history=history, is_hidden=True)
            continue
        stated = history.visits[-1].left.document.get("tolerance")
        tolerance = validate(Tolerance, stated).at if stated else None
        if _was_unreadable(instrument, history):
            yield Drift(history.title, history.unit, None, history=history, was_unreadable=True)
            continue
        suggestion = interval.suggest(visits, tolerance)
        changes = [certificate.number for certificate in history.on_a_new_basis]
        yield Drift(
            history.title, history.unit, suggestion, bool(tolerance), history=history, on_a_new_basis=changes
        )


def _calibration(history: ChannelHistory, visit: Visit) -> interval.Calibration:
    found, data = visit.found, snapshots.data_of(visit.certificate.snapshot)
    if visit.certificate in history.on_a_new_basis:
        found = replace(found, result={**found.result, "points": []})
    elif methods()[data.method].verdicts_as_found(data, found) is not None:
        # It was adjusted before its points were read.
        found = replace(found, result={**found.result, "points": in_house.found_points(found, ()) or []})
    elif found.stage == "after":
        found = replace(found, result={**found.result, "points": []})
    rows = (history.printed(part, "mean", "correction", "U") for part in (found, visit.left))
    return interval.Calibration(visit.certificate.measured_on, *rows)


def _was_unreadable(instrument: Instrument, history: ChannelHistory) -> bool:
    """Whether it was dead or over range at its latest calibration: a failure that no rate of drift shows."""
    for certificate in calibrations(instrument.certificates.all())[:MOST_VISITS]:
        parts = snapshots.parts_of(certificate.snapshot)
        own = [part for part in parts if part.channel and part.channel["key"] == history.channel["key"]]
        if own or not parts:
            return not own or any(part.rows != part.points for part in own)
    return False


def of_standard(standard: Standard) -> Iterator[Drift]:
    editions = validity.current_editions(standard)[::-1]
    newest = editions[-1].values
    for stated in newest.get("components", ()):
        suggestion = interval.suggest(list(_certified(editions, stated)))
        yield Drift(gases.display(stated["gas"]), stated["unit"], suggestion, has_levels=False)
    if newest.get("points"):
        alike = {
            edition: values
            for edition, values in zip(editions, validity.drift_values(editions), strict=True)
            if reference.comparable(values, newest) and values.get("points")
        }
        visits = [
            _certificate(edition.valid_from, values, newest["unit"])
            for edition, values in zip(alike, reference.across_changes(list(alike.values())), strict=True)
        ]
        changes = [
            later.certificate_number
            for earlier, later in pairwise(alike)
            if reference.is_on_new_basis(alike[earlier], alike[later])
        ]
        title, suggestion = gases.display(newest["gas"]), interval.suggest(visits)
        yield Drift(title, newest["unit"], suggestion, on_a_new_basis=changes)


def _certificate(day: date, values: reference.Values, unit: str) -> interval.Calibration:
    left = reference.table(values, unit)
    pairs = zip(left, reference.as_found(values, unit), strict=True)
    found = [(indication, before, U) for (indication, _correction, U), before in pairs if before is not None]
    return interval.Calibration(day, found, left)


def _certified(editions: list[Edition], newest: reference.Values) -> Iterator[interval.Calibration]:
    for edition in editions:
        for stated in edition.values["components"]:
            if reference.comparable(stated, newest):
                one = validate(Component, stated).in_unit(units.canonical(newest["unit"]), "")
                rows = [(0, one.value, one.limit or linear_sum(one.U, one.U_percent, one.value))]
                yield interval.Calibration(edition.valid_from, rows, rows)
