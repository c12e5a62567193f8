"""Gases by formula, so that "co2", "CO₂" and "carbon dioxide" are one gas."""

import re
import unicodedata
from functools import lru_cache

from django.utils.translation import pgettext_lazy

# Flow meters measure no component; their channel is named for the gas that flows.
AIR = "Air"

# Includes the usual slip of a zero for the letter O.
NAMES = {
    "CO": ("carbon monoxide", "monóxido de carbono", "C0"),
    "CO2": ("carbon dioxide", "dióxido de carbono", "C02"),
    "O2": ("oxygen", "oxígeno", "02"),
    "O3": ("ozone", "ozono", "03"),
    "CH4": ("methane", "metano"),
    "C3H8": ("propane", "propano"),
    "H2": ("hydrogen", "hidrógeno"),
    "H2S": ("hydrogen sulphide", "hydrogen sulfide", "sulfuro de hidrógeno", "SH2", "ácido sulfhídrico"),
    "SO2": ("sulphur dioxide", "sulfur dioxide", "dióxido de azufre"),
    "NO": ("nitric oxide", "nitrogen monoxide", "monóxido de nitrógeno", "óxido nítrico"),
    "NO2": ("nitrogen dioxide", "dióxido de nitrógeno"),
    "NOx": ("nitrogen oxides", "óxidos de nitrógeno"),
    "N2O": ("nitrous oxide", "óxido nitroso"),
    "N2": ("nitrogen", "nitrógeno"),
    "NH3": ("ammonia", "amoníaco"),
    "Cl2": ("chlorine", "cloro"),
    "HCl": ("hydrogen chloride", "cloruro de hidrógeno"),
    "HCN": ("hydrogen cyanide", "cianuro de hidrógeno"),
    "PH3": ("phosphine", "fosfina"),
    "Ar": ("argon", "argón"),
    "He": ("helium", "helio"),
    "C2H6": ("ethane", "etano"),
    "C2H4": ("ethylene", "ethene", "etileno", "eteno"),
    "C2H2": ("acetylene", "ethyne", "acetileno", "etino"),
    "ClO2": ("chlorine dioxide", "dióxido de cloro"),
    "HF": ("hydrogen fluoride", "fluoruro de hidrógeno"),
    "AsH3": ("arsine", "arsina"),
    "SiH4": ("silane", "silano"),
    "SF6": ("sulphur hexafluoride", "sulfur hexafluoride", "hexafluoruro de azufre"),
    "Isobutylene": (
        *("isobutene", "2-methylpropene", "i-C4H8", "iso-C4H8", "C4H8", "IBE"),
        *("isobutileno", "isobuteno", "2-metilpropeno"),
    ),
    "Butane": ("n-butane", "n-C4H10", "C4H10", "butano", "n-butano"),
    "Isobutane": ("i-butane", "i-C4H10", "iso-C4H10", "isobutano", "i-butano"),
    "Pentane": ("n-pentane", "n-C5H12", "C5H12", "pentano", "n-pentano"),
    "Hexane": ("n-hexane", "n-C6H14", "C6H14", "hexano", "n-hexano"),
    "Heptane": ("n-heptane", "n-C7H16", "C7H16", "heptano", "n-heptano"),
    "Nonane": ("n-nonane", "n-C9H20", "C9H20", "nonano", "n-nonano"),
    "Propylene": ("propene", "C3H6", "propileno", "propeno"),
    "Benzene": ("C6H6", "benceno"),
    "Toluene": ("C7H8", "tolueno"),
    "Methanol": ("CH3OH", "metanol"),
    "Ethanol": ("C2H5OH", "etanol"),
    "Ethylene oxide": ("ETO", "oxirane", "óxido de etileno"),
    "Formaldehyde": ("HCHO", "CH2O", "formaldehído"),
    "Phosgene": ("COCl2", "fosgeno"),
    "VOC": ("VOCs", "TVOC", "volatile organic compounds", "COV", "compuestos orgánicos volátiles"),
    AIR: ("aire",),
}
# Gases that the trade calls by name, mostly because isomers share their formula.
_WORDS = {
    "Isobutylene": pgettext_lazy("gas", "Isobutylene"),
    "Butane": pgettext_lazy("gas", "Butane"),
    "Isobutane": pgettext_lazy("gas", "Isobutane"),
    "Pentane": pgettext_lazy("gas", "Pentane"),
    "Hexane": pgettext_lazy("gas", "Hexane"),
    "Heptane": pgettext_lazy("gas", "Heptane"),
    "Nonane": pgettext_lazy("gas", "Nonane"),
    "Propylene": pgettext_lazy("gas", "Propylene"),
    "Benzene": pgettext_lazy("gas", "Benzene"),
    "Toluene": pgettext_lazy("gas", "Toluene"),
    "Methanol": pgettext_lazy("gas", "Methanol"),
    "Ethanol": pgettext_lazy("gas", "Ethanol"),
    "Ethylene oxide": pgettext_lazy("gas", "Ethylene oxide"),
    "Formaldehyde": pgettext_lazy("gas", "Formaldehyde"),
    "Phosgene": pgettext_lazy("gas", "Phosgene"),
    "VOC": pgettext_lazy("gas", "VOC"),
    AIR: pgettext_lazy("gas", "Air"),
}


@lru_cache(maxsize=1024)
def _folded(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).casefold()
    return "".join(letter for letter in letters if letter.isalnum())


_FORMULAS = {_folded(name): formula for formula, names in NAMES.items() for name in (formula, *names)}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def canonical(name: str) -> str:
    """The formula, or the English name, of a known gas; any other name as it was typed."""
    return _FORMULAS.get(_folded(name)) or " ".join(unicodedata.normalize("NFKC", name).split())


# A four-gas detector asks this 500 times for each reading that is saved.
@lru_cache(maxsize=1024)
def same(first: str, second: str) -> bool:
    return _folded(canonical(first)) == _folded(canonical(second))


def display(name: str) -> str:
    """A formula with its subscripts, or a name in the active language."""
    if name in _WORDS:
        return str(_WORDS[name])
    if re.fullmatch(r"([A-Z][a-z]?\d{0,2})+", name):
        return name.translate(_SUBSCRIPTS)
    return name
