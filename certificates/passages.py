"""A document's HTML read back as text, so that nothing it prints can be overlooked, whatever its method."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from django.utils.translation import gettext as _
from lxml import etree, html

from certificates.pdf.render import without_controls

HEADINGS = ("h2", "h3", "h4")
INLINE = ("a", "b", "em", "i", "span", "strong", "sub", "sup", "var")


class Passage(NamedTuple):
    """A paragraph, or a row of a table."""

    heading: str
    # Which table under that heading; 0 for a paragraph.
    table: int
    # What a row is known by: its first cell.
    name: str
    # Each text, after the head of its column.
    cells: tuple[tuple[str, str], ...]
    # Marked data-unquoted: beside the other changes, it would give something away.
    unquoted: bool = False
    # The places of the cells that are marked so.
    unquoted_cells: frozenset[int] = frozenset()
    # Whether it is an entry of a list.
    is_entry: bool = False


def passages(markup: str) -> Iterator[Passage]:
    root = html.document_fromstring(f"<body>{without_controls(markup)}")
    etree.strip_elements(root, "svg", "title", with_tail=False)
    # A head that its row also names, and the document's closing line, state nothing of their own.
    for unread in [*root.iterfind(".//*[@data-unread]"), *root.iterfind(".//p[@class='end']")]:
        unread.text = ""
    heading, tables = "", Counter[str]()
    for element in root.iter(*HEADINGS, "table", "p", "li", "dt", "dd", "figcaption", "header"):
        if next(element.iterancestors("table", "li", "dd"), None) is not None:
            continue
        if element.tag in HEADINGS:
            heading = _text(element)
        elif element.tag == "table":
            # A table that not every layout has states its number, so that the rest still pair up.
            tables[heading] += "data-table" not in element.attrib
            yield from _rows(element, heading, int(element.get("data-table", tables[heading])))
        elif text := _text(element):
            yield Passage(
                heading, 0, "", (("", text),), "data-unquoted" in element.attrib, is_entry=element.tag == "li"
            )


def _rows(table: html.HtmlElement, heading: str, number: int) -> Iterator[Passage]:
    heads = [_head(cell) for cell in table.xpath("thead/tr[last()]/*")]
    for caption in table.findall("caption"):
        yield Passage(heading, 0, "", (("", _text(caption)),))
    for row in table.xpath("tr | tbody/tr | tfoot/tr"):
        cells = row.xpath("th | td")
        texts = [_text(cell) for cell in cells]
        unquoted = frozenset(place for place, cell in enumerate(cells) if "data-unquoted" in cell.attrib)
        if name := row.get("data-name"):
            # Where heads take two rows or cells span columns, the row names its own cells.
            named = zip(map(_plain, row.get("data-heads", "").split("|")), texts, strict=True)
            yield Passage(heading, number, _plain(name), tuple(cell for cell in named if cell[0]))
        elif heads and len(heads) == len(texts):
            # A standard's cell goes on with its description, which would make a long name.
            first = _plain(row[0].text or "") or texts[0]
            yield Passage(
                heading, number, f"{heads[0]} {first}", tuple(zip(heads, texts, strict=True)), False, unquoted
            )
        elif texts:
            yield Passage(heading, number, texts[0], (("", " ".join(texts[1:])),))


def _head(cell: html.HtmlElement) -> str:
    if "mark" in cell.classes:
        return _("Outside the accreditation")
    unit = " ".join(small.text_content() for small in cell.findall("small"))
    return f"{_text(cell).removesuffix(unit).strip()} ({unit})" if unit else _text(cell)


def _text(element: html.HtmlElement) -> str:
    pieces = []
    for event, node in etree.iterwalk(element, events=("start", "end")):
        gap = "" if node.tag in INLINE else " "
        if event == "start":
            pieces += [gap, "^" if node.tag == "sup" else "", node.text or ""]
        elif node is not element:
            pieces += [gap, node.tail or ""]
    return _plain("".join(pieces))


def _plain(text: str) -> str:
    """Without what only steers the breaking of lines."""
    return " ".join(text.replace("\u2060", "").split())
