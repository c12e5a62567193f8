"""Titrating NO with ozone: a NOₓ analyser's converter efficiency, and the references of its NO₂ channel."""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, NamedTuple

from labcal.metrology import mass, series
from labcal.metrology.dilution import Applied
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, finding
from labcal.metrology.lack_of_fit import line_through
from labcal.metrology.limits import Limits, in_force
from labcal.metrology.mass import MassBasis
from labcal.metrology.printing import against
from labcal.metrology.results import ConverterStep
from labcal.metrology.rounding import place_of, round_to, text
from labcal.metrology.schema import Model, NonNegative, Positive, Readings, unit_of
from labcal.metrology.uncertainty import DIVISORS, Term, combine, repeatability_term, resolution_term
from labcal.text import gettext_noop

NO_FALL = gettext_noop("The NO indication did not fall when ozone was added. Check the ozone generator.")
# No converter makes more than it is given. Beyond its U, this much more points to a slip or a drift (ours).
_MOST_PERCENT = 105


class Channel(Model):
    """Another channel of the same analyser, where it is not read as the document's own is."""

    unit: Annotated[str, unit_of(*mass.CONCENTRATIONS)]
    resolution: Positive
    mass_basis: MassBasis | None = None


class Step(Model):
    no_before: Readings
    no_after: Readings
    nox_before: Readings
    nox_after: Readings


class Titrated(Model):
    """The NO₂ made at one step, from the NO channel's readings."""

    no_before: Readings
    no_after: Readings
    # NO₂ that came with the NO, and the most by which that figure may be out, in the unit of the results.
    background: NonNegative | None = None
    background_limit: NonNegative | None = None


class Fall(NamedTuple):
    size: Fraction
    terms: list[Term]


def molar_scale(source: Channel, target: Channel) -> Fraction:
    """From one channel's unit to another's, molecule for molecule: NO and NO₂ differ in mass."""
    if not any(mass.crosses(one.unit, "nmol/mol") for one in (source, target)) or source == target:
        return mass.scale(source.unit, target.unit, None)
    into = mass.scale(source.unit, "nmol/mol", source.mass_basis)
    return into * mass.scale("nmol/mol", target.unit, target.mass_basis)


def _fall(name: str, before: Sequence[Decimal], after: Sequence[Decimal], step: Decimal) -> Fall:
    first, second = series.summarise(before), series.summarise(after)
    labels = {
        "no": (gettext_noop("NO before ozone"), gettext_noop("NO with ozone")),
        "nox": (gettext_noop("NOₓ before ozone"), gettext_noop("NOₓ with ozone")),
    }[name]
    steps = {"no": gettext_noop("Resolution of NO"), "nox": gettext_noop("Resolution of NOₓ")}[name]
    terms = []
    for moment, summary, sign, label in zip(
        ("before", "after"), (first, second), (1, -1), labels, strict=True
    ):
        terms.append(repeatability_term(summary, sign)._replace(term=f"{name}-{moment}", label=label))
        terms.append(resolution_term(step, sign)._replace(term=f"{name}-{moment}-resolution", label=steps))
    return Fall(first.mean - second.mean, terms)


def has_fallen(before: Sequence[Decimal], after: Sequence[Decimal], resolution: Decimal) -> bool:
    """By more than the fall's own expanded uncertainty: noise is no titration."""
    fall = _fall("no", before, after, resolution)
    return fall.size > 0 and fall.size**2 > 4 * combine(fall.terms).variance


def _fall_in_no(step: Step | Titrated, resolution: Decimal, where: str) -> Fall:
    if not has_fallen(step.no_before, step.no_after, resolution):
        raise refusal(f"{where}.no_after", NO_FALL)
    return _fall("no", step.no_before, step.no_after, resolution)


def _weighted(terms: Sequence[Term], weight: Fraction) -> list[Term]:
    return [term._replace(sensitivity=Fraction(term.sensitivity) * weight) for term in terms]


