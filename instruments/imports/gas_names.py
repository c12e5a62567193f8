"""The gases that a column's name speaks of: CO₂ in "CO2concentration_ppm", but no NO in "Plot_No"."""

import re
import unicodedata
from functools import cache

from instruments import gases
from labcal.tables.spelling import fold

# What analysers log beside the gases that are calibrated.
_OTHERS = {
    "H2O": ("water", "water vapor", "water vapour", "agua", "vapor de agua", "H20"),
    "NOy": (),
    "OCS": (),
    "THC": (),
    "NMHC": (),
}
_FORMULA = re.compile(r"(?:[A-Z][a-z]?[0-9]*)+|NOx")


def gases_in(name: str) -> list[str]:
    """In the order of the name, each once."""
    text, found = unicodedata.normalize("NFKC", name), dict[str, int]()
    folded = fold(text)
    for gas, pattern, by_case in _patterns():
        if match := pattern.search(text if by_case else folded):
            found.setdefault(gas, match.start())
            # What one gas has taken, a shorter one cannot: no nitrogen in "nitrogen dioxide".
            text, folded = (
                one[: match.start()] + " " * len(match[0]) + one[match.end() :] for one in (text, folded)
            )
    return sorted(found, key=found.__getitem__)


def names_gas(name: str, gas: str) -> bool:
    """A gas that labcal does not know must stand in the name as it is spelled."""
    if any(gases.same(gas, one) for one in gases_in(name)):
        return True
    return gases.canonical(gas) not in gases.NAMES and f" {_words(gas)} " in f" {_words(name)} "


def is_other_gas(name: str, gas: str) -> bool:
    """Whether the name speaks of some gas, but not of this one. Any gas can flow through a meter."""
    return gas not in ("", gases.AIR) and bool(gases_in(name)) and not names_gas(name, gas)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", fold(text)))


@cache
def _patterns() -> list[tuple[str, re.Pattern[str], bool]]:
    """Each spelling's gas, its pattern, and whether that heeds case; the longest first."""
    spellings = [
        (spelling, gas)
        for gas, names in {**gases.NAMES, **_OTHERS}.items()
        for spelling in (gas, *names)
        if gas != gases.AIR and not spelling.isdecimal() and spelling != "C0"
    ]
    patterns = []
    for spelling, gas in sorted(spellings, key=lambda pair: -len(pair[0])):
        words = "[ _-]?".join(map(re.escape, re.split("[ -]", fold(spelling))))
        if not _FORMULA.fullmatch(spelling):
            patterns.append((gas, re.compile(rf"(?<![a-z]){words}(?![a-z0-9])"), False))
        elif spelling.isalpha():
            # Without a digit, only capitals tell CO from "Cond", and NO from "No.".
            whole = (
                rf"(?<![A-Z]){spelling}(?![A-Z0-9])"
                if spelling[-1].isupper()
                else rf"(?<![A-Za-z]){spelling}(?![A-Za-z0-9])"
            )
            others = rf"(?<![A-Za-z]){spelling.upper()}(?![A-Za-z0-9])|^(?:\w+_)?{spelling.lower()}(?:_\w+)?$"
            others = r"^no(?:_(?:ppb|ppm|conc|raw|avg|mean)\w*)?$" if spelling == "NO" else others
            patterns.append(
                (gas, re.compile(rf"{whole}|{others}|(?<![A-Z]){spelling}(?=[A-Z][a-z]{{2}})"), True)
            )
        else:
            patterns.append((gas, re.compile(rf"(?<![A-Z]){spelling}(?![0-9]|[A-Z][0-9])"), True))
            patterns.append((gas, re.compile(rf"(?<![a-z]){words}(?![0-9]|[os](?![a-z]))"), False))
    return patterns
