"""Comparing a file's unit with the one that is wanted. Only powers of ten are converted, so none rounds."""

import re
from decimal import Decimal
from functools import lru_cache

from labcal.metrology import units
from labcal.tables.spelling import fold
from labcal.tables.units import usual_spelling

# How analysers, meters and spreadsheets spell units of the table, without case or spaces.
_SPELLINGS = {
    "%vol": r"vol[-.]*%|%vol\.|%v|mol-?%|%mol|v/v%|%\(v/v\)",
    "ppm": r"[μu]l/l|ppm\(?(?:v|mol)\)?|parts?permillion",
    "ppb": r"nl/l|ppb\(?(?:v|mol)\)?|parts?perbillion",
    "%LEL": r"(?:lel|lie|ueg)%?|%(?:ueg|lii|lfl)",
    "ml/min": r"ccm|mlpm|(?:cc|cm\^?3)/min",
    "l/min": r"lpm|dm\^?3/min",
    "l/h": r"lph|l/hr|dm\^?3/hr?",
    "m3/h": r"m\^3/hr?|m3/hr",
    "ug/m3": r"[μu]g/m\^3|[μu]gm-3",
    "mg/m3": r"mg/m\^3|mgm-3",
    "°C": r"deg[._]?c|celsius",
    "hPa": r"mbars|mb",
    "V": r"volts?",
}
# Flow at standard or normal conditions, by the unit of actual flow that has the same size.
_STANDARD_FLOWS = {
    "ml/min": r"[sn]ccm|[sn]mlpm|[sn](?:ml|cc|cm\^?3)/min|ml[sn]/min",
    "l/min": r"[sn]lpm|slm|[sn]l/min|l[sn]/min",
    "l/h": r"[sn]lph|[sn]l/hr?|l[sn]/hr?",
    "m3/h": r"[sn]m\^?3/hr?|m\^?3[sn]/hr?",
}


def table_spelling(unit: str) -> str:
    """The unit as the table of units has it, where it is only spelled otherwise."""
    return _spelled(unit, _SPELLINGS) or usual_spelling(unit)


def actual_flow(unit: str) -> str:
    """For a unit of standard flow, such as smL/min, the unit of the same size. The two never convert."""
    return _spelled(unit, _STANDARD_FLOWS)


def is_flow(unit: str) -> bool:
    known = units.find(table_spelling(unit))
    return bool(actual_flow(unit) or (known and known.kind == units.FLOW))


def _spelled(unit: str, patterns: dict[str, str]) -> str:
    folded = "".join(fold(usual_spelling(unit)).split())
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, folded)), "")


@lru_cache(maxsize=256)
def scale(unit: str) -> tuple[str, int]:
    """The kind of quantity, and the power of ten to its base unit.

    An unknown unit is a kind of its own, and so are standard flows and units that are no power of ten
    from the base unit.
    """
    unit = table_spelling(unit)
    folded = "".join(fold(unit).split())
    known = units.find(unit) or units.find(folded)
    if known is None:
        return folded, 0
    if known.standard:
        return f"standard {known.kind}", known.exponent
    return known.kind if known.multiplier == 1 else f"{known.kind} × {known.multiplier}", known.exponent


def shift(source: str, target: str) -> int | None:
    """The power of ten from one unit to the other, or None if there is none."""
    (kind, exponent), (target_kind, target_exponent) = scale(source), scale(target)
    return exponent - target_exponent if kind == target_kind else None


def shifted(value: Decimal, places: int) -> Decimal:
    sign, digits, exponent = value.as_tuple()
    return Decimal((sign, digits, int(exponent) + places))
