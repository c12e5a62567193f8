"""What a parent cylinder and a zero gas state for a channel. NOₓ is NO plus NO₂, where it is not stated."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry.pinned import PinnedChannel
from instruments.runs.methods import cylinders
from instruments.runs.methods.calibration import applied_gas
from instruments.standards.pinned import Component, PinnedCylinder, PinnedStandard, as_cylinder
from labcal.metrology import units
from labcal.tables.numbers import plain

NO, NO2, NOX = "NO", "NO2", "NOx"


def component(cylinder: PinnedCylinder, gas: str) -> Component | None:
    own = (one for one in cylinder["components"] if gases.same(one["gas"], gas))
    return next((one for one in own if units.kind(one["unit"]) == units.AMOUNT_FRACTION), None)


def _half_width(stated: Component) -> Decimal:
    relative = Decimal(stated.get("U_percent", 0)) * Decimal(stated["value"]) / 100
    return Decimal(stated.get("limit") or stated.get("U") or 0) + relative


def _as_nox(no: Component, no2: Component | None) -> Component:
    total = no.copy()
    total["gas"] = NOX
    if no2:
        value, width = (
            units.convert(amount, no2["unit"], no["unit"])
            for amount in (Decimal(no2["value"]), _half_width(no2))
        )
        total["value"] = plain(Decimal(no["value"]) + value)
        if "limit" in no:
            total["limit"] = plain(Decimal(no["limit"]) + width)
        else:
            total["U"] = plain(Decimal(no.get("U", 0)) + width)
    return total


def _completed(cylinder: PinnedCylinder) -> PinnedCylinder:
    no, no2, nox = (component(cylinder, gas) for gas in (NO, NO2, NOX))
    added: list[Component] = []
    if nox is None and (either := no or no2):
        added = [_as_nox(either, no2 if no else None)]
    elif nox and not Decimal(nox["value"]):
        # A limit on their sum is a limit on each.
        added = [{**nox, "gas": gas} for gas, stated in ((NO, no), (NO2, no2)) if stated is None]
    return {**cylinder, "components": [*cylinder["components"], *added]}


def of_parent(cylinder: PinnedStandard, channel: PinnedChannel, unit: str | None = None) -> cylinders.Level:
    level = cylinders.level_of(_completed(as_cylinder(cylinder)), channel, unit)
    if not Decimal(level.value):
        names = {"code": cylinder["code"], "gas": gases.display(applied_gas(channel))}
        raise ValidationError(_("%(code)s holds no %(gas)s to dilute.") % names)
    return level


def of_diluent(cylinder: PinnedStandard, channel: PinnedChannel, unit: str | None = None) -> cylinders.Level:
    level = cylinders.level_of(_completed(as_cylinder(cylinder)), channel, unit)
    if Decimal(level.value):
        raise ValidationError(_("%(code)s is not a zero gas.") % {"code": cylinder["code"]})
    return level


def carried_no2(parent: PinnedCylinder) -> tuple[Decimal, Decimal, str] | None:
    """The NO₂ in a mixture of NO, the most by which that may be out, and their unit. None if not stated."""
    no, no2, nox = (component(parent, gas) for gas in (NO, NO2, NOX))
    if no2:
        return Decimal(no2["value"]), _half_width(no2), no2["unit"]
    if no is None or nox is None:
        return None
    # The difference of two values from one analysis is known no better than to its own size.
    excess = max(
        units.convert(Decimal(nox["value"]), nox["unit"], no["unit"]) - Decimal(no["value"]), Decimal(0)
    )
    return excess, excess, no["unit"]
