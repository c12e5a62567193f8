"""An order from the scanner to the customer's phone."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from certificates.models import Certificate
from instruments.orders.models import Order
from instruments.runs import workflow
from tests import build
from tests.browsing import accessibility_faults
from tests.orders import boxes

PHONE = {"width": 390, "height": 844}


@pytest.mark.usefixtures("unrendered")
def test_an_order_is_scanned_signed_and_followed(visit, technician, manager):
    scene = boxes.Scene(technician, manager)
    page = visit(technician, reverse("orders:book-in"))
    page.get_by_label("Customer", exact=True).select_option(label="Owning Works")
    page.get_by_label("Model").first.select_option(label="Acme Sniffer")
    page.get_by_label("Customer’s order number").focus()
    page.keyboard.type("PO-77\n")
    page.get_by_label("Serial numbers").focus()
    page.keyboard.type("GOOD\nFAILS\nCHANGED\nGOOD\n")
    expect(page.get_by_text("1 line needs your attention", exact=True)).to_be_visible()
    assert accessibility_faults(page) == []
    page.get_by_label("Asset tag of GOOD").first.focus()
    page.keyboard.type("TAG-1\nTAG-2\n")
    page.get_by_label("Leave this line out").check()
    expect(page.get_by_text("needs your attention")).to_have_count(0)
    page.get_by_label("Received in good condition").check()
    page.get_by_label("The customer has agreed").check()
    page.get_by_label("Received on").fill("2025-03-07")
    page.get_by_label("Interval, in months").fill("120")
    page.keyboard.press("Enter")
    assert not Order.objects.exists()
    page.get_by_role("button", name="Book in").click()
    expect(page.get_by_text("3 units are booked in.")).to_be_visible()
    assert accessibility_faults(page) == []

    order = Order.objects.get(reference="PO-77")
    items = boxes.items(order)
    assert [item.asset_tag for item in items] == ["TAG-1", "TAG-2", ""]
    runs = [scene.submit(item, reads) for item, reads in zip(items, ("51", "70", "50"), strict=True)]
    page = visit(manager)
    page.get_by_role("link", name="Review all 3 together").click()
    expect(page.get_by_label("Sign FAILS")).to_be_disabled()
    page.get_by_role("button", name="Open FAILS").click()
    expect(page.get_by_role("heading", name="Readings, as typed")).to_be_visible()
    assert accessibility_faults(page) == []
    workflow.return_to_draft(by=technician, run=runs[2], reason="Second thoughts")
    page.get_by_role("button", name="Tick all that are ready").click()
    page.keyboard.type("wrong\n")
    expect(page.get_by_text("That is not your password.")).to_be_visible()
    page.keyboard.type(f"{build.PASSWORD}\n")
    expect(page.get_by_text("2 documents are signed and issued.")).to_be_visible()
    expect(page.get_by_text("CHANGED, was left out.")).to_be_visible()

    good = Certificate.objects.get(run=runs[0])
    page = visit(build.contact(scene.customer), viewport=PHONE)
    for address in (
        reverse("portal:instruments"),
        reverse("portal:instrument", args=[good.instrument_id]),
        reverse("portal:certificates"),
        reverse("portal:order", args=[order.pk]),
    ):
        page.goto(address)
        row = page.locator("tr", has_text=good.number)
        for part in (row.get_by_text("In tolerance"), row.get_by_text("2035-03-10"), row.get_by_text("PDF")):
            box = part.bounding_box()
            assert 0 <= box["x"] <= PHONE["width"] - box["width"], address
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert accessibility_faults(page) == []
