import hashlib
import io
import json
import zipfile
from datetime import date, timedelta

import pytest
from django.core.exceptions import ValidationError
from playwright.sync_api import expect

from certificates import withdrawal
from certificates.models import Certificate
from certificates.quality import attention, chain, decisions, drift, impact, in_house, reminders
from instruments.standards import validity
from instruments.standards.models import Standard
from labcal.mail.models import Mail
from labcal.metrology import calculate
from labcal.metrology.examples import cem
from labcal.site.demo import calibrations
from tests import build
from tests.browsing import accessibility_faults

MASTER = {
    "gas": "Air",
    "unit": "ml/min",
    "U_percent": "1.2",
    "k": "2",
    "drift_percent": "1",
    "drift_source": "maker",
}


def issue(run, technician, manager):
    return build.sign(build.submit(run, technician), manager)


def meter():
    return build.instrument(build.channel("Air", "ml/min", "200", "0.01"), kind="flow-meter")


@pytest.fixture
def ladder(technician, manager):
    """An outside master, a working meter calibrated with it, and a customer's meter calibrated with that."""
    master = build.standard(technician, "reference-instrument", MASTER, code="MASTER")
    run = calibrations.flow_example(by=technician, instrument=meter(), standard=master, day=date(2025, 1, 10))
    first = issue(run, technician, manager)
    working = in_house.make_standard(
        by=technician,
        certificate=first,
        part_key=first.snapshot["parts"][0]["key"],
        code="WORKING",
        valid_until=date(2026, 1, 10),
        drift_percent="1",
    )
    run = calibrations.flow_example(
        by=technician, instrument=meter(), standard=working, day=date(2025, 2, 10)
    )
    return master, first, working, issue(run, technician, manager)


def test_a_revision_reaches_through_a_standard_calibrated_here(ladder, technician, manager):
    master, first, working, second = ladder
    point = working.editions.get().values["points"][0]
    assert point == {"indication": "47.78", "correction": "-2.85", "U": "0.80", "k": "2"}
    (link,) = chain.above(second)
    assert (link.source, link.above[0].edition.standard, link.above[0].source) == (first, master, None)

    # The master turns out to read 1 ml/min low throughout.
    revised = MASTER | {"points": [{"indication": x, "correction": "1", "U": "0.1"} for x in ("10", "300")]}
    edition = master.editions.get()
    direct, indirect = impact.analyse(edition, revised)
    assert (direct.certificate, direct.through, indirect.certificate, indirect.through) == (
        first,
        [],
        second,
        [first],
    )
    for one in (direct, indirect):
        assert float(one.pairs[0].revised.value) - float(one.pairs[0].issued.value) == pytest.approx(
            1, abs=0.06
        )
    assert [one.changed for one in impact.analyse(edition, MASTER)] == [False, False]

    (run,) = decisions.act(
        by=technician, edition=edition, values=revised, replace_ids=[first.pk], reason="Recall"
    )
    assert [doubt.documents for doubt in attention.doubts()] == [[second, first]]
    replacement = issue(run, technician, manager)

    newest = validity.current_editions(Standard.objects.get(pk=working.pk))[0]
    assert (newest.certificate_number, newest.values["points"][0]["correction"]) == (
        replacement.number,
        "-1.85",
    )
    assert [doubt.documents for doubt in attention.doubts()] == [[second]]
    decisions.let_stand(by=manager, edition=newest, conclusion="Well within the customer's needs")
    assert attention.doubts() == []


def test_withdrawing_its_certificate_quarantines_a_standard(ladder, technician, manager, client_of):
    master, first, working, second = ladder
    page = client_of(manager).get(f"/standards/{master.pk}/documents/")
    assert list(page.context["listing"].rows) == [second, first]

    bundle = zipfile.ZipFile(
        io.BytesIO(client_of(build.user("assessor")).get(f"/certificates/{second.pk}/dossier/").content)
    )
    for line in bundle.read("SHA256SUMS").decode().splitlines():
        digest, name = line.split("  ")
        assert hashlib.sha256(bundle.read(name)).hexdigest() == digest
    assert first.pdf.read() in [
        bundle.read(name) for name in bundle.namelist() if name.startswith("standards/")
    ]
    assert f"{first},MASTER" in bundle.read("standards.csv").decode()
    assert "yes,47.80,47.80,Tess Technician" in bundle.read("readings.csv").decode()
    assert "Run signed" in bundle.read("history.csv").decode()
    (name,) = [name for name in bundle.namelist() if name.startswith("calculations/")]
    assert calculate(json.loads(bundle.read(name))) == second.snapshot["parts"][0]["result"]

    request = withdrawal.request_withdrawal(by=technician, certificate=first, reason="A leak")
    withdrawal.sign_withdrawal(by=manager, request=request, password=build.PASSWORD)

    assert [(doubt.standard, doubt.documents) for doubt in attention.doubts()] == [(working, [second])]
    with pytest.raises(ValidationError, match="in quarantine"):
        calibrations.flow_example(by=technician, instrument=meter(), standard=working, day=date(2025, 3, 1))


