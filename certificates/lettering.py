"""Text that a document would print and that the fonts cannot."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from lxml import etree, html

from certificates import document
from certificates.formats import Content
from certificates.pdf.render import unprintable, without_controls
from labcal import characters
from labcal.records import canonical

_MOST_TEXTS, _MOST_CHARACTERS, _CONTEXT = 10, 8, 30


def problems(content: Content) -> list[str]:
    """One for each such text. A snapshot holds text that is not printed, and that may stay as it is."""
    if not unprintable(canonical.dumps(content)):
        return []
    return list(dict.fromkeys(_problems_in(document.html(content))))[:_MOST_TEXTS]


def _problems_in(markup: str) -> Iterator[str]:
    page = html.document_fromstring(characters.printable(without_controls(markup)))
    etree.strip_elements(page, "head")
    for piece in page.itertext():
        text = " ".join(str(piece).split())
        if missing := unprintable(text):
            at = text.index(missing[0])
            start, end = max(at - _CONTEXT, 0), at + _CONTEXT
            names = {
                "characters": ", ".join(map(characters.name_of, missing[:_MOST_CHARACTERS])),
                "text": ("…" if start else "") + text[start:end] + ("…" if end < len(text) else ""),
            }
            message = _(
                "The document cannot print %(characters)s in “%(text)s”. Write it with other characters, "
                "or ask the administrator to install a font that has them."
            )
            yield message % names
