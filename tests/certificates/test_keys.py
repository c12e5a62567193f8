import base64
from datetime import timedelta
from io import BytesIO

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from pyhanko.pdf_utils.reader import PdfFileReader

from certificates import document, integrity, keyring
from certificates.models import Certificate, LabKey
from certificates.pdf.keys import generate_key
from certificates.pdf.seal import blank_page, check_seal, seal
from labcal.audit import trail
from tests import build
from tests.certificates import steps
from tests.certificates.test_seal import lab_file, openssl, pdfsig

pytestmark = pytest.mark.usefixtures("unrendered")


def upload(client, content, password):
    return client.post("/keys/", {"file": SimpleUploadedFile("lab.p12", content), "password": password})


def test_the_labs_own_key_takes_over_and_old_seals_hold(
    certificate, technician, manager, client_of, tmp_path
):
    client, first = client_of(manager), keyring.current()
    assert "Self-signed" in client.get("/keys/").text and "self-signed" in document.html(certificate.snapshot)
    assert upload(client, lab_file(tmp_path), "contraseña").status_code == 302
    later = steps.issue(technician, manager)
    assert "self-signed" not in document.html(later.snapshot)
    public = x509.load_pem_x509_certificate((tmp_path / "lab.pem").read_bytes())
    assert check_seal(later.pdf.read()).fingerprint == public.fingerprint(hashes.SHA256()).hex()
    assert check_seal(certificate.pdf.read()).fingerprint == first.fingerprint
    assert list(integrity.problems()) == []
    download = client.get(f"/keys/{keyring.current().pk}/certificate/").content
    assert download == (tmp_path / "lab.pem").read_bytes()


def test_the_private_key_is_neither_stored_nor_logged_in_the_clear(manager):
    content = generate_key("Lab", password="its password")
    stored = keyring.upload(by=manager, content=content, password="its password")
    secret = (
        keyring.key_for_signing(by=manager, at=timezone.now()).private_key.private_numbers().private_value
    )
    assert secret.to_bytes(32) not in base64.urlsafe_b64decode(stored.encrypted_key)
    logged = trail.history(stored).get().details_json
    assert "its password" not in logged and stored.encrypted_key not in logged


def test_a_key_that_cannot_sign_is_refused_with_its_cause(manager, client_of):
    old = generate_key("Lab", at=timezone.now() - timedelta(days=4000))
    for content, password, cause in (
        (generate_key("Lab", password="right"), "wrong", "password does not open"),
        (b"-----BEGIN CERTIFICATE-----", "", "not a PKCS#12"),
        (old, "", "expired on"),
    ):
        assert cause in upload(client_of(manager), content, password).text
    assert not LabKey.objects.exists()


@pytest.mark.parametrize("cause", ["expired on", "cannot be decrypted"])
def test_an_unusable_key_stops_signing_until_it_is_replaced(
    cause, submitted, manager, client_of, monkeypatch, settings
):
    key = keyring.generate(by=manager)
    if cause == "expired on":
        steps.set_clock(monkeypatch, key.valid_until.year + 1, 1, 1)
    else:
        settings.SECRET_KEY = "another server's secret"
    review = client_of(manager).get(f"/review/{submitted.pk}/").text
    assert cause in review and 'name="password"' not in review
    with pytest.raises(ValidationError, match=cause):
        build.sign(submitted, manager)
    assert not Certificate.objects.exists()
    client_of(manager).post("/keys/generate/")
    assert build.sign(submitted, manager).sequence == 1


PSS = "rsa-pss -pkeyopt rsa_keygen_bits:2048"
BOUND = "".join(f" -pkeyopt rsa_pss_keygen_{one}" for one in ("md:sha384", "mgf1_md:sha384", "saltlen:48"))


def test_odd_but_sound_keys_are_taken_and_seal(manager, client_of, tmp_path):
    for options, caution in (
        ({"extension": "basicConstraints=CA:FALSE,pathlen:0"}, "does not say what the key may be used for"),
        ({"kind": PSS}, "RSA-PSS key"),
        ({"kind": PSS + BOUND}, "RSA-PSS key"),
    ):
        assert upload(client_of(manager), lab_file(tmp_path, **options), "contraseña").status_code == 302
        (said,) = keyring.cautions()
        assert caution in said and said in client_of(manager).get("/keys/").text
        now = timezone.now()
        key = keyring.key_for_signing(by=manager, at=now)
        pdf = seal(blank_page(), key, signer_name="Q", reason="", location="", at=now)
        assert "Total document signed" in pdfsig(tmp_path, pdf)
        (signature,) = PdfFileReader(BytesIO(pdf)).embedded_signatures
        start, length, rest, _end = signature.byte_range
        (tmp_path / "signed").write_bytes(pdf[start:length] + pdf[rest:])
        (tmp_path / "cms").write_bytes(signature.pkcs7_content)
        checked = openssl(tmp_path, "cms -verify -binary -inform der -in cms -content signed -CAfile ca.pem")
        assert checked.startswith(b"%PDF")


def test_a_subject_is_printed_by_its_name_and_a_missing_chain_is_said(submitted, manager, tmp_path):
    lab_file(tmp_path)
    subject = "/C=ES/O=Ejemplo/organizationIdentifier=VATES-B00000000/serialNumber=B00000000/CN=Sello"
    options = f"-key lab.key -CA ca.pem -CAkey ca.key -addext keyUsage=nonRepudiation -subj {subject}"
    openssl(tmp_path, f"req -x509 -out lab.pem {options}")
    alone = openssl(tmp_path, "pkcs12 -export -inkey lab.key -in lab.pem -passout pass:")
    stored = keyring.upload(by=manager, content=alone, password="")
    assert stored.subject == (
        "CN=Sello, serialNumber=B00000000, organizationIdentifier=VATES-B00000000, O=Ejemplo, C=ES"
    )
    (said,) = keyring.cautions()
    assert "lacks the certificate of its issuer, Fictional-CA" in said
    assert "with the key of Sello (Ejemplo)." in document.html(build.sign(submitted, manager).snapshot)


def test_a_key_whose_trial_fails_does_not_displace_the_working_one(manager, client_of, monkeypatch):
    working = keyring.generate(by=manager)
    monkeypatch.setattr(keyring, "seal", lambda *given, **named: seal(*given, **named) + b"damage")
    assert "did not validate" in upload(client_of(manager), generate_key("Lab"), "").text
    assert keyring.current() == working
