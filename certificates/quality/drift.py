"""The drift of an instrument or a standard over its calibrations. Suggestions are for staff alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from certificates.history import ChannelHistory, channel_histories
from instruments import gases
from instruments.registry.models import Instrument
from instruments.runs.method import methods
from instruments.standards import reference, validity
from instruments.standards.models import Edition, Standard
from instruments.standards.values import Component
from labcal.metrology import interval, units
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


def of_instrument(instrument: Instrument) -> Iterator[Drift]:
    for history in channel_histories(instrument.certificates.all()):
        if methods()[history.visits[-1].certificate.method].adjusts_first:
            yield Drift(history.title, history.unit, None, history=history, is_hidden=True)
            continue
        calibrations = [
            interval.Calibration(
                visit.certificate.measured_on,
                *(history.printed(part, "mean", "correction", "U") for part in (visit.found, visit.left)),
            )
            for visit in history.visits
        ]
        stated = history.visits[-1].left.document.get("tolerance")
        tolerance = stated and partial(
            linear_sum, *(Decimal(stated.get(name, 0)) for name in ("absolute", "percent"))
        )
        suggestion = interval.suggest(calibrations, tolerance)
        yield Drift(history.title, history.unit, suggestion, bool(tolerance), history=history)


def of_standard(standard: Standard) -> Iterator[Drift]:
    editions = validity.current_editions(standard)[::-1]
    newest = editions[-1].values
    for stated in newest.get("components", ()):
        suggestion = interval.suggest(list(_certified(editions, stated)))
        yield Drift(gases.display(stated["gas"]), stated["unit"], suggestion, has_levels=False)
    if newest.get("points"):
        calibrations = [
            interval.Calibration(edition.valid_from, rows, rows)
            for edition in editions
            if reference.comparable(edition.values, newest)
            and (rows := reference.table(edition.values, newest["unit"]))
        ]
        yield Drift(gases.display(newest["gas"]), newest["unit"], interval.suggest(calibrations))


def _certified(editions: list[Edition], newest: reference.Values) -> Iterator[interval.Calibration]:
    for edition in editions:
        for stated in edition.values["components"]:
            if reference.comparable(stated, newest):
                one = validate(Component, stated).in_unit(units.canonical(newest["unit"]), "")
                rows = [(0, one.value, one.limit or linear_sum(one.U, one.U_percent, one.value))]
                yield interval.Calibration(edition.valid_from, rows, rows)
