"""Signing a run: its number, snapshot, files and audit entry all come to exist, or none does."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.signing import BadSignature, SignatureExpired, TimestampSigner
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.crypto import get_random_string
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

import labcal
from certificates import dcc, document, keyring, lettering, notices, numbering, withdrawal
from certificates import snapshot as snapshots
from certificates.formats import Content, Seal, Signature, Snapshot
from certificates.models import Certificate, LabKey, file_stem
from certificates.pdf.keys import SigningKey
from certificates.pdf.render import Attachment
from certificates.pdf.seal import seal
from certificates.quality import consequences
from instruments.runs import guards, workflow
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.method import CERTIFICATE
from instruments.runs.models import Run, Status
from labcal.accounts.access import require_authorisation
from labcal.accounts.models import Activity, Lab, User
from labcal.accounts.signer import confirm_signer
from labcal.audit import trail
from labcal.records import canonical, files
from labcal.ui.templatetags import unknown

ISSUED = gettext_noop("Document issued")
# A token of letters and digits this long has 130 bits.
TOKEN_LENGTH = 22
CONFIRMATION_LASTS = timedelta(minutes=15)


def require_independent(by: User, run: Run) -> None:
    require_authorisation(by, Activity.SIGN, run.method)
    if run.contributors.contains(by):
        raise PermissionDenied(_("You entered or changed data of this run, so someone else has to sign it."))


def changed_since_shown() -> ValidationError:
    return ValidationError(_("This run has changed since it was shown to you. Review it again."))


def sign(*, by: User, run: Run, shown: str, password: str, code: str = "") -> Certificate:
    """`shown` is the review hash of what the signer saw. Call this outside any transaction."""
    require_independent(by, run)
    confirmation = confirm(by=by, shown={run.pk: shown}, password=password, code=code)
    return issue(by=by, run=run, confirmation=confirmation)


def confirm(*, by: User, shown: Mapping[int, str], password: str, code: str = "") -> str:
    """Asks once who is signing. `shown` has the review hash of each run that they saw, by its id.

    The result lets `issue` sign those runs as they were shown, for this signer, for a few minutes.
    It is text that cannot be forged, so it may wait in the session between requests.
    """
    confirm_signer(by, password=password, code=code)
    return _confirmations(by).sign_object({str(pk): digest for pk, digest in shown.items()})


def _confirmations(by: User) -> TimestampSigner:
    # A confirmation ends with the password that gave it.
    return TimestampSigner(salt=f"certificates.signing:{by.pk}:{by.get_session_auth_hash()}")


def _confirmed_hash(by: User, run: Run, confirmation: str) -> str:
    try:
        shown: dict[str, str] = _confirmations(by).unsign_object(confirmation, max_age=CONFIRMATION_LASTS)
    except SignatureExpired:
        raise ValidationError(
            _("Too much time has passed since you gave your password. Sign again.")
        ) from None
    except BadSignature:
        shown = {}
    if str(run.pk) not in shown:
        raise PermissionDenied(_("You have not given your password for this run."))
    return shown[str(run.pk)]


def issue(*, by: User, run: Run, confirmation: str) -> Certificate:
    """One of the documents that `confirm` was given. Call this outside any transaction."""
    shown = _confirmed_hash(by, run, confirmation)
    require_independent(by, run)
    with numbering.turn():
        lab, content = _shown_content(run, shown)
        now = timezone.now().astimezone(lab.zone)
        key = keyring.key_for_signing(by=by, at=now)
        original = Certificate.objects.filter(replacement_runs__run=run).first()
        number = (
            numbering.replacing(original)
            if original
            else numbering.next_number(lab, content["series"], now.year)
        )
        token = get_random_string(TOKEN_LENGTH)
        signature = _signature(by, content, number, now, shown)
        url = lab.link(reverse("certificates:check", args=[token]))
        snapshot: Snapshot = {**content, "issue": {**signature, "url": url, "seal": _seal(key)}}
        stem = file_stem(number.number)
        with unknown.refused():
            pdf, xml = _files(snapshot, stem, key, now)
        with trail.writing():
            # Only now can nobody else write, so these are the checks that count.
            by.refresh_from_db()
            require_independent(by, run)
            _shown_content(run, shown)
            evaluation = Evaluation(RunData.of(run))
            guards.require_complete(run, evaluation)
            if cautions := guards.cautions(run, evaluation):
                trail.record(
                    gettext_noop("Cautions shown to the signer"), run, by=by, reason="\n".join(cautions)
                )
            if LabKey.objects.latest("pk").fingerprint != key.description.fingerprint:
                raise ValidationError(_("The signing key was replaced a moment ago. Sign again."))
            certificate = Certificate.objects.create(
                **number._asdict(),
                run=run,
                replaces=original,
                token=token,
                customer=run.customer,
                instrument=run.instrument,
                method=run.method,
                title=run.title,
                customer_name=run.customer.name if run.customer else "",
                measured_on=date.fromisoformat(content["days"][-1]),
                due_on=date.fromisoformat(content["due_on"]) if content["due_on"] else None,
                issued_on=now.date(),
                issued_at=now,
                signed_by=by,
                snapshot_json=canonical.dumps(snapshot),
                pdf=files.store(f"{stem}.pdf", pdf),
                xml=files.store(f"{stem}.xml", xml) if xml else None,
            )
            workflow.move(run, Status.APPROVED, gettext_noop("Run signed"), by=by, details=signature)
            trail.record(ISSUED, certificate, by=by, details=certificate.fingerprint())
            if original and content["replaces"]:
                reason, details = content["replaces"]["reason"], {"by": certificate.number}
                trail.record(
                    gettext_noop("Document replaced"), original, by=by, reason=reason, details=details
                )
                withdrawal.close_as_replaced(by=by, original=original)
            consequences.of_issue(certificate, by)
            notices.of_issue(certificate)
    return certificate


def _files(snapshot: Snapshot, stem: str, key: SigningKey, now: datetime) -> tuple[bytes, bytes | None]:
    """The sealed PDF, and the digital certificate inside it if it is a calibration certificate."""
    # Some text comes only now, such as the signer's name.
    if unprintable := lettering.problems(snapshot):
        raise ValidationError(unprintable)
    xml = dcc.xml(snapshot) if snapshot["series"] == CERTIFICATE else None
    embedded = [Attachment(f"{stem}.xml", xml, "text/xml", f"DCC {dcc.VERSION}")] if xml else []
    signed, pdf = snapshot["issue"], document.pdf(snapshot, embedded)
    location = snapshot["lab"]["name"]
    return seal(
        pdf, key, signer_name=signed["signer"], reason=signed["meaning"], location=location, at=now
    ), xml


def _seal(key: SigningKey) -> Seal:
    about = key.description
    return {
        "subject": about.subject,
        "issuer": about.issuer,
        "fingerprint": about.fingerprint,
        "self_signed": about.self_signed,
    }


def _shown_content(run: Run, shown: str) -> tuple[Lab, Content]:
    # Withdrawing a document cancels its replacement, so one in review still has a valid original.
    workflow.require_in_review(run)
    lab = Lab.current()
    content = snapshots.content_of(run, lab)
    if snapshots.review_hash(content) != shown:
        raise changed_since_shown()
    return lab, content


def _signature(by: User, content: Content, number: numbering.Number, now: datetime, shown: str) -> Signature:
    with translation.override(content["language"]):
        return {
            "number": number.number,
            "date": now.date().isoformat(),
            "time": now.isoformat(timespec="seconds"),
            "signer": by.name,
            "role": by.job_title or str(by.get_role_display()),
            "meaning": _("Reviewed and authorised for issue"),
            "review_hash": shown,
            "software": f"labcal {labcal.__version__}",
        }
