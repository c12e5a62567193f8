"""What a lab's procedure asks of a comparison with a reference instrument."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from instruments.procedures.rules import Rules
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.method import Finding, Part
from labcal.metrology import units
from labcal.tables.numbers import plain
from labcal.ui.figures import figure


def asked_levels(rules: Rules, channel: PinnedChannel) -> list[Decimal]:
    return [(Decimal(channel["range_to"]) * Decimal(share) / 100).normalize() for share in rules["levels"]]


def findings(rules: Rules, data: RunData, parts: Sequence[Part]) -> Iterator[Finding]:
    for part in parts:
        if part.channel is None:
            continue
        nominals = data.setup[f"{part.channel['key']}_levels"].split(";")
        planned = [Decimal(nominal) for nominal in nominals]
        if part.is_final and (missing := sorted(set(asked_levels(rules, part.channel)) - set(planned))):
            text = _("The procedure also asks for these levels, in %(unit)s: %(levels)s.")
            names = {"unit": units.symbol(part.channel["unit"]), "levels": "; ".join(map(figure, missing))}
            basis = " ".join(map(plain, missing))
            yield Finding(f"{part.key}:few-points:levels", "few-points", text % names, part.title, basis)


def unknown_ranges(data: RunData) -> Iterator[Finding]:
    text = _(
        "No range is on record for %(code)s, so nothing checks that its certificate covers these levels."
    )
    for standard in data.pinned["standards"]:
        if standard["kind"] == "reference-instrument" and not standard.keys() & {"points", "range_to"}:
            message = text % {"code": standard["code"]}
            yield Finding(f"run:unknown-range:s{standard['id']}", "unknown-range", message, note=True)
