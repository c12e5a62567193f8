"""Cylinders as the references of a channel."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.methods.calibration import converted, convertible, present
from instruments.runs.reference import Reference
from instruments.standards.pinned import PinnedCylinder, PinnedStandard, as_cylinder
from labcal.metrology import units


@dataclass(frozen=True)
class Level(Reference):
    """A cylinder's certified value of one gas."""

    cylinder: PinnedCylinder
    # The certified value, as the `reference` of a calculation document.
    reference: dict[str, str]
    unit: str

    @property
    def key(self) -> str:
        """By cylinder, not by position, so that no change of set-up can move a reading to another gas."""
        return f"s{self.cylinder['id']}"

    @property
    def value(self) -> str:
        return self.reference["value"]

    @property
    def terms(self) -> Mapping[str, str]:
        return self.reference

    @property
    def standards(self) -> Sequence[PinnedStandard]:
        return [self.cylinder]


def level_of(cylinder: PinnedStandard, channel: PinnedChannel, unit: str | None = None) -> Level:
    """Refuses a cylinder of the wrong gas, or one certified in a unit that does not convert."""
    cylinder, unit = as_cylinder(cylinder), unit or channel["unit"]
    names = {"code": cylinder["code"], "gas": gases.display(channel["gas"]), "unit": units.symbol(unit)}
    of_gas = [stated for stated in cylinder["components"] if gases.same(stated["gas"], channel["gas"])]
    if not of_gas:
        raise ValidationError(_("%(code)s is not certified for %(gas)s.") % names)
    stated = next((stated for stated in of_gas if convertible(stated["unit"], unit, channel)), None)
    if stated is None:
        raise ValidationError(_("The certified value of %(code)s cannot be converted to %(unit)s.") % names)
    given = present(value=stated["value"], U=stated.get("U"), limit=stated.get("limit"))
    amounts = {name: converted(amount, stated["unit"], unit, channel) for name, amount in given.items()}
    return Level(cylinder, present(**amounts, U_percent=stated.get("U_percent"), k=stated.get("k")), unit)


def levels(
    data: RunData, cylinders: Iterable[int], channel: PinnedChannel, unit: str | None = None
) -> list[Level]:
    """In rising order, as the procedures take them."""
    found = [level_of(data.standard(pk), channel, unit) for pk in cylinders]
    return sorted(found, key=lambda level: (Decimal(level.value), level.cylinder["id"]))
