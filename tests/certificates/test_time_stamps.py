import asyncio
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from io import BytesIO

import pytest
from asn1crypto import tsp
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse
from playwright.sync_api import expect
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation.ades import ades_basic_validation, ades_with_time_validation
from pyhanko.sign.validation.policy_decl import SignatureValidationSpec
from pyhanko_certvalidator.context import CertValidationPolicySpec
from pyhanko_certvalidator.policy_decl import NO_REVOCATION, CertRevTrustPolicy
from pyhanko_certvalidator.registry import SimpleTrustManager

from certificates import document, integrity, keyring, stamping
from certificates.models import Certificate, StampAuthority
from certificates.pdf import stamps
from certificates.pdf.keys import load_key, parsed
from certificates.pdf.seal import blank_page, check_seal, seal
from labcal.audit import trail
from labcal.audit.models import Entry
from tests import build
from tests.browsing import accessibility_faults
from tests.certificates import authority
from tests.certificates.authority import NOW, ROOT
from tests.certificates.test_seal import openssl, pdfsig
from tests.orders import boxes
from tests.orders.test_signing_together import SCRIPT, tickets
from tests.site.pages import Tab

CLAIM = "It has a time stamp from 127.0.0.1."


@pytest.fixture
def service():
    with authority.serving() as running:
        yield running


def sealed(url, key=None, at=NOW):
    key, words = load_key(key or authority.lab_key()), {"signer_name": "Q", "reason": "R", "location": "L"}
    return seal(blank_page(), key, at=at, authority=url and stamps.Authority(url), **words)


def verdict_today(pdf, process=ades_with_time_validation):
    """By ETSI EN 319 102-1, as pyHanko implements it, for a reader who trusts the root."""
    policy = CertValidationPolicySpec(
        SimpleTrustManager.build(trust_roots=[parsed(ROOT)]), CertRevTrustPolicy(NO_REVOCATION)
    )
    (signature,) = PdfFileReader(BytesIO(pdf)).embedded_signatures
    validation = process(
        signature.signed_data,
        SignatureValidationSpec(policy),
        raw_digest=signature.compute_digest(),
    )
    # The browser tests leave an event loop running in this thread.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, validation).result().ades_subindic.name


def test_a_stamped_seal_is_valid_after_the_key_has_expired(service, tmp_path):
    then = service.stamper.fixed_dt = (NOW - timedelta(days=500)).replace(microsecond=0)
    expired = authority.lab_key(since=-730, until=-365)
    plain, stamped = sealed(None, expired, then), sealed(service.url, expired, then)

    assert verdict_today(plain, ades_basic_validation).startswith("OUT_OF_BOUNDS")
    assert verdict_today(stamped) == "OK"
    assert (check_seal(plain).stamp, check_seal(stamped).stamp) == (
        None,
        stamps.Stamp(then, "Fictional Clock"),
    )
    assert "Signature is Valid" in pdfsig(tmp_path, stamped)

    signer = PdfFileReader(BytesIO(stamped)).embedded_signatures[0].signer_info
    (tmp_path / "token").write_bytes(signer["unsigned_attrs"][0]["values"][0].dump())
    (tmp_path / "value").write_bytes(signer["signature"].native)
    (tmp_path / "root").write_bytes(ROOT.public_bytes(Encoding.PEM))
    assert b"Verification: OK" in openssl(tmp_path, "ts -verify -data value -in token -token_in -CAfile root")


def test_whatever_is_not_a_true_stamp_of_this_signature_is_refused(service):
    def altered(**fields):
        return lambda request: service.stamp(tsp.TimeStampReq(request.native | fields))

    def forged(request):
        answer = service.stamp(request)
        return answer[:-1] + bytes([answer[-1] ^ 1])

    refusal = tsp.PKIStatusInfo({"status": "rejection", "fail_info": {"system_failure"}}).dump()
    other = {"hash_algorithm": {"algorithm": "sha256"}, "hashed_message": bytes(32)}
    no_authority = authority.stamper(ExtendedKeyUsageOID.CODE_SIGNING)
    for answer, cause in (
        (lambda _request: b"<html>Sign in to the network", "not a valid time stamp"),
        (lambda _request: b"", "not a valid time stamp"),
        (lambda request: service.stamp(request) + bytes(stamps.MOST_BYTES), "not a valid time stamp"),
        (altered(nonce=7), "not a valid time stamp"),
        (altered(message_imprint=other), "not a valid time stamp"),
        (forged, "not a valid time stamp"),
        (lambda request: no_authority.request_tsa_response(request).dump(), "not a valid time stamp"),
        (lambda _request: bytes([0x30, len(refusal)]) + refusal, "refuses to give a stamp: system failure"),
    ):
        service.answer = answer
        with pytest.raises(stamps.NoStamp, match=cause):
            sealed(service.url)
    service.answer, service.stamper.fixed_dt = service.stamp, NOW + timedelta(hours=1)
    with pytest.raises(stamps.NoStamp, match="60 minutes from this server's"):
        sealed(service.url)
    with pytest.raises(stamps.NoStamp, match="HTTP status 307"):
        sealed(service.url + "/moved")


def test_an_authority_that_is_closed_or_silent_does_not_hold_up_the_signer(monkeypatch):
    monkeypatch.setattr(stamps, "_SECONDS", 0.05)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        for _state in ("closed", "silent"):
            with pytest.raises(stamps.NoStamp, match="does not answer"):
                sealed(f"http://127.0.0.1:{own.getsockname()[1]}/")
            own.listen()


