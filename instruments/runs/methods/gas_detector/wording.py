"""What a detector's certificate says of the work. Every sentence is derived from the record."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from instruments import gases
from instruments.runs.data import RunData
from instruments.runs.methods.calibration import applied_gas
from instruments.runs.methods.dilution import printing as dilution
from instruments.runs.methods.dilution.levels import Diluted
from instruments.runs.methods.gas_detector.sheet import Pass
from instruments.runs.methods.stage import channel_title
from labcal.metrology import units
from labcal.ui.figures import figure


def account(data: RunData, passes: Sequence[Pass]) -> Iterator[str]:
    levels = [level for one in passes for level in one.levels]
    if not levels or not all(isinstance(level, Diluted) for level in levels):
        yield _("Direct comparison with certified reference gas mixtures.")
    yield from dilution.account(data)
    yield from _together_or_apart([one for one in passes if one.stage != "after"])
    yield from _zero_gas(data, passes)
    yield _("The stabilisation time was %(seconds)s s.") % {"seconds": data.setup["stabilisation_seconds"]}
    if data.setup["flow"]:
        yield _("The gas flow was %(flow)s ml/min.") % {"flow": figure(data.setup["flow"])}


def _together_or_apart(passes: Sequence[Pass]) -> Iterator[str]:
    """By the mixtures' certificates, since a sensor also sees the gases that it is not calibrated for."""
    mixtures: dict[str, list[str]] = defaultdict(list)
    used = {
        standard["id"]: standard
        for one in passes
        for level in one.levels
        for standard in level.standards
        if standard["kind"] == "cylinder"
    }
    for cylinder in used.values():
        held = (stated["gas"] for stated in cylinder["components"] if Decimal(stated["value"]))
        if len(names := dict.fromkeys(map(gases.display, held))) > 1:
            mixtures[", ".join(names)].append(cylinder["code"])
    for listed, codes in mixtures.items():
        yield _("%(gases)s were applied together (%(codes)s).") % {"gases": listed, "codes": ", ".join(codes)}
    if not mixtures and len({applied_gas(one.channel) for one in passes}) > 1:
        yield _("Each gas was applied on its own.")


def _zero_gas(data: RunData, passes: Sequence[Pass]) -> Iterator[str]:
    between = [
        zero in data.values
        for one in passes
        for level in one.levels
        if not data.no_reading(one.keys(level, "reading"))
        for zero, reading in list(zip(one.keys(level, "zero"), one.keys(level, "reading"), strict=False))[1:]
        if reading in data.values
    ]
    if between and all(between):
        yield _("Zero gas was applied between readings.")
    elif any(between):
        yield _("Zero gas was applied between some of the readings.")


def statements(data: RunData, passes: Sequence[Pass]) -> Iterator[str]:
    for channel in (one.channel for one in passes if one.stage != "after"):
        names = {
            "channel": channel_title(channel, data.channels),
            "gas": gases.display(applied_gas(channel)),
            "limit": figure(channel["explosive_limit"]),
            "factor": figure(channel.get("response_factor")),
        }
        if channel["explosive_limit"] and units.kind(channel["unit"]) == units.EXPLOSIVE_LIMIT:
            yield _("%(gas)s: the lower explosive limit (LEL) is taken as %(limit)s %% vol.") % names
        if factor := channel.get("response_factor"):
            text = _(
                "The %(channel)s channel was calibrated with another gas, %(gas)s, and a response factor of "
                "%(factor)s."
            )
            if Decimal(factor) != 1:
                text += " " + _(
                    "Its reference values are the certified ones times that factor. The factor was not "
                    "verified, and U does not include its uncertainty."
                )
            yield text % names
