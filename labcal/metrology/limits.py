"""The `limits` of a document: how a lab's procedure changes a check, or switches it off."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import PlainValidator

from labcal.metrology.errors import refusal
from labcal.metrology.parsing import parse_number
from labcal.metrology.schema import Model
from labcal.text import gettext_noop

OFF: Literal["off"] = "off"


def _limit(value: object) -> Decimal | Literal["off"]:
    if value is False or value == OFF:
        return OFF
    if (number := parse_number(value)) < 0:
        raise refusal("", gettext_noop("This cannot be negative."))
    return number


def _count(value: object) -> Decimal | Literal["off"]:
    number = _limit(value)
    if isinstance(number, Decimal) and number != int(number):
        raise refusal("", gettext_noop("This must be a whole number."))
    return number


Limit = Annotated[Decimal | Literal["off"], PlainValidator(_limit)]
Count = Annotated[Decimal | Literal["off"], PlainValidator(_count)]


def in_force(limit: Limit | None, usual: int | Decimal | None = None) -> Decimal | None:
    """None where the check is off. A limit that the document leaves out is the `usual` one."""
    if limit is None:
        return None if usual is None else Decimal(usual)
    return limit if isinstance(limit, Decimal) else None


def least(count: Count | None, usual: int = 0) -> int:
    return int(in_force(count, usual) or 0)


class Limits(Model):
    """Each is a number or "off". One that a method has no use for is ignored."""

    # What a procedure asks for. Each method has its own usual values.
    points: Count | None = None
    zero_points: Count | None = None
    readings: Count | None = None
    days: Count | None = None
    range_percent: Limit | None = None
    temperature_change: Limit | None = None
    humidity_change: Limit | None = None
    off_nominal: Limit | None = None  # In nmol/mol, whatever the document's unit.
    # Checks on the data.
    slip_percent: Limit = Decimal(20)
    implausible_percent: Limit = Decimal(50)
    over_range_percent: Limit = Decimal(10)
    gap_percent: Limit = Decimal(75)
    zero_steps: Limit = Decimal(2)
    zero_percent: Limit = Decimal(2)
    bracket_percent: Limit = Decimal(20)
    flow_change_factor: Limit = Decimal(2)
    # CO₂ analysers. A run judges the last two, from its cylinders' certificates.
    adjustment_percent: Limit = Decimal("0.5")
    zero_gas: Limit = Decimal("0.32")  # µmol/mol of CO₂, which in nitrogen is QU-007's 0.5 mg/kg.
    other_gases: Count = Decimal(0)  # In a mixture, besides CO₂ and nitrogen.
    # Ambient analysers. A level may be off the line by the greater of the first two.
    residual_percent: Limit = Decimal(4)
    residual_absolute: Limit | None = None
    residual_zero: Limit | None = None  # Left out, it is `residual_absolute`.
    slope_deviation: Limit | None = None  # From 1.
    repeatability_zero: Limit | None = None
    repeatability_percent: Limit | None = None
    converter_percent: Limit = Decimal(95)
    # A procedure states those amounts in nmol/mol, and these in µmol/mol. A run takes the ones for its gas.
    residual_absolute_co: Limit | None = None
    residual_zero_co: Limit | None = None
    repeatability_zero_co: Limit | None = None

    def room(self, usual: Mapping[str, int]) -> dict[str, Decimal]:
        """The largest change of temperature and of humidity, where each is judged."""
        own = {"temperature": self.temperature_change, "humidity": self.humidity_change}
        limits = {quantity: in_force(own[quantity], limit) for quantity, limit in usual.items()}
        return {quantity: limit for quantity, limit in limits.items() if limit is not None}
