"""The characters that typed and pasted text brings along unseen. No Django."""

import re
import unicodedata

# Word stores a character of its Symbol font at U+F000 plus its place in that font.
_SYMBOL_RUNS = {
    0x20: " !",
    0x23: "#",
    0x25: "%&",
    0x28: "()*+,−./0123456789:;<=>?",
    0x41: "ΑΒΧΔΕΦΓΗΙ",
    0x4B: "ΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[",
    0x5D: "]",
    0x61: "αβχδεφγηιϕκλµνοπθρστυ",
    0x77: "ωξψζ{|}~",
    0xA2: "′≤⁄∞",
    0xAB: "↔←↑→↓°±″≥×∝∂•÷≠≡≈…",
    0xD2: "®©™∏√·",
    0xE2: "®©™∑",
}
# Wingdings shares that range. The places of its usual bullets, ticks and arrows are left out above.
_SYMBOL = {
    0xF000 + start + place: character
    for start, run in _SYMBOL_RUNS.items()
    for place, character in enumerate(run)
}
_LINE_ENDS = re.compile("\r\n|[\r\x0b\x0c\x85\u2028\u2029]")
# These show nothing, although Unicode files them under letters, marks or symbols.
_FILLERS = re.compile("[\u115f\u1160\u17b4\u17b5\u2800\u3164\uffa0\ufffc\ufffe\uffff]")
# These show nothing either, but shape their neighbours in some scripts.
_SHAPERS = re.compile("[\u034f\u180b-\u180f\u200c\u200d\ufe00-\ufe0f\U000e0100-\U000e01ef]")


def is_blank(text: str) -> bool:
    """Whether a reader would see nothing at all.

    >>> is_blank(" \\u200b"), is_blank("0")
    (True, False)
    """
    return not printable(text).strip()


def cleaned(text: str) -> str:
    """Text to store: trimmed, without controls or direction overrides, and empty if it shows nothing."""
    return "" if is_blank(text) else _mended(text).strip()


def printable(text: str) -> str:
    """Text to print, which an earlier release may have stored with anything in it."""
    return unicodedata.normalize("NFC", _SHAPERS.sub("", _mended(text)))


def name_of(character: str) -> str:
    """Such as "山 (U+5C71)". Only the number, if no font can be expected to show it."""
    number = f"U+{ord(character):04X}"
    return number if unicodedata.category(character)[0] in "CMZ" else f"{character} ({number})"


def _mended(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text
    text = _FILLERS.sub("", _LINE_ENDS.sub("\n", text))
    # A whole document is long, but has few different characters.
    for one in set(text).difference("\n\t\u200c\u200d"):
        if ord(one) in _SYMBOL or unicodedata.category(one) in ("Cc", "Cf", "Cs"):
            text = text.replace(one, _SYMBOL.get(ord(one), ""))
    return text
