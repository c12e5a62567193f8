"""Formats, errors, unsaved formulas, merges and hidden rows of an ods workbook."""

import re
import zipfile
from collections.abc import Iterator
from itertools import product

from lxml import etree

from labcal.tables.books.page import Page
from labcal.tables.limits import MAX_COLUMNS
from labcal.tables.sheet import UNSAVED, Merge, is_error

_OFFICE, _TABLE, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "style", "datastyle")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_STYLES = (_STYLE + "style", _NUMBER + "number-style", _NUMBER + "percentage-style")
_SHOWN = re.compile(r"-?([0-9]+)(?:[.,]([0-9]+))?\s*%?")
_HIDDEN = ("collapse", "filter")


class Ods:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._codes: dict[str | None, str] = {}
        # Each cell style's own number style, and its parent.
        self._styles: dict[str | None, tuple[str | None, str | None]] = {}
        if "styles.xml" in archive.namelist():
            for element in self._elements("styles.xml", _STYLES):
                self._note_style(element)

    def describe(self, page: Page) -> None:
        row, column_styles = 0, list[str | None]()
        for element in self._elements(
            "content.xml", (*_STYLES, _TABLE + "table-row", _TABLE + "table-column")
        ):
            if element.tag in _STYLES:
                self._note_style(element)
                continue
            if next(element.iterancestors(_TABLE + "table")).get(_TABLE + "name") == page.name:
                is_hidden = element.get(_TABLE + "visibility") in _HIDDEN
                if element.tag == _TABLE + "table-column":
                    first = len(column_styles)
                    columns = range(first, min(first + _count(element, "columns-repeated"), MAX_COLUMNS))
                    column_styles += [element.get(_TABLE + "default-cell-style-name")] * len(columns)
                    page.hidden_columns += columns if is_hidden else ()
                else:
                    end = row + _count(element, "rows-repeated")
                    # Empty rows are repeated to the end of the sheet.
                    rows = range(row, min(end, max(len(page.cells), row + 1)))
                    page.hidden_rows += rows if is_hidden else ()
                    self._describe_row(page, rows, element, column_styles)
                    row = end
            element.clear()

    def _describe_row(self, page: Page, rows: range, cells: etree._Element, styles: list[str | None]) -> None:
        end = 0
        for cell in cells:
            column, end = end, end + _count(cell, "columns-repeated")
            kind, has_formula = cell.get(_OFFICE + "value-type"), cell.get(_TABLE + "formula")
            height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if height * width > 1:
                page.merged.append(Merge(rows[0], column, rows[0] + height - 1, column + width - 1))
            if not has_formula and kind not in ("float", "percentage", "currency"):
                continue
            text = "".join(str(piece) for line in cell.findall("{*}p") for piece in line.itertext()).strip()
            for row, place in product(rows, range(column, min(end, MAX_COLUMNS))):
                if cell.get(_CALC + "value-type") == "error" or is_error(text):
                    page.put(row, place, text if is_error(text) else "#VALUE!")
                elif has_formula and not cell.findall("{*}p") and not _has_value(cell):
                    page.put(row, place, UNSAVED)
                else:
                    style = cell.get(_TABLE + "style-name") or (
                        styles[place] if place < len(styles) else None
                    )
                    page.apply_format(row, place, self._code(cell, style, text))

    def _code(self, cell: etree._Element, style: str | None, text: str) -> str:
        """The format as Excel would spell it: the style's, or else the one that the saved text shows."""
        is_percentage = cell.get(_OFFICE + "value-type") == "percentage"
        number_style = None
        for _ in range(10):
            if style and not number_style:
                number_style, style = self._styles.get(style, (None, None))
        code = self._codes.get(number_style, "")
        if not code and len(text) < 16 and (seen := _SHOWN.fullmatch(text)):
            value = abs(float(cell.get(_OFFICE + "value", "nan"))) * (100 if is_percentage else 1)
            if abs(float(f"{seen[1]}.{seen[2] or 0}") - value) <= 1e-12 * value:
                code = f"{'0' * len(seen[1])}.{'0' * len(seen[2] or '')}"
        return code + "%" if is_percentage and "%" not in re.sub(r'"[^"]*"', "", code) else code

    def _note_style(self, element: etree._Element) -> None:
        name = element.get(_STYLE + "name")
        if element.tag == _STYLE + "style":
            self._styles[name] = (
                element.get(_STYLE + "data-style-name"),
                element.get(_STYLE + "parent-style-name"),
            )
        else:
            self._codes[name] = "".join(map(_piece_of_code, element))

    def _elements(self, path: str, tags: tuple[str, ...]) -> Iterator[etree._Element]:
        with self._archive.open(path) as stream:
            for _, element in etree.iterparse(stream, tag=tags, resolve_entities=False):
                yield element


def _piece_of_code(element: etree._Element) -> str:
    if element.tag == _NUMBER + "text":
        return '"' + (element.text or "").replace('"', "") + '"'
    if element.tag not in (_NUMBER + "number", _NUMBER + "scientific-number"):
        return ""
    decimals = element.get(_NUMBER + "min-decimal-places") or element.get(_NUMBER + "decimal-places") or "0"
    places = ["0"] * min(int(element.get(_NUMBER + "min-integer-digits") or 1), 40) or ["#"]
    for inset in reversed(element.findall(_NUMBER + "embedded-text")):
        position = int(inset.get(_NUMBER + "position", "0"))
        if 0 <= position < len(places):
            places[-position - 1] += f'"{inset.text or ""}"'
    code = "".join(places) + ("." + "0" * min(int(decimals), 30) if int(decimals) else "")
    return code + "E+00" if element.tag == _NUMBER + "scientific-number" else code


def _has_value(cell: etree._Element) -> bool:
    return any(str(name).startswith(_OFFICE) and str(name).endswith("value") for name in cell.attrib)


def _count(element: etree._Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", "1")))
