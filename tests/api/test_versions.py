from instruments.registry import services
from tests import build
from tests.api.calling import ok, refused


def change(api, path, body, tag):
    return api.post(path, body, "patch", **{"If-Match": tag})


def test_a_change_can_be_tied_to_the_version_that_was_read(api, manager):
    item, buyer = build.instrument(), build.customer()
    path = f"instruments/{item.pk}/"
    read = api.get(path)
    services.change_instrument(by=manager, instrument=item, customer=buyer)

    late = change(api, path, read.json() | {"model": "T"}, read["ETag"])
    assert refused(late, 412) == {"If-Match": "Quinn Manager changed customer."}
    assert ok(api.get(path))["customer"] == buyer.pk
    refused(change(api, path, {"model": "T"}, "nonsense"), 412)

    saved = change(api, path, {"model": "T"}, api.get(path)["ETag"])
    assert ok(change(api, path, {"model": "U"}, saved["ETag"]))["model"] == "U"
    assert ok(api.patch(path, {"model": "V"}))["model"] == "V"


def test_only_the_set_up_counts_for_a_run(api, draft, technician):
    path = f"runs/{draft.pk}/"
    tag = api.get(path)["ETag"]
    build.enter(draft, technician, {"room.end.humidity": "47"})
    ok(change(api, path, {"setup": {"remarks": "First"}}, tag))
    late = change(api, path, {"setup": {"remarks": "Second"}}, tag)
    assert refused(late, 412) == {"If-Match": "Tess Technician changed remarks."}


def test_customers_and_standards_have_versions_too(api, technician):
    customer, standard = build.customer(), build.cylinder(technician, "50")
    for path, name in ((f"customers/{customer.pk}/", "contact"), (f"standards/{standard.pk}/", "serial")):
        tag = api.get(path)["ETag"]
        ok(change(api, path, {name: "A"}, tag))
        refused(change(api, path, {name: "B"}, tag), 412)
