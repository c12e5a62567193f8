"""From an empty lab to the customer's downloads of both CEM examples, through the pages alone."""

import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from instruments.runs.models import Run
from instruments.standards.models import Standard
from labcal.accounts import first_run
from labcal.metrology.examples import cem
from tests.accounts.helpers import picture
from tests.bench.sheets import remark
from tests.bench.typing import cell, type_by_key, type_in_order, wait_until_ready, wait_until_saved
from tests.build import PASSWORD, pdf_text

CO, CO2 = cem.qu012(), cem.qu007()
ROOM, ADJUSTMENT = ["21.5", "45", "1013"], ["", "0.00", "13.96", "14.02"]
CYLINDER_CERTIFICATE = b"%PDF-1.4 from Notional Gases"
VALIDITY = {"Issued by": "Notional Gases", "Valid from": "2025-01-01", "Valid until": "2099-12-31"}


def field(page, label):
    return page.get_by_label(re.compile(rf"^\s*{re.escape(label)}(\s+optional)?\s*$"))


def fill(page, texts, choices=None):
    for label, value in (choices or {}).items():
        field(page, label).select_option(value)
    for label, text in texts.items():
        field(page, label).fill(text)


def press(page, button):
    page.get_by_role("button", name=button, exact=True).click()


def follow(page, *links):
    for link in links:
        page.get_by_role("link", name=link).first.click()


def upload(page, label, name, content):
    field(page, label).set_input_files({"name": name, "mimeType": "", "buffer": content})


def download(page, link):
    with page.expect_download() as started:
        link.click()
    return Path(started.value.path()).read_bytes()


def accept_invitation(visit, inviter):
    """With no mail server, the link is shown to whoever invites."""
    page = visit(None, re.search(r"http\S+", inviter.get_by_role("status").inner_text())[0])
    fill(page, {"New password": PASSWORD, "New password again": PASSWORD})
    press(page, "Save")
    fill(page, {"Password": PASSWORD})
    press(page, "Sign in")
    return page


def set_up_lab(visit):
    page = visit(None, first_run.setup_link(), timezone_id="Europe/Madrid")
    upload(page, "Logo", "logo.png", picture())
    fill(page, {"Name of the laboratory": "Example Gas Metrology", "Address": "1 Sample Street"})
    fill(page, {"Country code": "ES", "Full name": "Ada Admin", "Username": "ada"})
    fill(page, {"Password": PASSWORD, "Password again": PASSWORD})
    press(page, "Set up the lab")
    return page


def add_user(visit, page, name, role):
    follow(page, "Add a user")
    fill(page, {"Full name": name, "Username": role, "Email": f"{role}@lab.example"}, {"Role": role})
    press(page, "Add the user")
    return accept_invitation(visit, page)


def add_customer(visit, page):
    follow(page, "Customers", "New customer")
    fill(page, {"Name": "Imaginary Mills", "Address": "3 Nowhere Road"})
    page.once("dialog", lambda leaving: leaving.dismiss())
    with page.expect_event("dialog"):
        page.get_by_role("link", name="Home").click(no_wait_after=True)
    fill(page, {"Contact person": "Cass Customer", "Email": "cass@mills.example"})
    press(page, "Save")
    follow(page, "Invite a portal user")
    press(page, "Invite")
    return accept_invitation(visit, page)


def fill_cylinder(page, code, gas, unit, stated):
    fill(page, {"Lab code": code, "Certificate number": f"NG/{code}", **VALIDITY, "Matrix": "N2"})
    limit = {"Or a limit": stated["limit"]} if "limit" in stated else None
    value = limit or {"Certified value": stated["value"], "U, in that unit": stated["U"]}
    fill(page, {"Gas": gas, **value}, {"Unit": unit})


def add_standards(page):
    *others, last = [
        *((f"CO-{point['reference']['value']}", "CO", "ppm", point["reference"]) for point in CO["points"]),
        *((f"CO2-{float(stated['value']):.0f}", "CO2", "mmol/mol", stated) for stated in CO2["references"]),
    ]
    follow(page, "Standards", "New cylinder")
    for cylinder in others:
        fill_cylinder(page, *cylinder)
        press(page, "Save and add another")
    fill_cylinder(page, *last)
    upload(page, "Certificate file", "gas.pdf", CYLINDER_CERTIFICATE)
    press(page, "Save")
    assert download(page, page.get_by_role("link", name="gas.pdf").first) == CYLINDER_CERTIFICATE
    follow(page, "Standards")
    follow(page, "New auxiliary equipment")
    fill(page, {"Lab code": "THB-1", "Description": "Room monitor", "Certificate number": "T-1", **VALIDITY})
    press(page, "Save")
    follow(page, "Home")
    done = page.get_by_role("listitem").filter(has_text="Done")
    expect(done).to_contain_text(["Register your standards", "Register a customer"])


def open_run(page, kind, item, standards, choices=None):
    follow(page, "Customers", "Imaginary Mills", "Register an instrument")
    fill(page, {"Make": "Acme", **item}, {"Kind": kind})
    press(page, "Save")
    follow(page, "New run")
    dates = {"Received on": "2025-03-07", "Day of measurement": "2025-03-10"}
    fill(page, {**dates, "Condition on receipt": "Clean and undamaged"}, choices)
    for code in (*standards, "THB-1"):
        page.get_by_role("checkbox", name=f"{code} ·").check()
    press(page, "All done")
    press(page, "Open the worksheet")


def submit(page):
    expect(page.get_by_role("link", name="Go on to the results")).to_be_focused()
    with page.expect_navigation():
        page.keyboard.press("Enter")
    for check in page.get_by_label("I have checked this").all():
        check.check()
    for justification in page.get_by_label("Justification").all():
        justification.fill("Looked into, and of no consequence.")
    press(page, "Submit for review")
    expect(page.get_by_text("is submitted for review")).to_be_visible()


