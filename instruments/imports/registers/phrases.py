"""Figures as a register's cells word them: "0-500 ppm", "±1,5 %", "2 ppm or 5 %, whichever is greater"."""

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from labcal.tables.numbers import looks_like_number
from labcal.tables.spelling import fold
from labcal.tables.units import coverage_in, is_unit

# What a number is: the end or start of a range, an upper limit, a part of the value or of the range, years.
Role = Literal["", "start", "end", "below", "relative", "of range", "years"]

_NUMBER = (
    r"(?:[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+(?![0-9])|[0-9]+|(?=[.,][0-9]))(?:[.,][0-9]+)*(?:[eE][-+]?[0-9]+)?"
)
_SPLIT = re.compile(rf"(?<![^\W_])(?<![.,^])((?=[.,]?[0-9]){_NUMBER})")
_RANGE = re.compile(
    rf"(?:(?:de|from) )?([-−]?{_NUMBER}) ?([^\d\s.…~÷–—-][^\d…~÷–—]*?)?? ?"
    rf"(?:[-–—−…~÷]|\.{{2,3}}| (?:to|a|hasta) ) ?({_NUMBER}) ?(\D.*)?",
    re.IGNORECASE,
)
_EITHER_WAY = re.compile(r"±|\+ ?/? ?[-−]")
_GREATER = re.compile(
    r"[,;]? ?(?:which ?ever(?: value)? is(?: the)? (?:greater|larger|higher)|the (?:greater|larger)(?: of)?"
    r"|(?:el|la|lo) (?:que (?:sea|resulte) )?mayor(?: de(?: los dos| ambos)?)?)",
    re.IGNORECASE,
)
_JOINER = re.compile(r"(?:^| )(or|o|ó|and|y)$|[+,;]$", re.IGNORECASE)
_OF = r"% ?(?:(?:of|del?)(?: the| la)? )?"
_ROLES: dict[Role, str] = {
    "relative": _OF
    + r"(?:rel(?:ativ[eoa])?|r(?:ea)?d(?:in)?g|(?:measured |reference |certified )?value|reference"
    r"|m ?v|o ?r|v ?m|lectura|medida|valor(?: medido| leido| certificado| de referencia)?)",
    "of range": _OF
    + r"(?:f ?s ?d?|full ?scale|(?:measuring )?range|span|f ?e|fondo(?: de)? escala|rango|escala)",
    "years": r"years?|yrs?|anos?",
    "": r"months?|mes(?:es)?",
}
_INTERVALS = {
    "12": "annual annually yearly anual",
    "6": "half-yearly semiannual semi-annual semestral",
    "3": "quarterly trimestral",
    "24": "biennial bienal",
    "1": "monthly mensual",
}


class Term(NamedTuple):
    number: str
    unit: str = ""
    role: Role = ""


@dataclass
class Phrase:
    terms: list[Term] = field(default_factory=list)
    # "or" stands between terms of which the phrase does not say which counts.
    joined: Literal["", "sum", "greater", "or"] = ""
    coverage_factor: str = ""


def phrase_of(text: str, wording: str) -> Phrase | None:
    """`wording` is the field's. None for text that is not understood in full."""
    if looks_like_number(text):
        return Phrase([Term(text)])
    text = " ".join(text.split())
    if len(text) > 120:
        return None
    if wording == "range" and (ends := _RANGE.fullmatch(text)):
        start, end = _term(ends[1], ends[2] or ends[4] or ""), _term(ends[3], ends[4] or ends[2] or "")
        if not start or not end or start.role or end.role:
            return None
        return Phrase([start._replace(role="start"), end._replace(role="end")])
    if wording == "months":
        known = (months for months, words in _INTERVALS.items() if fold(text) in words.split())
        text = next(known, text)
    rest, factor = coverage_in(text)
    if wording == "coverage" and factor and not rest:
        return Phrase([Term(factor)])
    phrase = _sum_of_terms(
        rest if wording == "uncertainty" else text,
        is_either_way=wording in ("tolerance", "uncertainty", "limit"),
    )
    if phrase and wording == "uncertainty":
        phrase.coverage_factor = factor
    return phrase


def role_of(unit: str) -> Role:
    """What a head's unit, such as "% rel", says of the numbers below it."""
    term = _term("", unit)
    return term.role if term else ""


def _sum_of_terms(text: str, *, is_either_way: bool) -> Phrase | None:
    text, is_greater = _GREATER.subn(" ", re.sub(r"[()]", " ", text))
    before, *pieces = _SPLIT.split(_EITHER_WAY.sub(" ", text) if is_either_way else text)
    before = before.strip()
    if not pieces or before not in ("", "-", "−", "<", "≤", "<="):
        return None
    phrase, joiners = Phrase(), set()
    for number, tail in zip(pieces[::2], pieces[1::2], strict=True):
        tail = tail.strip()
        if len(phrase.terms) + 1 < len(pieces) / 2:
            joiner = _JOINER.search(tail)
            joiners.add("or" if joiner and fold(joiner[1] or "") in ("or", "o") else "sum")
            tail = tail[: joiner.start()] if joiner else tail
        if (term := _term(number, tail)) is None:
            return None
        phrase.terms.append(term)
    first = phrase.terms[0]
    if before in ("-", "−"):
        phrase.terms[0] = first._replace(number="-" + first.number)
    elif before and not first.role:
        phrase.terms[0] = first._replace(role="below")
    if len(joiners) > 1:
        return None
    if joiners:
        phrase.joined = "greater" if is_greater else "or" if "or" in joiners else "sum"
    return phrase


def _term(number: str, tail: str) -> Term | None:
    tail = tail.strip(" ,;")
    words = " ".join(fold(tail).replace(".", " ").split())
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, words):
            return Term(number, "", role)
    return Term(number, tail) if not tail or is_unit(tail) else None
