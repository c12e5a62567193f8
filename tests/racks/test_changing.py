"""A rack at work takes more units, or another procedure."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from instruments.racks import layout, services
from instruments.runs import opening, workflow
from tests import build
from tests.racks.scene import Scene, runs
from tests.site.pages import Tab


@pytest.fixture
def scene(technician, manager):
    return Scene(technician, manager)


def test_a_late_unit_takes_the_next_place_and_the_shared_set_up(scene, technician, client_of):
    rack, client = scene.rack("A", "B", "C", flow="450"), client_of(technician)
    first, second, _third = runs(rack)
    opening.amend_setup(by=technician, run=first, fields={"co-ppm_adjusted": True, "remarks": "Scratched."})
    opening.amend_setup(by=technician, run=second, fields={"not_calibrated": "Dead"})
    for run in runs(rack):
        build.enter(run, technician, {"room.start.temperature": "21.4"})
    before = [run.revision for run in runs(rack)]
    late, other = scene.book("LATE", "OTHER")
    offered = Tab(client, reverse("racks:add", args=[rack.pk])).tree.xpath("//input[@name='item']/@value")
    assert offered == [str(late.pk), str(other.pk)]

    tab = Tab(client, reverse("racks:new", query={"rack": rack.pk, "item": late.pk}))
    assert tab.send({}).status == 302
    assert [(slot.position, slot.serial) for slot in rack.units()][2:] == [(3, "C"), (4, "LATE")]
    *others, added = runs(rack)
    assert [run.revision for run in others] == before
    assert added.pinned["procedure"]["code"] == "LAB-PD"
    assert sorted(added.setup["cylinders"]) == [scene.air.pk, scene.mixture.pk]
    own = ("flow", "remarks", "co-ppm_adjusted", "checklist")
    assert [added.setup[name] for name in own] == ["450", "", False, []]
    assert services.able_to_join(rack) == [other]

    # The others' temperature is from before it came, so Enter stops at its own.
    room = layout.tables({slot: build.evaluate(slot.run) for slot in rack.units()})[0]
    boxes = [box for line in room.lines if line.slot for box in line.boxes]
    assert [box.label for box in boxes if box.need != "optional"] == [
        "LATE, Temperature, Conditions at the start"
    ]


def test_a_rack_that_is_full_or_finished_takes_no_more(scene, technician, assessor, monkeypatch):
    rack = scene.rack("A")
    adding = {"rack": rack, "items": scene.book("B", "C"), "setup": scene.setup()}
    with pytest.raises(PermissionDenied):
        services.add_units(by=assessor, **adding)
    monkeypatch.setattr(services, "MAX_UNITS", 2)
    with pytest.raises(ValidationError, match="from 1 to 2 units"):
        services.add_units(by=technician, **adding)
    scene.fill(runs(rack)[0])
    workflow.submit(by=technician, run=runs(rack)[0])
    with pytest.raises(ValidationError, match="No unit on this rack is a draft"):
        services.add_units(by=technician, **adding)
    assert len(runs(rack)) == 1


def test_the_procedure_changes_for_all_units_or_for_none(scene, technician, client_of):
    rack, client = scene.rack("A", "B"), client_of(technician)
    address, done = reverse("racks:procedure", args=[rack.pk]), runs(rack)[0].setup["checklist"]

    def procedures():
        return {(run.pinned.get("procedure", {}).get("code"), run.setup["readings"]) for run in runs(rack)}

    assert Tab(client, address).send({"procedure": ""}).status == 302
    assert procedures() == {(None, 10)}
    assert runs(rack)[0].setup["checklist"] == done

    scene.fill(runs(rack)[1])
    refused = Tab(client, address).send({"procedure": scene.procedure.pk})
    assert "B: The values entered so far would be judged by another procedure" in refused.response.text
    assert procedures() == {(None, 10)}
    assert refused.send({"reason": "The wrong one was chosen."}).status == 302
    assert procedures() == {("LAB-PD", 3)}
