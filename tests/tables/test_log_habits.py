"""What analysers and data loggers do to a plain table."""

from datetime import date, datetime
from decimal import Decimal

import pytest

from labcal.tables import read_table
from labcal.tables.errors import Question
from labcal.tables.units import split_head


def read(text, **answers):
    return read_table(text.encode(), answers=answers)


def log(head, line, count=12):
    return head + "\n" + "".join(line.format(n=n, s=f"{n % 60:02}") + "\n" for n in range(count))


def named(text, **answers):
    table = read(text, **answers)
    table.ask()
    assert [problem.render() for column in table.columns for problem in column.problems] == []
    return {column.name: column for column in table.columns}


@pytest.mark.parametrize(
    ("head", "unit"),
    [
        ("NO₂_(nmol_mol⁻¹)", "nmol/mol"),
        ("CO2 (µmol mol-1)", "µmol/mol"),
        ("CO2 [umol·mol^-1]", "umol/mol"),
        ("CO2_umol_mol", "umol/mol"),
        ("co2_umol_mol-1", "umol/mol"),
        ("Flow_(mL_min⁻¹)", "mL/min"),
        ("Piston smL/min", "smL/min"),
        ("Flow SLPM", "SLPM"),
        ("Caudal (Nl/min)", "Nl/min"),
        ("flow_ml_min", "ml/min"),
        ("O2 Vol.-%", "Vol.-%"),
        ("CO2ppm", "ppm"),
        ("COppm", "ppm"),
        ("ppm CO", "ppm"),
        ("%O2", "%"),
        ("CH4 %LEL", "%LEL"),
        ("CO2 in ppm", "ppm"),
        ("CO2 (ppm) mean", "ppm"),
        ("CO2 (ppm, dry)", "ppm"),
        ("CO2 {ppm}", "ppm"),
        ("CO2_ppm_Avg", "ppm"),
        ("NO2 (µg/m³)", "µg/m³"),
        ("SO2 ug/m3", "ug/m3"),
        ("Temp. Deg C", "Deg C"),
        ("CellT_C", "C"),
        ("U (%, k=2)", "%"),
        ("U (k=2) ppm", "ppm"),
        ("U (k=2)", ""),
        ("Input C", ""),
        ("Reading (2)", ""),
        ("Hour_Min", ""),
    ],
)
def test_the_unit_in_a_head(head, unit):
    assert split_head(head)[1] == unit


@pytest.mark.parametrize(
    "text",
    [
        log("Time;CO;Units;T;Units", "10:00:{s};5,{n};ppm;20,5;°C"),
        log("Time,CO,T", "10:00:{s},5.{n} ppm,20.5 °C"),
        log("Log 7\n\n(HH:MM:SS),(ppm),(°C)\nTime,CO,T", "10:00:{s},5.{n},20.5"),
        log("Clock,Gas,Gas\n(HH:MM:SS),(ppm),(°C)\nTime,CO,T", "10:00:{s},5.{n},20.5"),
        log('"TOA5","Lab","X1"\n"Time","CO","T"\n"TS","ppm","°C"\n"","Avg","Smp"', '"10:00:{s}",5.{n},20.5'),
    ],
)
def test_units_outside_the_head(text):
    columns = named(text)
    assert (columns["CO"].unit, columns["T"].unit, columns["CO"].values[3]) == ("ppm", "°C", Decimal("5.3"))
    assert len(columns["CO"].values) == 12


def test_an_analyser_that_changes_its_unit():
    column = named("n,SO2,Unit\n1,950,ppb\n2,1.05,ppm\n")["SO2"]
    assert (column.unit, column.unit_at(0), column.unit_at(1)) == ("", "ppb", "ppm")
    assert "same unit in every row: ppb, ppm" in str(column.notes[0])


@pytest.mark.parametrize(
    "code", ["-999", "-9999", "-999.9", "-9999.00", "-99999", "-7999", "-99.9", "-9.999E+03"]
)
def test_a_code_for_no_reading(code):
    column = named(f"n,CO\n1,0.5\n2,{code}\n3,-0.4\n")["CO"]
    assert column.values == [Decimal("0.5"), None, Decimal("-0.4")]
    assert [str(note) for note in column.notes] == [
        f"Column “CO”: {code} is taken to mean no reading. Rows: 3"
    ]


def test_a_reading_that_only_looks_like_a_code():
    assert named("n,dP\n1,-998\n2,-999\n3,-1001\n")["dP"].values == [-998, -999, -1001]
    column = named("n,CO\n1,50\n2,9999\n")["CO"]
    assert (column.values, "may mean no reading" in str(column.notes[0])) == ([50, 9999], True)


def test_padded_readings_are_numbers_and_padded_codes_are_not():
    columns = named(
        log(";Meter 2\n;Serial\tCO2\tBaro\tStatus", "000{s}\t004{s}\t0990\t0000") + ";12 records\n"
    )
    assert [column.kind for column in columns.values()] == ["text", "number", "number", "text"]
    assert columns["CO2"].values == list(range(400, 412))


@pytest.mark.parametrize(("name", "word"), [("S2", "1F"), ("Status", "E1"), ("Alarm", "LOW")])
def test_a_status_word_far_down(name, word):
    assert named(log(f"n,CO,{name}", "{n},1.5,10", 300) + f"300,1.5,{word}\n")[name].texts[-1] == word


