"""Cylinders as the references of a channel."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from zlib import crc32

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.methods.calibration import applied_gas, converted, convertible, present
from instruments.runs.reference import Reference
from instruments.standards.pinned import Component, PinnedCylinder, PinnedStandard, as_cylinder
from labcal.metrology import units
from labcal.tables.numbers import plain
from labcal.ui.figures import unit_symbol

OXYGEN = "O2"


@dataclass(frozen=True)
class Level(Reference):
    """A cylinder's certified value of one gas."""

    cylinder: PinnedCylinder
    # The certified value, as the `reference` of a calculation document.
    reference: dict[str, str]
    unit: str
    # Whether a value in % LEL was taken as it stands, though its basis or the channel's is not on record.
    assumes_scale: bool = False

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

    @property
    def rank(self) -> tuple[int, ...]:
        """Zero gas first. Then mixtures of the same gases together, the weakest first."""
        active = _active(self.cylinder)
        names = " ".join(sorted({gases.canonical(stated["gas"]) for stated in active}))
        return crc32(names.encode()), int(sum(map(_strength, active))), self.cylinder["id"]


def _strength(stated: Component) -> Decimal:
    """In pmol/mol, or in a like measure of % LEL. It only orders cylinders."""
    value, unit = Decimal(stated["value"]), stated["unit"]
    is_fraction = units.kind(unit) == units.AMOUNT_FRACTION
    return units.convert(value, unit, "mol/mol").scaleb(12) if is_fraction else value.scaleb(8)


def _active(cylinder: PinnedCylinder) -> list[Component]:
    """What it is applied for. Oxygen counts only where it is all that the cylinder is certified for."""
    others = [stated for stated in cylinder["components"] if not gases.same(stated["gas"], OXYGEN)]
    return [stated for stated in others or cylinder["components"] if Decimal(stated["value"])]


def is_zero_gas(cylinder: PinnedCylinder) -> bool:
    """Zero air is one, whatever its oxygen."""
    return not _active(cylinder)


def holds(cylinder: PinnedStandard, channel: PinnedChannel) -> bool:
    return bool(_components(as_cylinder(cylinder), channel))


def _components(cylinder: PinnedCylinder, channel: PinnedChannel) -> list[Component]:
    """A channel that is calibrated with another gas may take a gas free of its own as its zero."""
    every = cylinder["components"]
    return [stated for stated in every if gases.same(stated["gas"], applied_gas(channel))] or [
        stated
        for stated in every
        if gases.same(stated["gas"], channel["gas"]) and not Decimal(stated["value"])
    ]


def _statements(components: Sequence[Component], channel: PinnedChannel) -> Iterator[tuple[Component, bool]]:
    """The ways in which a cylinder states one gas, the surest first, each with whether it assumes a scale.

    An amount fraction comes first, because 100 % LEL of methane is 4.4 % vol to some and 5.0 to others.
    """
    in_lel = [stated for stated in components if units.kind(stated["unit"]) == units.EXPLOSIVE_LIMIT]
    yield from ((stated, False) for stated in components if stated not in in_lel)
    for stated in in_lel:
        basis, scale = stated.get("explosive_limit"), channel["explosive_limit"]
        if basis and scale and Decimal(basis) == Decimal(scale):
            yield stated, False
        if basis:
            yield _times(stated, Decimal(basis) / 100, "%vol"), False
        yield stated, bool(Decimal(stated["value"]))


def _times(stated: Component, factor: Decimal, unit: str) -> Component:
    scaled = stated.copy()
    for name in ("value", "U", "limit"):
        if name in stated:
            scaled[name] = plain(Decimal(stated[name]) * factor)
    scaled["unit"] = unit
    return scaled


def level_of(cylinder: PinnedStandard, channel: PinnedChannel, unit: str | None = None) -> Level:
    """Refuses a cylinder of the wrong gas, or one certified in a unit that does not convert."""
    cylinder, unit = as_cylinder(cylinder), unit or channel["unit"]
    if not (components := _components(cylinder, channel)):
        raise wrong_gas(cylinder, [channel])
    usable = (one for one in _statements(components, channel) if convertible(one[0]["unit"], unit, channel))
    if (found := next(usable, None)) is None:
        raise _wrong_unit(cylinder, channel, unit)
    stated, assumes_scale = found
    if factor := channel.get("response_factor"):
        stated = _times(stated, Decimal(factor), stated["unit"])
    given = present(value=stated["value"], U=stated.get("U"), limit=stated.get("limit"))
    amounts = {name: converted(amount, stated["unit"], unit, channel) for name, amount in given.items()}
    reference = present(**amounts, U_percent=stated.get("U_percent"), k=stated.get("k"))
    return Level(cylinder, reference, unit, assumes_scale)


def wrong_gas(cylinder: PinnedCylinder, channels: Iterable[PinnedChannel]) -> ValidationError:
    def listed(names: Iterable[str]) -> str:
        return ", ".join(dict.fromkeys(map(gases.display, names)))

    wanted = {"code": cylinder["code"], "gas": listed(map(applied_gas, channels))}
    held = {"gases": listed(stated["gas"] for stated in cylinder["components"])}
    sentences = [_("%(code)s is not certified for %(gas)s.") % wanted, _("It is for %(gases)s.") % held]
    return ValidationError(" ".join(sentences))


def _wrong_unit(cylinder: PinnedCylinder, channel: PinnedChannel, unit: str) -> ValidationError:
    names = {"code": cylinder["code"], "gas": gases.display(applied_gas(channel)), "unit": unit_symbol(unit)}
    refusal = _("The certified value of %(code)s cannot be converted to %(unit)s.")
    if units.kind(unit) == units.EXPLOSIVE_LIMIT:
        remedy = _("The instrument’s record does not say how many %% vol of %(gas)s are 100 %% LEL.")
    else:
        remedy = _("Its record does not say how many %% vol of %(gas)s are 100 %% LEL.")
    return ValidationError(f"{refusal % names} {remedy % names}")


def levels(
    data: RunData, cylinders: Iterable[int], channel: PinnedChannel, unit: str | None = None
) -> list[Level]:
    """In rising order, as the procedures take them."""
    found = [level_of(data.standard(pk), channel, unit) for pk in cylinders]
    return sorted(found, key=lambda level: (Decimal(level.value), level.cylinder["id"]))
