"""Registers as labs keep them in a spreadsheet."""

from contextlib import suppress
from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from instruments.imports.registers import by_gas
from instruments.imports.registers.cylinders import Cylinders
from instruments.imports.registers.instruments import Instruments
from instruments.imports.registers.rows import read_rows
from instruments.registry.models import Channel, Customer, Instrument
from instruments.standards.models import Edition
from labcal.audit.models import Entry
from labcal.tables import read_table
from labcal.tables.cells import is_missing
from labcal.tables.errors import Question
from tests import build
from tests.imports.sitting import Sitting
from tests.tables.books import WRITERS, Failed, Formatted, xlsx

CYLINDER = ["Code", "Supplier", "Certificate", "Valid from", "Expiry", "Balance", "Gas", "Value", "Unit"]
BOTTLE = ["B-1", "Notional Gases", "NG-1", "2026-02-03", "2029-02-03", "N2"]
UNIT = ["Code", "Customer", "Type", "Make", "Model", "Serial no", "Decision rule", "Agreed on", "Gas"]
SNIFFER = ["D-1", "Notional Works", "Detector", "Acme", "Sniffer", "S1", "Simple acceptance", "2026-02-03"]


@pytest.fixture(autouse=True)
def owner(lab):
    return build.customer(name="Notional Works")


def text(rows):
    return "\n".join(";".join("" if cell is None else str(cell) for cell in row) for row in rows)


def sit(client, key, content):
    return Sitting(client, f"/import/{key}/", text(content) if isinstance(content, list) else content)


def components():
    return [one for edition in Edition.objects.order_by("pk") for one in edition.values["components"]]


def channels(*names):
    held = Channel.objects.order_by("pk").values_list(*names)
    return [" ".join("–" if value is None else str(value) for value in values) for values in held]


@pytest.mark.parametrize("write", WRITERS)
def test_a_mixture_in_merged_rows_with_percentages(tess, write):
    rows = [
        [*CYLINDER, "U (%)", "k"],
        [*BOTTLE[:3], 46056, *BOTTLE[4:], "CO", Formatted(50.1, "0.00"), "ppm", Formatted(0.01, "0%"), 2],
        [*[None] * 6, "O2", Formatted(0.209, "0.0%"), "% vol", Formatted(0.5, '0.0"%"'), None],
    ]
    sitting = sit(tess, "cylinders", write(rows, [(1, column, 2, column) for column in (*range(6), 10)]))
    assert "CO 50.10 ppm, U = 1 % of the value, k = 2" in sitting.text
    sitting.confirm()
    assert Edition.objects.get().valid_from == date(2026, 2, 3)
    assert components() == [
        {"gas": "CO", "value": "50.10", "unit": "ppm", "U_percent": "1", "k": "2"},
        {"gas": "O2", "value": "20.9", "unit": "%vol", "U_percent": "0.5", "k": "2"},
    ]


def test_uncertainties_in_words(tess):
    rows = [
        [*CYLINDER[:-1], "U (k=2)"],
        [*BOTTLE, "CO", "100,4 ppm", "±1,5 %"],
        [*[None] * 6, "H2S", "25 ppm", "+/- 500 ppb"],
        [*[None] * 6, "CO2", "2 %", "1 % rel."],
        [*[None] * 6, "NO", "<0,5 ppm", None],
        [*[None] * 6, "O2", "18 vol-%", "0,1 %"],
    ]
    sitting = sit(tess, "cylinders", rows)
    assert "Row 6, column “U (k=2)”: the gas is measured in %vol. What does “0,1 %” mean?" in sitting.text
    sitting.tick("answer.percent", "absolute").confirm()
    assert components() == [
        {"gas": "CO", "value": "100.4", "unit": "ppm", "U_percent": "1.5", "k": "2"},
        {"gas": "H2S", "value": "25", "unit": "ppm", "U": "0.500", "k": "2"},
        {"gas": "CO2", "value": "2", "unit": "%vol", "U_percent": "1", "k": "2"},
        {"gas": "NO", "value": "0", "unit": "ppm", "limit": "0.5"},
        {"gas": "O2", "value": "18", "unit": "%vol", "U": "0.1", "k": "2"},
    ]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["50", "ppm", None, 2, None], "Give U or U in % with k"),
        (["50", "ppm", "1", 2, "0.5"], "either as U or “U in %” with k"),
        (["50 %", "ppm", "1", 2, None], "“50 %” is in %, but this value must be in ppm"),
        (["50", "ppm", "1 (k=3)", 2, None], "“2” does not agree with the column “U”"),
        (["50", "ppm", "#N/A", 2, None], "“#N/A” is a spreadsheet error"),
        (["50", "ppm", "about 1", 2, None], "“about 1” is not a number"),
    ],
)
def test_a_cylinders_problem_in_the_files_own_words(tess, cells, message):
    sitting = sit(tess, "cylinders", [[*CYLINDER, "U", "k", "Limit"], [*BOTTLE, "CO", *cells]]).confirm()
    assert message in sitting.text
    assert "U_percent" not in sitting.text
    assert not components()


def test_an_implausible_record_needs_a_tick(tess):
    sitting = sit(
        tess, "cylinders", [[*CYLINDER, "U (%)", "k"], [*BOTTLE, "O2", "0.209", "% vol", "0.01", 2]]
    )
    assert "seldom known to 0.05 % or better" in sitting.text
    assert "20.9 % vol may be meant" in sitting.confirm(checked="on").text
    assert not components()
    sitting.confirm(checked=sitting.page.get_element_by_id("checked").get("value"))
    assert len(components()) == 1
    assert len(Entry.objects.get(action="File imported").details["confirmed"]) == 2


