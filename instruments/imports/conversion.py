"""Comparing a file's unit with the one that is wanted. Only powers of ten are converted, so none rounds."""

from decimal import Decimal

from labcal.metrology import units
from labcal.tables.spelling import fold


def scale(unit: str) -> tuple[str, int]:
    """The kind of quantity, and the power of ten to its base unit.

    An unknown unit is a kind of its own, and so are units that are no power of ten from the base unit.
    """
    folded = "".join(fold(unit).split())
    known = units.find(unit) or units.find(folded)
    if known is None:
        return folded, 0
    return known.kind if known.multiplier == 1 else f"{known.kind} × {known.multiplier}", known.exponent


def shift(source: str, target: str) -> int | None:
    """The power of ten from one unit to the other, or None if there is none."""
    (kind, exponent), (target_kind, target_exponent) = scale(source), scale(target)
    return exponent - target_exponent if kind == target_kind else None


def shifted(value: Decimal, places: int) -> Decimal:
    sign, digits, exponent = value.as_tuple()
    return Decimal((sign, digits, int(exponent) + places))
