"""HTML to PDF/A-3b, with the bundled font and no access to files or the network."""

import os
import re
import threading
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

import pydyf
import weasyprint
from font_source_sans_pro import font_files_ttf
from fontTools.ttLib import TTFont
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from labcal.characters import printable

_FACES = {
    "SourceSansPro": (400, "normal"),
    "SourceSansProSemibold": (600, "normal"),
    "SourceSansProBold": (700, "normal"),
    "SourceSansProIt": (400, "italic"),
    "SourceSansProSemiboldIt": (600, "italic"),
    "SourceSansProBoldIt": (700, "italic"),
}
_FONT_FILES = {f"font:{name}": Path(font_files_ttf[name]) for name in _FACES}
# PDF/A forbids interpolated images.
_DEFAULTS = 'font-family: "Source Sans Pro", sans-serif; image-rendering: crisp-edges'
# Ligatures would reach a search or a copy as single characters. They are turned off in the face, because
# WeasyPrint leaks memory for each line of text that a style gives a font feature.
_BASE_CSS = (
    "".join(
        f'@font-face {{ font-family: "Source Sans Pro"; src: url("font:{name}");'
        f' font-weight: {weight}; font-style: {style}; font-feature-settings: "liga" 0 }}'
        for name, (weight, style) in _FACES.items()
    )
    + f"html {{ {_DEFAULTS} }} @page {{ {_DEFAULTS} }}"
)
# Pasted control characters have no glyph and would make the XMP metadata ill-formed.
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")

# Pango's font map is not thread-safe, and layout is pure Python, so threads lose nothing by taking turns.
_lock = threading.Lock()


@dataclass(frozen=True)
class Attachment:
    """A file embedded in the PDF. The relationship is PDF/A-3's AFRelationship."""

    name: str
    content: bytes
    mime_type: str
    description: str = ""
    relationship: Literal["Source", "Data", "Alternative", "Supplement", "Unspecified"] = "Alternative"


class PackageFetcher(URLFetcher):  # type: ignore[misc]
    """Serves data: URIs and the bundled fonts, and refuses everything else."""

    def __init__(self) -> None:
        super().__init__(allowed_protocols={"data"})

    def fetch(self, url: str, headers: dict[str, str] | None = None) -> URLFetcherResponse:
        if url in _FONT_FILES:
            return URLFetcherResponse(url, _FONT_FILES[url].read_bytes(), {"Content-Type": "font/ttf"})
        return super().fetch(url, headers)


class _Typesetter:
    """What is slow to set up and can serve every document: fonts and parsed stylesheets."""

    def __init__(self) -> None:
        self.fetcher = PackageFetcher()
        self.fonts = FontConfiguration()
        self.stylesheet = lru_cache(maxsize=8)(self._parse)

    def _parse(self, stylesheet: str) -> weasyprint.CSS:
        return weasyprint.CSS(string=_BASE_CSS + stylesheet, font_config=self.fonts, url_fetcher=self.fetcher)


@lru_cache(maxsize=2)
def _typesetter(process_id: int, day: date) -> _Typesetter:
    """One a process and day: its fonts are temporary files, which a parent or a cleaner removes."""
    return _Typesetter()


def _embeddable(attachment: Attachment) -> weasyprint.Attachment:
    response = URLFetcherResponse("data:", attachment.content, {"Content-Type": attachment.mime_type})
    now = datetime.now(UTC)
    return weasyprint.Attachment(
        url=response.url,
        url_fetcher=lambda url: response,
        name=attachment.name,
        description=attachment.description,
        relationship=attachment.relationship,
        created=now,
        modified=now,
    )


def _tidy(document: weasyprint.Document, pdf: pydyf.PDF) -> None:
    # Sealing would extend this entry but replace its twin in the XMP metadata, and the two must agree.
    del pdf.info["Producer"]
    if "AF" in pdf.catalog:  # WeasyPrint lists each file twice.
        pdf.catalog["AF"] = pydyf.Array(dict.fromkeys(pdf.catalog["AF"]))


def without_controls(text: str) -> str:
    return _CONTROLS.sub(" ", text)


def unprintable(text: str) -> list[str]:
    """The characters of `printable(text)` that no font on this machine can put in a PDF/A, in order."""
    unusual = (one for one in dict.fromkeys(printable(text)) if not one.isspace() and one not in _bundled())
    return [one for one in unusual if not _system_has(one, datetime.now(UTC).date())]


@cache
def _bundled() -> frozenset[str]:
    with TTFont(_FONT_FILES["font:SourceSansPro"], lazy=True) as font:
        return frozenset(one for one in map(chr, font.getBestCmap()) if unicodedata.category(one) != "Co")


@lru_cache(maxsize=4096)
def _system_has(character: str, day: date) -> bool:
    """Found out by setting it, since only Pango knows which font it would fall back on."""
    if unicodedata.category(character) in ("Co", "Cn"):
        # A font may have a glyph there, but not the one that the writer saw.
        return False
    with _lock:
        typesetter = _typesetter(os.getpid(), day)
        document = weasyprint.HTML(string=f"<p>{character}").render(
            stylesheets=[typesetter.stylesheet("")], font_config=typesetter.fonts
        )
        document.write_pdf(uncompressed_pdf=True)
    return not any(font.missing or font.png or font.svg or font.colr for font in document.fonts.values())


def _settable(html: str) -> str:
    """A box for a missing glyph is not PDF/A, so its number stands in. Signing refuses such text first."""
    text = printable(without_controls(html))
    return text.translate({ord(one): f"[U+{ord(one):04X}]" for one in unprintable(text)})


def render_pdf(html: str, *, stylesheet: str, attachments: Iterable[Attachment] = ()) -> bytes:
    """The stylesheet is CSS text, and needs no @font-face. Images must be inline SVG or data: URIs."""
    html = _settable(html)
    # A PDF name tree is sorted.
    files = [_embeddable(attachment) for attachment in sorted(attachments, key=lambda a: a.name.encode())]
    with _lock:
        typesetter = _typesetter(os.getpid(), datetime.now(UTC).date())
        pdf: bytes = weasyprint.HTML(string=html, url_fetcher=typesetter.fetcher).write_pdf(
            stylesheets=[typesetter.stylesheet(stylesheet)],
            font_config=typesetter.fonts,
            attachments=files,
            pdf_variant="pdf/a-3b",
            finisher=_tidy,
        )
    return pdf