def test_reminders_go_out_once_each(lab, technician, manager):
    today = lab.today()
    build.cylinder(technician, "10", code="SOON", valid_until=today + timedelta(10))
    item = build.instrument(customer=build.customer(email="qa@works.example"), recalibration_months=1)
    days = dict.fromkeys(("measured_on", "received_on"), str(today - timedelta(20)))
    certificate = issue(build.detector_run(technician, item, **days), technician, manager)
    Mail.objects.all().delete()

    assert (reminders.queue_all(), reminders.queue_all()) == (2, 0)
    assert dict(Mail.objects.values_list("to", "subject")) == {
        manager.email: f"Standard SOON expires on {today + timedelta(10)}",
        "qa@works.example": f"{item} is due for calibration on {certificate.due_on}",
    }
    owner, item.customer = item.customer, build.customer()
    item.save()
    assert not attention.instruments_due(today).exists()
    item.customer = owner
    item.save()
    build.detector_run(technician, item, filled=False)
    assert not attention.instruments_due(today).exists()


def test_the_quality_managers_pages(visit, technician, manager):
    cylinders = [build.cylinder(technician, value, code=f"CO-{value}") for value in build.CO_READINGS]
    loose, tight = (
        build.instrument(build.channel(tolerance_absolute=T), decision_rule="simple") for T in ("9", "2")
    )
    issued = [
        issue(build.detector_run(technician, item, cylinders, measured_on=day), technician, manager)
        for item, day in ((loose, "2025-03-10"), (tight, "2025-03-10"), (loose, "2025-09-10"))
    ]
    page = visit(manager)
    assert accessibility_faults(page) == []
    page.get_by_role("link", name="Standards", exact=True).click()
    page.get_by_role("link", name="CO-47").click()
    page.get_by_role("link", name="Documents that depend on it").click()
    page.get_by_role("link", name="Impact analysis").click()
    page.get_by_label("Certified value").fill("46,5")
    page.get_by_role("button", name="Calculate the impact").click()

    # 46.5 − 48.8 = −2.3, beyond the tolerance of 2.
    first = page.locator("#impact li").first
    expect(first).to_contain_text(issued[1].number)
    expect(first.get_by_role("row").nth(2)).to_contain_text("−1.8 −2.3")
    expect(first.get_by_text("Verdict changes")).to_be_visible()
    assert accessibility_faults(page) == []
    page.get_by_label("Reason").fill("The producer revised the value")
    page.get_by_role("button", name="start the ticked replacements").click()
    expect(page.get_by_role("link", name="Replacement under way")).to_have_count(1)
    assert build.evaluate(issued[1].open_replacement).parts[0].points[1]["verdict"] == "fail"
    assert Certificate.objects.get(pk=issued[1].pk).pdf.read() == issued[1].pdf.read()

    page.get_by_role("link", name="Home").click()
    expect(page.get_by_text("Documents affected by a suspect standard")).to_be_visible()
    page.get_by_role("link", name=issued[2].number).first.click()
    with page.expect_download() as download:
        page.get_by_role("link", name="assessor's dossier").click()
    assert "budgets.csv" in zipfile.ZipFile(download.value.path()).namelist()
    page.get_by_role("link", name="Chain of standards").click()
    expect(page.get_by_text("Corrected since")).to_be_visible()
    page.go_back()
    page.get_by_role("link", name="Use it as a standard").click()
    page.get_by_label("Maker's drift").fill("2")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Calibrated here")).to_be_visible()

    page.goto(loose.get_absolute_url())
    page.get_by_role("link", name="Drift").click()
    # It did not move in six months, so the interval may double.
    expect(page.get_by_text("Suggested interval: 12 months.")).to_be_visible()
    assert accessibility_faults(page) == []


def test_an_analyser_adjusted_before_measuring_gets_no_interval(technician, manager):
    item = build.instrument(build.channel("CO2", "%vol", "20", "0.01"), kind="co2-analyser")
    stated = cem.qu007()["references"]
    cylinders = [
        build.cylinder(technician, one["value"], one["U"], gas="CO2", unit="mmol/mol") for one in stated
    ]
    run = calibrations.co2_example(by=technician, instrument=item, cylinders=cylinders, day=date(2025, 1, 10))
    issue(run, technician, manager)
    assert [(one.is_hidden, one.suggestion) for one in drift.of_instrument(item)] == [(True, None)]
