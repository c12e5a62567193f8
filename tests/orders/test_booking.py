from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from instruments.orders import booking, scanning, services
from instruments.orders.models import Item, Order
from instruments.orders.recognition import Unit, recognise
from instruments.registry.models import Instrument
from instruments.runs import opening, workflow
from labcal.audit import trail
from tests import build
from tests.orders import boxes
from tests.site.pages import Tab


@pytest.fixture
def model(technician):
    return boxes.model(technician)


@pytest.fixture
def customer(lab):
    return build.customer(name="Owning Works")


def refusal(*arguments, **options):
    with pytest.raises(ValidationError) as refused:
        boxes.book(*arguments, **options)
    return refused.value.message_dict


def choices(customer, unit):
    return [choice.key for choice in recognise(customer, [unit])[0].choices]


@pytest.mark.parametrize(
    ("text", "tags_follow", "expected"),
    [
        ("A1\r\n\r\n A 2 \n", False, [("A1", ""), ("A 2", "")]),
        ("\ufeffA1\tT1\t\nA2; T2\rA\x023\u200b\t\n", False, [("A1", "T1"), ("A2", "T2"), ("A3", "")]),
        ("A1\nT1\nA2\nT2\n", True, [("A1", "T1"), ("A2", "T2")]),
    ],
)
def test_a_list_is_read_as_scanned_or_pasted(text, tags_follow, expected):
    assert scanning.scans(text, tags_follow=tags_follow) == expected


@pytest.mark.parametrize(
    ("text", "tags_follow", "said"),
    [
        ("A0\nA1;A2;A3", False, "Line 2 has too many columns"),
        ("\tT1", False, "no serial number"),
        ("1,23457E+11", False, "a spreadsheet has rounded"),
        ("A1\nT1\nA2", True, "“A2” has no asset tag"),
    ],
)
def test_a_doubtful_list_is_refused(text, tags_follow, said):
    with pytest.raises(ValidationError, match=said):
        scanning.scans(text, tags_follow=tags_follow)


def test_new_units_are_made_from_the_model_and_known_ones_are_kept(technician, customer, model):
    known = build.instrument(customer=customer, serial="OLD-1")
    units = [Unit("N-1", model, "T-1"), Unit("old-1", model), Unit("N-2", model, condition="Cracked")]
    order = boxes.book(technician, customer, units, reference="PO 77")

    first, second, third = boxes.items(order)
    new = first.instrument
    assert (new.serial, new.make, new.customer, first.asset_tag) == ("N-1", "Acme", customer, "T-1")
    assert (new.decision_rule, new.agreed_on, new.agreement_note) == ("simple", boxes.RECEIVED, "PO 77")
    assert (new.recalibration_months, new.channels.get().tolerance_absolute) == (6, Decimal(10))
    assert second.instrument == known
    assert not known.channels.get().has_tolerance
    assert [(one.condition, one.accessories) for one in (first, third)] == [
        ("Good", "Charger"),
        ("Cracked", "Charger"),
    ]
    assert (order.state, trail.history(order).count()) == ("received", 4)


def test_a_tolerance_is_never_taken_as_agreed_unasked(technician, customer, model):
    assert list(refusal(technician, customer, ["N-1"], model, booking.Agreement())) == ["tolerance"]
    assert not Order.objects.exists()

    [item] = boxes.items(boxes.book(technician, customer, ["N-1"], model, booking.Agreement(False)))
    assert (item.instrument.decision_rule, item.instrument.channels.get().has_tolerance) == ("", False)


def test_known_units_take_the_agreement_only_if_their_ranges_are_the_models(technician, customer, model):
    for_all = booking.Agreement(True, "guarded", for_known_units=True)
    alike = build.instrument(customer=customer)
    wider = build.instrument(build.channel(range_to="500"), customer=customer)

    assert "No listed model" in refusal(technician, customer, [wider.serial], model, for_all)["units.0"][0]
    boxes.book(technician, customer, [alike.serial], model, for_all)
    alike.refresh_from_db()
    assert (alike.decision_rule, alike.channels.get().tolerance_absolute) == ("guarded", Decimal(10))


