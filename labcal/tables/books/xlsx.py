"""Formats, errors, unsaved formulas, merges and hidden rows of an xlsx workbook.

The sheet is streamed beside calamine's values: a reader that builds an object for each cell takes several
times as long, and a long log would pass the time limit.
"""

import io
import posixpath
import re
import zipfile

from lxml import etree
from xlrd.formatting import std_format_strings

from labcal.tables.books.number_formats import changes_text
from labcal.tables.books.page import Page
from labcal.tables.limits import MAX_COLUMNS
from labcal.tables.sheet import UNSAVED, Merge, cell_position

_PARSER = etree.XMLParser(resolve_entities=False, no_network=True)
_WORTH_A_LOOK = re.compile(rb"<(?:\w+:)?(?:f[ />]|mergeCell)|t=.e[\"']|hidden=.[1t]")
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
        if not self._formats and not _WORTH_A_LOOK.search(content):
            return
        row, tags = -1, ("{*}row", "{*}col", "{*}mergeCell")
        for _, element in etree.iterparse(io.BytesIO(content), tag=tags, resolve_entities=False):
            is_hidden = element.get("hidden") in _TRUE
            if element.tag.endswith("row"):
                row = int(element.get("r", row + 2)) - 1
                page.hidden_rows += [row] * is_hidden
                self._describe_row(page, row, element)
                element.clear()
            elif element.tag.endswith("mergeCell"):
                first, _, last = element.get("ref").partition(":")
                page.merged.append(Merge(*cell_position(first), *cell_position(last or first)))
            elif is_hidden:
                page.hidden_columns += range(
                    int(element.get("min")) - 1, min(int(element.get("max")), MAX_COLUMNS)
                )

    def _describe_row(self, page: Page, row: int, cells: etree._Element) -> None:
        formula = str(cells.tag).removesuffix("row") + "f"
        for position, cell in enumerate(cells):
            code, kind = self._formats.get(cell.get("s", "0")), cell.get("t")
            has_formula = len(cell) and cell[0].tag == formula
            if not (code or has_formula or kind == "e"):
                continue
            column = cell_position(address)[1] if (address := cell.get("r")) else position
            saved = cell.findtext("{*}v") if has_formula or kind == "e" else None
            if kind == "e":
                page.put(row, column, saved or "#VALUE!")
            elif has_formula and self._is_unsaved(saved, kind):
                page.put(row, column, UNSAVED)
            elif code:
                page.apply_format(row, column, code)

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
