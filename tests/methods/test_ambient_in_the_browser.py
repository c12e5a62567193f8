"""An SO₂ and a NOₓ analyser, from a lab without a record to the customer's download."""

import re
from pathlib import Path

from playwright.sync_api import expect

from instruments.registry.models import Customer
from instruments.runs.models import Run
from tests import build
from tests.bench.typing import cell, type_by_key, type_in_order
from tests.browsing import accessibility_faults, fill, follow
from tests.methods.test_in_the_browser import ROOM, issue


def field(page, label):
    pattern = re.escape(label).replace("'", ".")
    return page.get_by_label(re.compile(rf"^\s*{pattern}\s*(optional)?\s*$")).last


def put(page, fields):
    """A value in a list is chosen, by the start of its label."""
    for label, value in fields.items():
        if isinstance(value, list):
            option = field(page, label).locator("option").filter(has_text=re.compile(rf"^\s*{value[0]}"))
            field(page, label).select_option(option.first.get_attribute("value"))
        else:
            field(page, label).fill(value)


def put_rows(page, button, rows):
    for number, row in enumerate(rows):
        if number:
            page.get_by_role("button", name=button).click()
        put(page, row)


def register(page, kind, code, fields, button, rows):
    follow(page, "Standards", kind)
    dates = {"Valid from": "2020-01-01", "Valid until": "2099-12-31"}
    put(
        page,
        {"Lab code": code, "Issued by": "Notional", "Certificate number": f"N-{code}", **dates, **fields},
    )
    put_rows(page, button, rows)
    fill(page, "Save", {})
    expect(page.get_by_text(f"It is registered as {code}.")).to_be_visible()


def register_standards(page):
    controllers = (
        ("MFC-GAS", "Parent gas", "ml/min", "5", "100"),
        ("MFC-AIR", "Diluent", "l/min", "1", "10"),
    )
    for code, _role, unit, low, high in controllers:
        points = [
            {
                "Indication": x,
                "Correction": f"{int(x) / 100}" if unit == "ml/min" else "0",
                "U of the point": "0.02",
            }
            for x in (low, high)
        ]
        fields = {"Unit": [unit], "Maker's drift, % of the reading": "0.3"}
        register(page, "New reference instrument", code, fields, "Add a point", points)
    fitted = [
        {
            "Controller": [code],
            "Carries": [role],
            "Working range from": low,
            "Working range to": high,
            "Unit": [unit],
        }
        for code, role, unit, low, high in controllers
    ]
    register(page, "New dilution calibrator", "DIL-1", {}, "Add a controller", fitted)
    assert accessibility_faults(page) == []
    held = [
        {"Gas": gas, "Certified value": "50", "Unit": ["ppm"], "U, % of the value": "1"}
        for gas in ("SO2", "NO")
    ]
    register(page, "New cylinder", "MIX-50", {"Matrix": "N2"}, "Add a component", held)
    free = [{"Gas": gas, "Unit": ["ppb"], "Or a limit": "0.5"} for gas in ("SO2", "NOx")]
    register(page, "New cylinder", "ZERO-1", {"Matrix": "Air"}, "Add a component", free)


def set_up(page, serial, gases, fields):
    follow(page, "Customers", "Imaginary Network", "Register an instrument")
    page.get_by_label("Kind").select_option("ambient-analyser")
    put(page, {"Make": "Acme", "Model": "Ambient", "Serial number": serial})
    put_rows(
        page,
        "Add a range",
        [{"Gas": gas, "Unit": ["nmol/mol"], "To": "500", "Resolution": "0.1"} for gas in gases],
    )
    fill(page, "Save", {})
    page.get_by_role("link", name="New run:").filter(has_text="by dilution").click()
    standards = {
        "Dilution calibrator": ["DIL-1"],
        "Parent cylinder": ["MIX-50"],
        "Zero gas to dilute with": ["ZERO-1"],
    }
    usual = {"Condition on receipt": "Good", "Total flow, in l/min": "5", "Readings at each point": "2"}
    put(page, standards | usual | fields)
    page.get_by_role("button", name="All done").click()
    fill(page, "Open the worksheet", {})


def test_from_an_empty_lab_to_the_customers_download(visit, technician, manager):
    page, reviewer = visit(technician), visit(manager)
    register_standards(page)
    follow(page, "Customers", "New customer")
    fill(page, "Save", {"Name": "Imaginary Network", "Address": "3 Nowhere Road"})

    set_up(page, "S-1", ["SO2"], {"Levels, in nmol/mol": "400 0 20"})
    expect(page.get_by_text("20 nmol/mol is out of reach: it needs 2 ml/min")).to_be_visible()
    assert accessibility_faults(page) == []
    fill(page, "Open the worksheet", {"Levels, in nmol/mol": "400 0 200"})
    type_in_order(page, f"{ROOM} 0 4.96 401.9 402.1 0.2 0.4 20 4.98 201.0 201.2 {ROOM}".split())
    expect(page.get_by_text("A flow must be greater than zero.").first).to_be_visible()
    flow = Run.objects.get().readings.get(text="0").key
    expect(cell(page, flow)).to_have_value("0")
    type_by_key(page, {flow: "40"})
    assert "404.0 402.0 2.0" in issue(page, reviewer)

    set_up(
        page,
        "N-1",
        ["NO", "NO2", "NOx"],
        {"Levels, in the unit of that gas": "400 0 200", "NO₂ to make at each step": "200"},
    )
    levels = "40 4.96 404 1 405 404.2 1 405.2  0 0 0 0.2 0.2 0.2  20 4.98 202 0.5 202.5 202.2 0.5 202.7"
    titration = "404 1 405 404.2 1 405.2  204 197 401 204.2 197.2 401.2"
    type_in_order(page, f"{ROOM} {levels} {titration} {ROOM}".split())
    assert accessibility_faults(page) == []
    assert "200.0 98.00 0.15 2 95 Pass" in issue(page, reviewer)

    customer = visit(build.contact(Customer.objects.get()))
    texts = []
    for link in customer.get_by_role("link", name="PDF").all():
        with customer.expect_download() as download:
            link.click()
        texts.append(" ".join(build.pdf_text(Path(download.value.path()).read_bytes())))
    assert sorted("Converter efficiency" in text for text in texts) == [False, True]
    assert all(
        f"N-{code}" in text for text in texts for code in ("DIL-1", "MFC-GAS", "MFC-AIR", "MIX-50", "ZERO-1")
    )

    follow(page, "Standards", "MIX-50", "Impact analysis")
    for value in page.get_by_label("Certified value", exact=True).all():
        value.fill("50.5")
    fill(page, "Calculate the impact", {})
    for run in Run.objects.all():
        expect(page.get_by_label(f"Replace {run.certificate}")).to_be_visible()
    for row in ("SO₂ · correction at 404.0 nmol/mol 2.0 6.0", "NOx · correction at 404.0 nmol/mol −1.1 2.9"):
        expect(page.get_by_role("row", name=row)).to_be_visible()
