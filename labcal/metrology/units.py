"""The one table of units, and exact conversion between those of one kind."""

import unicodedata
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

from labcal.metrology.errors import refusal
from labcal.metrology.parsing import printable
from labcal.text import gettext_noop

AMOUNT_FRACTION = "amount-fraction"
MASS_CONCENTRATION = "mass-concentration"
FLOW = "flow"
EXPLOSIVE_LIMIT = "explosive-limit"
SIGNAL = "signal"

Quantity = TypeVar("Quantity", Decimal, Fraction)

# A quotient such as 100/60 has no end; this is far more digits than any measurement has.
_QUOTIENT = Context(prec=34)
_PER_MOLE = r"\mole\mole\tothe{-1}"
_PER_CUBIC_METRE = r"\gram\metre\tothe{-3}"
_PER_MINUTE = r"\litre\minute\tothe{-1}"


class Unit(NamedTuple):
    """One unit is multiplier × 10^exponent base units of its kind: l/h is 1/60 × 10⁰ l/min."""

    symbol: str
    kind: str
    exponent: int
    multiplier: Fraction = Fraction(1)
    d_si: str = ""  # As a Digital Calibration Certificate writes it.
    spellings: tuple[str, ...] = ()
    in_documents: bool = True  # False for units that only the room's conditions, files and reports have.
    standard: bool = False  # A flow at standard conditions, which the unit alone does not name.

    @property
    def factor(self) -> Fraction:
        return self.multiplier * Fraction(10) ** self.exponent


# ppm and ppb stand on their own so that a certificate can use the unit on the instrument's display.
TABLE = {
    "mol/mol": Unit("mol/mol", AMOUNT_FRACTION, 0, d_si=_PER_MOLE),
    "%vol": Unit(
        "% vol",
        AMOUNT_FRACTION,
        -2,
        d_si=r"\centi" + _PER_MOLE,
        spellings=("% mol/mol", "cmol/mol", "vol%", "% v/v"),
    ),
    "mmol/mol": Unit("mmol/mol", AMOUNT_FRACTION, -3, d_si=r"\milli" + _PER_MOLE),
    "umol/mol": Unit("µmol/mol", AMOUNT_FRACTION, -6, d_si=r"\micro" + _PER_MOLE, spellings=("µmol/mol",)),
    "ppm": Unit("ppm", AMOUNT_FRACTION, -6, d_si=r"\micro" + _PER_MOLE, spellings=("ppmv", "ppm vol")),
    "nmol/mol": Unit("nmol/mol", AMOUNT_FRACTION, -9, d_si=r"\nano" + _PER_MOLE),
    "ppb": Unit("ppb", AMOUNT_FRACTION, -9, d_si=r"\nano" + _PER_MOLE, spellings=("ppbv", "ppb vol")),
    "ug/m3": Unit("µg/m³", MASS_CONCENTRATION, -6, d_si=r"\micro" + _PER_CUBIC_METRE, spellings=("µg/m³",)),
    "mg/m3": Unit("mg/m³", MASS_CONCENTRATION, -3, d_si=r"\milli" + _PER_CUBIC_METRE),
    "ml/min": Unit("ml/min", FLOW, -3, d_si=r"\milli" + _PER_MINUTE),
    "l/min": Unit("l/min", FLOW, 0, d_si=_PER_MINUTE),
    "l/h": Unit("l/h", FLOW, 0, Fraction(1, 60), d_si=r"\litre\hour\tothe{-1}"),
    "m3/h": Unit("m³/h", FLOW, 3, Fraction(1, 60), d_si=r"\metre\tothe{3}\hour\tothe{-1}"),
    "sccm": Unit("sccm", FLOW, -3, d_si=r"\milli" + _PER_MINUTE, standard=True),
    "slpm": Unit("slpm", FLOW, 0, d_si=_PER_MINUTE, spellings=("slm",), standard=True),
    "%LEL": Unit("% LEL", EXPLOSIVE_LIMIT, 0, d_si=r"\percent", spellings=("% LIE",)),
    "mV": Unit("mV", SIGNAL, 0, d_si=r"\milli\volt"),
    "V": Unit("V", SIGNAL, 3, d_si=r"\volt", in_documents=False),
    "Pa": Unit("Pa", "pressure", 0, d_si=r"\pascal", in_documents=False),
    "hPa": Unit("hPa", "pressure", 2, d_si=r"\hecto\pascal", spellings=("mbar",), in_documents=False),
    "kPa": Unit("kPa", "pressure", 3, d_si=r"\kilo\pascal", in_documents=False),
    "bar": Unit("bar", "pressure", 5, d_si=r"\bar", in_documents=False),
    "°C": Unit("°C", "celsius", 0, d_si=r"\degreecelsius", spellings=("ºC", "C", "degC"), in_documents=False),
    "%RH": Unit("% RH", "humidity", 0, d_si=r"\percent", spellings=("% HR", "RH", "HR"), in_documents=False),
    "%": Unit("%", "%", 0, d_si=r"\percent", in_documents=False),
    "": Unit("", "", 0, d_si=r"\one", in_documents=False),
}
# The units that a calculation document, an instrument or a standard may name.
UNITS = {name: unit for name, unit in TABLE.items() if unit.in_documents}
ALIASES = {spelling: name for name, unit in UNITS.items() for spelling in unit.spellings}


