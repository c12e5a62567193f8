"""The calculation documents of one round: one for each channel."""

from collections.abc import Iterator
from decimal import Decimal

from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.method import Document, Part, methods
from instruments.runs.methods import analyser_line
from instruments.runs.methods.ambient_analyser.rulebook import AMOUNTS, MULTIPOINT
from instruments.runs.methods.ambient_analyser.sheet import MOMENTS, Round, Step
from instruments.runs.methods.calibration import AMPLE_DIGITS, converted, document_options, present
from instruments.runs.methods.dilution import mixtures
from labcal.metrology.limits import OFF
from labcal.tables.numbers import plain


def parts_of(one: Round) -> Iterator[Part]:
    for channel in one.channels:
        points = {
            one.column_key(channel, what): point
            for what, reference in _references(one, channel)
            if (point := _point(one, channel, what, reference))
        }
        if not points:
            continue
        document = {
            "method": "ambient-analyser",
            **document_options(one.data, channel, limits=_limits(one, channel)),
            "resolution": channel["resolution"],
            "range_top": channel["range_to"],
            "points": list(points.values()),
        }
        if channel is one.no and one.nox and (steps := list(_converter(one, channel, one.nox))):
            document |= {"converter": steps, "nox_channel": _channel(one.data, one.nox)}
        if channel in one.titrated and (no := _no_channel(one)):
            document["no_channel"] = no
        stage, columns = one.of(channel), {key: index for index, key in enumerate(points)}
        yield Part(stage.key, stage.title, document, channel=channel, stage=one.stage, columns=columns)


def _references(one: Round, channel: PinnedChannel) -> Iterator[tuple[str, object]]:
    yield from ((level.key, level.terms) for level in one.levels(channel))
    if one.no and channel in one.titrated and _no_channel(one):
        for step in filter(one.has_fallen, one.steps):
            fall = {f"no_{moment}": one.readings(one.no, step.key(moment)) for moment in MOMENTS}
            yield step.key("after"), fall | _background(one.data, channel, step)


def _point(one: Round, channel: PinnedChannel, what: str, reference: object) -> Document | None:
    why, readings = one.data.no_reading(one.keys(channel, what)), one.readings(channel, what)
    return (
        present(reference=reference, readings=readings or None, no_reading=why) if why or readings else None
    )


def _background(data: RunData, channel: PinnedChannel, step: Step) -> Document:
    if (carried := mixtures.carried_no2(data.cylinder(data.setup["parent"]))) is None:
        return {}
    (value, limit, unit), share = carried, Decimal(step.base["share"])
    return {
        name: converted(plain(amount * share), unit, channel["unit"], channel, AMPLE_DIGITS)
        for name, amount in (("background", value), ("background_limit", limit))
    }


def _channel(data: RunData, channel: PinnedChannel) -> Document:
    basis = document_options(data, channel).get("mass_basis")
    return present(unit=channel["unit"], resolution=channel["resolution"], mass_basis=basis)


def _no_channel(one: Round) -> Document | None:
    """None until NO has been read at two levels, and where it failed to respond."""
    if (no := one.no) is None:
        return None
    levels = one.levels(no)
    read = [(level, readings) for level in levels if (readings := one.readings(no, level.key))]
    is_dead = any(one.data.no_reading(one.keys(no, level.key)) == "no-response" for level in levels)
    if is_dead or len({level.value for level, _readings in read}) < 2:
        return None
    points = [{"reference": level.terms, "readings": readings} for level, readings in read]
    return {**_channel(one.data, no), "points": points}


def _converter(one: Round, no: PinnedChannel, nox: PinnedChannel) -> Iterator[Document]:
    for step in filter(one.has_fallen, one.steps):
        series: Document = {
            f"{name}_{moment}": one.readings(channel, step.key(moment))
            for name, channel in (("no", no), ("nox", nox))
            for moment in MOMENTS
        }
        if all(series.values()):
            yield series


def _limits(one: Round, channel: PinnedChannel) -> Document:
    rules = methods()[one.data.method].rules_of(one.data)
    stated = {**MULTIPOINT.limits, **rules["limits"]}
    limits: Document = {
        **stated,
        "points": rules["points"],
        "readings": rules["readings"],
        "range_percent": rules["range_percent"] or OFF,
    }
    limits |= analyser_line.amounts_for(channel, stated, AMOUNTS)
    if channel is not one.served[0] and (channel in one.titrated or channel is one.nox):
        # The procedure's levels are those of NO, which answers for them.
        limits |= {"points": OFF, "range_percent": OFF, "gap_percent": OFF}
    return limits
