from playwright.sync_api import expect

from instruments.registry.models import Instrument
from tests import build
from tests.bench.typing import type_in_order
from tests.browsing import accessibility_faults
from tests.methods.test_in_the_browser import issue, open_run

ROOM = "21.5 45 941"


def fill(page, fields):
    for name, text in fields.items():
        field = page.locator(f'[name="{name}"]')
        is_choice = field.evaluate("field => field.tagName") == "SELECT"
        field.select_option(text) if is_choice else field.fill(text)


def test_a_meter_in_sccm_is_registered_and_calibrated_against_actual_flow(visit, technician, manager):
    owner = build.customer()
    page = visit(technician, "/standards/new/reference-instrument/")
    paper = {"code": "PISTON", "producer": "Notional", "certificate_number": "N-1"}
    fill(page, paper | {"valid_from": "2020-01-01", "valid_until": "2099-01-01", "unit": "ml/min"})
    fill(page, {"flow_basis": "actual", "range_to": "600", "U_percent": "0.5", "drift_percent": "0.2"})
    expect(page.get_by_label("Standard temperature")).to_be_hidden()
    expect(page.get_by_label("Absorption coefficient")).to_be_hidden()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("Certified from 0 to 600 ml/min; Actual flow").first).to_be_visible()

    page.goto(owner.get_absolute_url())
    page.get_by_role("link", name="Register an instrument").click()
    fill(page, {"kind": "ambient-analyser", "channels.0.unit": "ug/m3"})
    for label in ("Conditions", "Molar mass, in g/mol", "Absorption coefficient"):
        expect(page.get_by_label(label, exact=True)).to_be_visible()
    fill(page, {"kind": "flow-meter", "make": "Acme", "model": "Thermal", "serial": "T-1"})
    fill(page, {"channels.0.unit": "sccm", "channels.0.range_to": "500", "channels.0.resolution": "0.1"})
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("makers differ on them")).to_be_visible()
    fill(page, {"channels.0.flow_basis": "standard"})
    fill(page, {"channels.0.basis_temperature": "0", "channels.0.basis_pressure": "1013,25"})
    assert not accessibility_faults(page)
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("Flow at 0 °C and 1013.25 hPa")).to_be_visible()

    setup = {
        "Reference instrument": 1,
        "Nominal points": "430",
        "gas’s temperature": "0.4",
        "gas’s pressure": "2",
    }
    open_run(page, Instrument.objects.get(), "Flow meter", setup)
    type_in_order(page, f"{ROOM} 21 940 500 431.9 500 432.0 500 432.1 {ROOM}".split())
    text = issue(page, visit(manager, "/runs/"))
    assert "500.0 21 940 0.86148 430.7" in text and "Results are flow at 0 °C and 1013.25 hPa" in text
