"""One customer's site, order and agreement never reach another's document."""

import pytest
from django.core.exceptions import ValidationError

from certificates.replacement import start_replacement
from instruments.registry import services
from instruments.registry.models import Instrument
from instruments.runs import opening
from instruments.runs.record import Record
from labcal.audit import trail
from tests import build
from tests.site.pages import Tab

pytestmark = pytest.mark.usefixtures("unrendered")

TERMS = {"decision_rule": "simple", "agreed_on": "2025-03-01", "agreement_note": "PO-4711"}
THEIRS = ("PO-4711", "First Works", "Quay 9", "Ask for Pat")


@pytest.fixture
def item(technician):
    owner = build.customer(name="First Works")
    channel = build.channel(tolerance_absolute="5")
    return build.instrument(channel, customer=owner, recalibration_months=6, **TERMS)


@pytest.fixture
def buyer(db):
    return build.customer(name="Second Works")


@pytest.fixture
def run(item, technician):
    return build.detector_run(technician, item, place="Quay 9", remarks="Ask for Pat")


def terms_of(item):
    item = Instrument.objects.get(pk=item.pk)
    tolerance = item.channels.get().tolerance_absolute
    return item.decision_rule, item.agreement_note, item.recalibration_months, tolerance


@pytest.mark.parametrize(
    ("given", "left"),
    [
        ({}, ("", "", None, None)),
        ({"recalibration_months": "12"}, ("", "", 12, None)),
        ({"agreed_on": "2025-04-01"}, ("simple", "", 6, 5)),
        ({"same_agreement": True}, ("simple", "PO-4711", 6, 5)),
    ],
)
def test_a_new_owner_gets_only_what_they_agreed_to(item, buyer, technician, given, left):
    services.change_instrument(by=technician, instrument=item, customer=buyer, **given)
    assert terms_of(item) == left


def test_the_form_sends_the_old_terms_along_and_they_are_cleared(item, buyer, technician, client_of):
    client = client_of(technician)
    assert Tab(client, f"/instruments/{item.pk}/edit/").send({"customer": buyer.pk}).status == 302
    assert terms_of(item) == ("", "", None, None)
    assert "What the last owner agreed to is cleared" in client.get(item.get_absolute_url()).text


def test_an_open_run_stays_with_the_customer_who_had_the_work_done(run, item, buyer, technician, manager):
    first = run.customer
    services.change_instrument(by=technician, instrument=item, customer=buyer, recalibration_months=24)
    with pytest.raises(ValidationError, match="it belongs to Second Works"):
        build.submit(run, technician)
    opening.change_setup(by=technician, run=run, setup=run.setup)
    assert "passed to Second Works. This document is for First Works" in " ".join(Record(run).cautions())

    certificate = build.sign(build.submit(run, technician), manager)
    assert (certificate.customer, certificate.due_on) == (first, None)
    assert certificate.snapshot["parts"][0]["document"]["tolerance"]["absolute"] == "5"
    assert "Second Works" not in certificate.snapshot_json


@pytest.mark.parametrize("is_issued", [False, True])
def test_a_run_for_the_wrong_customer_moves_with_nothing_of_theirs(
    run, item, buyer, technician, manager, is_issued
):
    if is_issued:
        run = start_replacement(technician, build.sign(build.submit(run, technician), manager), "A mix-up")
    # Written directly, the record keeps the old terms, as it does in a lab that changed hands in 1.0.0.
    Instrument.objects.update(customer=buyer)
    opening.change_setup(by=technician, run=run, setup=run.setup, present_owner=True, reason="A mix-up")

    certificate = build.sign(build.submit(run, technician), manager)
    assert certificate.customer == buyer
    assert [text for text in THEIRS if text in certificate.snapshot_json] == []
    assert certificate.snapshot["data"]["setup"]["place"] == "On site"
    assert "tolerance" not in certificate.snapshot["parts"][0]["document"]


def test_terms_that_outlived_an_earlier_change_of_hands_are_pointed_out(item, buyer, technician):
    item = Instrument.objects.get(pk=item.pk)
    item.customer = buyer
    trail.save(item, by=technician)
    run = build.detector_run(technician, item)
    assert "recorded before the instrument passed to Second Works" in Record(run).cautions()[0]
    services.change_instrument(by=technician, instrument=item, same_agreement=True)
    assert Record(run).cautions() == []
