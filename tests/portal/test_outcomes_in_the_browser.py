"""The demo's failed, partial and dead detectors, as their owner sees them."""

from pathlib import Path

from playwright.sync_api import expect

from labcal.accounts.models import User
from labcal.site.demo import cast, orders, unfit
from tests import build
from tests.browsing import accessibility_faults

PHONE = {"viewport": {"width": 390, "height": 800}}


def test_a_customer_cannot_take_an_unfit_detector_for_a_good_one(visit):
    failed, partial, dead = unfit.issued(orders.Detectors(cast.set_up("https://lab.example"), []))
    page = visit(User.objects.get(email="customer@works.example"), "/")
    for certificate, words in (
        (failed, "Out of tolerance"),
        (partial, "In tolerance, partial"),
        (dead, "Not calibrated"),
    ):
        row = page.get_by_role("row").filter(has_text=certificate.instrument.serial)
        expect(row.locator(".badge")).to_have_text(words)
        assert (str(partial.due_on) in row.inner_text()) == (certificate == partial)
    expect(page.locator(".badge.success")).to_have_count(0)

    page.get_by_role("link", name=partial.instrument.serial).click()
    outcome = page.locator("#outcome")
    expect(outcome.get_by_role("row").filter(has_text="H₂S")).to_contain_text("sensor taken out")
    expect(outcome).to_contain_text("Limitation of use. The item is not calibrated for H₂S.")
    assert accessibility_faults(page) == []

    for certificate, said in ((failed, "Do not rely on this item"), (dead, "Water has got in")):
        page.goto(certificate.get_absolute_url())
        expect(outcome).to_contain_text(said)
        expect(page.get_by_text("Next calibration")).to_have_count(0)
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the PDF").click()
        first = build.pdf_text(Path(download.value.path()).read_bytes())[0]
        assert said in first and "Next calibration" not in first
    page.goto(failed.get_absolute_url())

    # Whoever scans the label needs no account.
    scanned = visit(None, f"/check/{failed.token}", **PHONE)
    expect(scanned.get_by_text("Do not use this instrument.")).to_be_in_viewport()
    expect(scanned.get_by_text("does not mean that the instrument passed")).to_be_in_viewport()
    expect(scanned.locator(".success")).to_have_count(0)
    assert accessibility_faults(scanned) == []
