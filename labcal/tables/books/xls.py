"""Formats, errors, merges and hidden rows of an xls workbook."""

import io

import xlrd

from labcal.tables.books.page import Page
from labcal.tables.sheet import Merge


class Xls:
    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,
        )
        formats = self._book.format_map
        self._codes = [
            (formats[style.format_key].format_str if style.format_key in formats else "") or ""
            for style in self._book.xf_list
        ]

    def describe(self, page: Page) -> None:
        sheet = self._book.sheet_by_name(page.name)
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_NUMBER:
                    page.apply_format(row, column, self._codes[sheet.cell_xf_index(row, column)])
                elif kind == xlrd.XL_CELL_ERROR:
                    page.put(
                        row, column, xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#VALUE!")
                    )
                elif kind == xlrd.XL_CELL_TEXT and not sheet.cell_value(row, column):
                    page.blank_formulas.append((row, column))
        page.merged += [
            Merge(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells
        ]
        page.hidden_rows += sorted(row for row, about in sheet.rowinfo_map.items() if about.hidden)
        page.hidden_columns += sorted(column for column, about in sheet.colinfo_map.items() if about.hidden)