def measure_detector(page):
    item = {"Model": "Sniffer", "Serial number": "D-1", "Gas": "CO", "To": "100", "Resolution": "1"}
    open_run(page, "gas-detector", item, ["CO-0", "CO-47", "CO-98"])
    pairs = (pair for point in CO["points"] for pair in zip(point["zeros"], point["readings"], strict=True))
    texts = [text for pair in pairs for text in pair]
    # The last reading is miscopied, for the reviewer to catch.
    type_in_order(page, [*ROOM, "0", "0", "99", "99", *texts[:-1], "96", *ROOM])
    submit(page)


def measure_analyser(page):
    item = {"Model": "Infra 20", "Serial number": "A-1", "To": "20", "Resolution": "0.01"}
    open_run(page, "co2-analyser", item, ["CO2-20", "CO2-60", "CO2-140"], {"Results in": "mmol/mol"})
    annex = [
        text
        for day in CO2["days"]
        for zero, series in zip(day["zeros"], [*day["series"], day["drift_series"]], strict=True)
        for text in (zero, *series)
    ]
    assert len(annex) == 132
    type_in_order(page, [*ROOM, *ADJUSTMENT])
    loads = []
    page.on("load", lambda _page: loads.append(1))
    type_in_order(page, annex)
    assert not loads
    versions = Run.objects.latest("pk").reading_versions.order_by("pk")
    assert list(versions.values_list("text", flat=True))[-132:] == annex
    expect(cell(page, "day1.room.end.temperature")).to_be_focused()

    outlier = f"day1.s{Standard.objects.get(code='CO2-60').pk}.reading.4"
    type_by_key(page, {outlier: "6.50"})
    expect(cell(page, outlier)).to_have_css("text-decoration-line", "line-through")
    expect(remark(page, outlier)).to_have_text("Rejected as an outlier.")
    type_by_key(page, {outlier: "6.05"})
    page.get_by_role("link", name="Day 1: conditions at the end").click()
    later_days = [text for day in ("11", "12") for text in (f"2025-03-{day}", *ROOM, *ADJUSTMENT, *ROOM)]
    type_in_order(page, [*ROOM, *later_days])
    submit(page)


def review(page, item):
    follow(page, "Review queue")
    page.get_by_role("row", name=item).get_by_role("link", name="Review").click()


def return_and_mend(desk, bench):
    review(desk, "Sniffer")
    fill(desk, {"Reason": "The last reading differs from the bench notes."})
    press(desk, "Return the run")
    follow(bench, "Home", "Sniffer")
    expect(bench.get_by_text("differs from the bench notes")).to_be_visible()
    wait_until_ready(bench)
    bench.get_by_label("Reason for your changes").fill("Miscopied")
    bench.keyboard.press("Enter")
    bench.get_by_label("98 ppm, Reading 10").fill("99")
    bench.keyboard.press("Enter")
    wait_until_saved(bench)
    bench.get_by_role("link", name="Go on to the results").focus()
    submit(bench)
    review(desk, "Sniffer")
    expect(desk.get_by_role("row", name="Miscopied")).to_contain_text(re.compile(r"96\s*99"))


def sign(desk):
    fill(desk, {"Your password": PASSWORD})
    press(desk, "Sign and issue")
    expect(desk.get_by_role("link", name="Download the PDF")).to_be_visible()


def certificate_text(portal, item):
    pdf = download(portal, portal.get_by_role("row", name=item).get_by_role("link", name="PDF"))
    assert b"/Subtype /Image" in pdf, "The logo is missing."
    return " ".join(pdf_text(pdf))


@pytest.mark.timeout(600)
def test_both_published_examples_from_an_empty_lab_to_the_customer(visit):
    office = set_up_lab(visit)
    bench = add_user(visit, office, "Tess Technician", "technician")
    follow(office, "Users")
    desk = add_user(visit, office, "Quinn Manager", "manager")
    portal = add_customer(visit, bench)
    add_standards(bench)
    measure_detector(bench)
    measure_analyser(bench)
    return_and_mend(desk, bench)
    sign(desk)
    review(desk, "Infra 20")
    sign(desk)

    follow(portal, "My instruments")
    detector, analyser = certificate_text(portal, "Sniffer"), certificate_text(portal, "Infra 20")
    for text in (detector, analyser):
        for words in ("Example Gas Metrology", "Imaginary Mills", "Clean and undamaged", "THB-1", "Quinn"):
            assert words in text
    # QU-012, annex 2: reference, mean, correction, U and k.
    assert "47.0 48.8 −1.8 2.2 2 98.0 98.7 −0.7 2.1 2" in detector
    # QU-007, annex II: each day's line, then errors with U by equation 30, then direct corrections.
    x = [float(stated["value"]) for stated in CO2["references"]]
    for number, day in enumerate(CO2["days"], 1):
        slope, intercept = np.polyfit(x, np.array(day["series"], float).mean(axis=1), 1)
        assert f"Day {number} {slope:.7f} {intercept:.5f}" in analyser
    # Three days give few degrees of freedom, so k is Student's t: 0.11/2 × 3.31 = 0.18.
    errors = "19.990 2.0543 −0.04 0.18 3.31 60.060 6.0530 0.05 0.17 2.32 140.18 14.0247 −0.02 0.28 2.18"
    assert errors in analyser
    assert "19.990 20.543 −0.553 0.070 2 60.060 60.530 −0.470 0.090 2 140.18 140.25 −0.07 0.16 2" in analyser
    assert "2025-03-10, 2025-03-11, 2025-03-12" in analyser
