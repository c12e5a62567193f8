import io
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labcal.tables import find_columns, read_table
from labcal.tables.books.number_formats import shown
from labcal.tables.errors import Question
from labcal.tables.sheet import STORED
from tests.tables.books import WRITERS, Failed, Formatted, xlsx

PAGE = """<html><head><meta charset="utf-8"><style>td {color: red}</style></head><body>
<table><tr><td><table>
<tr><th colspan=3>Station 4 &amp; annex</th></tr>
<tr><th rowspan=2>Hour</th><th colspan=2>O<sub>3</sub></th></tr>
<tr><th>Mean (ppb)</th><th>Peak (ppb)</th></tr>
<tr><td>01:00</td><td><b>31,20</b></td><td>&nbsp;</td></tr>
<tr><td>02:00<td>30,80<td>33,1
</table></td></tr></table></body></html>"""
EXCEL_XML = """<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
 xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>
<Worksheet ss:Name="Log"><Table>
<Row><Cell><Data ss:Type="String">n</Data></Cell><Cell ss:Index="3"><Data ss:Type="String">U</Data></Cell>
</Row><Row ss:Index="3"><Cell><Data ss:Type="Number">1</Data></Cell>
<Cell ss:Index="3" ss:StyleID="p"><Data ss:Type="Number">0.015</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (0.01, "0%", "1%"),
        (0.07, "0.0%", "7.0%"),
        (0.01234, "0%", "1.234%"),
        (1, "0%", "100%"),
        (0, "0.0%", "0.0%"),
        (-0.05, "0%;[Red]-0.0%", "-5.0%"),
        (0.015, '"±"0.0\\ %', "1.5%"),
        (5, '0"%"', "5%"),
        (5, "0\\%", "5%"),
        (5, "0_%", "5"),
        (0.5, "[<1]0%;0.0", "50%"),
        (2, "[<1]0%;0.0", "2.0"),
        (2.05, "0.000", "2.050"),
        (2.0549, "0.00", "2.0549"),
        (2, "0.0##", "2.0"),
        (1234.5, "#,##0.00", "1234.50"),
        (1234, "#\\ ##0", "1234"),
        (0, '_-* #,##0.00_-;-* #,##0.00_-;_-* "-"??_-;_-@_-', "0"),
        (50.1, '0.00" ppm"', "50.10 ppm"),
        (12, '0" months"', "12"),
        (2, '"k="0', "2"),
        (123, "000000", "000123"),
        (123, '"GD-"0000', "GD-0123"),
        (1234567, "00\\-0000", "123-4567"),
        (0.00125, "0.000E+00", "1.250E-03"),
        (210457000123, "General", "210457000123"),
        (0.1 + 0.2, "@", "0.3"),
    ],
)
def test_a_number_as_its_format_means_it(value, code, text):
    assert shown(value, code).strip() == text


@pytest.mark.parametrize("write", WRITERS)
def test_what_a_workbook_says_besides_its_values(write):
    rows = [
        ["Code", "Serial", "U", "Literal", "CO", "Limit"],
        [
            "A",
            Formatted(123, "000000"),
            Formatted(0.01, "0%"),
            Formatted(5, '0"%"'),
            Formatted(2.05, "0.000"),
            4,
        ],
        [
            None,
            Formatted(124, "000000"),
            Formatted(0.005, "0.00%"),
            None,
            Formatted(2.0549, "0.00"),
            Failed(),
        ],
        ["B", "00125", None, None, 7, 5],
    ]
    data = write(rows, merged=[(1, 0, 2, 0), (1, 3, 2, 3)], hidden=[3])
    table = read_table(data)
    assert [(column.unit, [value and str(value) for value in column.values]) for column in table.columns] == [
        ("", ["A", "A", "B"]),
        ("", ["000123", "000124", "00125"]),
        ("%", ["1", "0.50", None]),
        ("%", ["5", "5", None]),
        ("", ["2.050", "2.0549", "7"]),
        ("", ["4", None, "5"]),
    ]
    [problem] = table.columns[5].problems
    assert problem.render().startswith("Row 3, column “Limit”: “#DIV/0!” is a spreadsheet error")
    assert not table.notes
    with pytest.raises(Question, match="hidden or filtered out: 4"):
        table.ask()
    without = read_table(data, answers={"hidden_rows": "skip"})
    assert (list(without.rows), without.skipped, without.questions) == ([2, 3], [(4, "B 00125 7 5")], [])


def test_a_formula_that_was_never_calculated():
    rows = [["n", "CO"], [1, 2.5], [2, "=B2*2"], [3, 3.5]]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(buffer := io.BytesIO())
    # openpyxl saves no result, and XlsxWriter a 0.
    for data in (buffer.getvalue(), xlsx(rows)):
        [problem] = read_table(data).columns[1].problems
        assert (problem.row, str(problem.reason)[:32]) == (3, "This formula has no saved result")


def test_a_percentage_is_no_value_in_ppm():
    column = read_table(xlsx([["CO (ppm)"], [50], [Formatted(0.5, "0%")], [51]])).columns[0]
    assert [problem.row for problem in column.problems] == [3]


def test_a_record_two_rows_tall_is_one_row():
    rows = [["Name", "Level"], ["A", 1], [], ["B", 2], []]
    merged = [(row, column, row + 1, column) for row in (1, 3) for column in (0, 1)]
    assert list(read_table(xlsx(rows, merged)).rows) == [2, 4]


def test_a_cell_merged_across_two_gases_is_mentioned():
    table = read_table(xlsx([["n", "CO", "H2S"], [1, 0], [2, 5, 6], [3, 5, 6]], merged=[(1, 1, 1, 2)]))
    assert str(table.notes[0]).endswith("first only: B2")


@pytest.mark.parametrize("merged", [[], [(0, 0, 1, 0), (0, 1, 0, 2), (0, 3, 0, 4), (0, 5, 1, 5)]])
@pytest.mark.parametrize("records", [1, 4])
def test_a_header_of_two_rows(merged, records):
    rows = [["Make", "Range", None, "Tolerance", None, "Gas"], [None, "Min", "Max", "ppm", "%"]]
    table = read_table(xlsx(rows + [["Acme", 0, 500, 2, 5, "CO"]] * records, merged))
    names = {
        "make": [],
        "low": ["range min"],
        "high": ["range max"],
        "tolerance": [],
        "part": ["tolerance %"],
    }
    found = find_columns(table, names | {"gas": []})
    assert [column.number for column in found.values()] == [1, 2, 3, 4, 5, 6]
    assert (len(table.rows), found["tolerance"].unit, table.skipped) == (records, "ppm", [])


def test_a_web_page():
    table = read_table(PAGE.encode(), name="export.xls")
    assert [(column.name, column.unit, column.texts) for column in table.columns] == [
        ("Hour", "", ["01:00", "02:00"]),
        ("Mean", "ppb", ["31,20", "30,80"]),
        ("Peak", "ppb", ["", "33,1"]),
    ]
    assert table.columns[1].parts == ("O3", "Mean")


def test_excels_xml():
    table = read_table(EXCEL_XML.encode())
    column = table.columns[1]
    assert (table.sheet, list(table.rows), column.number) == ("Log", [3], 3)
    assert (column.unit, column.values) == ("%", [Decimal("1.5")])


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.decimals(-(10**6), 10**6, places=4),
    st.lists(st.sampled_from([*'00##?.,;-_*\\"@/ ', "E+", "[Red]", "[>5]", "General"]), max_size=8).map(
        "".join
    ),
)
def test_no_format_changes_the_digits_of_a_number(value, code):
    text = shown(float(value), code)
    if text.endswith(STORED):
        assert Decimal(text.strip()) == value
    else:
        assert str(int(value)) in "".join(filter(str.isdecimal, text)) or '"' in code or "\\" in code


def test_a_first_record_of_words_is_no_second_row_of_heads():
    rows = [
        "Name;Postcode;Email",
        "First Works;ZZ1 1ZZ;",
        *(f"Works {n};1234{n};w@w.example" for n in range(5)),
    ]
    assert list(read_table("\n".join(rows).encode()).rows) == [2, 3, 4, 5, 6, 7]