def test_repeats_and_unknown_units_are_questioned(technician, customer, model):
    units = [
        Unit("N-1", model, "T"),
        Unit("n-1", model),
        Unit("N-2"),
        Unit("N-3", model, "t"),
        Unit("A,B", model),
    ]
    said = refusal(technician, customer, units)
    assert list(said) == ["units.1", "units.2", "units.3", "units.4"]
    assert "twice" in said["units.1"][0]
    assert "Choose its model" in said["units.2"][0]
    assert said["units.3"] == ["N-1 has this asset tag too."]
    assert not Instrument.objects.exists()

    order = boxes.book(technician, customer, [units[0], Unit("n-1", model, answer="leave-out")])
    assert len(boxes.items(order)) == 1


def test_another_customers_unit_changes_hands_only_when_told_and_without_their_terms(
    technician, customer, model
):
    first = boxes.book(technician, build.customer(), [Unit("X-1", model, "THEIRS")])
    [item] = boxes.items(first)
    unit = item.instrument
    assert choices(customer, Unit("X-1", model)) == [f"same-move-transfer-{unit.pk}", "new", "leave-out"]
    # The answer to a milder question does not carry over.
    assert "still in" in refusal(technician, customer, [Unit("X-1", answer=f"same-{unit.pk}")])["units.0"][0]

    answered = Unit("X-1", answer=f"same-move-transfer-{unit.pk}")
    [moved] = boxes.items(boxes.book(technician, customer, [answered], agreement=booking.Agreement(False)))
    unit = moved.instrument
    assert (unit.customer, unit.decision_rule, unit.recalibration_months) == (customer, "", None)
    assert (moved.asset_tag, unit.channels.get().has_tolerance) == ("", False)
    assert Order.objects.get(pk=first.pk).state == "cancelled"


def test_a_unit_on_the_bench_cannot_be_booked_in_twice(technician, customer, model):
    [item] = boxes.items(boxes.book(technician, customer, [Unit("X-1", model, "T-9")]))
    boxes.open_run(technician, item, boxes.cylinders(technician))
    assert choices(customer, Unit("X-1", model)) == ["leave-out"]

    services.close_item(by=technician, item=item, reason="Recalled by the customer")
    [again] = boxes.items(boxes.book(technician, customer, ["X-1"]))
    assert (again.instrument, again.asset_tag) == (item.instrument, "T-9")


def test_states_follow_the_runs_however_they_are_opened(technician, customer, model):
    order = boxes.book(technician, customer, [Unit("A", model, "T-1"), "B", "C"], model, reference="PO 77")
    first, second, third = boxes.items(order)
    gases = boxes.cylinders(technician)
    run = boxes.calibrate(technician, first, gases)
    draft = build.detector_run(technician, second.instrument, gases, filled=False)

    assert boxes.states(order) == ["in-review", "on-bench", "waiting"]
    assert run.pinned["order"] == {
        "id": order.pk,
        "item_id": first.pk,
        "number": f"ORD-{order.pk}",
        "reference": "PO 77",
        "asset_tag": "T-1",
        "accessories": "Charger",
    }
    opening.amend_setup(by=technician, run=draft, fields={"remarks": "Dusty"})
    assert draft.pinned["order"]["item_id"] == second.pk
    with pytest.raises(ValidationError, match="not waiting for a run"):
        boxes.open_run(technician, second, gases)
    with pytest.raises(ValidationError, match="in review"):
        services.remove_item(by=technician, item=first, reason="Slip")

    workflow.cancel(by=technician, run=draft, reason="Wrong gas")
    services.close_item(by=technician, item=third, reason="No adapter")
    assert boxes.states(order) == ["in-review", "waiting", "no-document"]
    assert list(Item.objects.unfinished()) == [first, second]
    services.reopen_item(by=technician, item=third, reason="Adapter found")
    assert boxes.states(order)[2] == "waiting"


