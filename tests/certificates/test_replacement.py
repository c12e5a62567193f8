from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from certificates import snapshot
from certificates.models import Certificate
from certificates.replacement import start_replacement
from instruments.registry.models import Channel
from instruments.runs import opening, workflow
from instruments.runs.models import MethodSettings, RunFile
from instruments.standards.models import Standard
from labcal.audit import trail
from labcal.mail.models import Mail
from labcal.records import files
from tests import build
from tests.certificates import steps
from tests.methods import bench

pytestmark = pytest.mark.usefixtures("unrendered")


def rows(run, relation):
    stored = getattr(run, relation).order_by("pk").values()
    return [{name: value for name, value in row.items() if name not in ("id", "run_id")} for row in stored]


def test_the_draft_keeps_what_was_entered_and_agreed(technician, manager):
    item = build.instrument(build.channel(tolerance_absolute="3"), decision_rule="simple")
    original = build.detector_run(technician, item, checklist=[])
    build.enter(original, technician, {"room.end.humidity": "46"})
    RunFile.objects.create(run=original, file=files.store("log.csv", b"1"), added_by=technician)
    certificate = build.sign(build.submit(original, technician), manager)
    Channel.objects.update(tolerance_absolute=Decimal(9))
    MethodSettings.objects.create(method="gas-detector", values={"coverage": "student"}, set_by=manager)
    Standard.objects.update(status="empty")

    run = start_replacement(manager, certificate, "A slip")
    for relation in ("readings", "reading_versions", "files", "justifications"):
        assert rows(run, relation) == rows(original, relation) != []
    assert (run.setup, run.pinned) == (original.setup, original.pinned)
    assert list(run.contributors.all()) == [technician]
    with pytest.raises(ValidationError, match="needs a reason"):
        build.enter(run, technician, {"room.end.humidity": "47"})
    workflow.submit(by=technician, run=run)
    assert Certificate.objects.get().standing == "valid"
    assert build.sign(run, manager).snapshot["replaces"]["changes"] == []


def test_a_corrected_cylinder_flows_in_and_the_changes_are_named(certificate, technician, manager, client_of):
    steps.correct_cylinder(certificate.run, "47", "45")
    old_serial, item = certificate.instrument.serial, certificate.instrument
    item.serial = "<b>SN-0</b>"
    item.save()
    run = build.submit(start_replacement(manager, certificate, "The producer's correction"), technician)
    review = client_of(manager).get(f"/review/{run.pk}/").text
    assert "Correction (ppm): −3.8" in review and "<b>SN-0" not in review
    assert f"Replaces {certificate}" in client_of(manager).get("/review/").text

    serial, cylinder, result, between = build.sign(run, manager).snapshot["replaces"]["changes"]
    assert "U between points" in between["new"][0]
    assert old_serial in serial["old"][0] and "<b>SN-0</b>" in serial["new"][0]
    assert "CO 47 ppm" in cylinder["old"][0] and "CO 45 ppm" in cylinder["new"][0]
    # The mean indication is 48.8.
    assert result["old"] == ["Reference value (ppm): 47.0", "Correction (ppm): −1.8"]
    assert result["new"] == ["Reference value (ppm): 45.0", "Correction (ppm): −3.8"]


def test_added_and_removed_passages_are_changes_too(certificate, technician, lab):
    run = start_replacement(technician, certificate, "One cylinder leaked")
    zero, _middle, top = run.setup["co-ppm_cylinders"]
    setup = run.setup | {"co-ppm_cylinders": [zero, top], "remarks": "Handle with care"}
    opening.change_setup(by=technician, run=run, setup=setup, reason="It leaked")
    changes = snapshot.content_of(run, lab)["replaces"]["changes"]
    assert {"where": "Remarks", "what": "", "old": [], "new": ["Handle with care"]} in changes
    row, plot = (one for one in changes if one["where"] == "CO")
    assert row["what"] == "Reference value (ppm) 47.0" and row["new"] == []
    assert plot["old"] == ["Corrections with their expanded uncertainties: CO"] and plot["new"] == []
    assert "End of the certificate" not in str(changes)


def test_a_quarantined_standard_stops_the_draft_at_submission(certificate, technician):
    Standard.objects.update(status="quarantined")
    run = start_replacement(technician, certificate, "In doubt")
    with pytest.raises(ValidationError, match="in quarantine"):
        build.submit(run, technician)


