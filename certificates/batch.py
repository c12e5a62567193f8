"""Signing several runs with one password. Each is issued on its own, so a stop leaves whole documents."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from certificates import signing
from certificates.models import Certificate
from certificates.summary import Summary
from instruments.runs import workflow
from instruments.runs.models import Run
from labcal.accounts.access import MANAGERS, require
from labcal.accounts.models import Lab, User
from labcal.audit import trail

OPENED = gettext_noop("Run opened for review")
MOST_RUNS = 200


@dataclass(frozen=True)
class Result:
    run: Run
    certificate: Certificate | None = None
    # Why it was left out.
    refusal: str = ""


def open_for_review(*, by: User, run: Run, shown: str) -> Summary:
    """Records that the reviewer was given the details of the run, as it is while its hash is `shown`."""
    require(by, MANAGERS)
    summary = _as_shown(run, shown)
    if not has_opened(by, run, shown):
        trail.record(OPENED, run, by=by, details={"review_hash": shown})
    return summary


def has_opened(by: User, run: Run, shown: str) -> bool:
    entries = trail.history(run).filter(action=OPENED, actor=by)
    return any(entry.details.get("review_hash") == shown for entry in entries)


def sign_all(*, by: User, shown: Mapping[int, str], password: str, code: str = "") -> Iterator[Result]:
    """`shown` has the review hash of each ticked run, by its id. Call this outside any transaction.

    The password is checked at once. Each document is issued as its result is taken from the iterator.
    """
    require(by, MANAGERS)
    runs = Run.objects.in_bulk(list(shown)[: MOST_RUNS + 1])
    if not 1 <= len(runs) <= MOST_RUNS:
        raise ValidationError(_("Tick between 1 and %(limit)s runs.") % {"limit": MOST_RUNS})
    confirmation = signing.confirm(by=by, shown=shown, password=password, code=code)
    return (_sign(by, runs[pk], digest, confirmation) for pk, digest in shown.items() if pk in runs)


def _sign(by: User, run: Run, shown: str, confirmation: str) -> Result:
    try:
        if _as_shown(run, shown).reasons_to_open and not has_opened(by, run, shown):
            raise ValidationError(_("It has to be opened before it can be signed."))
        return Result(run, signing.issue(by=by, run=run, confirmation=confirmation))
    except ValidationError as refusal:
        return Result(run, refusal=" ".join(refusal.messages))
    except PermissionDenied as refusal:
        return Result(run, refusal=str(refusal))


def _as_shown(run: Run, shown: str) -> Summary:
    workflow.require_in_review(run)
    summary = Summary(run, Lab.current())
    if summary.shown != shown:
        raise signing.changed_since_shown()
    return summary
