"""The procedure's limits on a channel, beside its tolerance. One that is not met makes the channel unfit."""

from collections.abc import Iterator, Sequence
from typing import cast

from django.utils.translation import gettext as _

from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.method import Part
from instruments.runs.methods import analyser_line
from instruments.runs.methods.ambient_analyser.form import of_gas
from instruments.runs.methods.ambient_analyser.sheet import MOMENTS, Round
from instruments.runs.methods.dilution.mixtures import NO2, NOX
from labcal.metrology.results import CalibrationResult


def result_of(part: Part) -> CalibrationResult:
    return cast(CalibrationResult, part.result)


def failed(data: RunData, part: Part, parts: Sequence[Part]) -> Iterator[str]:
    result = result_of(part)
    yield from analyser_line.failed(part)
    scatter = result["repeatability"]
    if any(one and one["acceptable"] is False for one in (scatter["zero"], scatter["span"])):
        yield _("The repeatability is beyond its limit.")
    if part.channel and _stopped_in_titration(Round(data, part.stage), part.channel):
        yield _("It gave no response during the titration.")
    # The NO channel's result holds the converter, but it is NO₂ and NOₓ that pass through it.
    if part.channel and of_gas([part.channel], NO2, NOX):
        steps = [step for one in parts if one.stage == part.stage for step in result_of(one)["converter"]]
        if any(step["acceptable"] is False for step in steps):
            yield _("The converter’s efficiency is below its limit.")
        elif is_undetermined(Round(data, part.stage)):
            yield _("The converter’s efficiency could not be determined.")


def _stopped_in_titration(one: Round, channel: PinnedChannel) -> bool:
    """NO's titration readings are no points of its own, so no verdict speaks of them."""
    series = (one.keys(channel, step.key(moment)) for step in one.steps for moment in MOMENTS)
    return channel == one.no and any(one.data.no_reading(keys) == "no-response" for keys in series)


def is_undetermined(one: Round) -> bool:
    """Whether NO or NOₓ gave no reading during a titration."""
    if one.no is None or one.nox is None:
        return False
    series = [
        (channel, step.key(at)) for channel in (one.no, one.nox) for step in one.steps for at in MOMENTS
    ]
    return any(one.data.no_reading(one.keys(channel, what)) for channel, what in series)
