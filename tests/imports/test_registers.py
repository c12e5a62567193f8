import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from instruments.registry.models import Customer, Instrument
from instruments.standards.models import Standard
from instruments.studies import exercise, span_log
from labcal.audit import trail
from labcal.audit.models import Entry, Head
from tests import build
from tests.imports.sitting import CUSTOMERS, CYLINDERS, INSTRUMENTS, Sitting, into
from tests.methods import bench

CHECKS = (
    "Fecha;Patrón (ppb);Lectura (ppb)\n24/03/2025;400;398,0\n24/03/2025;400;398,0\n25/03/2025;400;401,5\n"
)


def sit(client, key, content):
    return Sitting(client, f"/import/{key}/", content)


@pytest.fixture
def owner(lab):
    return build.customer(name="Notional Works")


@pytest.fixture
def log(technician):
    return span_log.start_log(by=technician, instrument=bench.ozone_analyser(), gas="O3")


def test_customers_after_a_dry_run_that_keeps_nothing(tess):
    entries = Entry.objects.count()
    sitting = sit(tess, "customers", CUSTOMERS)
    assert (Customer.objects.count(), Entry.objects.count()) == (0, entries)
    assert "2 records were imported" in sitting.confirm().text
    assert list(Customer.objects.order_by("pk").values_list("name", "email", "language")) == [
        ("Fábrica Imaginaria, S.L.", "ana@imaginaria.example", "es"),
        ("Notional Works", "", "en"),
    ]
    assert (
        "Already in labcal 2"
        in sit(tess, "customers", CUSTOMERS.replace("Fábrica", "FÁBRICA")).confirm().text
    )
    assert Customer.objects.count() == 2


def test_a_record_that_differs_is_reported_and_never_changed(tess, owner):
    sitting = sit(tess, "customers", CUSTOMERS)
    assert (
        "Row 3, column “Dirección”: The file has “2 Nowhere Road”, and labcal has" in sitting.confirm().text
    )
    assert Customer.objects.count() == 1
    sitting.confirm(keep_differing="on")
    assert Customer.objects.count() == 2
    assert Customer.objects.get(pk=owner.pk).address == owner.address


def test_every_problem_is_listed_and_nothing_is_imported(tess):
    rows = (
        "Good;Here;;;\nBad mail;There;;nowhere;\nNo address;;Pat;;\nOdd;Yonder;;;Klingon\ngood;Elsewhere;;;\n"
    )
    sitting = sit(tess, "customers", CUSTOMERS + rows)
    for place in (
        "5, column “Correo electrónico”",
        "6, column “Dirección”",
        "7, column “Idioma”",
        "8, column",
    ):
        assert f"Row {place}" in sitting.text
    sitting.confirm()
    assert "Row 4" in sit(tess, "customers", CUSTOMERS + "Bad mail;There;;nowhere;\n").confirm().text
    assert not Customer.objects.exists()


def test_only_an_address_keeps_its_line_breaks(tess):
    assert "control character" in sit(tess, "customers", CUSTOMERS.replace("Works", "\x1b[0m")).text
    content = CUSTOMERS.replace("Notional Works;2 Nowhere Road", '"Notional\nGas\xa0Works";"2 Road\nTown"')
    sit(tess, "customers", content).confirm()
    assert Customer.objects.get(name="Notional Gas Works").address == "2 Road\nTown"


def test_the_user_matches_unknown_heads(tess):
    sitting = sit(tess, "customers", "Who,Where\nNotional Works,Here\nOther Works,There\n")
    assert "Choose the column that holds “Name”" in sitting.text
    sitting.choose({"field.name": "1", "field.address": "2"}).confirm()
    assert Customer.objects.get(address="There").name == "Other Works"


def test_instruments_with_a_row_for_each_gas(tess, owner):
    sit(tess, "instruments", INSTRUMENTS).confirm()
    detector, meter = Instrument.objects.order_by("pk")
    assert (detector.serial, detector.customer, meter.lab_code) == ("00123", owner, "GD-2")
    assert [(one.gas, one.unit, str(one.resolution)) for one in detector.channels.all()] == [
        ("CO", "ppm", "1"),
        ("O2", "%vol", "0.10"),
    ]
    assert "Already in labcal 2" in sit(tess, "instruments", INSTRUMENTS).confirm().text
    changed = sit(tess, "instruments", INSTRUMENTS.replace(",25,", ",30,"))
    assert "Row 3, column “Full scale”: The file has “30”, and labcal has “25”." in changed.text
    assert Instrument.objects.count() == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("% vol", "ml/min", "Row 3, column “Unit”: This unit does not suit"),
        ("notional works", "Nobody", "Row 4, column “Customer”: There is no customer called “Nobody”"),
        ("Flow meter", "Toaster", "Row 4, column “Type”: “Toaster” is not one of"),
        ("Full scale", "Full scale (ppm)", "Row 3, column “Full scale”: The column is in ppm"),
        (",500,", ",5.0.0,", "Row 2, column “Full scale”: “5.0.0” is not a number"),
        ("Bubble,B7", "Sniffer,00123", "Row 2 has the same make, model and serial number"),
    ],
)
def test_an_instruments_problem_is_named_by_row(tess, owner, old, new, message):
    assert message in sit(tess, "instruments", INSTRUMENTS.replace(old, new)).confirm().text
    assert not Instrument.objects.exists()


