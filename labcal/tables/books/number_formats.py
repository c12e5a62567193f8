"""A stored number as its author meant it, going by the cell's number format. No digit is dropped."""

import operator
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from labcal.tables.sheet import STORED
from labcal.tables.units import unit_after_number

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]+(?:\.[0-9]+)?)\]")
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?")
_GROUPED = re.compile(r"#*0*(?: [#0]{3})+")


class _Section(NamedTuple):
    """One of the parts, between semicolons, of a format."""

    condition: tuple[str, float] | None = None
    is_percentage: bool = False
    is_scientific: bool = False
    least_digits: int = 0
    least_decimals: int = 0
    unit: str = ""
    # Digit places and literal text of a format that spells a code, such as "SN-"0000.
    code: tuple[str, ...] = ()
    only_pads: bool = False


def held(value: float) -> Decimal:
    """The number without the noise of binary fractions: 15 digits, or all those of an exact whole number."""
    return Decimal(int(value) if abs(value) < 2**53 and value == int(value) else f"{value:.15g}")


def shown(value: float, code: str) -> str:
    """0.005 in the format 0.00% is "0.50%", 123 in 000000 is "000123", and 2.0549 in 0.00 is "2.0549"."""
    sections = _sections(code)
    section = (
        sections[0] if len(sections) == 1 and not sections[0].condition else _section_for(value, sections)
    )
    # Most cells of a long log only want their zeros.
    if section.only_pads and "e" not in (text := f"{value:.15g}") and text[-1].isdigit():
        point = text.find(".")
        if point < 0:
            return (
                f"{text}.{'0' * section.least_decimals}{STORED}" if section.least_decimals else text + STORED
            )
        return text.ljust(point + 1 + section.least_decimals, "0") + STORED
    number = held(value)
    if not number.is_finite() or (number and abs(number.adjusted()) > 30):
        return f"{value:.15g}{STORED}"
    if section.code and value >= 0 and value == int(value):
        return _spelled(format(number, "f"), section.code)
    if section.is_percentage and number:
        number = number.scaleb(2)
    if section.is_scientific:
        decimals = max(section.least_decimals, len(number.normalize().as_tuple().digits) - 1)
        mantissa = number.scaleb(-number.adjusted())
        return f"{mantissa:.{decimals}f}E{number.adjusted():+03}{section.unit}{STORED}"
    whole, _, fraction = format(abs(number), "f").partition(".")
    fraction = fraction.ljust(section.least_decimals, "0")
    digits = whole.zfill(section.least_digits) + ("." + fraction if fraction else "")
    return f"{'-' if value < 0 else ''}{digits}{section.unit}{STORED}"


def changes_text(code: str) -> bool:
    """Whether a number in this format can read otherwise than in none."""
    return any(one != _Section() and (one.least_decimals or not one.only_pads) for one in _sections(code))


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    if sections[0].condition:
        fitting = (
            one
            for one in sections
            if not one.condition or _COMPARE[one.condition[0]](value, one.condition[1])
        )
        return next(fitting, _Section())
    position = 0 if value > 0 else 1 if value < 0 else 2
    return sections[position if position < len(sections) else 0]


@lru_cache(maxsize=512)
def _sections(code: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, [part for part in parts[:3] if "@" not in part] or [[]]))


def _section(tokens: list[str]) -> _Section:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (found[1], float(found[2])) if found else None
    # Colours, locales and padding change nothing that is read.
    tokens = [token for token in tokens if token[0] not in "[_*"]
    places = [index for index, token in enumerate(tokens) if token in _DIGITS or token.lower() == "general"]
    if not places or ("/" in tokens and "?" in tokens):
        return _Section(condition, "%" in tokens, unit="%" * ("%" in tokens))
    first, last = places[0], places[-1] + 1
    if tokens[first - 1 : first] == ["."]:
        first -= 1
    before, middle, after = (_literal(part) for part in (tokens[:first], tokens[first:last], tokens[last:]))
    mantissa, exponent, _ = middle.upper().partition("E")
    is_scientific = bool(exponent) and any(token.upper() in ("E+", "E-") for token in tokens)
    whole, _, fraction = mantissa.partition(".")
    unit = "%" if "%" in tokens else ""
    unit = unit_after_number(after.strip()) or unit
    has_text = (
        re.search(r"[^#0?,.]", middle) and not _GROUPED.fullmatch(whole) and middle.lower() != "general"
    )
    is_code = has_text or re.search(r"^\w[^=]*$", before) or re.match(r"[-/]\w", after)
    if is_code and not (is_scientific or unit or "." in tokens):
        code = tuple(
            "0" if token == "0" else "#" if token in _DIGITS else "=" + _literal([token]) for token in tokens
        )
        return _Section(condition, code=() if middle.lower() == "general" else code)
    return _Section(
        condition,
        is_percentage="%" in tokens,
        is_scientific=is_scientific,
        least_digits=whole.count("0"),
        least_decimals=fraction.count("0"),
        only_pads=not (unit or is_scientific or whole.count("0") > 1),
        unit=unit if unit in ("", "%") else " " + unit,
    )


def _literal(tokens: list[str]) -> str:
    return "".join(token.strip('"') if token[0] == '"' else token.removeprefix("\\") for token in tokens)


def _spelled(digits: str, code: tuple[str, ...]) -> str:
    """The digits fill the places from the right, and the first place takes all that are left."""
    waiting, pieces = list(digits), []
    first = next(index for index, token in enumerate(code) if token in _DIGITS)
    for index, token in reversed(list(enumerate(code))):
        if token not in _DIGITS:
            pieces.append(token[1:])
        elif waiting:
            pieces.append("".join(waiting) if index == first else waiting.pop())
        elif token == "0":
            pieces.append("0")
    return "".join(reversed(pieces)).strip()