@pytest.mark.parametrize("line", ["10:00:{s},1.5,2.5", "10:00:{s}\t1.5\t2.5", "10:00:{s}  1.5  2.5"])
@pytest.mark.parametrize(
    "edges",
    [("-----BEGIN PGP SIGNATURE-----\nVersion: 1\n\n", "=ab12\n-----END PGP SIGNATURE-----\n"), ("", "")],
)
def test_a_signature_longer_than_the_log(line, edges):
    head = line.replace("10:00:{s}", "Time").replace("1.5", "CO").replace("2.5", "NO")
    table = read(log(head, line, 5) + "\n" + ("q7Zk+/0a" * 8 + "\n").join([edges[0], *[""] * 700, edges[1]]))
    assert (list(table.rows), table.columns[1].values) == ([2, 3, 4, 5, 6], [Decimal("1.5")] * 5)
    assert len(table.skipped) >= 700


def test_more_cells_than_heads():
    table = read(log("Tag,Time,CO2,P\nStart", "M,10:00:{s},4{s},990.1,7,8") + "End\n")
    assert [column.name for column in table.columns] == ["Tag", "Time", "CO2", "P", "E", "F"]
    assert (table.columns[2].values, table.questions) == (list(range(400, 412)), [])
    assert str(table.notes[0]).endswith("E, F")


def test_a_date_and_a_time_under_one_head():
    columns = named(log("Timestamp CO T", "2026-03-24 10:00:{s} 1.5 20.5"))
    assert (columns["Timestamp"].texts[1], columns["T"].values[1]) == ("2026-03-24 10:00:01", Decimal("20.5"))


@pytest.mark.parametrize(
    ("text", "answer"),
    [("CO,T\n5,20,1\n6,20,2\n", "end"), ('"CO"\t"T"\n"1"\t5\t20\n"2"\t6\t20\n', "start")],
)
def test_cells_without_a_head_that_could_stand_anywhere(text, answer):
    with pytest.raises(Question, match="3 against 2"):
        named(text)
    assert named(text, extra_cells=answer)["CO"].values == [5, 6]


def test_the_end_of_a_day_and_elapsed_hours():
    columns = named("When,Clock,Elapsed\n31/12/2026 23:00,23:00,23:00:00\n31/12/2026 24:00,24:00,25:00:00\n")
    assert columns["When"].values[1] == datetime.fromisoformat("2027-01-01")
    assert (columns["Clock"].kind, columns["Elapsed"].kind) == ("time", "text")
    assert read("When\n31/12/2026 23:00\n31/12/2026 24:01\n30/12/2026 22:00\n").columns[0].problems


def test_a_date_as_a_spreadsheet_counts_it():
    # 1 January 2026 is day 46023, and 3 February is 33 days on.
    parsed = read("Day;n\n46056;1\n2026;2\n").columns[0].dates
    assert (parsed.values, [problem.row for problem in parsed.problems]) == ([date(2026, 2, 3), None], [3])


@pytest.mark.parametrize(
    "text",
    [
        log("Date,Time,CO,status,unit", "2026-03-24,10:00:{s},5.{n},R,ppm"),
        log("Time,CO （ppm）", "10:00:{s},5.{n}") + "Minimum,5.0\nMinTime,10:00\nPeak,5.9\nData[%],100\n",
        log(
            'Obs\tTime\tCO (ppm)\tA\tB\tC\tD\tE\n"Const="\t433\t"Area"\t180',
            "{n}\t10:00:{s}\t5.{n}" + "\t1" * 5,
        ),
        log("Time\tCO (ppm)", "10:00:{s}\t5.{n}\t1\t2\t3\t4"),
        log("9,1001\nA. Person\n1,1\n-9999,-9999\nSeconds,CO (ppm),T", "{n},5.{n},20.5"),
        log("Date Time CO(ppm)", "3/24/2026 10:00:{s} AM 5.{n}"),
        log("Day (dd/mm/yyyy),CO (ppm)", "03/04/2026,5.{n}"),
    ],
)
def test_the_readings_of_other_loggers(text):
    column = named(text)["CO"]
    assert (column.unit, column.values) == ("ppm", [Decimal(f"5.{n}") for n in range(12)])


def test_a_gas_over_its_mean_and_its_peak():
    table = read(log("\t\tCO(ppm)\tCO(ppm)\nIndex\tTime\t(Avg)\t(Max)", "{n}\t10:00:{s}\t5\t6"))
    assert [(column.name, column.unit) for column in table.columns] == [
        ("Index", ""),
        ("Time", ""),
        ("CO (Avg)", "ppm"),
        ("CO (Max)", "ppm"),
    ]


def test_a_stations_words_for_no_reading():
    table = read(log("Time,O3", "10:{s},31.{n}", 6) + "22:00,NoData\n23:00,Calib\n24:00,<Samp\n")
    assert (table.columns[1].values[5:], table.columns[1].problems) == (
        [Decimal("31.5"), None, None, None],
        [],
    )
    assert "<Samp, Calib is taken to mean no reading" in str(table.columns[1].notes[0])
    assert "24:00 is read as 00:00" in str(table.notes[0])
