"""A run's way from draft to review and back."""

from collections.abc import Mapping

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.runs import guards
from instruments.runs.changes import log_change
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.models import Run, Status
from labcal.accounts import access
from labcal.accounts.models import User
from labcal.audit import trail


@trail.writing()
def justify(*, by: User, run: Run, texts: Mapping[str, str]) -> None:
    """`texts` holds a justification for each finding's key."""
    findings = {
        found.key: found for found in Evaluation(RunData.of(guards.draft_for_entry(run, by))).findings
    }
    if unknown := sorted(set(texts) - set(findings)):
        raise ValidationError(_("This run has no finding “%(key)s”.") % {"key": unknown[0]})
    written = {row.finding: (row.text, row.basis) for row in run.justifications.all()}
    changes = {}
    for key, typed in texts.items():
        text, basis = typed.strip(), findings[key].basis
        old_text, old_basis = written.get(key, ("", basis))
        if (text, basis) != (old_text, old_basis):
            run.justifications.update_or_create(
                finding=key, defaults={"text": text, "basis": basis, "written_by": by}
            )
            changes[key] = [old_text, text]
    if changes:
        log_change(run, gettext_noop("Findings justified"), by=by, details={"changes": changes})


@trail.writing()
def submit(*, by: User, run: Run) -> None:
    guards.draft_for_entry(run, by)
    guards.require_complete(run, Evaluation(RunData.of(run)))
    run.contributors.add(by)
    run.submitted_by, run.submitted_at = by, timezone.now()
    move(run, Status.SUBMITTED, gettext_noop("Run submitted"), by=by)


@trail.writing()
def return_to_draft(*, by: User, run: Run, reason: str) -> None:
    """By a reviewer; or by someone who worked on the run and has noticed a mistake."""
    access.require(by, access.ENTRY)
    if by.role not in access.MANAGERS and not run.contributors.contains(by):
        raise PermissionDenied(
            _("Only a reviewer, or someone who worked on this run, can take it out of review.")
        )
    require_in_review(run)
    reason = guards.require_reason(reason, _("Say what has to be put right."))
    move(run, Status.DRAFT, gettext_noop("Run returned"), by=by, reason=reason)


@trail.writing()
def cancel(*, by: User, run: Run, reason: str) -> None:
    access.require(by, access.ENTRY)
    run.refresh_from_db()
    if not run.is_draft:
        raise ValidationError(_("Only a draft can be cancelled."))
    reason = guards.require_reason(reason, _("Say why the run is cancelled."))
    move(run, Status.CANCELLED, gettext_noop("Run cancelled"), by=by, reason=reason)


def require_in_review(run: Run) -> None:
    run.refresh_from_db()
    if run.status == Status.APPROVED:
        raise ValidationError(_("This run has already been signed."))
    if run.status != Status.SUBMITTED:
        raise ValidationError(_("This run is not waiting for review."))


def move(
    run: Run,
    status: Status,
    action: str,
    *,
    by: User,
    reason: str = "",
    details: Mapping[str, object] | None = None,
) -> None:
    """For services that have made their checks inside `trail.writing()`."""
    run.status, run.status_reason = status, reason
    run.revision += 1
    run.save()
    trail.record(action, run, by=by, reason=reason, details=details)
