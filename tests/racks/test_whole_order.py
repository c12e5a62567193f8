"""Twelve four-gas detectors from booking in to certificates, with the effort counted in the browser."""

from collections import Counter

import pytest
from playwright.sync_api import expect

from certificates.models import Certificate
from instruments.runs.models import Justification, Run
from tests import build
from tests.accounts.helpers import enrol, totp
from tests.bench.typing import wait_until_ready, wait_until_saved
from tests.browsing import accessibility_faults
from tests.racks.scene import END, IN_AIR, IN_MIXTURE, START, Scene

SERIALS = [f"Q4-{number}" for number in range(24101, 24113)]
DEAD, ADJUSTED, REPAIRED, OVER_RANGE = (SERIALS[index] for index in (2, 4, 7, 10))
GOOD = [serial for serial in SERIALS if serial not in (DEAD, ADJUSTED, REPAIRED, OVER_RANGE)]
# In the mixture as found: CO reads a fifth low, H₂S does not respond, CO goes over range.
AS_FOUND = {
    ADJUSTED: ("80", "25.0", "50", "18.0"),
    REPAIRED: ("100", "--", "50", "18.0"),
    OVER_RANGE: ("++", "25.0", "50", "18.0"),
}
# The page counts what a person did. A capital letter is one key, as it is among the serial numbers.
COUNTING = """
  window.counted = (what, more = 1) => (sessionStorage[what] = Number(sessionStorage[what] ?? 0) + more);
  addEventListener("pointerdown", ({ isTrusted }) => isTrusted && counted("clicks"), true);
  addEventListener("keydown", ({ key }) => key.length > 1 && key !== "Shift" && counted("keys"), true);
  addEventListener("beforeinput", ({ data }) => counted("keys", data?.length ?? 0), true);
  addEventListener("change", ({ target }) => target.type === "password" && counted("passwords"), true);
"""


class Person:
    """Works by mouse and keyboard alone, so that nothing is entered without being counted."""

    def __init__(self, page):
        self.page, self.count, self.least_keys = page, Counter(), 0
        page.add_init_script(COUNTING)
        page.evaluate(COUNTING)
        page.on("domcontentloaded", lambda _page: self.count.update(["page loads"]))

    def finish(self):
        for what in ("clicks", "keys", "passwords"):
            self.count[what] += self.page.evaluate("(what) => Number(sessionStorage[what] ?? 0)", what)
        self.page.close()

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()

    def tick(self, label, within=None):
        (within or self.page).get_by_label(label).first.click()

    def choose(self, label, option):
        """A list opens with one click, and its option takes another."""
        self.page.get_by_label(label).first.select_option(label=option)
        self.count["clicks"] += 2

    def write(self, label, text):
        self.tick(label)
        self.page.keyboard.insert_text(text)

    def enter(self, texts):
        for text in texts:
            self.page.keyboard.insert_text(text)
            self.page.keyboard.press("Enter")

    def read_off(self, texts):
        """Readings and serial numbers: the keys that no program could spare."""
        self.least_keys += sum(len(text) + 1 for text in texts)
        self.enter(texts)

    def open_unit(self, serial):
        self.page.locator(".units").get_by_role("link", name=f"Adjust… {serial}").click()

    def save_unit(self):
        with self.page.expect_navigation():
            self.page.get_by_role("dialog").get_by_role("button", name="Save").click()
        wait_until_ready(self.page)


def book_in(tess, scene):
    tess.press("Orders", "link")
    tess.press("Book in", "link")
    tess.choose("Customer", scene.customer.name)
    tess.write("Customer’s order number", "PO-7741")
    tess.choose("Model", str(scene.model))
    tess.tick("Serial numbers")
    tess.read_off(SERIALS)
    expect(tess.page.locator("[data-tally]")).to_contain_text("12 units will be booked in")
    tess.tick("Received in good condition")
    tess.tick("has agreed to the model’s usual tolerance")
    tess.press("Book in")


def set_up(tess):
    tess.press("Start calibrating")
    tess.tick("AIR ·")
    tess.tick("MIX ·")
    tess.press("All done")
    tess.press("Open the rack")
    wait_until_ready(tess.page)


