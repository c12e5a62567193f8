"""Speaking to the mail server: what Django's backend lacks, and which refusals are the settings' fault."""

import re
import smtplib
import ssl
from base64 import b64encode
from email.utils import formataddr, unquote
from functools import cached_property

from django.conf import settings
from django.core.mail import get_connection
from django.core.mail.backends import base, smtp
from django.utils.translation import gettext_noop

_SENDER = re.compile(
    r"(?:(?P<name>.*)<)?\s*(?P<local>[\w.!#$%&'*+/=?^`{|}~-]+)@(?P<domain>[^\s<>@,;\"]+)\s*>?"
)
_SIGN_IN_CODES = (530, 534, 535, 538)
# Status 5.7.x is a matter of permission. Some servers refuse to relay, or to send as another, in words alone.
_NOT_PERMITTED = re.compile(rb"\b5\.7\.\d|relay|authenticat|sendas|sender", re.IGNORECASE)
_SIGNED_IN, _GO_ON = 235, 334


class SettingsFault(OSError):
    """No message can go until the settings are mended. Its text is shown in the outbox."""


def server() -> base.BaseEmailBackend:
    configured = get_connection()
    return _Backend() if type(configured) is smtp.EmailBackend else configured


def sender(setting: str, usual_name: str) -> tuple[str, str]:
    """The address for the envelope, and the From header. A name may hold commas, quoted or not."""
    found = _SENDER.fullmatch(setting.strip())
    try:
        if found and found["local"].isascii():
            address = f"{found['local']}@{found['domain'].encode('idna').decode()}"
            name = " ".join(unquote((found["name"] or "").strip()).split())
            return address, formataddr((name or usual_name, address))
    except UnicodeError:
        pass
    raise SettingsFault(gettext_noop("LABCAL_SMTP_FROM must be an address, or a name and then <an address>."))


def is_about_the_message(code: int, text: bytes | str) -> bool:
    """Whether this is a refusal for good that other settings would not change."""
    said = text.encode() if isinstance(text, str) else text
    # Exchange and Postfix speak of the "relay recipient table" when a mailbox does not exist, with 5.1.1.
    is_unknown_mailbox = re.match(rb"5\.1\.(1|10)\b", said)
    return (
        code >= 500
        and code not in _SIGN_IN_CODES
        and bool(is_unknown_mailbox or not _NOT_PERMITTED.search(said))
    )


class _AnyPassword(smtplib.SMTP):
    def login(self, user: str, password: str, *, initial_response_ok: bool = True) -> tuple[int, bytes]:
        """smtplib takes ASCII only, where RFC 4616 says UTF-8."""
        if (user + password).isascii():
            return super().login(user, password, initial_response_ok=initial_response_ok)
        self.ehlo_or_helo_if_needed()
        offered = self.esmtp_features.get("auth", "").upper().split()
        if "PLAIN" in offered:
            command, answers = "AUTH PLAIN", [f"\0{user}\0{password}"]
        elif "LOGIN" in offered:
            command, answers = "AUTH LOGIN", [user, password]
        else:
            raise SettingsFault(gettext_noop("The mail server offers no way to sign in with this password."))
        code, said = self.docmd(command)
        for answer in answers:
            if code == _GO_ON:
                code, said = self.docmd(b64encode(answer.encode(errors="surrogateescape")).decode())
        if code != _SIGNED_IN:
            raise smtplib.SMTPAuthenticationError(code, said)
        return code, said


class _AnyPasswordOverTls(_AnyPassword, smtplib.SMTP_SSL):
    pass


class _Backend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _AnyPasswordOverTls if self.use_ssl else _AnyPassword

    @cached_property
    def ssl_context(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        if settings.LABCAL_SMTP_CA_FILE:
            try:
                context.load_verify_locations(settings.LABCAL_SMTP_CA_FILE)
            except OSError:
                text = gettext_noop("LABCAL_SMTP_CA_FILE must name a readable file of PEM certificates.")
                raise SettingsFault(text) from None
        return context

    def open(self) -> bool | None:
        try:
            return super().open()
        except (ValueError, OverflowError) as error:
            # Such as a host name that cannot be written. No message has had a part in it yet.
            raise SettingsFault(str(error)) from error
