"""A document is issued, replaced or withdrawn: who may ask, what carries over and what is on record."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from certificates import signing, withdrawal
from certificates.replacement import start_replacement
from instruments.orders import links
from instruments.registry import services as registry
from instruments.runs import guards
from instruments.standards import services as standards
from labcal.audit import trail
from tests import build
from tests.certificates import steps
from tests.certificates.test_who_signs import CO, correct, middle_cylinder, revised
from tests.orders import boxes

pytestmark = pytest.mark.usefixtures("unrendered")


def actions(record):
    return [entry.action for entry in trail.history(record)]


def test_the_trail_tells_of_each_step(certificate, technician, manager):
    assert actions(certificate.run)[-2:] == ["Run submitted", "Run signed"]
    assert (certificate.run.status, certificate.customer_name) == ("approved", certificate.customer.name)
    assert certificate.xml.read().startswith(b"<?xml")
    withdrawal.decline_withdrawal(
        by=manager, request=steps.ask_to_withdraw(certificate, technician), reason="No"
    )
    steps.ask_to_withdraw(certificate, technician)
    new = steps.replace(certificate, technician, manager)
    assert actions(new.run)[0] == "Run opened as a replacement"
    assert actions(certificate) == [
        "Document issued",
        "Withdrawal requested",
        "Withdrawal declined",
        "Withdrawal requested",
        "Replacement started",
        "Document replaced",
        "Withdrawal request closed by the replacement",
    ]


def test_only_staff_who_enter_data_ask_and_a_withdrawal_ends_the_replacement(
    certificate, technician, manager, assessor
):
    with pytest.raises(PermissionDenied):
        steps.ask_to_withdraw(certificate, assessor)
    with pytest.raises(PermissionDenied):
        start_replacement(assessor, certificate, "A slip")
    run = start_replacement(technician, certificate, "A slip")
    with pytest.raises(ValidationError, match="already under way"):
        start_replacement(technician, certificate, "Another")
    request = steps.ask_to_withdraw(certificate, technician)
    technician.is_active = False
    with pytest.raises(PermissionDenied):
        withdrawal.decline_withdrawal(by=technician, request=request, reason="My mistake")
    steps.sign_withdrawal(request, manager)
    run.refresh_from_db()
    assert (run.status, run.status_reason) == ("cancelled", f"{certificate} has been withdrawn.")


def test_whoever_worked_on_the_original_cannot_sign_its_replacement(
    draft, technician, manager, administrator
):
    build.enter(draft, manager, {"room.end.humidity": "46"})
    certificate = build.sign(build.submit(draft, technician), administrator)
    run = build.submit(start_replacement(technician, certificate, "A slip"), technician)
    # They are told so before their password is tried, so it costs them no attempt.
    with pytest.raises(PermissionDenied, match="someone else has to sign"):
        signing.sign(by=manager, run=run, shown=build.shown(run), password="a slip")


def test_a_replacement_takes_the_certificate_of_its_day_and_keeps_its_ranges(certificate, technician):
    cylinder = middle_cylinder(certificate.run)
    mended = correct(technician, cylinder, valid_from=build.DAY)
    standards.add_edition(
        by=technician,
        standard=cylinder,
        values=revised(cylinder, value="49"),
        producer="Notional Gases",
        certificate_number="NG-NEXT",
        valid_from="2025-03-11",
        valid_until="2027-03-11",
    )
    channels = [CO | {"gas": gas, "resolution": "1"} for gas in ("CO", "H2S")]
    registry.change_instrument(by=technician, instrument=certificate.instrument, channels=channels)
    run = start_replacement(technician, certificate, "A slip")
    assert run.pinned["standards"][1]["edition_id"] == mended.pk
    assert run.pinned["item"] == certificate.run.pinned["item"]
    assert "record has changed" in " ".join(guards.obstacles(run, build.evaluate(run)))


def test_a_replacement_stays_with_its_order(technician, manager):
    scene = boxes.Scene(technician, manager)
    [item] = boxes.items(scene.book("A"))
    certificate = scene.issue(item)
    run = start_replacement(technician, certificate, "A slip")
    assert links.item_of(run) == item
    assert (run.title, run.pinned["order"]) == (certificate.run.title, certificate.run.pinned["order"])
    assert str(certificate.due_on) == "2025-09-10"
