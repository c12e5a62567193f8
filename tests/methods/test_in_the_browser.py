from pathlib import Path

from labcal.metrology.examples import invented
from tests import build
from tests.bench.typing import type_in_order
from tests.browsing import accessibility_faults
from tests.methods import bench

ROOM = "21.5 45 1013"


def open_run(page, item, method, fields, ticks=()):
    page.goto(item.get_absolute_url())
    page.get_by_role("link", name="New run:").filter(has_text=method).click()
    for label, text in {"on receipt": "Good", **fields}.items():
        field = page.get_by_label(label)
        field.select_option(index=text) if isinstance(text, int) else field.fill(text)
    for standard in ticks:
        page.get_by_label(f"{standard.code} ·").check()
    page.get_by_role("button", name="All done").click()
    page.get_by_role("button", name="Open the worksheet").click()


def issue(page, reviewer):
    """From any tab of a complete run to the text of its signed document."""
    page.get_by_role("link", name="Results and submission").click()
    for check in page.get_by_label("I have checked this").all():
        check.check()
    for justification in page.get_by_label("Justification").all():
        justification.fill("A short run, as agreed.")
    page.get_by_role("button", name="Submit for review").click()
    reviewer.goto(f"/review/{page.url.split('/')[4]}/")
    reviewer.get_by_label("password").fill(build.PASSWORD)
    reviewer.get_by_role("button", name="Sign and issue").click()
    with reviewer.expect_download() as download:
        reviewer.get_by_role("link", name="PDF").first.click()
    return " ".join(build.pdf_text(Path(download.value.path()).read_bytes()))


def test_a_short_run_of_each_kind_is_signed(visit, technician, manager):
    page, reviewer = visit(technician, "/runs/"), visit(manager, "/runs/")
    gases = bench.cylinders(technician, invented.non_linear_co2()["references"])
    short, adjusted = {"Readings of each gas": "2"}, "0.1 0.0 99.0 100.0"

    open_run(page, bench.analyser("mV", "1200", "0.1"), "NDIR analyser", short | {"Days": "1"}, gases)
    series = " ".join(f"0.0 {y} {y + 0.2:.1f}" for y in (215.2, 463.4, 666.8, 842.2, 999.9, 215.2))
    type_in_order(page, f"{ROOM} {adjusted} {series} {ROOM}".split())
    page.get_by_role("link", name="Curves", exact=True).click()
    assert not accessibility_faults(page)
    page.get_by_label("Quadratic, ISO 6143", exact=True).check()
    page.get_by_role("button", name="Use this curve").click()
    assert "Quadratic, ISO 6143: x = b₀ + b₁·y + b₂·y²" in issue(page, reviewer)

    open_run(page, bench.analyser(), "between two cylinders", short | {"Identification": "Bag 7"}, gases[:2])
    type_in_order(page, f"{ROOM} 0 0 5.1 5.0 0 2.00 2.00 0 3.00 3.00 0 5.00 5.00 {ROOM}".split())
    assert "(3.0000 ± 0.0075) % vol" in issue(page, reviewer)

    bench.reference_meter(technician)
    open_run(page, bench.meter(), "Flow meter", {"Reference instrument": 1, "Nominal points": "45"})
    type_in_order(page, f"{ROOM} 44.93 47.75 44.93 47.80 44.93 47.80 {ROOM}".split())
    assert "44.93 47.78 −2.85 0.80 2" in issue(page, reviewer)

    bench.photometer(technician)
    fields = {"Reference instrument": 1, "Nominal points": "250", "Readings at each point": "2"}
    open_run(page, bench.ozone_analyser(), "transfer standard", fields)
    type_in_order(page, f"{ROOM} 249.9 252.0 250.1 252.2 {ROOM}".split())
    assert "250.5 252.1 −1.6 4.1 2" in issue(page, reviewer)