def measure(tess):
    page, alive = tess.page, [serial for serial in SERIALS if serial != DEAD]
    tess.enter(START)
    tess.open_unit(DEAD)
    tess.write("It cannot be calibrated", "Does not switch on")
    tess.save_unit()
    for _application in range(3):
        tess.read_off([text for _serial in alive for text in IN_AIR])
    for _application in range(3):
        tess.read_off([text for serial in alive for text in AS_FOUND.get(serial, IN_MIXTURE)])
    wait_until_saved(page)
    last = page.get_by_role("table", name="As found: MIX, reading 3")
    expect(last.get_by_role("row", name=ADJUSTED).locator(".verdict")).to_have_text("Fail CO")
    expect(last.get_by_role("row", name=GOOD[0]).locator(".verdict")).to_have_text("Pass")
    tess.open_unit(ADJUSTED)
    tess.tick("Adjusted", page.get_by_role("group", name="CO (ppm)"))
    assert accessibility_faults(page) == []
    tess.save_unit()
    tess.open_unit(REPAIRED)
    tess.tick("Sensor replaced", page.get_by_role("group", name="H₂S (ppm)"))
    tess.save_unit()
    tess.read_off(["0", "0.0"] * 3 + ["100", "25.0"] * 3)
    # Sound, light and vibration, one key each. They count against the allowance, as the room does.
    tess.enter(["1"] * 3 * len(alive))
    tess.enter(END)
    wait_until_saved(page)
    tess.page.keyboard.press("Enter")


def submit(tess):
    expect(tess.page.get_by_role("checkbox", name=DEAD)).to_be_checked()
    assert accessibility_faults(tess.page) == []
    tess.write("Justification", "CO sensor faulty. Repair declined.")
    for check in tess.page.get_by_label("I have checked this").all():
        check.click()
    tess.press("Submit the ticked units")
    expect(tess.page.get_by_text("12 units are submitted for review.")).to_be_visible()


def review_and_sign(quinn, app_key):
    page = quinn.page
    quinn.press("Review queue", "link")
    quinn.press("ORD-", "link")
    page.wait_for_load_state()
    unopened = page.locator("tbody", has=page.locator("[name=run]:disabled"))
    serials = unopened.locator("th .key").all_inner_texts()
    assert {DEAD, ADJUSTED, REPAIRED, OVER_RANGE} == set(serials)
    for serial in serials:
        quinn.press(f"Open {serial}")
        expect(page.get_by_label(f"Sign {serial}")).to_be_enabled()
    quinn.press("Tick all that are ready")
    quinn.write("password", build.PASSWORD)
    quinn.write("One-time code", totp(app_key, steps_ahead=1))
    quinn.press("Sign and issue those ticked")
    expect(page.locator("#afterwards")).to_be_visible(timeout=240_000)


@pytest.mark.timeout(900)
@pytest.mark.usefixtures("unrendered")
def test_twelve_detectors_from_the_box_to_their_certificates(visit, technician, manager, record_property):
    scene = Scene(technician, manager)
    tess = Person(visit(technician))
    book_in(tess, scene)
    set_up(tess)
    measure(tess)
    submit(tess)
    tess.finish()
    quinn = Person(visit(manager))
    review_and_sign(quinn, app_key=enrol(manager)[0])
    quinn.finish()

    counts = {"technician": dict(tess.count), "least keys": tess.least_keys, "manager": dict(quinn.count)}
    record_property("counts", counts)
    print(counts)
    assert 0 < tess.count["clicks"] <= 60, counts
    assert 0 < tess.count["page loads"] <= 15, counts
    assert tess.least_keys < tess.count["keys"] <= 1.3 * tess.least_keys, counts
    assert not Justification.objects.filter(run__instrument__serial__in=GOOD).exists()
    assert quinn.count["passwords"] == 1
    assert 0 < quinn.count["clicks"] <= 30, counts

    issued = {one.instrument.serial: one.outcome for one in Certificate.objects.all()}
    assert {serial: (one.as_found.state, one.as_left.state) for serial, one in issued.items()} == {
        **dict.fromkeys(GOOD, ("in-tolerance", "in-tolerance")),
        DEAD: ("not-calibrated", "not-calibrated"),
        ADJUSTED: ("out-of-tolerance", "in-tolerance"),
        REPAIRED: ("out-of-tolerance", "in-tolerance"),
        OVER_RANGE: ("out-of-tolerance", "out-of-tolerance"),
    }
    # Each value went to its own unit, and the room's to all.
    for serial in (*GOOD, ADJUSTED, REPAIRED, OVER_RANGE):
        texts = dict(Run.objects.get(instrument__serial=serial).readings.values_list("key", "text"))
        gases = ("co-ppm", "h2s-ppm", "ch4-lel", "o2-vol")
        found = tuple(texts[f"{gas}.found.s{scene.mixture.pk}.reading.2"] for gas in gases)
        assert found == AS_FOUND.get(serial, IN_MIXTURE)
        assert (texts["room.start.temperature"], texts["room.end.pressure"]) == ("21.4", "940")