def _folded(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


_SPELLINGS = {_folded(each): name for name, unit in TABLE.items() for each in (name, *unit.spellings)}


def find(spelling: str) -> Unit | None:
    """Any unit of the table, whatever its case and spacing."""
    name = _SPELLINGS.get(_folded(spelling))
    return None if name is None else TABLE[name]


def canonical(name: object) -> str:
    """The key in UNITS for any accepted spelling, whatever its case and spacing."""
    if not isinstance(name, str):
        raise refusal("", gettext_noop("Choose one of: %(choices)s."), choices=", ".join(UNITS))
    if name in UNITS:
        return name
    if (known := _SPELLINGS.get(_folded(name), "")) in UNITS:
        return known
    template = gettext_noop("“%(unit)s” is not a known unit. Choose one of: %(choices)s.")
    raise refusal("", template, unit=printable(name), choices=", ".join(UNITS))


def symbol(name: str) -> str:
    return UNITS[canonical(name)].symbol


def kind(name: str) -> str:
    return UNITS[canonical(name)].kind


def is_standard_flow(name: str) -> bool:
    """sccm and slpm convert by size alone, so whoever takes one must also hold its `flow_basis`."""
    return UNITS[canonical(name)].standard


def plain_flow(name: str) -> str:
    """The unit of the same size that claims no standard conditions: ml/min for sccm."""
    return {"sccm": "ml/min", "slpm": "l/min"}.get(canonical(name), name)


def convert(value: Quantity, source: str, target: str, *, path: str = "") -> Quantity:
    """A Fraction converts exactly. Mixed kinds raise InputError at `path`.

    A Decimal keeps its significant digits across a power of ten. Across another factor it gains those that
    the exact value needs, or 34 where that has no end.
    """
    old, new = UNITS[canonical(source)], UNITS[canonical(target)]
    if old.kind != new.kind:
        template = gettext_noop("%(source)s cannot be converted to %(target)s.")
        raise refusal(path, template, source=old.symbol, target=new.symbol)
    shift = old.exponent - new.exponent
    if not shift and old.multiplier == new.multiplier:
        return value
    if not isinstance(value, Decimal):
        return value * (old.factor / new.factor)
    sign, digits, exponent = value.as_tuple()
    shifted = Decimal((sign, digits, int(exponent) + shift))
    if old.multiplier == new.multiplier:
        return shifted
    ratio = old.multiplier / new.multiplier
    return _QUOTIENT.divide(_QUOTIENT.multiply(shifted, ratio.numerator), ratio.denominator)
