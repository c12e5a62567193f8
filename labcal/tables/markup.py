"""Tables that a program exports as a web page, or as Excel's XML of 2003, often under the name .xls."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lxml import etree

from labcal.tables import limits
from labcal.tables.books.number_formats import shown
from labcal.tables.sheet import UNSAVED, Merge, Sheet

_START = re.compile(r"\s*<[a-z!?]", re.I)
_TABLE = re.compile(r"<(?:ss:)?table[\s>]", re.I)
_EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NAMED_FORMATS = {"Percent": "0.00%", "Fixed": "0.00", "Standard": "0.00", "Scientific": "0.00E+00"}
_HIDDEN = re.compile(r"display: *none", re.I)


@dataclass
class _Grid:
    rows: list[list[str]] = field(default_factory=list)
    merged: list[Merge] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    # For each column, the last row that a cell from above covers.
    covered: dict[int, int] = field(default_factory=dict)

    def start_row(self, number: int, *, is_hidden: bool) -> None:
        limits.check_extent(number, 1)
        self.rows += [[] for _ in range(max(1, number - len(self.rows)))]
        self.hidden_rows += [len(self.rows)] * is_hidden

    def add(self, text: str, height: int, width: int, column: int = 0) -> None:
        row, cells = len(self.rows) - 1, self.rows[-1]
        column = max(column, len(cells))
        while self.covered.get(column, -1) >= row:
            column += 1
        limits.check_extent(len(self.rows), column + width)
        cells += [""] * (column - len(cells)) + [text] + [""] * (width - 1)
        if height * width > 1:
            self.merged.append(Merge(row, column, row + height - 1, column + width - 1))
            self.covered |= dict.fromkeys(range(column, column + width), row + height - 1)

    def sheet(self, name: str) -> Sheet:
        return Sheet(name, self.rows, merged=self.merged, hidden_rows=self.hidden_rows)


def holds_table(text: str) -> bool:
    return _START.match(text) is not None and _TABLE.search(text) is not None


def markup_sheets(text: str, name: str) -> list[Sheet]:
    """The sheets that hold anything. A page's tables stand one below the other, as in a spreadsheet."""
    source = io.BytesIO(re.sub(r"^\s*<\?xml[^>]*>", "", text).encode())
    try:
        sheets = (
            list(_excel_sheets(source))
            if _EXCEL[1:-1] in text[:4096] and "Worksheet " in text and "<html" not in text[:4096].lower()
            else [_page(source, name)]
        )
    except (etree.XMLSyntaxError, ArithmeticError):
        return []
    return [sheet for sheet in sheets if any(map(any, sheet.rows))]


def _page(source: io.BytesIO, name: str) -> Sheet:
    grid = _Grid()
    for _, element in etree.iterparse(source, tag=("tr", "table"), html=True, encoding="utf-8"):
        if element.tag == "table":
            grid.covered.clear()
        # A row that holds a table only lays the page out.
        elif element.find(".//table") is None:
            grid.start_row(0, is_hidden=bool(_HIDDEN.search(element.get("style", ""))))
            for cell in element.iter("td", "th"):
                grid.add(_text(cell), _whole(cell, "rowspan", 1) or 1, _whole(cell, "colspan", 1) or 1)
            element.clear()
    return grid.sheet(name)


def _text(cell: etree._Element) -> str:
    if not len(cell):
        return " ".join((cell.text or "").split())
    for line_break in cell.iter("br", "p", "div"):
        line_break.tail = "\u2028" + (line_break.tail or "")
    lines = "".join(map(str, cell.itertext())).split("\u2028")
    return "\n".join(" ".join(line.split()) for line in lines).strip()


def _excel_sheets(source: io.BytesIO) -> Iterator[Sheet]:
    grid, formats = _Grid(), dict[str | None, str]()
    tags = [_EXCEL + name for name in ("NumberFormat", "Row", "Worksheet")]
    for _, element in etree.iterparse(source, tag=tags, resolve_entities=False):
        if element.tag == _EXCEL + "NumberFormat":
            code = element.get(_EXCEL + "Format", "")
            formats[element.getparent().get(_EXCEL + "ID")] = _NAMED_FORMATS.get(code, code)
        elif element.tag == _EXCEL + "Row":
            grid.start_row(
                _whole(element, _EXCEL + "Index", 0), is_hidden=element.get(_EXCEL + "Hidden") == "1"
            )
            for cell in element.iter(_EXCEL + "Cell"):
                height, width = (_whole(cell, _EXCEL + name, 0) + 1 for name in ("MergeDown", "MergeAcross"))
                text = _excel_text(cell, formats.get(cell.get(_EXCEL + "StyleID"), ""))
                grid.add(text, height, width, _whole(cell, _EXCEL + "Index", 1) - 1)
        else:
            yield grid.sheet(element.get(_EXCEL + "Name", ""))
            grid = _Grid()
        element.clear()


def _excel_text(cell: etree._Element, code: str) -> str:
    data = cell.find(_EXCEL + "Data")
    if data is None:
        return UNSAVED if cell.get(_EXCEL + "Formula") else ""
    text, kind = "".join(map(str, data.itertext())).strip(), data.get(_EXCEL + "Type")
    if kind == "Number" and re.fullmatch(r"-?[0-9]{1,30}(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,2})?", text):
        return shown(float(text), code)
    if kind == "DateTime":
        return text.removesuffix(".000").removeprefix("1899-12-31T").removesuffix("T00:00:00")
    return text


def _whole(element: etree._Element, name: str, otherwise: int) -> int:
    text = element.get(name, "").strip()
    return int(text) if text.isdecimal() and len(text) < 9 else otherwise
