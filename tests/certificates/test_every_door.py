"""The rules on figures and signatures hold through racks, orders, models, procedures and dilutions too."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from certificates import batch
from certificates.quality import in_house
from instruments.orders import booking
from instruments.orders import services as orders
from instruments.procedures import services as procedures
from instruments.racks import services as racks
from instruments.registry import catalogue
from instruments.registry import services as registry
from instruments.runs import guards, opening, workflow
from instruments.runs.outcome import outcome_of
from instruments.standards import lifecycle, scope
from tests import build
from tests.certificates.steps import ask_to_withdraw, sign_withdrawal
from tests.certificates.test_who_signs import correct, middle_cylinder, revised, save_again
from tests.methods import detectors, diluting
from tests.orders import boxes
from tests.procedures import approved
from tests.procedures.test_following import next_edition, run_under
from tests.quality.test_drift import certified, flow_run, meter
from tests.racks.scene import Scene, runs
from tests.runs.test_accreditation import LINE
from tests.site.pages import Tab

pytestmark = pytest.mark.usefixtures("unrendered")


@pytest.fixture
def shop(technician, manager):
    return boxes.Scene(technician, manager)


def state(run):
    run.refresh_from_db()
    evaluation = build.evaluate(run)
    return outcome_of(evaluation.data, evaluation.parts).as_left.state


def take_the_rules(run, by):
    return save_again(run, by, latest_settings=True, reason="In force")


def test_whoever_widens_the_limit_of_a_failed_check_counts(technician, manager):
    def timed(limit):
        return [{"key": "response-time", "kind": "response-time", "name": "", "limit": limit}]

    scene = Scene(technician, manager, functional_checks=timed("30"))
    (run,) = runs(scene.rack("A"))
    scene.fill(run, **{f"checks.response-time.{key}": "45" for key in detectors.KEYS})
    assert state(run) == "out-of-tolerance"
    rules = scene.procedure.latest_edition().rules
    next_edition(manager, scene.procedure, **rules | {"functional_checks": timed("60")})
    assert take_the_rules(run, technician) == {technician, manager}
    assert state(run) == "in-tolerance"


def test_whoever_lowers_the_limit_of_a_spent_converter_counts(technician, manager):
    procedure = approved.own(manager, "ambient-analyser")
    item, ticked = diluting.analyser("NO", "NOx", "NO2"), approved.setup(procedure)["checklist"]
    run = diluting.open_run(
        technician, diluting.shelf(technician), item, procedure=procedure.pk, checklist=ticked
    )
    build.enter(run, technician, diluting.values_of(run, diluting.converting("0.93")))
    assert state(run) == "out-of-tolerance"
    next_edition(manager, procedure, limits={"converter_percent": "90"})
    assert take_the_rules(run, technician) == {technician, manager}
    assert state(run) == "in-tolerance"


def test_cancelling_a_run_does_not_hide_its_failed_check(technician, manager):
    scene = Scene(technician, manager)
    (item,) = scene.book("A")
    (first,) = runs(racks.open_rack(by=technician, items=[item], setup=scene.setup()))
    answer = next(
        key for key in detectors.perfect(first) if key.startswith("checks.") and key.count(".") == 1
    )
    scene.fill(first, **{answer: "0"})
    workflow.cancel(by=technician, run=first, reason="Again")
    (second,) = runs(racks.open_rack(by=technician, items=[item], setup=scene.setup()))
    assert f"Run {first} found this item" in " ".join(guards.cautions(second, build.evaluate(second)))


def test_a_shorter_procedure_approved_halfway_bars_nobody(technician, manager):
    rack = racks.open_rack(
        by=technician,
        items=boxes.items(boxes.book(technician, build.customer(), ["A"], boxes.model(technician))),
        setup=build.detector_setup(gases := boxes.cylinders(technician)),
    )
    (run,) = runs(rack)
    build.enter(
        run,
        technician,
        {
            f"co-ppm.found.s{one.pk}.reading.{n}": text
            for one, text in zip(gases, build.CO_READINGS, strict=True)
            for n in (1, 2, 3)
        },
    )
    racks.change_procedure(by=technician, rack=rack, procedure=approved.portable(manager).pk, reason="Ours")
    assert list(run.contributors.all()) == [technician]


def test_whoever_widens_the_room_until_a_deviation_goes_counts(technician, manager):
    procedure = approved.own(manager, "gas-detector", room={"temperature_to": "21"})
    run = run_under(procedure, technician)
    next_edition(manager, procedure, room={"temperature_to": "20"})
    assert take_the_rules(run, technician) == {technician}
    next_edition(manager, procedure, room={"temperature_to": "25"})
    assert take_the_rules(run, technician) == {technician, manager}


def test_whoever_writes_or_approves_a_smaller_term_counts(technician, manager):
    def term(u):
        return {"extra_terms": [{"name": "Humidity", "u": u, "unit": "ppm"}]}

    procedure, second = approved.own(manager, "gas-detector", **term("3")), build.user("manager")
    run = run_under(procedure, technician)
    procedures.write_draft(by=manager, procedure=procedure, code=procedure.code, title="2", rules=term("1"))
    approved.approve(second, procedure)
    assert take_the_rules(run, technician) == {technician, manager, second}


def test_ending_a_line_of_the_scope_bars_nobody(technician, manager):
    line = scope.add_entry(by=manager, cmc_absolute="4", **LINE)
    run = build.detector_run(technician)
    scope.change_entry(by=manager, entry=line, valid_until=date(2025, 1, 1), reason="Suspended")
    assert save_again(run, technician) == {technician}
    assert run.pinned["scope"] == []


def test_a_correction_counts_behind_one_of_another_figure_of_that_gas(draft, technician, manager):
    cylinder = middle_cylinder(draft)
    correct(manager, cylinder, values=revised(cylinder, value="48"))
    correct(technician, cylinder, values=revised(cylinder, U="2.1"))
    assert save_again(draft, technician) == {technician, manager}


def test_a_correction_counts_behind_one_of_another_point(technician, manager):
    standard = build.standard(technician, "reference-instrument", {"gas": "Air", **certified(source="maker")})
    run = flow_run(technician, meter(), standard, date(2025, 7, 1), 1)
    for by, index in ((manager, 0), (technician, 1)):
        values = standard.editions.latest("number").values
        values["points"][index]["correction"] = "0.5"
        correct(by, standard, values=values)
    assert save_again(run, technician) == {technician, manager}


def test_whoever_changes_a_response_factor_is_left_out_of_a_racks_signing(shop, technician, manager):
    channel = boxes.CO | {"gas": "H2", "calibration_gas": "CO", "response_factor": "2", "range_to": "200"}
    shop.model = boxes.model(technician, channel, model="Hydro", procedure=shop.procedure)
    rack = racks.open_rack(by=technician, items=boxes.items(shop.book("A", "B")), setup=shop.setup)
    first, second = runs(rack)
    for run in (first, second):
        build.enter(run, technician, detectors.perfect(run))
    registry.change_instrument(
        by=manager, instrument=first.instrument, channels=[channel | {"response_factor": "2.1"}]
    )
    racks.change_setup(by=technician, rack=rack, fields={"remarks": "Warm"})
    shown = {run.pk: build.shown(build.submit(run, technician)) for run in runs(rack)}
    for run in runs(rack):
        batch.open_for_review(by=manager, run=run, shown=shown[run.pk])
    refused, signed = batch.sign_all(by=manager, shown=shown, password=build.PASSWORD)
    assert "someone else has to sign" in refused.refusal
    assert signed.certificate.run == second


def test_neither_a_model_nor_booking_in_gives_a_measured_unit_a_wider_tolerance(shop, technician, manager):
    item = build.instrument(
        build.channel(tolerance_absolute="1"), decision_rule="simple", customer=shop.customer
    )
    run = build.detector_run(technician, item)
    catalogue.change_model(by=manager, record=shop.model, channels=[boxes.CO | {"tolerance_absolute": "20"}])
    shop.book(item.serial, agreement=booking.Agreement(tolerance=True, for_known_units=True))
    assert item.channels.get().tolerance_absolute == 20
    run.refresh_from_db()
    save_again(run, technician)
    assert state(run) == "out-of-tolerance"


def test_a_mended_order_does_not_give_a_known_unit_and_its_tolerance_away(shop, technician):
    fields = {"kind": "gas-detector", "make": "Acme", "model": "Sniffer", "decision_rule": "simple"}
    registry.add_instrument(
        by=technician, customer=shop.customer, serial="OLD", channels=[boxes.CO], **fields
    )
    with pytest.raises(ValidationError, match="OLD was known before"):
        orders.change_order(by=technician, order=shop.book("OLD"), customer=build.customer(), reason="A slip")


def test_a_unit_that_changes_hands_or_an_order_that_is_mended_voids_the_review(shop, technician, manager):
    order = shop.book("A", "B")
    sold, tagged = (shop.submit(item) for item in boxes.items(order))
    shown = {run.pk: build.shown(run) for run in (sold, tagged)}
    registry.change_instrument(by=technician, instrument=sold.instrument, customer=build.customer())
    orders.change_item(by=manager, item=boxes.items(order)[1], asset_tag="T-2", reason="Missed")
    assert not any(
        one.certificate for one in batch.sign_all(by=manager, shown=shown, password=build.PASSWORD)
    )
    assert manager in tagged.contributors.all()


def test_an_old_tab_of_a_rack_does_not_undo_a_change_of_one_unit(shop, technician, client_of):
    rack = racks.open_rack(by=technician, items=boxes.items(shop.book("A", "B")), setup=shop.setup)
    tab = Tab(client_of(technician), reverse("racks:setup", args=[rack.pk]))
    opening.amend_setup(by=technician, run=runs(rack)[1], fields={"measured_on": "2025-03-11"})
    tab.send({"remarks": "Warm"})
    assert [run.setup["measured_on"] for run in runs(rack)] == [build.DAY, "2025-03-11"]


def test_a_rack_is_called_after_its_units(shop, technician, client_of):
    shop.model = boxes.model(technician, kind="flue-gas-analyser", model="Stack", procedure=shop.procedure)
    rack = racks.open_rack(by=technician, items=boxes.items(shop.book("A")), setup=shop.setup)
    heading = (
        client_of(technician).get(rack.get_absolute_url()).text.split('class="lead"')[1].split("</p>")[0]
    )
    assert "Flue-gas analyser" in heading
    assert "Gas detector" not in heading


def test_no_staff_list_keeps_a_pass_green_after_a_failure(shop, technician, client_of):
    (item,) = boxes.items(shop.book("A"))
    passed = shop.issue(item)
    orders.reopen_item(by=technician, item=item, reason="Dropped")
    shop.issue(item, "20")
    for address in (reverse("certificates:list"), "/", f"/search/?q={passed.number[:8]}"):
        page = client_of(technician).get(address).text
        assert "A later calibration found it unfit." in page
        assert "outcome success" not in page


def test_diluted_readings_go_under_another_parent_only_with_a_reason(technician):
    on = diluting.shelf(technician)
    on.parent, other = build.cylinder(technician, "500"), build.cylinder(technician, "510")
    own = {"dilution_levels": "5 10", "total_flow": "2", "cylinders": [on.diluent.pk, on.parent.pk]}
    item = build.instrument(build.channel(range_to="500"))
    setup = diluting.setup(on, "gas-detector", stabilisation_seconds=180, **own)
    run = build.open_run(technician, "gas-detector", item, setup)
    build.enter(run, technician, diluting.values_of(run))
    with pytest.raises(ValidationError, match="taken as read with another standard"):
        opening.amend_setup(by=technician, run=run, fields={"parent": other.pk})


def test_a_controller_is_no_way_round_a_loop_or_a_withdrawal(technician, manager):
    on, item = diluting.shelf(technician), meter()
    piston = build.standard(technician, "reference-instrument", {"gas": "Air", **certified(source="maker")})
    source = build.sign(
        build.submit(flow_run(technician, item, piston, date(2025, 1, 9), 1), technician), manager
    )
    own = in_house.make_standard(
        by=technician,
        certificate=source,
        part_key="air-ml-min.found",
        code="MFC-OWN",
        valid_until=date(2099, 1, 1),
        drift_percent="0.2",
    )
    with pytest.raises(ValidationError, match="against itself"):
        flow_run(technician, item, own, date(2025, 2, 1), 1)
    rows = [
        diluting.fitted(own, "gas", "100", "200", "ml/min"),
        diluting.fitted(on.air, "diluent", "1", "10", "l/min"),
    ]
    on.calibrator = diluting.register(technician, "dilution-calibrator", "DIL-2", {"controllers": rows})
    analyser = diluting.analyser("SO2", top="2000")
    run = diluting.open_run(technician, on, analyser, dilution_levels="0 1100 1300 1500 1900")
    build.enter(run, technician, diluting.values_of(run))
    assert guards.obstacles(run, build.evaluate(run)) == []
    sign_withdrawal(ask_to_withdraw(source, technician), manager)
    assert "MFC-OWN cannot be cited" in " ".join(guards.obstacles(run, build.evaluate(run)))
    with pytest.raises(ValidationError):
        lifecycle.release(by=manager, standard=own, reason="Looks fine")
    with pytest.raises(ValidationError, match="MFC-OWN"):
        diluting.open_run(technician, on, analyser, dilution_levels="0 1100 1300 1500 1900")


@pytest.mark.parametrize("order", [1, -1])
def test_a_rack_takes_each_units_own_explosive_limit(shop, technician, order):
    stated = [detectors.component("CH4", "50", "%LEL"), detectors.component("CH4", "2.50", "%vol")]
    gases = [
        detectors.zero_gas(technician),
        detectors.cylinder(technician, "M", *stated[::order], matrix="Air"),
    ]
    items = []
    for limit in ("4.4", "5.0"):
        channel = boxes.CO | {"gas": "CH4", "unit": "%LEL", "explosive_limit": limit}
        shop.model = boxes.model(technician, channel, model=f"Ex {limit}")
        items += boxes.items(shop.book(limit))
    rack = racks.open_rack(
        by=technician, items=items, setup=shop.setup | {"cylinders": [one.pk for one in gases]}
    )
    for run in runs(rack):
        build.enter(run, technician, detectors.perfect(run))
    references = [build.evaluate(run).parts[0].points[-1]["reference"] for run in runs(rack)]
    assert references == pytest.approx([250 / 4.4, 50], abs=0.001)


def test_a_models_tolerance_is_judged_unrounded_and_spares_a_perfect_zero(shop, technician):
    channel = boxes.CO | {"tolerance_absolute": None, "tolerance_percent": "50", "resolution": "0.1"}
    shop.model = boxes.model(technician, channel, model="Loose", procedure=shop.procedure)
    good, bad = boxes.items(shop.book("A", "B"))
    assert [state(shop.submit(good, "75.0")), state(shop.submit(bad, "75.4"))] == [
        "in-tolerance",
        "out-of-tolerance",
    ]