def test_replacements_take_no_number_from_the_series(certificate, technician, manager, lab):
    first = steps.replace(certificate, technician, manager)
    second = steps.replace(first, technician, manager)
    following = steps.issue(technician, manager)
    stem = f"CAL-{lab.today().year}-"
    assert [one.number.removeprefix(stem) for one in (first, second, following)] == [
        "0001-A1",
        "0001-A2",
        "0002",
    ]
    assert [one.standing for one in Certificate.objects.order_by("pk")] == ["replaced"] * 2 + ["valid"] * 2
    with pytest.raises(ValidationError, match="already been replaced"):
        start_replacement(manager, certificate, "Again")


def test_one_replacement_is_open_at_a_time(transactional_db, certificate, technician, assessor):
    with pytest.raises(PermissionDenied):
        start_replacement(assessor, certificate, "A slip")
    with pytest.raises(ValidationError, match="Say why"):
        start_replacement(technician, certificate, " ")
    outcomes = steps.at_once(*[lambda: start_replacement(technician, certificate, "A slip")] * 2)
    assert sum("already under way" in str(outcome) for outcome in outcomes) == 1
    workflow.cancel(by=technician, run=certificate.open_replacement, reason="Not needed")
    assert start_replacement(technician, certificate, "Needed after all") == certificate.open_replacement


def test_the_customer_is_told_once_at_each_address(submitted, technician, manager, client_of):
    contact = build.contact(submitted.customer)
    submitted.customer.email = contact.email.upper()
    submitted.customer.save()
    original = build.sign(submitted, manager)
    new = steps.replace(original, technician, manager, "Smith & Sons' <slip>")
    issued, replaced = Mail.objects.order_by("pk")
    assert (issued.to, issued.subject) == (contact.email, f"{original} is issued")
    assert replaced.subject == f"{original} is replaced by {new}"
    assert "Smith & Sons' <slip>" in replaced.body and new.token in replaced.body
    page = client_of(contact).get(original.get_absolute_url()).text
    assert f'href="{new.get_absolute_url()}"' in page and "History" not in page


def test_a_replacement_for_another_customer_is_hidden_from_the_first(
    certificate, technician, manager, client_of
):
    first, item = build.contact(certificate.customer), certificate.instrument
    item.customer = build.customer(name="Rightful Owner", email="owner@firm.example")
    item.save()
    run = start_replacement(technician, certificate, "It belongs to Rightful Owner")
    assert (
        "Issue it to Rightful Owner" in client_of(technician).get(reverse("runs:setup", args=[run.pk])).text
    )
    opening.change_setup(by=technician, run=run, setup=run.setup, reason="Wrong customer", present_owner=True)
    assert trail.history(run).last().details["changes"] == {
        "customer": [certificate.customer_name, "Rightful Owner"]
    }
    new = build.sign(build.submit(run, technician), manager)
    assert new.customer == item.customer
    assert certificate.customer_name not in new.snapshot_json + new.xml.read().decode()
    told = Mail.objects.get(to=first.email).body + client_of(first).get(certificate.get_absolute_url()).text
    assert "no longer valid" in told and "Rightful" not in told and new.token not in told
    assert Mail.objects.get(to="owner@firm.example").subject == f"{new} is issued"


def test_a_sold_instruments_replacement_goes_to_the_first_owner(certificate, technician, manager):
    item = certificate.instrument
    item.customer, item.recalibration_months = build.customer(name="Buyer", email="buyer@firm.example"), 6
    item.save()
    run = start_replacement(technician, certificate, "A slip")
    opening.amend_setup(by=technician, run=run, fields={"remarks": "Mended"}, reason="A slip")
    new = build.sign(build.submit(run, technician), manager)
    assert (new.customer, new.due_on) == (certificate.customer, None)
    assert "Buyer" not in new.snapshot_json and not Mail.objects.filter(to="buyer@firm.example").exists()


def test_a_replacement_keeps_its_methods_own_title(technician, manager):
    run = bench.bracketing_run(technician, sample="Bag 7")
    report = build.sign(build.submit(run, technician), manager)
    assert start_replacement(technician, report, "A slip").title == "Bag 7"