def test_an_authority_is_taken_only_after_a_trial(service, manager, technician, client_of):
    service.account, client = "lab:contraseña", client_of(manager)
    assert stamping.current() is None and "Documents have no time stamp" in client.get("/keys/").text
    with pytest.raises(PermissionDenied):
        stamping.choose(by=technician, url=service.url)
    for fields, cause in (
        ({"url": service.url.replace("http", "ftp")}, "starts with https:// or http://"),
        ({"url": service.url.replace("//", "//lab:word@")}, "their own fields"),
        ({"url": service.url, "password": "alone"}, "Give the user name"),
        ({"url": service.url, "username": "lab", "password": "wrong"}, "refuses the user name or password"),
    ):
        page = client.post("/keys/time-stamps/", fields).text
        assert cause in page and fields["url"] in page
    assert not StampAuthority.objects.exists()

    fields = {"url": service.url, "username": "lab", "password": "contraseña"}
    assert "Fictional Clock stamps every" in client.post("/keys/time-stamps/", fields, follow=True).text
    assert "contrase" not in str([StampAuthority.objects.values().get(), *Entry.objects.values()])
    client.post("/keys/time-stamps/off/")
    assert stamping.current() is None
    assert [entry.action for entry in trail.history(StampAuthority.objects.first())] == [
        stamping.CHOSEN,
        stamping.ENDED,
    ]


def test_a_password_is_not_sent_in_the_clear(service, manager, monkeypatch):
    monkeypatch.setattr(stamps.Authority, "is_on_this_machine", False)
    with pytest.raises(ValidationError, match="sent only to an address that starts with https"):
        stamping.choose(by=manager, url=service.url, username="lab", password="word")
    assert service.asked == 0


def test_the_signer_chooses_when_the_authority_is_down(service, technician, manager, client_of, monkeypatch):
    keyring.upload(by=manager, content=authority.lab_key(), password="")
    stamping.choose(by=manager, url=service.url)
    scene, client = boxes.Scene(technician, manager), client_of(manager)
    first, second = (scene.submit(item) for item in boxes.items(scene.book("A", "B")))
    stamped = build.sign(first, manager)
    printed = " ".join(" ".join(build.pdf_text(stamped.pdf.read())).split())
    assert f"sealed with the key of Seal (Fictional Gas Lab). {CLAIM}" in printed
    assert verdict_today(stamped.pdf.read()) == "OK" and check_seal(stamped.pdf.read()).stamp
    assert CLAIM in client.get(f"/check/{stamped.token}").text

    service.stamps_left, address = 0, f"/review/{second.pk}/"
    form = {"shown": build.shown(second), "password": build.PASSWORD}
    assert "hidden" in Tab(client, address).tree.get_element_by_id("stamp-choice").attrib
    refused = Tab(client, address, client.post(address, form))
    assert "Nothing was issued." in refused.response.text and "HTTP status 503" in refused.response.text
    assert "hidden" not in refused.tree.get_element_by_id("stamp-choice").attrib
    assert Certificate.objects.count() == 1

    client.post(address, form | {"without_stamp": "on"})
    plain = Certificate.objects.get(sequence=2)
    assert "time stamp" not in document.html(plain.snapshot) and not check_seal(plain.pdf.read()).stamp
    assert [entry.action for entry in trail.history(plain)] == ["Document issued", stamping.WAIVED]
    assert list(integrity.problems()) == []
    monkeypatch.setattr(stamps, "read", lambda *_given, **_named: None)
    assert list(integrity.problems()) == [f"{stamped}: the time stamp of its PDF is broken or missing."]


@pytest.fixture
def order_of_four(service, unrendered, technician, manager):
    stamping.choose(by=manager, url=service.url)
    scene = boxes.Scene(technician, manager)
    order = scene.book(*"ABCD")
    runs = [scene.submit(item) for item in boxes.items(order)]
    return reverse("certificates:review-order", args=[order.pk]), runs


def claims_and_stamps():
    return [
        (one.sequence, "stamped_by" in one.snapshot["issue"]["seal"], bool(check_seal(one.pdf.read()).stamp))
        for one in Certificate.objects.order_by("run")
    ]


def test_an_order_stops_where_the_authority_fails(order_of_four, service, manager, client_of):
    (address, runs), client = order_of_four, client_of(manager)
    service.stamps_left, service.asked = 1, 0
    form = {"run": tickets(*runs), "password": build.PASSWORD}
    *issued, last = map(json.loads, client.post(address, form, headers=SCRIPT).streaming_content)
    assert (len(issued), service.asked) == (1, 2)
    assert last["choice"].startswith("3 documents were not issued.")

    service.stamps_left, form["run"] = 1, form["run"][1:]
    page = Tab(client, address, client.post(address, form))
    assert "2 documents were not issued." in page.response.text
    assert page.tree.xpath("//input[@name='run'][@checked]/@value") == form["run"][1:]
    client.post(address, form | {"run": form["run"][1:], "without_stamp": "on"})
    assert claims_and_stamps() == [(1, True, True), (2, True, True), (3, False, False), (4, False, False)]


def test_the_choice_in_the_browser(visit, order_of_four, service, manager):
    service.stamps_left, desk = 1, visit(manager, order_of_four[0])
    choice = desk.get_by_label("Sign without a time stamp")
    expect(choice).to_be_hidden()
    desk.get_by_role("button", name="Tick all that are ready").click()
    for outcome in ("3 documents were not issued.", "3 documents are signed and issued."):
        desk.get_by_label("Your password").fill(build.PASSWORD)
        desk.get_by_role("button", name="Sign and issue those ticked").click()
        expect(desk.locator("#report")).to_contain_text(outcome)
        if "not" in outcome:
            assert accessibility_faults(desk) == []
            choice.check()
    assert [stamped for _number, _claim, stamped in claims_and_stamps()] == [True, False, False, False]