def test_cylinders_with_a_row_for_each_component(tess):
    assert "Row 4, column “k”" in sit(tess, "cylinders", CYLINDERS.replace("0,04;;2", "0,04;;")).text
    sit(tess, "cylinders", CYLINDERS).confirm()
    edition = Standard.objects.get(code="MRC-1").editions.get()
    assert (edition.valid_from, edition.valid_until) == (date(2025, 1, 15), date(2028, 1, 14))
    assert edition.values["components"] == [
        {"gas": "CO", "value": "50.10", "unit": "umol/mol", "U": "0.50", "k": "2"},
        {"gas": "CO2", "value": "2.050", "unit": "%vol", "U_percent": "1.0", "k": "2"},
    ]
    assert "Already in labcal 2" in sit(tess, "cylinders", CYLINDERS).confirm().text
    assert "labcal has “50.10”" in sit(tess, "cylinders", CYLINDERS.replace("50,10", "50,20")).text
    assert Standard.objects.count() == 2


def test_span_checks_are_added_once(tess, log):
    path = f"span-logs/{log.pk}"
    sit(tess, path, CHECKS).confirm()
    assert "1 record was imported" in sit(tess, path, CHECKS + "24/03/2025;400;398,0\n").confirm().text
    assert list(log.checks.order_by("pk").values_list("measured_text", flat=True)) == [
        *("398,0", "398,0", "401,5", "398,0")
    ]
    assert "labcal has “401.5”" in sit(tess, path, CHECKS.replace("401,5", "410,5")).confirm().text
    assert "must be in nmol/mol" in sit(tess, path, CHECKS.replace("ppb", "ppm")).confirm().text
    assert (
        "Row 5, column “Lectura”: This value is missing" in sit(tess, path, CHECKS + "26/03/2025;400;\n").text
    )
    assert log.checks.count() == 4


def test_an_intercomparisons_results(tess, technician):
    own = {"title": "Ozone", "travelling": "Acme 5", "role": "pilot", "levels": "50 100", "unit": "nmol/mol"}
    own |= {"calibrations": 1, "pilot_k": "2", "participants": "LC01\nLC02"}
    run = build.open_run(technician, "intercomparison", None, build.setup("intercomparison", **own))
    content = "Laboratorio;Nivel;Patrón;Equipo;U\nlc02;100,0;101,2;100,1;11,0\nPiloto 1;50;50,3;49,9;2,1\n"
    sitting = into(run, tess, content + "LC09;50;1;2;3\n")
    assert "Row 4: the set-up has no participant “LC09”" in sitting.confirm().text
    into(run, tess, content).confirm()
    held = dict(run.readings.values_list("key", "value"))
    assert [held[key] for key in exercise.result_keys("LC02", Decimal(100)).values()] == [
        "101.2",
        "100.1",
        "11.0",
    ]
    assert [held[key] for key in exercise.pilot_keys(1, Decimal(50)).values()] == ["50.3", "49.9", "2.1"]
    assert "already holds these values" in into(run, tess, content).text


@pytest.mark.parametrize("key", ["customers", "instruments", "cylinders", "span-checks"])
def test_every_column_of_a_template_is_recognised(tess, log, key):
    book = openpyxl.load_workbook(io.BytesIO(tess.get(f"/import/{key}/template/").content))
    width = book.active.max_column
    book.active.append(["x"] * width)
    book.save(buffer := io.BytesIO())
    sitting = sit(tess, f"span-logs/{log.pk}" if key == "span-checks" else key, buffer.getvalue())
    chosen = [number for name, number in sitting.fields.items() if name.startswith("field.")]
    assert chosen == [str(number + 1) for number in range(width)]


def test_each_imported_record_is_in_an_unbroken_trail(tess, owner):
    sit(
        tess, "instruments", INSTRUMENTS + ",Notional Works,Flow meter,Acme,Bubble,B8,,l/min,6,0.01\n"
    ).confirm()
    sit(tess, "cylinders", CYLINDERS).confirm()
    assert [trail.history(one).count() for one in Instrument.objects.order_by("lab_code")] == [3, 2, 2]
    entries, head = list(Entry.objects.order_by("number")), Head.objects.get()
    assert [one.number for one in entries] == list(range(1, head.number + 1))
    assert [one.digest() for one in entries] == [*(one.previous_hash for one in entries[1:]), head.hash]


def test_a_long_register_is_refused_at_once(tess):
    content = "Name,Address\n" + "".join(f"Works {number},Here\n" for number in range(3001))
    assert "the limit is 3000 at a time" in sit(tess, "customers", content).text


def test_only_those_who_enter_data_import(assessor, client_of, log):
    for path in ("/import/", "/import/customers/", "/import/customers/1/", f"/import/span-logs/{log.pk}/"):
        assert client_of(assessor).get(path).status_code == 403
