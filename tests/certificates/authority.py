"""A fictional certification authority, and its time-stamp service on loopback."""

import base64
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

from asn1crypto import keys, tsp
from certomancer.services import TimeStamper
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID

from certificates.pdf.keys import parsed

NOW = datetime.now(UTC)
SIGNS = x509.KeyUsage(True, True, *[False] * 7)
CERTIFIES = x509.KeyUsage(*[False] * 5, True, True, False, False)
ROOT_KEY = ec.generate_private_key(ec.SECP256R1())


def certify(name, key, *extensions, since=-3650, until=3650):
    """Valid between those days from now."""
    builder = x509.CertificateBuilder(
        x509.Name.from_rfc4514_string("CN=Fictional Root"),
        x509.Name.from_rfc4514_string(name),
        key.public_key(),
        x509.random_serial_number(),
        NOW + timedelta(since),
        NOW + timedelta(until),
    )
    for extension in extensions:
        builder = builder.add_extension(extension, critical=True)
    return builder.sign(ROOT_KEY, hashes.SHA256())


ROOT = certify("CN=Fictional Root", ROOT_KEY, x509.BasicConstraints(True, None), CERTIFIES)


def lab_key(**days):
    key = ec.generate_private_key(ec.SECP256R1())
    certificate = certify("CN=Seal,O=Fictional Gas Lab", key, SIGNS, **days)
    return pkcs12.serialize_key_and_certificates(b"lab", key, certificate, [ROOT], NoEncryption())


def stamper(purpose=ExtendedKeyUsageOID.TIME_STAMPING):
    key = ec.generate_private_key(ec.SECP256R1())
    certificate = certify("CN=Fictional Clock", key, SIGNS, x509.ExtendedKeyUsage([purpose]))
    private = keys.PrivateKeyInfo.load(key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()))
    return TimeStamper(parsed(certificate), private, certs_to_embed=[parsed(ROOT)])


class Service(HTTPServer):
    """A test may set `account`, put another function in `answer`, or say how many `stamps_left` it has."""

    account = ""
    stamps_left = 1000
    asked = 0

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.stamper = f"http://127.0.0.1:{self.server_port}/tsa", stamper()

    def stamp(self, request):
        return self.stamper.request_tsa_response(request).dump()

    answer = stamp


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        service, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        service.asked += 1
        account = f"Basic {base64.b64encode(service.account.encode()).decode()}"
        if service.account and self.headers["Authorization"] != account:
            return self.send_error(401)
        if self.path != "/tsa":
            self.send_response(307)
            self.send_header("Location", "/tsa")
            return self.end_headers()
        if service.stamps_left < 1:
            return self.send_error(503)
        service.stamps_left -= 1
        self.send_response(200)
        self.send_header("Content-Type", "application/timestamp-reply")
        self.end_headers()
        self.wfile.write(service.answer(tsp.TimeStampReq.load(body)))

    def log_message(self, *_words):
        pass


@contextmanager
def serving():
    with Service() as service:
        threading.Thread(target=service.serve_forever, args=[0.01]).start()
        try:
            yield service
        finally:
            service.shutdown()
