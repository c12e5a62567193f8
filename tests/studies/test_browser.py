from playwright.sync_api import expect

from certificates.models import Certificate
from instruments.runs.models import Run
from tests import build
from tests.bench.typing import type_in_order
from tests.browsing import accessibility_faults


def begin(page, kind):
    page.get_by_role("navigation", name="Main").get_by_role("link", name="Studies").click()
    page.get_by_role("main").get_by_role("link", name=kind, exact=True).click()


def fill(page, texts):
    for label, text in texts.items():
        page.get_by_role("textbox", name=label).first.fill(text)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).click()


def work_through(page, texts):
    press(page, "Open the worksheet")
    type_in_order(page, texts)
    page.get_by_role("link", name="Go on to the results").click()


def submit(page):
    page.get_by_role("button", name="Submit for review").wait_for()
    for check in page.get_by_label("I have checked this").all():
        check.check()
    for justification in page.get_by_role("textbox", name="Justification").all():
        justification.fill("A short trial.")
    press(page, "Submit for review")


def air_volume(page, meter):
    begin(page, "Sampled air volume")
    fill(page, {"Sample": "Tube 7", "Pump": "Acme Breeze", "Place of sampling": "Paint shop"})
    page.get_by_label("One of the lab’s meters").select_option(str(meter.pk))
    work_through(page, ["198", "200", "202", "198", "200", "202", "120", "1"])


def span_checks(page, analyser):
    begin(page, "Span checks")
    page.get_by_role("link", name="Start a log").click()
    page.get_by_role("link", name=str(analyser)).click()
    fill(page, {"Uncertainty of the gas standard": "2"})
    press(page, "Start the log")
    expect(page.get_by_label("Reference value")).to_be_focused()
    page.keyboard.type("400")
    page.keyboard.press("Tab")
    for measured in ("392", "400,0", "408"):
        expect(page.get_by_label("Measured value")).to_be_focused()
        with page.expect_navigation():
            page.keyboard.type(f"{measured}\n")
    expect(page.get_by_role("img", name="Control chart")).to_be_visible()
    assert accessibility_faults(page) == []
    page.get_by_role("link", name="Issue a report").click()
    press(page, "Open the run")


def intercomparison(page):
    begin(page, "Intercomparison")
    page.get_by_label("A participant", exact=True).check()
    names = {"Name of the exercise": "Round 1", "Travelling instrument": "Acme Ozone", "Its own code": "LC06"}
    fill(page, names | {"Nominal levels": "50", "Codes, one to a line": "LC06"})
    # ISCIII 2012, tables 5 and 6, with the eight cells of the CMCs skipped.
    work_through(page, ["-0.3", "3.6", *[""] * 8, "56.96", "50.87", "3.47"])


def test_a_report_of_each_kind_from_the_navigation(visit, technician, manager, meter, analyser):
    page = visit(technician)
    air_volume(page, meter)
    submit(page)
    span_checks(page, analyser)
    submit(page)
    intercomparison(page)
    submit(page)

    page = visit(manager)
    for run in Run.objects.order_by("pk"):
        page.get_by_role("navigation", name="Main").get_by_role("link", name="Studies").click()
        page.get_by_role("link", name=str(run), exact=True).click()
        page.get_by_role("link", name="Review", exact=True).click()
        page.get_by_label("password").fill(build.PASSWORD)
        press(page, "Sign and issue")

    expected = ("V = (23.4 ± 1.5) litres", "U = 4.4 % for one measurement", "50 nmol/mol (En = 1.28)")
    for number, (report, figures) in enumerate(
        zip(Certificate.objects.order_by("pk"), expected, strict=True), 1
    ):
        assert (report.series, report.sequence) == ("report", number)
        assert figures in " ".join(build.pdf_text(report.pdf.read()))
