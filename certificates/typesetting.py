"""The SI's rules of print, applied to a whole document so that no template or translation can miss them.

A unit stays in one piece and with its number, and the symbol of a quantity is italic.
"""

import re
from collections.abc import Iterator
from functools import cache

from labcal.metrology import units

_TAG = re.compile(r"(<[^>]*>)")
_TAG_NAME = re.compile(r"</?([\w-]+)")
_CLASSES = re.compile(r'\sclass="([^"]*)"')
_WITHOUT_END = {"br", "col", "hr", "img", "input", "link", "meta", "wbr"}
_NOT_TEXT = {"head", "svg", "style", "script"}
# Elements of these classes hold what people have typed, where "T" may be a model and no tolerance.
_TYPED = {"authority", "changes", "flag", "identity", "letterhead", "lines", "number", "standards", "typed"}

_OTHER_UNITS = ("% LIE", "%", "°C", "hPa", "bar", "s", "min", "h", "litres", "litros")
_NUMBER = r"(?:[±<>≤≥]\s+|&[lg]t;\s+)?[−±]?\d+(?:[.,]\d+)?"

_ALONE = r"(?<![\w’'&#;°%.\-]){}(?![\w’'\-]|\.\w)"
_EQUATED = re.compile(_ALONE.format(r"([Uk])") + r"(?=\s+=)")
_SYMBOL = re.compile(_ALONE.format(r"(?:([UkTVxnmbdrstyeu])|([ab])([0-9])|(E)(n)|([uxy])(?=[²³]))(?:[²³])?"))
# In Spanish y, e and u are also conjunctions, and En begins sentences.
_OPERATOR_AFTER = re.compile(r"[·²³^),]|\s+[=≤≥−+·]\s|\s+es\s|\s+de\s+−?\d|\s+&[lg]t;")
_OPERATOR_BEFORE = re.compile(r"(?:[·(|]|[=≤≥−+]\s+)$")
_AS_A_NOUN = re.compile(r"indicación\s+y\s+(?:está|se|en)\b")


def typeset(markup: str, language: str) -> str:
    """Takes HTML from the templates, in which everything typed is escaped."""
    return "".join(_pieces(markup, language))


def _pieces(markup: str, language: str) -> Iterator[str]:
    # The name and the classes of each element that is open.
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
        yield piece


def _follow(within: list[tuple[str, set[str]]], tag: str) -> None:
    if not (found := _TAG_NAME.match(tag)) or found[1] in _WITHOUT_END or tag.endswith("/>"):
        return
    if not tag.startswith("</"):
        within.append((found[1], set(" ".join(_CLASSES.findall(tag)).split())))
    elif found[1] in dict(within):
        while within.pop()[0] != found[1]:
            pass


@cache
def _quantities() -> re.Pattern[str]:
    symbols = sorted(
        {*(unit.symbol for unit in units.TABLE.values()), *_OTHER_UNITS} - {""}, key=len, reverse=True
    )
    any_unit = "|".join(map(re.escape, symbols))
    in_parts = "|".join(re.escape(symbol) for symbol in symbols if re.search("[ /]", symbol))
    return re.compile(
        rf"(?<![\w.,])(?:{_NUMBER}\s+(?:{any_unit})|k\s+=\s+{_NUMBER}|{in_parts})(?![\w/])".replace(
            r"\ ", r"\s+"
        )
    )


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

    return _SYMBOL.sub(styled, text)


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
