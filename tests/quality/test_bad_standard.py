from playwright.sync_api import expect

from tests import build
from tests.browsing import accessibility_faults, fill, follow


def test_the_pages_lead_from_a_quarantine_to_an_issued_replacement(visit, technician, manager, assessor):
    cylinders = [build.cylinder(technician, value, code=f"CO-{value}") for value in build.CO_READINGS]
    run = build.detector_run(technician, cylinders=cylinders)
    original = build.sign(build.submit(run, technician), manager)

    bench = visit(technician)
    follow(bench, "Standards", "CO-47")
    bench.get_by_label("Pressure, in bar").fill("80")
    fill(bench, "Log the pressure", {})
    expect(bench.locator("#pressure")).to_contain_text("80 bar")
    follow(bench, "Mark as empty")
    fill(bench, "Mark as empty", {})
    follow(bench, "Quarantine")
    fill(bench, "Quarantine", {"Reason": "It reads low"})

    follow(bench, "Impact analysis")
    assert accessibility_faults(bench) == []
    fill(bench, "Calculate the impact", {"Certified value": "46"})
    bench.get_by_label(f"Replace {original}").check()
    fill(bench, "Record these values and start the ticked replacements", {"Reason": "Analysed again"})
    desk = visit(manager)
    follow(desk, "Standards", "CO-47", "Impact analysis")
    results = f"/runs/{original.open_replacement.pk}/results/"
    bench.goto(results)
    expect(bench.get_by_text("While CO-47 is in doubt")).to_be_visible()
    follow(desk, "releases the standard")
    desk.get_by_role("link", name="Release", exact=True).click()
    fill(desk, "Release", {"Reason": "Its true value is on record"})

    bench.goto(results)
    fill(bench, "Submit for review", {})
    expect(bench.get_by_text("is submitted for review")).to_be_visible()
    follow(desk, "Review queue")
    desk.get_by_role("link", name="Review", exact=True).click()
    fill(desk, "Sign and issue", {"Your password": build.PASSWORD})
    expect(desk.get_by_role("heading", level=1)).to_contain_text(f"{original}-A1")

    reader = visit(assessor)
    follow(reader, "Certificates", f"{original}-A1")
    expect(reader.get_by_text("Correction (ppm): −2.8")).to_be_visible()
    expect(reader.get_by_role("link", name="Withdraw")).to_have_count(0)
