"""Which controllers make a level, and at what flows."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments.registry import basis
from instruments.standards import validity
from instruments.standards.calibrator import usable_range
from instruments.standards.models import Standard
from instruments.standards.pinned import Controller, PinnedInstrument, PlannedFlow, as_instrument
from labcal.metrology import rounding, units
from labcal.tables.numbers import plain
from labcal.ui.figures import figure, unit_symbol

# A calibrator's display has about this many.
_DIGITS = 4


class InUse(NamedTuple):
    """A controller, with the certificate that holds on the day."""

    fitted: Controller
    certified: PinnedInstrument

    @property
    def ends(self) -> tuple[Decimal, Decimal]:
        return usable_range(self.fitted, self.certified)

    @property
    def span(self) -> str:
        low, high = (figure(rounding.figure(Fraction(end), 6)) for end in self.ends)
        return f"{low}–{high} {unit_symbol(self.certified['unit'])}"

    def covers(self, flow: Decimal) -> bool:
        low, high = self.ends
        return low <= flow <= high

    def setting(self, litres: Fraction) -> Decimal:
        """For a flow in l/min, in its own unit."""
        own = units.convert(litres, "l/min", self.certified["unit"])
        return rounding.round_to(own, min(0, rounding.magnitude(own) - _DIGITS + 1))


def controller_on(fitted: Controller, day: date, *, already_used: bool = False) -> InUse:
    """Refuses one that is expired, in quarantine, or certified outside its working range only."""
    standard = Standard.objects.get(pk=fitted["standard"])
    certified = as_instrument(validity.pin(validity.edition_on(standard, day, already_used=already_used)))
    one = InUse(fitted, certified)
    if units.kind(certified["unit"]) != units.FLOW or one.ends[0] > one.ends[1]:
        text = _("The certificate of %(code)s covers none of its working range.")
        raise ValidationError(text % {"code": standard.code})
    return one


def flows_for(share: Fraction, total: Decimal, controllers: Sequence[InUse], level: str) -> list[PlannedFlow]:
    """Of gas and of diluent, for this `share` of the parent in `total` l/min. A refusal names `level`."""
    needed = {"gas": share * Fraction(total), "diluent": (1 - share) * Fraction(total)}
    gas, diluent = (_able(role, flow, controllers, level) for role, flow in needed.items())
    for pair in ((one, other) for one in gas for other in diluent):
        if basis.flow_basis(pair[0].certified) == basis.flow_basis(pair[1].certified):
            return [
                {"controller": one.certified["id"], "flow": plain(one.setting(flow))}
                for one, flow in zip(pair, needed.values(), strict=True)
            ]
    text = _(
        "The certificates of %(gas)s and %(diluent)s do not state their flows on the same basis, so their "
        "ratio is not known."
    )
    raise ValidationError(text % {"gas": gas[0].certified["code"], "diluent": diluent[0].certified["code"]})


def _able(role: str, litres: Fraction, controllers: Sequence[InUse], level: str) -> list[InUse]:
    """The smallest first, since a controller is at its best high in its range."""
    own = [one for one in controllers if one.fitted["role"] == role]
    if able := [one for one in own if one.covers(one.setting(litres))]:
        return sorted(able, key=lambda one: units.convert(one.ends[1], one.certified["unit"], "l/min"))
    unit = own[0].certified["unit"] if own else "ml/min"
    names = {
        "level": level,
        "flow": f"{figure(rounding.figure(units.convert(litres, 'l/min', unit)))} {unit_symbol(unit)}",
        "ranges": "; ".join(f"{one.certified['code']}, {one.span}" for one in own),
    }
    needs = (
        _("%(level)s is out of reach: it needs %(flow)s of the parent gas.")
        if role == "gas"
        else _("%(level)s is out of reach: it needs %(flow)s of diluent.")
    )
    have = (
        _("The controllers are certified for: %(ranges)s. Change the level, the total flow or the parent.")
        if own
        else _("No controller for that can be used.")
    )
    raise ValidationError(f"{needs % names} {have % names}")
