"""Signing a run: its number, snapshot, files and audit entry all come to exist, or none does."""

from collections.abc import Mapping
from datetime import date, timedelta

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.signing import BadSignature, SignatureExpired, TimestampSigner
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from certificates import notices, numbering, proofs, stamping, withdrawal
from certificates import snapshot as snapshots
from certificates.formats import Content
from certificates.models import Certificate, file_stem
from certificates.proofs import TOKEN_LENGTH as TOKEN_LENGTH
from certificates.proofs import Proof
from certificates.quality import consequences
from instruments.runs import guards, workflow
from instruments.runs.evaluation import evaluation_today
from instruments.runs.models import Run, Status
from labcal.accounts.access import require_authorisation
from labcal.accounts.models import Activity, Lab, User
from labcal.accounts.signer import confirm_signer
from labcal.audit import trail
from labcal.records import canonical, files
from labcal.records.looking import one_look

ISSUED = gettext_noop("Document issued")
CONFIRMATION_LASTS = timedelta(minutes=15)


def require_independent(by: User, run: Run) -> None:
    require_authorisation(by, Activity.SIGN, run.method)
    if run.contributors.contains(by):
        raise PermissionDenied(_("You entered or changed data of this run, so someone else has to sign it."))


def changed_since_shown() -> ValidationError:
    return ValidationError(_("This run has changed since it was shown to you. Review it again."))


def sign(
    *, by: User, run: Run, shown: str, password: str, code: str = "", without_stamp: bool = False
) -> Certificate:
    """`shown` is the review hash of what the signer saw. Call this outside any transaction.

    Raises StampUnavailable if the lab's authority gives no time stamp, unless signing `without_stamp`.
    """
    require_independent(by, run)
    confirmation = confirm(by=by, shown={run.pk: shown}, password=password, code=code)
    return issue(by=by, run=run, confirmation=confirmation, without_stamp=without_stamp)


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


def issue(
    *, by: User, run: Run, confirmation: str, without_stamp: bool = False, proof: Proof | None = None
) -> Certificate:
    """One of the documents that `confirm` was given. Call this outside any transaction.

    A `proof` of it that was started earlier is used if it still holds.
    """
    shown = _confirmed_hash(by, run, confirmation)
    require_independent(by, run)
    with numbering.turn():
        if not (proof and proof.signature["review_hash"] == shown and proof.still_holds(Lab.current())):
            with one_look():
                lab, content = _shown_content(run, shown)
            proof = proofs.start(
                by=by, run=run, lab=lab, content=content, shown=shown, without_stamp=without_stamp
            )
        pdf = proof.sealed()
        with trail.writing():
            _check_last(by, run, proof)
            return _store(by, run, proof, pdf)


def _check_last(by: User, run: Run, proof: Proof) -> None:
    """Only now can nobody else write, so these are the checks that count."""
    by.refresh_from_db()
    with one_look():
        require_independent(by, run)
        _shown_content(run, proof.signature["review_hash"])
        evaluation = evaluation_today(run)
        guards.require_complete(run, evaluation)
        cautions = guards.cautions(run, evaluation)
    if cautions:
        trail.record(gettext_noop("Cautions shown to the signer"), run, by=by, reason="\n".join(cautions))
    if not proof.has_the_key_in_use():
        raise ValidationError(_("The signing key was replaced a moment ago. Sign again."))


def _store(by: User, run: Run, proof: Proof, pdf: bytes) -> Certificate:
    snapshot, original, stem = proof.snapshot, proof.original, file_stem(proof.number.number)
    certificate = Certificate.objects.create(
        **proof.number._asdict(),
        run=run,
        replaces=original,
        token=proof.token,
        customer=run.customer,
        instrument=run.instrument,
        method=run.method,
        title=run.title,
        customer_name=run.customer.name if run.customer else "",
        measured_on=date.fromisoformat(snapshot["days"][-1]),
        due_on=date.fromisoformat(snapshot["due_on"]) if snapshot["due_on"] else None,
        issued_on=proof.at.date(),
        issued_at=proof.at,
        signed_by=by,
        snapshot_json=canonical.dumps(snapshot),
        pdf=files.store(f"{stem}.pdf", pdf),
        xml=files.store(f"{stem}.xml", proof.xml) if proof.xml else None,
    )
    workflow.move(run, Status.APPROVED, gettext_noop("Run signed"), by=by, details=proof.signature)
    trail.record(ISSUED, certificate, by=by, details=certificate.fingerprint())
    if proof.chosen and not proof.authority:
        trail.record(stamping.WAIVED, certificate, by=by, details={"url": proof.chosen.url})
    if original and snapshot["replaces"]:
        reason, details = snapshot["replaces"]["reason"], {"by": certificate.number}
        trail.record(gettext_noop("Document replaced"), original, by=by, reason=reason, details=details)
        withdrawal.close_as_replaced(by=by, original=original)
    consequences.of_issue(certificate, by)
    notices.of_issue(certificate)
    return certificate


def _shown_content(run: Run, shown: str) -> tuple[Lab, Content]:
    # Withdrawing a document cancels its replacement, so one in review still has a valid original.
    workflow.require_in_review(run)
    lab = Lab.current()
    content = snapshots.content_of(run, lab)
    if snapshots.review_hash(content) != shown:
        raise changed_since_shown()
    return lab, content
