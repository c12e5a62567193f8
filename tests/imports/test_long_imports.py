"""An import goes in turns. Here each turn takes one record, and `between` runs where the lock is free."""

from types import SimpleNamespace

import pytest

from instruments.imports.registers import turns
from instruments.imports.registers.span_checks import SpanChecks
from instruments.registry.models import Customer, Instrument
from instruments.studies import span_log
from labcal.audit import trail
from labcal.audit.models import Entry
from tests import build
from tests.imports.sitting import Sitting
from tests.methods import bench

CUSTOMERS = "Name,Address\n" + "".join(f"Works {number},Here\n" for number in range(4))


@pytest.fixture
def between(monkeypatch):
    steps = []

    def pause(seconds):
        assert not trail._writer.get()
        if seconds and steps:
            steps.pop(0)()

    monkeypatch.setattr(turns, "time", SimpleNamespace(monotonic=lambda: 0, sleep=pause))
    monkeypatch.setattr(turns, "_TURN_SECONDS", 0)
    return steps


def test_progress_shows_to_its_owner_only(tess, manager, client_of, between):
    seen, other = [], client_of(manager)
    between += [
        lambda: seen.extend(one.get("/import/progress/").json().get("text") for one in (tess, other))
    ] * 4
    Sitting(tess, "/import/customers/", CUSTOMERS).confirm()
    assert seen[::2] == [
        *(f"Dry run: {done} of 4 records" for done in (1, 2, 3)),
        "Importing: 1 of 4 records",
    ]
    assert seen[1::2] == [None] * 4
    assert tess.get("/import/progress/").json() == {}


def test_an_import_that_is_cut_short_goes_on_where_it_stopped(tess, between):
    def die():
        raise SystemExit

    sitting = Sitting(tess, "/import/customers/", CUSTOMERS)
    between += [lambda: None, die]
    with pytest.raises(SystemExit):
        sitting.confirm()
    assert Customer.objects.count() == 2
    assert "stopped after 2 records, which are saved" in sitting.choose({}).text
    assert "2 records were imported" in sitting.confirm().text
    assert Customer.objects.count() == 4
    assert [
        one.details["rows"] for one in Entry.objects.filter(action="File imported").order_by("number")
    ] == [[2], [3], [4], [5]]


def test_a_file_previewed_twice_is_imported_once(tess):
    first, second = (Sitting(tess, "/import/customers/", CUSTOMERS) for _ in range(2))
    first.confirm()
    assert "Nothing was imported" in second.confirm().text
    assert Customer.objects.count() == 4


def test_a_name_taken_between_two_turns_stops_it_there(tess, between):
    sitting = Sitting(tess, "/import/customers/", CUSTOMERS)
    between.append(lambda: build.customer(name="Works 2", address="Elsewhere"))
    assert "stopped after 2 records" in sitting.confirm().text
    assert "labcal has “Elsewhere”" in sitting.text
    assert "1 record was imported" in sitting.confirm(keep_differing="on").text


def test_a_lab_code_taken_between_two_turns_is_passed_over(tess, between):
    build.customer(name="Works")
    content = "Customer,Type,Make,Model,Serial number,Gas,Unit,Range,Resolution\n"
    content += "".join(f"Works,Detector,Acme,Z,Z{number},CO,ppm,500,1\n" for number in range(3))
    sitting = Sitting(tess, "/import/instruments/", content)
    between.append(lambda: build.instrument(lab_code="I-0002"))
    assert "3 records were imported" in sitting.confirm().text
    codes = Instrument.objects.filter(model="Z").order_by("serial").values_list("lab_code", flat=True)
    assert list(codes) == ["I-0001", "I-0003", "I-0004"]


def test_equal_span_checks_in_different_turns_all_count(tess, technician, between, monkeypatch):
    monkeypatch.setattr(SpanChecks, "at_a_time", 1)
    log = span_log.start_log(by=technician, instrument=bench.ozone_analyser(), gas="O3")
    for count in (2, 5):
        content = "Date,Reference,Measured\n" + "2025-03-24,400,398.5\n" * count
        Sitting(tess, f"/import/span-logs/{log.pk}/", content).confirm()
        assert log.checks.count() == count
