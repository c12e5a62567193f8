"""One table saved as xlsx, xls and ods, with formats, errors, merged cells and hidden rows."""

import io
import re
from typing import NamedTuple

import xlsxwriter
import xlwt
from odf import number, style, table
from odf.opendocument import OpenDocumentSpreadsheet
from odf.text import P


class Formatted(NamedTuple):
    value: float
    code: str


class Failed(NamedTuple):
    error: str = "#DIV/0!"


def xlsx(rows, merged=(), hidden=()):
    """A merge is (top, left, bottom, right), and all count from 0."""
    book = xlsxwriter.Workbook(buffer := io.BytesIO())
    sheet = book.add_worksheet()
    for ends in merged:
        sheet.merge_range(*ends, "")
    for row, column, value in _cells(rows):
        if isinstance(value, Formatted):
            sheet.write_number(row, column, value.value, book.add_format({"num_format": value.code}))
        elif isinstance(value, Failed):
            sheet.write_formula(row, column, "=1/0", None, value.error)
        else:
            sheet.write(row, column, value)
    for row in hidden:
        sheet.set_row(row, options={"hidden": True})
    book.close()
    return buffer.getvalue()


def xls(rows, merged=(), hidden=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for row, column, value in _cells(rows):
        if isinstance(value, Formatted):
            sheet.write(row, column, value.value, xlwt.easyxf(num_format_str=value.code))
        elif isinstance(value, Failed):
            sheet.row(row).set_cell_error(column, value.error.replace("#N/A", "#N/A!"))
        else:
            sheet.write(row, column, value)
    for row in hidden:
        sheet.row(row).hidden = True
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def ods(rows, merged=(), hidden=()):
    book, sheet = OpenDocumentSpreadsheet(), table.Table(name="Sheet")
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, left, bottom, right in merged}
    for row, values in enumerate(rows):
        line = table.TableRow(**({"visibility": "collapse"} if row in hidden else {}))
        for column, value in enumerate(values or [None]):
            cell = _ods_cell(book, f"s{row}x{column}", value)
            if (row, column) in spans:
                cell.setAttribute("numberrowsspanned", spans[row, column][0])
                cell.setAttribute("numbercolumnsspanned", spans[row, column][1])
            line.addElement(cell)
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _ods_cell(book, name, value):
    if value is None:
        return table.TableCell()
    if isinstance(value, Formatted):
        whole, decimals, after = re.fullmatch(r"(0+)\.?(0*)(.*)", value.code).groups()
        digits = (number.PercentageStyle if after == "%" else number.NumberStyle)(name="n" + name)
        digits.addElement(number.Number(decimalplaces=len(decimals), minintegerdigits=len(whole)))
        if after:
            digits.addElement(number.Text(text=after.strip('"')))
        book.automaticstyles.addElement(digits)
        book.automaticstyles.addElement(style.Style(name=name, family="table-cell", datastylename="n" + name))
        kind = "percentage" if after == "%" else "float"
        return table.TableCell(valuetype=kind, value=value.value, stylename=name)
    if isinstance(value, Failed):
        cell, value = table.TableCell(formula="of:=1/0", valuetype="float", value=0), value.error
    elif isinstance(value, str):
        cell = table.TableCell(valuetype="string")
    else:
        cell = table.TableCell(valuetype="float", value=value)
    cell.addElement(P(text=str(value)))
    return cell


def _cells(rows):
    return [(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None]


WRITERS = [xlsx, xls, ods]
