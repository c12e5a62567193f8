"""The SI's rules of print, applied to a whole document so that no template or translation can miss them.

A unit stays in one piece and with its number, and the symbol of a quantity is italic.
"""

import re
from collections.abc import Iterator
from functools import cache

from labcal.metrology import units

_TAG = re.compile(r"(<[^>]*>)")
_TAG_NAME = re.compile(r"</?([\w-]+)")
_CLASSES = re.compile(r'\s(?:class|text-anchor)="([^"]*)"')
_WITHOUT_END = {"br", "col", "hr", "img", "input", "link", "meta", "wbr"}
_NOT_TEXT = {"head", "svg", "style", "script"}
# Elements of these classes hold what people have typed, where "T" may be a model and no tolerance.
_TYPED = {"authority", "changes", "flag", "identity", "letterhead", "lines", "number", "standards", "typed"}

_OTHER_UNITS = ("% LIE", "%", "°C", "hPa", "bar", "s", "min", "h", "litres", "litros")
_NUMBER = r"(?:[±<>≤≥]\s+|&[lg]t;\s+)?[−±]?\d+(?:[.,]\d+)?"

_ALONE = r"(?<![\w’'&#;°%.\-]){}(?![\w’'\-]|\.\w)"
_EQUATED = re.compile(_ALONE.format(r"([Uk])") + r"(?=\s+(?:=|by point|por punto))")
_SYMBOL = re.compile(
    _ALONE.format(r"(?:([UkTVCxnmbdprstyeu])|([ab])([0-9])|(E)(n)|([uxyUab])(?=[²³₀-₉]))(?:[²³₀-₉])?")
)
# In Spanish y, e and u are also conjunctions, and En begins sentences.
_OPERATOR_AFTER = re.compile(r"[·²³^),]|\s+[=≤≥−+·]\s|\s+es\s|\s+de\s+−?\d|\s+&[lg]t;")
_OPERATOR_BEFORE = re.compile(r"(?:[·(|]|[=≤≥−+]\s+)$")
_AS_A_NOUN = re.compile(r"indicación\s+y\s+(?:está|se|en)\b")
# WeasyPrint cannot place a piece of a centred text, so in plots only legends get italics.
_LAST_IN_A_LEGEND = re.compile(r"(?<=\s)([Us])$")
# Where only the last space of a run of text overflows its line, WeasyPrint breaks after the run's first word.
_SPACE_BEFORE_ELEMENT = re.compile(r"(?<=\S)\s+(?=<i>|<span class)")
_OF_THE_REFERENCE = re.compile(r"(?<=</i>) ref\b|(?<=</i>) ref(?=²)")


def typeset(markup: str, language: str) -> str:
    """Takes HTML from the templates, in which everything typed is escaped."""
    return "".join(_pieces(_bold_number_and_unit().sub("\\1\u00a0", markup), language))


def _pieces(markup: str, language: str) -> Iterator[str]:
    # The name of each element that is open, and its classes or, in a plot, its anchor.
    within: list[tuple[str, set[str]]] = []
    for place, piece in enumerate(_TAG.split(markup)):
        if place % 2:
            _follow(within, piece)
        elif piece.strip() and not any(name in _NOT_TEXT for name, _classes in within):
            classes = {one for _name, own in within for one in own}
            is_head = any(name == "th" for name, _classes in within)
            piece = _with_whole_units(piece, keeps_lines="lines" in classes)
            piece = (
                _EQUATED.sub(r"<i>\1</i>", piece) if classes & _TYPED else _italic(piece, language, is_head)
            )
            piece = _SPACE_BEFORE_ELEMENT.sub(r"<span>\g<0></span>", piece)
        elif within and within[-1][0] == "text" and "start" in within[-1][1]:
            piece = _LAST_IN_A_LEGEND.sub(r'<tspan font-style="italic">\1</tspan>', piece)
        yield piece


def _follow(within: list[tuple[str, set[str]]], tag: str) -> None:
    if not (found := _TAG_NAME.match(tag)) or found[1] in _WITHOUT_END or tag.endswith("/>"):
        return
    if not tag.startswith("</"):
        within.append((found[1], set(" ".join(_CLASSES.findall(tag)).split())))
    elif found[1] in dict(within):
        while within.pop()[0] != found[1]:
            pass


def _any_unit(holding: str = "") -> str:
    """A pattern for the symbols, or for those that hold the pattern `holding`."""
    symbols = {*(unit.symbol for unit in units.TABLE.values()), *_OTHER_UNITS} - {""}
    longest_first = sorted((one for one in symbols if re.search(holding, one)), key=len, reverse=True)
    return "(?:{})".format("|".join(r"\s+".join(map(re.escape, one.split())) for one in longest_first))


@cache
def _quantities() -> re.Pattern[str]:
    quantity = rf"(?:U\s+=\s+)?{_NUMBER}\s+{_any_unit()}"
    return re.compile(rf"(?<![\w.,])(?:{quantity}|k\s+=\s+{_NUMBER}|{_any_unit('[ /]')})(?![\w/])")


@cache
def _bold_number_and_unit() -> re.Pattern[str]:
    return re.compile(rf"(\d</strong>)\s+(?={_any_unit()}(?![\w/]))")


def _with_whole_units(text: str, *, keeps_lines: bool) -> str:
    def kept(found: re.Match[str]) -> str:
        return found[0] if keeps_lines and "\n" in found[0] else f'<span class="nowrap">{found[0]}</span>'

    return _quantities().sub(kept, text)


def _italic(text: str, language: str, is_head: bool) -> str:
    def styled(found: re.Match[str]) -> str:
        letter, index = found[1] or found[2] or found[4] or found[6], found[3] or found[5]
        if not _is_symbol(text, found, language, is_head):
            return found[0]
        rest = found[0][len(letter) + len(index or "") :]
        return f"<i>{letter}</i>" + (f"<sub>{index}</sub>" if index else "") + rest

    return _OF_THE_REFERENCE.sub("<sub>ref</sub>", _SYMBOL.sub(styled, text))


def _is_symbol(text: str, found: re.Match[str], language: str, is_head: bool) -> bool:
    word, before, after = found[0], text[: found.start()], text[found.end() :]
    if word in ("s", "m", "V") and re.search(r"\d\s+$", before):
        return False
    if language != "es":
        return True
    if word == "En":
        return not (re.search(r"(?:^|[.:])\s*$", before) and re.match(r"\s+[\w−<]", after))
    if word not in ("y", "e", "u"):
        return True
    is_noun = any(one.start() < found.start() < one.end() for one in _AS_A_NOUN.finditer(text))
    ends_a_head = is_head and not after.strip()
    return is_noun or ends_a_head or bool(_OPERATOR_AFTER.match(after) or _OPERATOR_BEFORE.search(before))
