"""Readings that can be calculated, but that a sound titration would not give. The limits are ours."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _

from instruments.registry import basis
from instruments.registry.pinned import PinnedChannel
from instruments.runs.method import Finding
from instruments.runs.methods.ambient_analyser.sheet import MOMENTS, Round, Step
from instruments.runs.methods.dilution import mixtures
from instruments.runs.methods.dilution.levels import Diluted
from instruments.standards.pinned import PlannedLevel
from labcal.metrology import rounding, series, units
from labcal.ui.figures import figure, unit_symbol

# Each is a share: of the fall that was planned, of the NO before ozone, and of the NO applied.
_OFF_PLAN = Fraction(1, 2)
_LEAST_LEFT = Fraction(1, 20)
_MOST_NO2 = Fraction(1, 20)


def findings(one: Round) -> Iterator[Finding]:
    if (no := one.no) is None:
        return
    for step in filter(one.has_fallen, one.steps):
        yield from _of_the_fall(one, no, step)
    for channel in one.titrated:
        yield from _no2_without_ozone(one, no, channel)


def _mean(readings: Sequence[str]) -> Fraction:
    return series.mean([Decimal(one) for one in readings])


def _amount(value: Fraction, channel: PinnedChannel) -> str:
    return f"{figure(rounding.figure(value))} {unit_symbol(channel['unit'])}"


def _of_the_fall(one: Round, no: PinnedChannel, step: Step) -> Iterator[Finding]:
    before, after = (_mean(one.readings(no, step.key(moment))) for moment in MOMENTS)
    applied = Fraction(Diluted(one.data, step.base, no, no["unit"]).value)
    fall, planned = before - after, applied * Fraction(step.nominal) / Fraction(step.base["nominal"])
    if after < _LEAST_LEFT * before:
        text = _(
            "At step %(number)s almost no NO is left (%(left)s), so ozone may have reached the analyser. "
            "Check the ozone generator."
        )
    elif abs(fall - planned) > _OFF_PLAN * planned:
        text = _(
            "At step %(number)s NO fell by %(fall)s, and %(planned)s was planned. Check the ozone generator."
        )
    else:
        return
    figures = {"left": after, "fall": fall, "planned": planned}
    message = text % {"number": step.number, **{name: _amount(value, no) for name, value in figures.items()}}
    key = f"{one.of(no).key}:implausible:{step.key('after')}"
    yield Finding(key, "implausible", message, one.of(no).title, basis=f"{before} {after} {planned}")


def _no2_without_ozone(one: Round, no: PinnedChannel, channel: PinnedChannel) -> Iterator[Finding]:
    """These readings are no calibration points, so nothing else looks at them."""
    moments = [(level.key, level.planned) for level in one.levels(no) if level.flows]
    moments += [(step.key("before"), step.base) for step in one.steps]
    shown = [(_mean(read), level) for what, level in moments if (read := one.readings(channel, what))]
    if off := [mean for mean, level in shown if abs(mean) > _most_no2(one, no, channel, level)]:
        worst = max(off, key=abs)
        text = _(
            "With NO alone applied, it shows %(shown)s. Check the columns, the spans of NO and NOₓ, and the "
            "parent’s regulator for air."
        )
        stage, message = one.of(channel), text % {"shown": _amount(worst, channel)}
        yield Finding(f"{stage.key}:implausible:no-alone", "implausible", message, stage.title, str(worst))


def _most_no2(one: Round, no: PinnedChannel, channel: PinnedChannel, level: PlannedLevel) -> Fraction:
    """In the NO₂ channel's unit: what the parent brings, a share of the NO, and a step of the display."""
    parent = one.data.cylinder(one.data.setup["parent"])
    most = _MOST_NO2 * Fraction(mixtures.of_parent(parent, no, "nmol/mol").value)
    if carried := mixtures.carried_no2(parent):
        most += Fraction(units.convert(carried[0] + carried[1], carried[2], "nmol/mol"))
    scale = basis.convert(Decimal(1), "nmol/mol", channel["unit"], channel)
    return most * Fraction(level["share"]) * Fraction(scale) + Fraction(channel["resolution"])
