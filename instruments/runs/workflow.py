"""A run's way from draft to review and back."""

from collections.abc import Mapping

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.runs import answers, guards
from instruments.runs.changes import log_change
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.findings import Finding
from instruments.runs.models import Run, Status
from labcal.accounts import access
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.characters import cleaned


@trail.writing()
def justify(
    *,
    by: User,
    run: Run,
    texts: Mapping[str, str],
    confirmed: Mapping[str, bool] | None = None,
    seen: Mapping[str, str] | None = None,
) -> None:
    """Each mapping goes by a finding's key, or by an item's for all its findings (`answers.Item`).

    `texts` justifies deviations and `confirmed` ticks checks; words about a check confirm it too.
    `seen` holds the `figures` that the author was shown. An answer to any others is refused.
    """
    guards.draft_for_entry(run, by)
    items = answers.items_of(run, Evaluation(RunData.of(run)).findings)
    named = {found.key: [found] for item in items for found in item.findings}
    named |= {item.key: item.findings for item in items}
    ticks = confirmed or {}
    if unknown := sorted({*texts, *ticks} - set(named)):
        raise ValidationError(_("This run has no finding “%(key)s”.") % {"key": unknown[0]})
    given = {found: ("", tick) for key, tick in ticks.items() for found in named[key]}
    if deviation := next((found for found in given if found.kind != "check"), None):
        raise ValidationError(
            _("A tick is not enough for this: %(finding)s") % {"finding": deviation.message}
        )
    for key, typed in texts.items():
        given |= {found: (cleaned(typed), given.get(found, ("", False))[1]) for found in named[key]}
    for key, figures in (seen or {}).items():
        answered = [found for found in named.get(key, ()) if any(given.get(found, ()))]
        if answered and figures != answers.figures_of(named[key]):
            text = _("The figures have changed since they were shown to you: %(finding)s")
            messages = " ".join(found.message for found in named[key])
            raise ValidationError(text % {"finding": messages}, code="stale")
    _store_answers(run, given, by)


def _store_answers(run: Run, given: Mapping[Finding, tuple[str, bool]], by: User) -> None:
    stored = {row.finding: (row.text, row.confirmed, row.basis) for row in run.justifications.all()}
    changes, figures = {}, {}
    for found, (text, tick) in given.items():
        old = stored.get(found.key, ("", False, found.basis))
        if (text, tick, found.basis) != old and (text or tick or any(old[:2])):
            run.justifications.update_or_create(
                finding=found.key,
                defaults={"text": text, "confirmed": tick, "basis": found.basis, "written_by": by},
            )
            changes[found.key] = [old[0] or old[1] or "", text or tick or ""]
            figures[found.key] = found.basis
    if changes:
        details = {"changes": changes, "figures": figures}
        log_change(run, gettext_noop("Findings justified"), by=by, details=details)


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
