from instruments.orders.models import Order
from labcal.audit import trail
from tests import build
from tests.api.calling import Caller, ok, refused, secret_of
from tests.orders import boxes

MODEL = {"kind": "gas-detector", "make": "Acme", "model": "Sniffer", "decision_rule": "simple"}


def test_a_script_lists_a_model_books_in_and_delivers(api):
    model = ok(api.post("models/", MODEL | {"channels": [boxes.CO]}), 201)
    assert ok(api.patch(f"models/{model['id']}/", {"variant": "Mk 2"}))["channels"] == model["channels"]
    customer, theirs = build.customer(), build.instrument(serial="THEIRS")
    units = [{"serial": serial, "model": model["id"]} for serial in ("N-1", "THEIRS")]
    body = {
        "customer": customer.pk,
        "reference": "PO 77",
        "note": "Urgent",
        "condition": "Good",
        "units": units,
    }

    question = refused(api.post("orders/", body))["units.1.answer"]
    assert f"same-transfer-{theirs.pk} (" in question
    units[1]["answer"] = "new"
    assert list(refused(api.post("orders/", body))) == ["tolerance"]
    body["agreement"] = {"tolerance": True}
    order = ok(api.post("orders/", body, **{"Idempotency-Key": "box-1"}), 201)
    assert ok(api.post("orders/", body, **{"Idempotency-Key": "box-1"}), 201) == order
    assert [(item["serial"], item["state"]) for item in order["items"]] == [
        ("N-1", "waiting"),
        ("THEIRS", "waiting"),
    ]

    path = f"orders/{order['id']}/"
    first, second = (item["id"] for item in order["items"])
    assert ok(api.patch(path, {"reference": "PO 78"}))["note"] == "Urgent"
    assert ok(api.patch(f"{path}items/{first}/", {"asset_tag": "T-1"}))["items"][0]["asset_tag"] == "T-1"
    assert list(refused(api.post(f"{path}deliveries/", {"items": [first]}))) == ["items"]
    ok(api.post(f"{path}items/{first}/close/", {"reason": "Recalled"}))
    ok(api.post(f"{path}items/{second}/remove/", {"reason": "Slip"}))
    delivered = ok(api.post(f"{path}deliveries/", {"items": [first]}), 201)
    assert delivered["state"] == "delivered"
    assert api.get(f"{path}deliveries/{delivered['items'][0]['delivery']}/note/").content.startswith(b"%PDF")
    assert len(ok(api.get("orders/", search="t-1", stage="delivered"))["results"]) == 1
    assert trail.history(Order.objects.get()).filter(action="Units delivered").count() == 1

    own = ok(Caller(secret_of(build.contact(customer))).get(path))
    assert ("note" in own, len(own["items"]), "runs" in own["items"][0]) == (False, 1, False)
    outsider = Caller(secret_of(build.contact(theirs.customer)))
    assert (outsider.get(path).status_code, ok(outsider.get("orders/"))["results"]) == (404, [])


def test_a_script_returns_and_cancels_a_run(api, technician, manager):
    scene = boxes.Scene(technician, manager)
    order = scene.book("A")
    run = scene.submit(boxes.items(order)[0])
    path, why = f"runs/{run.pk}/", {"reason": "Wrong cylinder"}
    assert [one["order"] for one in ok(api.get("runs/", order=order.pk))["results"]] == [order.pk]

    assert "Only a draft" in refused(api.post(f"{path}cancel/", why))[""]
    assert list(refused(api.post(f"{path}return/", {}))) == ["reason"]
    refused(Caller(secret_of(build.user("technician"))).post(f"{path}return/", why), 403)
    assert ok(api.post(f"{path}return/", why))["status"] == "draft"
    cancelled = ok(api.post(f"{path}cancel/", why))
    assert (cancelled["status"], cancelled["status_reason"]) == ("cancelled", "Wrong cylinder")
    assert boxes.states(order) == ["waiting"]