def converter_step(
    step: Step,
    index: int,
    no: Channel,
    nox: Channel,
    limits: Limits,
    slope: Fraction | None,
    *,
    round_up: bool,
) -> tuple[ConverterStep, list[Finding]]:
    where, scale = f"converter.{index}", molar_scale(nox, no)
    made = _fall_in_no(step, no.resolution, where)
    lost = _fall("nox", step.nox_before, step.nox_after, nox.resolution)
    share = scale * lost.size / made.size
    efficiency = 100 * (1 - share)
    terms = _weighted(made.terms, 100 * share / made.size) + _weighted(lost.terms, -100 * scale / made.size)
    combined, least = combine(terms), in_force(limits.converter_percent)
    U = combined.rounded_U(up=round_up)
    is_low = least is not None and efficiency < least
    printed = round_to(efficiency, place_of(U))
    if least is not None and is_low:
        printed = 200 - against(200 - efficiency, 200 - Fraction(least), place_of(U))
    result: ConverterStep = {
        "efficiency": float(efficiency),
        **combined.summary(),
        "no_fall": float(made.size),
        "no2_reference": float(made.size / slope) if slope and slope > 0 else None,
        "acceptable": None if least is None else not is_low,
        "reported": {
            "efficiency": text(printed),
            "U": text(U),
            "k": combined.reported_k,
            "no_fall": text(round_to(made.size, min(0, place_of(no.resolution)))),
            "limit": None if least is None else text(least),
        },
    }
    if least is not None and is_low:
        template = gettext_noop(
            "At step %(number)s the converter’s efficiency is %(efficiency)s %%; the limit is %(limit)s %%."
        )
        return result, [
            finding("converter", where, template, number=index + 1, efficiency=printed, limit=least)
        ]
    if least is not None and 0 < 100 - least <= U:
        template = gettext_noop(
            "At step %(number)s the uncertainty of the converter’s efficiency is %(U)s %%, so this step "
            "cannot show that it reaches %(limit)s %%. Make more NO₂."
        )
        return result, [finding("cannot-decide", where, template, number=index + 1, U=U, limit=least)]
    if efficiency - Fraction(U) > _MOST_PERCENT:
        template = gettext_noop(
            "At step %(number)s the converter’s efficiency is %(efficiency)s %%, more than any converter "
            "gives. Check the NOₓ readings."
        )
        return result, [finding("implausible", where, template, number=index + 1, efficiency=printed)]
    return result, []


class NoScale(NamedTuple):
    """What the NO channel's line makes of a fall in its indication."""

    channel: Channel
    slope: Fraction
    # With sensitivities relative to the slope.
    terms: list[Term]
    largest_residual: Fraction


def no_scale(channel: Channel, levels: Sequence[tuple[Applied, Sequence[Decimal]]], where: str) -> NoScale:
    line = line_through([(gas.value, readings) for gas, readings in levels])
    if line is None or line.slope <= 0:
        raise refusal(where, gettext_noop("The NO channel needs a rising line before it can measure NO₂."))
    xs = [Fraction(gas.value) for gas, readings in levels for _reading in readings]
    centre = sum(xs, Fraction(0)) / len(xs)
    spread = sum(((x - centre) ** 2 for x in xs), Fraction(0))
    by_source: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    scatter, residuals = [], []
    for gas, readings in levels:
        summary = series.summarise(readings)
        weight = summary.n * (Fraction(gas.value) - centre) / spread
        for term in gas.weighted(weight):
            size = float(term.sensitivity) * math.sqrt(term.variance)
            by_source[term.term, term.label, term.distribution].append(size)
        own = [repeatability_term(summary, 1), resolution_term(channel.resolution, 1)]
        scatter += _weighted(own, weight / line.slope)
        residuals.append(abs(summary.mean - line.slope * Fraction(gas.value) - line.intercept))
    # The levels share a parent and controllers, so a source may move them together or each on its own.
    terms = [
        Term(name, label, max(sum(sizes) ** 2, math.hypot(*sizes) ** 2), 0, shape)
        for (name, label, shape), sizes in by_source.items()
    ]
    readings_term = combine(scatter)
    label = gettext_noop("Slope of the NO channel, from its readings")
    terms.append(Term("no-slope", label, readings_term.variance, dof=readings_term.dof))
    return NoScale(channel, line.slope, terms, max(residuals))


def no2_made(step: Titrated, scale: NoScale, own: Channel, where: str) -> Applied:
    """The fall in NO over the NO channel's slope, in the unit of the NO₂ channel."""
    fall, gain = (
        _fall_in_no(step, scale.channel.resolution, where),
        molar_scale(scale.channel, own) / scale.slope,
    )
    value, rectangle = fall.size * gain, DIVISORS["rectangular"]
    # Either end of the fall may lie off the line by the largest residual.
    bend = 2 * scale.largest_residual**2 / rectangle
    terms = [
        *_weighted(scale.terms, value),
        *_weighted(fall.terms, gain),
        Term("no-lack-of-fit", gettext_noop("Lack of fit of the NO channel"), bend, 0, "triangular", gain),
    ]
    if step.background or step.background_limit:
        label, variance = gettext_noop("NO₂ in the NO mixture"), Fraction(step.background_limit or 0) ** 2
        terms.append(Term("background", label, variance / rectangle, step.background or 0, "rectangular"))
    return Applied(value + Fraction(step.background or 0), terms)