def test_ranges_and_tolerances_in_words(tess):
    cells = [
        ("CO", "0-500 ppm", "1", "2%"),
        ("H2S", "0 a 100 ppm", "0,1 ppm", "±2 ppm o ±5 % de la lectura, el mayor"),
        ("O2", "0…25 %", "0,1", "±0,5 % vol"),
        ("CH4", "0 – 100 % LIE", "1", "3 % F.S."),
        ("NO", "-10 to 1 000 ppm", "1", "±(2 ppm + 3 % of reading)"),
    ]
    rows = [
        [*UNIT, "Range", "Resolution", "Tolerance", "Interval"],
        *([*SNIFFER, *one, "1 año"] for one in cells),
    ]
    sitting = sit(tess, "instruments", rows)
    assert "CO 0 to 500 ppm, resolution 1, tolerance ± 2 % of the reference value" in sitting.text
    sitting.confirm()
    parts = [f"tolerance_{name}" for name in ("absolute", "percent", "percent_of_range", "combine")]
    assert channels("range_from", "range_to", "unit", *parts) == [
        "0 500 ppm – 2 – sum",
        "0 100 ppm 2 5 – greater",
        "0 25 %vol 0.5 – – sum",
        "0 100 %LEL – – 3 sum",
        "-10 1000 ppm 2 3 – sum",
    ]
    assert Instrument.objects.get().recalibration_months == 12
    assert "Already in labcal 1" in sit(tess, "instruments", rows).text


@pytest.mark.parametrize("write", [xlsx, lambda rows, merged: text(rows)])
def test_a_header_of_two_rows_over_a_multi_gas_unit(tess, write):
    rows = [
        ["Inventory"],
        [*UNIT, "Rango", None, "Unidad", "Resolución", "Tolerancia (%)"],
        [*[None] * 9, "Mín.", "Máx."],
        [*SNIFFER, "CO", 0, 500, "ppm", 1, 5],
        [*[None] * 8, "H2S", 0, 100, "ppm", 1, None],
    ]
    merged = [(0, 0, 0, 13), (1, 9, 1, 10), *((3, column, 4, column) for column in (*range(8), 13))]
    sitting = sit(tess, "instruments", write(rows, merged)).confirm()
    if write is xlsx:
        assert channels("gas", "range_to", "tolerance_percent") == ["CO 500 5", "H2S 100 5"]
    else:
        assert "Row 5: This gas has no tolerance, though another" in sitting.text
        assert not channels("gas")


def test_what_a_spreadsheet_has_done_to_serial_numbers_and_formulas(tess):
    serials = [Formatted(123, "000000"), "1E5", 210457000123, "2,10457E+11", 1234567890123456789.0]
    serials += ["1234567890123450000", "03-Mar", "A8"]
    rows = [[*UNIT, "Unit", "Range", "Resolution", "Tolerance"]]
    for number, serial in enumerate(serials):
        tolerance = Failed() if serial == "A8" else 5
        rows.append([f"D-{number}", *SNIFFER[1:5], serial, *SNIFFER[6:], "CO", "ppm", 500, 1, tolerance])
    shown = sit(tess, "instruments", xlsx(rows)).text
    for expected in (
        *(f"serial number {serial} " for serial in ("000123", "1E5", "210457000123")),
        "Row 5, column “Serial no”: “2,10457E+11” has lost digits",
        "Row 6, column “Serial no”: “1234567890123460000” has lost digits",
        "Row 7, column “Serial no”: “1234567890123450000” may have lost digits",
        "Row 8, column “Serial no”: “03-Mar” looks like a code",
        "Row 9, column “Tolerance”: “#DIV/0!” is a spreadsheet error",
    ):
        assert expected in shown


def test_an_address_in_several_columns_and_a_hidden_row(tess):
    rows = [
        ["Cliente", "Calle", "Nº", "C.P.", "Población", "Provincia", "País", "Correo"],
        [
            "Fábrica Imaginaria",
            "Calle Ficticia",
            7,
            Formatted(8001, "00000"),
            "Villanada",
            "Soria",
            "España",
            "-",
        ],
        ["Former Works", "Gone Road", 1, 99999, "Nowhere", None, None, None],
    ]
    sitting = sit(tess, "customers", xlsx(rows, hidden=[2]))
    assert "hidden or filtered out: 3" in sitting.confirm().text
    assert "1 record was imported" in sitting.tick("answer.hidden_rows", "skip").confirm().text
    address = Customer.objects.get(name="Fábrica Imaginaria").address
    assert address == "Calle Ficticia 7\n08001 Villanada\nSoria\nEspaña"


def test_a_customers_own_number_is_no_house_number(tess):
    sit(
        tess, "customers", [["Nº", "Cliente", "Dirección"], [41, "Fábrica Imaginaria", "Calle Ficticia 7"]]
    ).confirm()
    assert Customer.objects.get(name="Fábrica Imaginaria").address == "Calle Ficticia 7"


PIECES = [*"-–±%()+<,. ", "0", "5", "1,5", "1.234", "1e99", "ppm", "% vol", "FS", " or ", " a ", "k=2", "año"]


@settings(derandomize=True, max_examples=300, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=7).map("".join))
def test_any_cell_gives_figures_a_problem_or_a_question(cell):
    table = read_table(
        f"Gas\tUnit\tCell\tn\nCO\tppm\t{cell}\t1\n".encode(), answers={"header_row": "1", "separator": "tab"}
    )
    for field in (one for one in (*Instruments.fields, *Cylinders.fields) if one.kind == "number"):
        with suppress(Question):
            [row] = read_rows(table, [(by_gas.UNIT, table.columns[1]), (field, table.columns[2])])
            assert row.problems or len(row.values) > 1 or is_missing(cell.strip())
