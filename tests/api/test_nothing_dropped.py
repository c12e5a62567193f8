"""An answer of 200 means that the change was made."""

import http.client
import json
import socket
import subprocess
import sys
from datetime import datetime, timedelta, timezone
from urllib.parse import urlsplit

import pytest
import requests

from instruments.registry import catalogue
from instruments.standards.models import Standard
from tests import build
from tests.api.calling import ok, refused
from tools.scratch import ROOT, ScratchLab

A_LAB_AND_A_TOKEN = """
import django; django.setup()
from labcal.site import database; database.migrate()
from tests import build
from tests.api.calling import secret_of
build.lab(), build.customer(name="Before")
print(secret_of(build.user("technician")))
"""


@pytest.fixture
def records(api, technician):
    """The address of one record of each kind that takes a PATCH."""
    run = build.detector_run(technician, filled=False)
    channels = catalogue.channel_rows(run.instrument)
    model = catalogue.add_model(by=technician, kind="gas-detector", make="A", model="B", channels=channels)
    box = {"condition": "Good", "units": [{"serial": "U-1", "model": model.pk}]}
    order = ok(api.post("orders/", {"customer": run.customer_id, **box}), 201)
    return [
        f"customers/{run.customer_id}/",
        f"instruments/{run.instrument_id}/",
        f"standards/{Standard.objects.first().pk}/",
        f"models/{model.pk}/",
        f"orders/{order['id']}/",
        f"runs/{run.pk}/",
    ]


def test_a_record_can_be_sent_back_whole_but_not_with_a_fixed_member_changed(api, records):
    for path in records:
        record = ok(api.get(path))
        answer = ok(api.patch(path, record))
        assert answer | {"revision": 0} == record | {"revision": 0}, path
        assert list(refused(api.patch(path, {"id": record["id"] + 1}))) == ["id"], path
    _customer, instrument, standard, _model, order, run = records

    before = ok(api.get(standard))
    change = {"description": "Moved", "status": "quarantined", "kind": "auxiliary", "pressure": 3}
    assert set(refused(api.patch(standard, change))) == {"status", "kind", "pressure"}
    editions = json.loads(json.dumps(before["editions"]))
    editions[0]["valid_until"] = "2100-01-01"
    assert list(refused(api.patch(standard, {"editions": editions}))) == ["editions"]
    assert ok(api.get(standard)) == before
    assert ok(api.patch(standard, before | {"description": "Moved"}))["description"] == "Moved"

    channel = ok(api.get(instrument))["channels"][0]
    assert list(refused(api.patch(instrument, {"channels": [channel | {"key": "x"}]}))) == ["channels.0.key"]
    assert list(refused(api.patch(run, {"status": "approved"}))) == ["status"]
    assert set(refused(api.patch(order, {"state": "delivered", "items": []}))) == {"state", "items"}

    item = ok(api.get(order))["items"][0]
    path = f"{order}items/{item['id']}/"
    assert ok(api.patch(path, item | {"asset_tag": "T-1"}))["items"][0]["asset_tag"] == "T-1"
    assert list(refused(api.patch(path, {"serial": "U-2"}))) == ["serial"]

    opened = datetime.fromisoformat(ok(api.get(run))["opened_at"]).astimezone(timezone(timedelta(hours=2)))
    ok(api.patch(run, {"opened_at": opened.isoformat(timespec="milliseconds"), "status_reason": None}))


def test_a_server_that_cannot_undo_chunks_asks_for_a_length(api):
    path = f"/api/v1/customers/{build.customer().pk}/"
    refused(api.client.patch(path, headers={"Transfer-Encoding": "chunked"}), 411)


def test_the_real_server_reads_a_body_that_comes_in_chunks(tmp_path):
    lab = ScratchLab(tmp_path, {"DJANGO_SETTINGS_MODULE": "labcal.site.settings"})
    script = [sys.executable, "-c", A_LAB_AND_A_TOKEN]
    token = subprocess.check_output(script, env=lab.environment, cwd=ROOT, text=True).strip()
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    with lab.start("serve", "--port", 0, "--workers", 1) as server, requests.Session() as session:
        url, path = server.wait_for().url, "/api/v1/customers/1/"
        session.trust_env = False
        session.headers.update(headers)
        answer = session.patch(url + path, data=iter([b'{"name": "\xc3', b'\x93ptica"}']))
        assert answer.request.headers["Transfer-Encoding"] == "chunked"
        assert (answer.status_code, session.get(url + path).json()["name"]) == (200, "Óptica")
        added = session.post(f"{url}/api/v1/customers/", data=iter([b'{"name": "B",', b' "address": "C"}']))
        assert (added.status_code, added.json()["name"]) == (201, "B")
        assert session.patch(url + path, data=iter([b" " * 2**20] * 25 + [b"{}"])).status_code == 413

        # The client gives up halfway, after what would pass for a whole body.
        cut = http.client.HTTPConnection(urlsplit(url).netloc)
        cut.request("PATCH", path, b'f\r\n{"name": "Cut"}\r\n', headers | {"Transfer-Encoding": "chunked"})
        cut.sock.shutdown(socket.SHUT_WR)
        assert cut.getresponse().status == 400
        cut.close()
        assert session.get(url + path).json()["name"] == "Óptica"
