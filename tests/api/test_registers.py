import base64

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from certificates import withdrawal
from instruments.registry.models import Customer
from labcal.records.canonical import sha256
from labcal.records.models import StoredFile
from tests import build
from tests.api.calling import Caller, ok, refused, secret_of

DETECTOR = """{"customer": %d, "kind": "gas-detector", "make": "Acme", "model": "S", "serial": "1",
"channels": [{"gas": "CO", "unit": "ppm", "range_to": "100.0", "resolution": 0.050}]}"""
EDITION = {
    "producer": "Notional Gases",
    "certificate_number": "NG-1",
    "valid_from": "2025-01-01",
    "valid_until": "2027-01-01",
    "values": {"matrix": "N2", "components": [{"gas": "CO", "value": "47.0", "unit": "ppm", "U": 2, "k": 2}]},
}


def test_an_instrument_keeps_its_trailing_zeros_and_can_be_sent_back(api):
    customer = ok(api.post("customers/", {"name": "Imaginary Works", "address": "2 Nowhere Road"}), 201)
    assert ok(api.patch(f"customers/{customer['id']}/", {"contact": "Ivy"}))["name"] == "Imaginary Works"
    made = ok(api.post("instruments/", DETECTOR % customer["id"]), 201)
    assert (made["channels"][0]["range_to"], made["channels"][0]["resolution"]) == ("100.0", "0.050")
    path = f"instruments/{made['id']}/"
    assert ok(api.patch(path, made | {"model": "T", "reason": "Misread"})) == made | {"model": "T"}
    for change, place in [
        ({"unit": "ml/min"}, "channels.0.unit"),
        ({"resolution": "1,234"}, "channels.0.resolution"),
        ({"tolerance_absolut": "1"}, "channels.0.tolerance_absolut"),
        ({"tolerance_absolute": "1"}, "decision_rule"),
    ]:
        assert list(refused(api.patch(path, {"channels": [made["channels"][0] | change]}))) == [place]
    assert "channels.0.resolution" in refused(api.patch(path, {"channels": [{"gas": "CO", "unit": "ppm"}]}))


def test_a_standard_with_its_file_and_a_correction(api):
    file = {"name": "ng-1.pdf", "content": base64.b64encode(b"%PDF scan").decode()}
    body = {"kind": "cylinder", "code": "CO-47", "edition": EDITION | {"file": file}}
    wrong = body | {"edition": body["edition"] | {"values": {"matrix": "N2"}}}
    assert list(refused(api.post("standards/", wrong))) == ["edition.values.components"]
    assert not StoredFile.objects.exists()
    standard = ok(api.post("standards/", body), 201)
    path, first = f"standards/{standard['id']}/", standard["editions"][0]
    assert first["values"]["components"][0]["value"] == "47.0"
    assert list(refused(api.post("standards/", body))) == [""]
    correction = EDITION | {"producer": "Notional Gases Ltd", "corrects": first["id"]}
    assert list(refused(api.post(f"{path}editions/", correction))) == ["reason"]
    editions = ok(api.post(f"{path}editions/", correction | {"reason": "Slip"}), 201)["editions"]
    assert [edition["corrects"] for edition in editions] == [None, first["id"]]
    assert api.get(f"{path}editions/2/file/").content == b"%PDF scan"
    assert ok(api.patch(path, '{"minimum_pressure": 10.0}'))["minimum_pressure"] == "10.0"


def test_lists_filter_search_and_page_without_counting(api):
    made = [build.instrument(make="Acme" if number % 2 else "Zenith") for number in range(7)]
    with CaptureQueriesContext(connection) as queries:
        first = ok(api.get("instruments/", page_size=4))
    assert len(queries) <= 5 and "COUNT" not in str(queries.captured_queries)
    second = api.client.get(first["next"]).json()
    assert [row["id"] for row in first["results"] + second["results"]] == [one.pk for one in reversed(made)]
    assert second["next"] is None
    assert len(ok(api.get("instruments/", search="acme"))["results"]) == 3
    for query in ({"lab_code": made[2].lab_code.lower()}, {"customer": made[2].customer_id}):
        assert [row["id"] for row in ok(api.get("instruments/", **query))["results"]] == [made[2].pk]
    for name, value in [("serail", "1"), ("customer", "9" * 30), ("cursor", "cD14"), ("kind", "toaster")]:
        assert list(refused(api.get("instruments/", **{name: value}))) == [name]


