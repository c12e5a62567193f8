"""Over range and no response, however they come in and wherever they are shown."""

import io

import openpyxl
import pytest
from django.urls import reverse
from playwright.sync_api import expect

from instruments.imports.sheets import workbook
from instruments.runs.models import Run
from tests import build
from tests.api.calling import Caller, ok, secret_of
from tests.bench.typing import cell, type_in_order, wait_until_saved
from tests.imports.sitting import into
from tests.methods import bench, detectors
from tests.procedures import approved


@pytest.fixture
def blank(technician):
    """0, 47 and 98 ppm of CO, with a tolerance that is nothing at zero."""
    item = build.instrument(build.channel(range_to="500", tolerance_percent="10"), decision_rule="simple")
    return build.detector_run(technician, item, filled=False)


def reading(run, level, number=1):
    return f"co-ppm.found.s{run.setup['co-ppm_cylinders'][level]}.reading.{number}"


def marks(run):
    return [point.get("no_reading") for point in build.evaluate(run).parts[0].rows]


def test_from_a_table(blank, client_of, technician):
    into(blank, client_of(technician), "n,47 ppm,98 ppm\n1,48,OL\n2,49,OL\n3,50,OVER\n").confirm()
    assert marks(blank) == [None, "over-range"]


def test_from_the_workbook(blank, client_of, technician):
    build.enter(blank, technician, {reading(blank, 1): "777"})
    book, filled = openpyxl.load_workbook(io.BytesIO(workbook.workbook_of(blank))), io.BytesIO()
    next(one for row in book.worksheets[0] for one in row if one.value == "777").value = "NR"
    book.save(filled)
    into(blank, client_of(technician), filled.getvalue(), "run.xlsx").confirm()
    assert marks(blank) == ["no-response"]


def test_from_the_api(blank, technician):
    api, key = Caller(secret_of(technician)), reading(blank, 2)
    (saved,) = ok(api.post(f"runs/{blank.pk}/readings/", {"readings": [{"key": key, "text": "over-range"}]}))
    assert saved["value"] == "over-range"
    (point,) = ok(api.get(f"runs/{blank.pk}/results/"))["parts"][0]["result"]["points"]
    assert (point["correction"], point["verdict"]) == (None, "fail")


def test_on_every_page(blank, client_of, technician, manager):
    build.enter(blank, technician, detectors.perfect(blank) | {reading(blank, 2): "OL"})
    for name in ("results", "record"):
        assert "Over range" in bench.page_text(
            client_of(technician).get(reverse(f"runs:{name}", args=[blank.pk]))
        )
    build.submit(blank, technician)
    review = client_of(manager).get(reverse("certificates:review", args=[blank.pk]))
    assert "Over range" in bench.page_text(review)
    assert "Over range fails if the range reaches" in bench.printed(blank)
    build.sign(blank, manager)
    portal = client_of(build.contact(blank.customer)).get(
        reverse("portal:instrument", args=[blank.instrument_id])
    )
    assert "Out of tolerance" in bench.page_text(portal)


@pytest.mark.parametrize("example", [bench.flow_run, bench.ozone_run])
def test_a_comparison_without_any_reading(technician, example):
    run = example(technician)
    places = build.evaluate(run).worksheet.places
    build.enter(run, technician, {key: "NR" for key, place in places.items() if place.cell.no_reading})
    text = bench.printed(run)
    assert "No response" in text
    assert "summary of the readings" not in text


def test_a_four_gas_detector_on_a_tablet(visit, technician, manager):
    detectors.zero_gas(technician)
    span = detectors.mixture(technician)
    approved.portable(manager)
    address = reverse("runs:open", args=["gas-detector", detectors.four_gas().pk])
    page = visit(technician, address, viewport={"width": 800, "height": 1100}, has_touch=True, is_mobile=True)
    page.get_by_label("Condition on receipt").fill("Good")
    for code in ("AIR", "MIX"):
        page.get_by_role("checkbox", name=code).check()
    page.get_by_role("button", name="All done").tap()
    page.get_by_role("button", name="Open the worksheet").tap()

    # The room, and then one application after another: CO, H₂S, CH₄, O₂.
    type_in_order(page, ["21", "45", "1013", *["0", "0.0", "0", "20.9"] * 3])
    for key in ("NumpadAdd", "NumpadAdd", "NumpadEnter"):
        page.keyboard.press(key)
    page.get_by_role("button", name="No response").tap()
    methane = cell(page, f"ch4-lel.found.s{span.pk}.reading.1")
    methane.focus()
    methane.evaluate(
        """(input) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", "50\\nOL\\n51\\n");
          input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
        }"""
    )
    wait_until_saved(page)

    expect(page.locator(".remark", has_text="Over range")).to_have_count(2)
    parts = build.evaluate(Run.objects.get()).parts
    assert [part.rows[-1].get("no_reading") for part in parts] == [
        "over-range",
        "no-response",
        "over-range",
        None,
    ]
