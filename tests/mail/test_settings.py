"""Against a real server on loopback that insists on TLS and a password."""

import email
import email.policy
import socket
import ssl
from datetime import UTC, datetime, timedelta

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.utils import timezone

from labcal.accounts.models import Lab
from labcal.mail import outbox, smtp
from labcal.mail.models import Mail
from labcal.site import environment
from labcal.site.failures import Failure
from tests.mail.test_outbox import queue

USER, PASSWORD = "josé", "contraseña€"


def private_certificate(path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=Example mail")
    now, day = datetime.now(UTC), timedelta(days=1)
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    draft = draft.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    secret = key.private_bytes(pem, form, serialization.NoEncryption())
    path.write_bytes(draft.sign(key, hashes.SHA256()).public_bytes(pem) + secret)
    return path


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(
            (envelope.mail_from, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        return "250 OK"


@pytest.fixture
def serve(lab, settings, tmp_path):
    context, started = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain(private_certificate(tmp_path / "ca.pem"))

    def check(_server, _session, _envelope, _mechanism, given):
        return AuthResult(
            success=(given.login, given.password) == (USER.encode(), PASSWORD.encode()), handled=False
        )

    def start(security="starttls", without=()):
        with socket.create_server(("127.0.0.1", 0)) as free:
            settings.EMAIL_HOST, settings.EMAIL_PORT = "localhost", free.getsockname()[1]
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_USE_TLS, settings.EMAIL_USE_SSL = security == "starttls", security == "tls"
        settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = USER, PASSWORD
        settings.LABCAL_SMTP_CA_FILE, settings.DEFAULT_FROM_EMAIL = (
            str(tmp_path / "ca.pem"),
            "lab@lab.example",
        )
        tls = {"ssl_context": context, "auth_require_tls": False}
        if security == "starttls":
            tls = {"tls_context": context, "require_starttls": True}
        signing_in = {"authenticator": check, "auth_required": True, "auth_exclude_mechanism": without}
        started.append(Controller(inbox := Inbox(), "127.0.0.1", settings.EMAIL_PORT, **tls, **signing_in))
        started[-1].start()
        return inbox

    yield start
    for controller in started:
        controller.stop()


@pytest.mark.filterwarnings("ignore:Requiring AUTH")
@pytest.mark.parametrize(("security", "without"), [("starttls", []), ("starttls", ["PLAIN"]), ("tls", [])])
def test_a_password_may_have_any_letter(serve, security, without):
    inbox = serve(security, without)
    queue()
    assert (outbox.deliver(), len(inbox)) == (outbox.Round(sent=1), 1)


def test_a_sender_may_have_any_name(serve, settings):
    inbox = serve()
    Lab.objects.update(name='Metrología "Ñu", S.A.')
    for setting, name, address in (
        ("Calibraciones, S.L. <lab@lab.example>", "Calibraciones, S.L.", "lab@lab.example"),
        ('"Calibraciones, S.L." <lab@lab.example>', "Calibraciones, S.L.", "lab@lab.example"),
        ("Muñoz; (Gas) @ Sur <lab@muñoz.example>", "Muñoz; (Gas) @ Sur", "lab@xn--muoz-hqa.example"),
        ("lab@lab.example", 'Metrología "Ñu", S.A.', "lab@lab.example"),
    ):
        settings.DEFAULT_FROM_EMAIL = setting
        queue()
        assert outbox.deliver() == outbox.Round(sent=1)
        envelope, message = inbox.pop()
        (shown,) = message["From"].addresses
        assert (envelope, shown.addr_spec, shown.display_name) == (address, address, name)


def test_a_fault_of_the_settings_leaves_mail_waiting_until_it_is_mended(serve, settings, tmp_path):
    inbox = serve()
    queue(), queue()
    for name, value, told in (
        ("EMAIL_HOST_PASSWORD", "otra contraseña", "535"),
        ("EMAIL_HOST_USER", "", "530"),
        ("EMAIL_USE_TLS", False, "no way to sign in"),
        ("EMAIL_HOST", "localhost..", "label empty"),
        ("LABCAL_SMTP_CA_FILE", "", "CERTIFICATE_VERIFY_FAILED"),
        ("LABCAL_SMTP_CA_FILE", str(tmp_path / "absent"), "LABCAL_SMTP_CA_FILE"),
        ("DEFAULT_FROM_EMAIL", "Calibraciones, S.L.", "LABCAL_SMTP_FROM"),
        ("DEFAULT_FROM_EMAIL", "ñ@lab.example", "LABCAL_SMTP_FROM"),
    ):
        right = getattr(settings, name)
        setattr(settings, name, value)
        assert outbox.deliver() == outbox.Round(delayed=1), name
        assert told in Mail.objects.exclude(last_error="").get().last_error
        setattr(settings, name, right)
        Mail.objects.update(next_attempt_at=timezone.now(), last_error="")
    assert (outbox.deliver(), len(inbox)) == (outbox.Round(sent=2), 2)


def test_a_refusal_to_relay_is_not_held_against_the_message():
    assert smtp.is_about_the_message(550, b"5.1.1 User unknown in relay recipient table")
    assert smtp.is_about_the_message(552, b"5.3.4 Message too big")
    for answer in (
        (554, b"5.7.1 Access denied"),
        (550, b"relay not permitted"),
        (554, b"5.2.252 SendAsDenied"),
    ):
        assert not smtp.is_about_the_message(*answer)


def test_a_port_that_is_no_number_is_named(monkeypatch):
    monkeypatch.setenv("LABCAL_SMTP_PORT", "smtp")
    with pytest.raises(Failure, match="LABCAL_SMTP_PORT"):
        environment.smtp_security_and_port()
