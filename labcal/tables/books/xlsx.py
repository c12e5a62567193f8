"""Formats, errors, unsaved formulas, merges and hidden rows of an xlsx workbook.

The sheet is streamed once, beside calamine's values. openpyxl's streaming reader gives no merges or hidden
rows and needs a second pass for formulas, and its full reader is too slow for a long log.
"""

import io
import posixpath
import zipfile

from lxml import etree
from xlrd.formatting import std_format_strings

from labcal.tables.books.number_formats import changes_text
from labcal.tables.books.page import Page
from labcal.tables.limits import MAX_COLUMNS
from labcal.tables.sheet import UNSAVED, Merge, cell_position

_PARSER = etree.XMLParser(resolve_entities=False, no_network=True)
_TRUE = ("1", "true")


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        workbook = self._tree("xl/workbook.xml")
        targets = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/")
            for link in self._tree("xl/_rels/workbook.xml.rels")
        }
        self._paths = {
            sheet.get("name"): targets[str(link)]
            for sheet in workbook.iter("{*}sheet")
            for key, link in sheet.items()
            if str(key).endswith("}id")
        }
        # Programs that write formulas without calculating them save a 0, and ask for this.
        self._is_uncalculated = any(one.get("fullCalcOnLoad") in _TRUE for one in workbook.iter("{*}calcPr"))
        self._formats = self._read_formats() if "xl/styles.xml" in self._names else {}

    def describe(self, page: Page) -> None:
        content = self._read(self._paths[page.name])
        has_formulas = any(tag + end in content for tag in (b"<f", b":f") for end in (b">", b" ", b"/"))
        has_errors = b't="e"' in content or b"t='e'" in content
        if not (
            self._formats or has_formulas or has_errors or b"mergeCell" in content or b"hidden" in content
        ):
            return
        row, tags = -1, ("{*}row", "{*}col", "{*}mergeCell")
        for _, element in etree.iterparse(io.BytesIO(content), tag=tags, resolve_entities=False):
            is_hidden = element.get("hidden") in _TRUE
            if element.tag.endswith("row"):
                row = int(element.get("r", row + 2)) - 1
                page.hidden_rows += [row] * is_hidden
                if self._formats:
                    self._apply_formats(page, row, element)
                if has_errors or (has_formulas and next(element.iter("{*}f"), None) is not None):
                    self._mark_failures(page, row, element)
                element.clear()
            elif element.tag.endswith("mergeCell"):
                first, _, last = element.get("ref").partition(":")
                page.merged.append(Merge(*cell_position(first), *cell_position(last or first)))
            elif is_hidden:
                page.hidden_columns += range(
                    int(element.get("min")) - 1, min(int(element.get("max")), MAX_COLUMNS)
                )

    def _apply_formats(self, page: Page, row: int, cells: etree._Element) -> None:
        # A row without gaps has each cell at its own position.
        is_full = len(cells) and _column(cells[-1], len(cells) - 1) == len(cells) - 1
        for position, cell in enumerate(cells):
            if code := self._formats.get(cell.get("s", "0")):
                page.apply_format(row, position if is_full else _column(cell, position), code)

    def _mark_failures(self, page: Page, row: int, cells: etree._Element) -> None:
        for position, cell in enumerate(cells):
            saved, kind = cell.findtext("{*}v"), cell.get("t")
            if kind == "e":
                page.put(row, _column(cell, position), saved or "#VALUE!")
            elif cell.find("{*}f") is not None and self._is_unsaved(saved, kind):
                page.put(row, _column(cell, position), UNSAVED)

    def _is_unsaved(self, saved: str | None, kind: str | None) -> bool:
        if kind in ("str", "inlineStr"):
            return kind == "str" and saved is None
        return not saved or (saved == "0" and self._is_uncalculated)

    def _read_formats(self) -> dict[str, str]:
        """The number format of each cell style that has one worth applying."""
        styles = self._tree("xl/styles.xml")
        codes: dict[str | None, str] = {str(number): code for number, code in std_format_strings.items()}
        for one in styles.findall("{*}numFmts/{*}numFmt"):
            codes[one.get("numFmtId")] = one.get("formatCode", "")
        used = (codes.get(style.get("numFmtId"), "") for style in styles.findall("{*}cellXfs/{*}xf"))
        return {str(index): code for index, code in enumerate(used) if changes_text(code)}

    def _read(self, path: str) -> bytes:
        return self._archive.read(self._names[path.lower()])

    def _tree(self, path: str) -> etree._Element:
        return etree.fromstring(self._read(path), _PARSER)


def _column(cell: etree._Element, position: int) -> int:
    return cell_position(address)[1] if (address := cell.get("r")) else position