def test_a_customer_sees_their_own_and_nothing_else(api, certificate, technician, manager):
    build.instrument()
    owner, outsider = (
        Caller(secret_of(build.contact(of))) for of in (certificate.customer, build.customer())
    )
    (instrument,) = ok(owner.get("instruments/"))["results"]
    assert instrument["id"] == certificate.instrument_id and "agreement_note" not in instrument
    (listed,) = ok(owner.get("certificates/", standing="valid"))["results"]
    for kind in ("pdf", "xml"):
        content = owner.get(f"certificates/{certificate.pk}/{kind}/").content
        assert content == getattr(certificate, kind).read() and sha256(content) == listed[f"{kind}_sha256"]
    for path in ("instruments/", "certificates/"):
        assert ok(outsider.get(path, customer=certificate.customer_id))["results"] == []
    assert ok(api.get(f"runs/{certificate.run_id}/"))["certificate"] == certificate.pk
    request = withdrawal.request_withdrawal(by=technician, certificate=certificate, reason="Wrong gas")
    withdrawal.sign_withdrawal(by=manager, request=request, password=build.PASSWORD)
    assert ok(owner.get(f"certificates/{certificate.pk}/"))["standing"] == "withdrawn"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('{"name": "A", "name": "B"}', "more than once"),
        ('{"name": NaN}', "finite"),
        ('{"name": "\\ud800", "address": "x"}', "cannot be stored"),
        ("[" * 21 + "]" * 21, "20 levels"),
        (" " * 5_300_000, "5 MB"),
        ("{", "not valid JSON"),
        ("null", "No data"),
    ],
    ids=range(7),
)
def test_a_bad_body_is_refused_by_name(api, body, words):
    response = api.post("customers/", body)
    assert response.status_code == 400 and words in response.json()["detail"]
    assert not Customer.objects.exists()


def test_every_refusal_has_one_shape(api, assessor):
    refused(api.get("nothing/"), 404)
    refused(api.get("runs/1/"), 404)
    refused(api.post("runs/1/readings", {}), 400)
    refused(api.post("certificates/", {}), 405)
    refused(api.client.post("/api/v1/customers/", {"name": "A"}), 415)
    refused(Caller(secret_of(assessor)).post("customers/", {}), 403)


def test_a_basis_is_stated_for_an_instrument_and_for_a_reference(api):
    normal = {"flow_basis": "standard", "basis_temperature": "0", "basis_pressure": "1013.25"}
    meter = {
        "customer": build.customer().pk,
        "kind": "flow-meter",
        "make": "Acme",
        "model": "T",
        "serial": "1",
    }
    channel = {"unit": "sccm", "range_to": 500, "resolution": 1}
    assert list(refused(api.post("instruments/", meter | {"channels": [channel]}))) == [
        "channels.0.flow_basis"
    ]
    made = ok(api.post("instruments/", meter | {"channels": [channel | normal]}), 201)
    assert made["channels"][0].items() >= normal.items()

    values = {"gas": "O3", "unit": "ppb", "U": 2, "k": 2, "drift_percent": 1}

    def register(coefficient):
        edition = EDITION | {"values": values | {"ozone_coefficient": coefficient}}
        return api.post("standards/", {"kind": "reference-instrument", "code": "O3", "edition": edition})

    assert list(refused(register(305))) == ["edition.values.ozone_coefficient"]
    assert ok(register(304.39), 201)["editions"][0]["values"]["ozone_coefficient"] == "304.39"