def test_mending_an_order_reaches_its_unsigned_runs(technician, manager, customer, model):
    order = boxes.book(technician, customer, ["A"], model, reference="PO 77")
    [item] = boxes.items(order)
    run = boxes.calibrate(technician, item, boxes.cylinders(technician))
    shown = build.shown(run)

    services.change_order(by=manager, order=order, note="Urgent")
    assert build.shown(run) == shown
    with pytest.raises(ValidationError, match="needs a reason"):
        services.change_order(by=manager, order=order, reference="PO 78")
    with pytest.raises(ValidationError, match="was measured on 2025-03-10"):
        services.change_order(by=manager, order=order, received_on=date(2025, 3, 11), reason="Slip")
    with pytest.raises(ValidationError, match="cannot change"):
        services.change_order(by=manager, order=order, customer=build.customer(), reason="Slip")

    services.change_order(by=manager, order=order, reference="PO 78", reason="Mistyped")
    services.change_item(by=technician, item=item, condition="Dented", reason="Seen later")
    assert build.shown(run) != shown
    assert (run.pinned["order"]["reference"], run.setup["condition"]) == ("PO 78", "Dented")
    with pytest.raises(PermissionDenied):
        build.sign(run, manager)


def test_an_order_booked_to_the_wrong_customer_takes_its_new_units_along(technician, customer, model):
    order = boxes.book(technician, build.customer(), ["A"], model)
    services.change_order(by=technician, order=order, customer=customer, reason="Next in the list")
    unit = Instrument.objects.get()
    assert (unit.customer, unit.decision_rule, unit.channels.get().has_tolerance) == (
        customer,
        "simple",
        True,
    )


def test_only_those_who_enter_data_book_in(assessor, customer, model):
    with pytest.raises(PermissionDenied):
        boxes.book(assessor, customer, ["A"], model)


def test_a_single_run_starts_from_what_booking_in_recorded(technician, customer, model, client_of):
    gases, unit = boxes.cylinders(technician), build.instrument(customer=customer)
    begun = build.detector_run(technician, unit, gases, filled=False)
    order = boxes.book(technician, customer, [unit.serial, Unit("N-1", model, condition="Cracked")])
    begun.refresh_from_db()
    assert (boxes.states(order), begun.pinned["order"]["id"]) == (["on-bench", "waiting"], order.pk)

    client = client_of(technician)
    fields = Tab(client, client.get(reverse("orders:start", args=[order.pk])).url).fields
    assert (fields["received_on"], fields["condition"]) == (["2025-03-07"], ["Cracked"])


def test_the_page_books_several_models_and_loses_nothing_to_a_question(
    technician, customer, model, client_of
):
    other = boxes.model(technician, boxes.CO | {"gas": "H2S"}, model="Nose")
    customer.language = "es"
    customer.save()
    typed = {"customer": customer.pk, "list.0.model": model.pk, "list.0.serials": "A-1\tT-1\r\nA-1"}
    tab = Tab(client_of(technician), reverse("orders:book-in")).send(typed | {"another_list": "1"})
    [exception, _repeat] = tab.tree.xpath("//input[@aria-label='Condition of A-1']/@name")
    typed = {"list.1.model": other.pk, "list.1.serials": "B-1", exception: "Cracked", "good_condition": "on"}
    tab = tab.send(typed)
    assert "in the list twice" in tab.response.text
    assert "Say whether the customer has agreed" in tab.response.text
    assert not Order.objects.exists()

    [answer] = tab.tree.xpath("//input[@value='leave-out']/@name")
    assert tab.send({answer: "leave-out", "tolerance": "agreed"}).status == 302
    order = Order.objects.get()
    adding = Tab(tab.client, reverse("orders:add-units", args=[order.pk]))
    adding.send({"list.0.model": model.pk, "list.0.serials": "A-2", "condition": "Wet", "tolerance": "none"})
    assert [(str(item), item.asset_tag, item.condition) for item in boxes.items(order)] == [
        ("Acme Sniffer · A-1", "T-1", "Cracked"),
        ("Acme Nose · B-1", "", "Recibido en buen estado."),
        ("Acme Sniffer · A-2", "", "Wet"),
    ]
