import ast
import html
import re

import polib
import pytest

from tools.messages import CATALOGUE, ROOT, SOURCES, extract

HOLES = re.compile(r"%\(\w+\)[sd]|\{\w+\}|</?\w+>")
# Names and symbols, the same in every language.
NEUTRAL = {
    "labcal",
    "PDF",
    "ZIP",
    # The name of a layout, in a class attribute.
    "short",
    "XML",
    "CSV",
    "SHA",
    "CMC",
    "hPa",
    "bar",
    "min",
    "GUM",
    "JCGM",
    "DCC",
    "API",
    "OpenAPI",
    "UTC",
    "Ctrl",
}


@pytest.fixture(scope="module")
def catalogue():
    return polib.pofile(str(ROOT / CATALOGUE))


def test_every_marked_string_is_translated_and_none_is_unused(catalogue):
    translated = {entry.msgid_with_context for entry in catalogue if entry.translated()}
    assert {entry.msgid_with_context for entry in extract()} == translated, "Run `make messages`."


def test_no_string_is_marked_inside_an_f_string():
    """Not every xgettext looks there, and a string that it misses stays English unnoticed."""
    found = [
        f"{path.relative_to(ROOT)}:{text.lineno}"
        for name in SOURCES
        for path in (ROOT / name).rglob("*.py")
        for text in ast.walk(ast.parse(path.read_text()))
        if isinstance(text, ast.JoinedStr)
        for call in ast.walk(text)
        if isinstance(call, ast.Call)
        and re.fullmatch(r"_|\w*gettext\w*", ast.unparse(call.func))
        and isinstance(call.args[0], ast.Constant)
    ]
    assert found == []


def test_translations_keep_their_holes(catalogue):
    for entry in catalogue:
        english = [entry.msgid, entry.msgid_plural]
        for source, text in zip(english, list(entry.msgstr_plural.values()) or [entry.msgstr], strict=False):
            assert set(HOLES.findall(text)) == set(HOLES.findall(source)), source
            if "%(" in source or "%%" in source:
                assert "%" not in HOLES.sub("", text.replace("%%", "")), source


def test_no_template_has_unmarked_words():
    hidden = (
        r"\{% blocktranslate.*?endblocktranslate %\}|\{%.*?%\}|\{\{.*?\}\}|\{#.*?#\}|<(code|pre)\b.*?</\1>"
    )
    found = {}
    for path in sorted((ROOT / "templates").rglob("*.html")):
        markup = re.sub(hidden, " ", path.read_text(), flags=re.DOTALL)
        spoken = re.findall(r'\b(?:aria-label|title|placeholder|alt)="(.*?)"', markup)
        text = html.unescape(" ".join([re.sub(r"<.*?>", " ", markup, flags=re.DOTALL), *spoken]))
        if words := set(re.findall(r"[A-Za-z]{3,}", text)) - NEUTRAL:
            found[str(path.relative_to(ROOT))] = words
    assert found == {}
