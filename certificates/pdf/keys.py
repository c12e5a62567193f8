"""The key that seals documents: the lab's own PKCS#12 file, or a generated self-signed one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from asn1crypto import x509 as asn1
from asn1crypto.pkcs12 import Pfx
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID, PublicKeyAlgorithmOID

from certificates.pdf import names
from labcal.text import Message, gettext_noop

_NAME_BYTES = 64
_SELF_SIGNED = " (self-signed)"
_LIFETIME = timedelta(days=3653)
_SMALLEST_RSA, _SMALLEST_EC = 2048, 256
_DOCUMENT_PURPOSES = {
    ExtendedKeyUsageOID.ANY_EXTENDED_KEY_USAGE,
    ExtendedKeyUsageOID.CLIENT_AUTH,
    ExtendedKeyUsageOID.CODE_SIGNING,
    ExtendedKeyUsageOID.EMAIL_PROTECTION,
    x509.ObjectIdentifier("1.3.6.1.5.5.7.3.36"),  # Document signing, RFC 9336
    x509.ObjectIdentifier("1.3.6.1.4.1.311.10.3.12"),  # Microsoft's document signing
    x509.ObjectIdentifier("1.2.840.113583.1.1.5"),  # Adobe's authentic documents
}

_NOT_PKCS12 = gettext_noop("This is not a PKCS#12 key file (.p12 or .pfx), or it is damaged.")
_WRONG_PASSWORD = gettext_noop(
    "The password does not open this key file. If it is right, the file is damaged."
)
_NO_KEY = gettext_noop("This file holds no private key. Export it again with the private key included.")
_NO_CERTIFICATE = gettext_noop("This file holds no certificate for its key. Export it again with both.")
_WRONG_KIND = gettext_noop(
    "This kind of key cannot sign here. Use an RSA key of at least 2048 bits or an EC key of at least 256."
)
_WRONG_USAGE = gettext_noop(
    "This key's certificate does not allow signing documents. Ask its issuer for one that does."
)
_MALFORMED = gettext_noop("This key's certificate is malformed. Ask its issuer for another.")
_EXPIRED = gettext_noop("The signing key expired on %(date)s. Replace it before signing.")
_NOT_YET_VALID = gettext_noop("The signing key is not valid until %(date)s.")
_NO_CHAIN = gettext_noop(
    "The file lacks the certificate of its issuer, %(issuer)s, so PDF readers may be unable to tell who "
    "vouches for it. Export it again with its whole chain."
)
_NO_USAGE = gettext_noop(
    "Its certificate does not say what the key may be used for. Strict validators want it to state "
    "“digital signature” or “non-repudiation”."
)
_PSS = gettext_noop(
    "This is an RSA-PSS key. Some PDF readers cannot check its seals, so try your customers’."
)


class UnusableKey(ValueError):
    """The key cannot be loaded or cannot sign; the message names the cause."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


@dataclass(frozen=True)
class KeyDescription:
    """The fingerprint is the certificate's SHA-256, in lower-case hexadecimal."""

    subject: str
    issuer: str
    valid_from: datetime
    valid_until: datetime
    fingerprint: str
    self_signed: bool


@dataclass(frozen=True)
class SigningKey:
    private_key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = field(repr=False)
    certificate: x509.Certificate
    chain: tuple[x509.Certificate, ...]
    description: KeyDescription

    def require_valid(self, at: datetime) -> None:
        for outside, template, limit in (
            (at > self.description.valid_until, _EXPIRED, self.description.valid_until),
            (at < self.description.valid_from, _NOT_YET_VALID, self.description.valid_from),
        ):
            if outside:
                raise UnusableKey(Message(template, {"date": f"{limit:%Y-%m-%d %H:%M} UTC"}))


def parsed(certificate: x509.Certificate) -> asn1.Certificate:
    """For its names and extensions: cryptography refuses some real ones, such as CA:FALSE,pathlen:0."""
    return asn1.Certificate.load(certificate.public_bytes(serialization.Encoding.DER))


def is_pss(certificate: x509.Certificate) -> bool:
    return certificate.public_key_algorithm_oid == PublicKeyAlgorithmOID.RSASSA_PSS


def cautions(certificate: x509.Certificate, chain: Sequence[x509.Certificate]) -> list[Message]:
    """What may trouble a reader of its seals, though it stops no signing."""
    own, found = parsed(certificate), []
    if not _is_self_signed(certificate) and all(parsed(one).subject != own.issuer for one in chain):
        found.append(Message(_NO_CHAIN, {"issuer": names.short(own.issuer)}))
    if own.key_usage_value is None:
        found.append(Message(_NO_USAGE))
    if is_pss(certificate):
        found.append(Message(_PSS))
    return found


