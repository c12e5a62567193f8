import json

from django.core.management import call_command

from certificates.orders import delivery
from instruments.orders.models import Order
from instruments.orders.recognition import Unit
from tests import build
from tests.orders import boxes


def test_an_order_outlasts_a_backup_and_is_exported(labcal, technician, manager, tmp_path):
    scene = boxes.Scene(technician, manager)
    order = scene.book(Unit("A", scene.model, "TAG-1"), "B", reference="PO 77")
    first, _second = boxes.items(order)
    scene.issue(first)
    note = build.pdf_text(delivery.pdf(delivery.deliver(by=technician, order=order, items=[first.pk])))

    assert labcal("backup", tmp_path / "lab.backup")[0] == 0
    call_command("flush", interactive=False, verbosity=0)
    assert labcal("restore", tmp_path / "lab.backup")[0] == 0
    assert boxes.states(order) == ["issued", "waiting"]
    assert build.pdf_text(delivery.pdf(Order.objects.get().deliveries.get())) == note

    assert labcal("export", tmp_path / "out")[0] == 0
    for table, column, values in (
        ("orders_order", "reference", ["PO 77"]),
        ("orders_item", "asset_tag", ["TAG-1", ""]),
        ("registry_modelchannel", "tolerance_absolute", ["10"]),
    ):
        rows = json.loads((tmp_path / "out" / "records" / f"{table}.json").read_text())
        assert [row[column] for row in rows] == values
