"""RFC 3161 time stamps: asking an authority for one, and checking what it sends."""

import base64
import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http import HTTPStatus
from http.client import HTTPException
from ssl import SSLCertVerificationError
from urllib import request
from urllib.parse import urlsplit

from asn1crypto import cms, tsp
from pyhanko.sign.timestamps import TimeStamper
from pyhanko.sign.validation.generic_cms import extract_certs_for_validation, validate_sig_integrity

from certificates.pdf import names
from labcal.text import Message, gettext_noop

# The room that a PDF keeps for a stamp and the authority's certificates.
MOST_BYTES = 16 * 1024
_SECONDS = 10
_CLOCKS_MAY_DIFFER = timedelta(minutes=15)

_SILENT = gettext_noop("The time-stamp authority at %(host)s does not answer.")
_UNTRUSTED = gettext_noop("This server does not trust the TLS certificate of %(host)s.")
_WRONG_ACCOUNT = gettext_noop("The time-stamp authority at %(host)s refuses the user name or password.")
_HTTP_ERROR = gettext_noop("The time-stamp authority at %(host)s answers with the HTTP status %(status)s.")
_REFUSED = gettext_noop("The time-stamp authority at %(host)s refuses to give a stamp: %(reason)s.")
_NOT_A_STAMP = gettext_noop("What %(host)s sends is not a valid time stamp for this signature.")
_OTHER_TIME = gettext_noop(
    "The clock of the time-stamp authority at %(host)s is %(minutes)s minutes from this server's. "
    "Check the server's clock."
)


class NoStamp(Exception):
    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


@dataclass(frozen=True)
class Authority:
    url: str
    username: str = ""
    password: str = field(default="", repr=False)

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def is_on_this_machine(self) -> bool:
        return self.host in ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Stamp:
    at: datetime
    authority: str


def read(token: cms.ContentInfo, *, digest_by: Callable[[str], bytes]) -> Stamp | None:
    """None unless it is whole and stamps the digest that `digest_by` gives for its algorithm.

    Whether to trust the authority is for the reader of the PDF to decide.
    """
    try:
        content = token["content"]["encap_content_info"]["content"]
        imprint, at = content.parsed["message_imprint"], content.parsed["gen_time"].native
        (signer,) = token["content"]["signer_infos"]
        certificate = extract_certs_for_validation(token["content"]).signer_cert
        digest = hashlib.new(signer["digest_algorithm"]["algorithm"].native, bytes(content)).digest()
        stamped = digest_by(imprint["hash_algorithm"]["algorithm"].native)
        holds = (
            all(validate_sig_integrity(signer, certificate, "tst_info", digest))
            and imprint["hashed_message"].native == stamped
            and "time_stamping" in certificate.extended_key_usage_value.native
            and certificate.not_valid_before <= at <= certificate.not_valid_after
        )
        return Stamp(at, names.short(certificate.subject)) if holds else None
    except Exception:  # Damage surfaces as any error of the ASN.1 parser.
        return None


class Stamper(TimeStamper):
    """Gets the stamp of a signature dated `at`."""

    def __init__(self, authority: Authority, at: datetime) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.authority, self.at = authority, at

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        nonce, question = self.request_cms(message_digest, md_algorithm)  # type: ignore[no-untyped-call]
        token = self._token_in(self._post(question.dump()), nonce)
        if (stamp := read(token, digest_by={md_algorithm: message_digest}.__getitem__)) is None:
            raise self._failure(_NOT_A_STAMP)
        if (gap := abs(stamp.at - self.at)) > _CLOCKS_MAY_DIFFER:
            raise self._failure(_OTHER_TIME, minutes=str(round(gap.total_seconds() / 60)))
        return token

    def _failure(self, template: str, **details: str) -> NoStamp:
        return NoStamp(Message(template, {"host": self.authority.host, **details}))

    def _token_in(self, answer: bytes, nonce: int) -> cms.ContentInfo:
        try:
            # A refusal has no token, which asn1crypto's own type insists on.
            status = tsp.PKIStatusInfo.load(tsp.TimeStampResp.load(answer).contents).native
            if status["status"] not in ("granted", "granted_with_mods"):
                said = status["status_string"] or sorted(status["fail_info"] or [status["status"]])
                raise self._failure(_REFUSED, reason="; ".join(said).replace("_", " ")[:200].rstrip("."))
            token = tsp.TimeStampResp.load(answer)["time_stamp_token"]
            if token["content"]["encap_content_info"]["content"].parsed["nonce"].native == nonce:
                return token
        except (ValueError, TypeError, KeyError, AttributeError):
            pass
        raise self._failure(_NOT_A_STAMP)

    def _post(self, question: bytes) -> bytes:
        authority, headers = self.authority, {"Content-Type": "application/timestamp-query"}
        if authority.username:
            account = f"{authority.username}:{authority.password}".encode()
            headers["Authorization"] = f"Basic {base64.b64encode(account).decode()}"
        deadline, answer = time.monotonic() + _SECONDS, b""
        try:
            asked = request.Request(authority.url, question, headers)
            with _opener(authority).open(asked, timeout=_SECONDS) as response:
                if response.status != HTTPStatus.OK:
                    wants_account = response.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
                    template = _WRONG_ACCOUNT if wants_account else _HTTP_ERROR
                    raise self._failure(template, status=str(response.status))
                while piece := response.read1(MOST_BYTES):
                    answer += piece
                    if len(answer) > MOST_BYTES:
                        raise self._failure(_NOT_A_STAMP)
                    if time.monotonic() > deadline:
                        raise TimeoutError
        except (OSError, HTTPException, ValueError) as error:
            is_untrusted = isinstance(getattr(error, "reason", None), SSLCertVerificationError)
            raise self._failure(_UNTRUSTED if is_untrusted else _SILENT) from error
        return answer


def _opener(authority: Authority) -> request.OpenerDirector:
    """It speaks HTTP alone and follows no redirect, so the password goes to the address that was set."""
    opener = request.OpenerDirector()
    proxies = request.ProxyHandler({} if authority.is_on_this_machine else None)
    for handler in (proxies, request.HTTPHandler(), request.HTTPSHandler(), request.UnknownHandler()):
        opener.add_handler(handler)
    return opener