def _is_self_signed(certificate: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(certificate)
    except InvalidSignature:
        return False
    except (ValueError, TypeError, UnsupportedAlgorithm):  # Another issuer, or a digest as old as SHA-1.
        return bool(parsed(certificate).self_issued)
    return True


def _describe(certificate: x509.Certificate) -> KeyDescription:
    return KeyDescription(
        subject=names.in_full(parsed(certificate).subject),
        issuer=names.in_full(parsed(certificate).issuer),
        valid_from=certificate.not_valid_before_utc,
        valid_until=certificate.not_valid_after_utc,
        fingerprint=certificate.fingerprint(hashes.SHA256()).hex(),
        self_signed=_is_self_signed(certificate),
    )


def _self_signed_name(lab_name: str) -> x509.Name:
    name = " ".join(lab_name.split()) or "labcal"
    room = _NAME_BYTES - len(_SELF_SIGNED)
    if len(name.encode()) > room:
        name = name.encode()[: room - len("...")].decode(errors="ignore").rstrip() + "..."
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name + _SELF_SIGNED)])


def generate_key(lab_name: str, *, password: str = "", at: datetime | None = None) -> bytes:
    """A PKCS#12 file with a self-signed P-256 key, valid for ten years from `at`, or from now."""
    key, name = ec.generate_private_key(ec.SECP256R1()), _self_signed_name(lab_name)
    # A day's grace, for readers whose clocks are behind.
    start = (at or datetime.now(UTC)) - timedelta(days=1)
    signing_only = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    certificate = (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(start + _LIFETIME)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(signing_only, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    encryption = (
        serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
    )
    return pkcs12.serialize_key_and_certificates(b"labcal", key, certificate, None, encryption)


def _is_pkcs12(content: bytes) -> bool:
    try:
        return bool(Pfx.load(content)["auth_safe"]["content_type"].native == "data")
    except (ValueError, TypeError, KeyError):
        return False


def _may_sign_documents(certificate: x509.Certificate) -> bool:
    own = parsed(certificate)
    usage, purposes = own.key_usage_value, own.extended_key_usage_value
    if usage is not None and not usage.native & {"digital_signature", "non_repudiation"}:
        return False
    return purposes is None or any(
        x509.ObjectIdentifier(one.dotted) in _DOCUMENT_PURPOSES for one in purposes
    )


def _is_pair(key: object, certificate: x509.Certificate) -> bool:
    public = certificate.public_key()
    return (
        isinstance(key, rsa.RSAPrivateKey)
        and isinstance(public, rsa.RSAPublicKey)
        and key.public_key().public_numbers() == public.public_numbers()
    )


@lru_cache(maxsize=8)
def _open(content: bytes, password: str) -> SigningKey:
    """Cached, because OpenSSL takes tenths of a second to check an RSA key."""
    if not _is_pkcs12(content):
        raise UnusableKey(Message(_NOT_PKCS12))
    if "\0" in password:
        raise UnusableKey(Message(_WRONG_PASSWORD))
    try:
        key, certificate, chain = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except UnsupportedAlgorithm as error:
        raise UnusableKey(Message(_WRONG_KIND)) from error
    except ValueError as error:
        raise UnusableKey(Message(_WRONG_PASSWORD)) from error
    if key is None:
        raise UnusableKey(Message(_NO_KEY))
    if certificate is None:
        # OpenSSL does not pair an RSA-PSS certificate with its key once that has been stored as plain RSA.
        certificate = next((one for one in chain if is_pss(one) and _is_pair(key, one)), None)
        chain = [one for one in chain if one != certificate]
    if certificate is None:
        raise UnusableKey(Message(_NO_CERTIFICATE))
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise UnusableKey(Message(_WRONG_KIND))
    if key.key_size < (_SMALLEST_RSA if isinstance(key, rsa.RSAPrivateKey) else _SMALLEST_EC):
        raise UnusableKey(Message(_WRONG_KIND))
    try:
        may_sign, description = _may_sign_documents(certificate), _describe(certificate)
    except (ValueError, TypeError) as error:
        raise UnusableKey(Message(_MALFORMED)) from error
    if not may_sign:
        raise UnusableKey(Message(_WRONG_USAGE))
    return SigningKey(key, certificate, tuple(chain), description)


def load_key(content: bytes | memoryview, password: str = "", *, at: datetime | None = None) -> SigningKey:
    """Open a PKCS#12 file. Given `at`, also refuse a key that is not valid then."""
    key = _open(bytes(content), password)
    if at is not None:
        key.require_valid(at)
    return key
