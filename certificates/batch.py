"""Signing several runs with one password. Each is issued on its own, so a stop leaves whole documents."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from certificates import proofs, signing
from certificates.models import Certificate
from certificates.pdf.processes import AT_ONCE
from certificates.stamping import StampUnavailable
from certificates.summary import Summary
from instruments.runs import workflow
from instruments.runs.models import Run
from labcal.accounts.access import MANAGERS, require
from labcal.accounts.models import Lab, User
from labcal.audit import trail
from labcal.records.looking import one_look

OPENED = gettext_noop("Run opened for review")
MOST_RUNS = 200


@dataclass(frozen=True)
class Result:
    run: Run
    certificate: Certificate | None = None
    # Why it was left out.
    refusal: str = ""
    # Whether that is only for want of a time stamp, so that it can be signed without one.
    lacks_stamp: bool = False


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


def sign_all(
    *, by: User, shown: Mapping[int, str], password: str, code: str = "", without_stamp: bool = False
) -> Iterator[Result]:
    """`shown` has the review hash of each ticked run, by its id. Call this outside any transaction.

    The password is checked at once. Each document is issued as its result is taken from the iterator.
    Once the time-stamp authority has failed, it is not asked again and the rest are left out.
    """
    require(by, MANAGERS)
    runs = Run.objects.in_bulk(list(shown)[: MOST_RUNS + 1])
    if not 1 <= len(runs) <= MOST_RUNS:
        raise ValidationError(_("Tick between 1 and %(limit)s runs.") % {"limit": MOST_RUNS})
    confirmation = signing.confirm(by=by, shown=shown, password=password, code=code)
    waiting = deque(_Unit(runs[pk], digest) for pk, digest in shown.items() if pk in runs)
    return _Signing(by, confirmation, without_stamp, waiting).results()


@dataclass
class _Unit:
    run: Run
    shown: str
    proof: proofs.Proof | None = None
    refusal: ValidationError | PermissionDenied | None = None


@dataclass
class _Signing:
    """The next documents are laid out while one is checked and stored. No lock is held between results."""

    by: User
    confirmation: str
    without_stamp: bool
    waiting: deque[_Unit]

    def results(self) -> Iterator[Result]:
        try:
            while self.waiting:
                self._start_proofs()
                result = self._issue(self.waiting.popleft())
                yield result
                if result.lacks_stamp:
                    yield from (replace(result, run=unit.run) for unit in self.waiting)
                    return
        finally:
            self._discard_proofs()

    def _start_proofs(self) -> None:
        started: list[proofs.Proof] = []
        for unit in self.waiting:
            if not unit.proof and not unit.refusal:
                try:
                    with one_look():
                        unit.proof = self._proof(unit, started)
                except (ValidationError, PermissionDenied) as refusal:
                    unit.refusal = refusal
            started += [unit.proof] if unit.proof else []
            if len(started) > AT_ONCE:
                return

    def _proof(self, unit: _Unit, after: list[proofs.Proof]) -> proofs.Proof:
        summary = _as_shown(unit.run, unit.shown)
        if not has_opened(self.by, unit.run, unit.shown) and summary.reasons_to_open:
            raise ValidationError(_("It has to be opened before it can be signed."))
        signing.require_independent(self.by, unit.run)
        return proofs.start(
            by=self.by,
            run=unit.run,
            lab=summary.lab,
            content=summary.content,
            shown=unit.shown,
            without_stamp=self.without_stamp,
            after=after,
        )

    def _issue(self, unit: _Unit) -> Result:
        if unit.refusal:
            return _refused(unit.run, unit.refusal)
        try:
            certificate = signing.issue(
                by=self.by,
                run=unit.run,
                confirmation=self.confirmation,
                without_stamp=self.without_stamp,
                proof=unit.proof,
            )
        except (ValidationError, PermissionDenied) as refusal:
            self._discard_proofs()
            return _refused(unit.run, refusal)
        if unit.proof and certificate.token != unit.proof.token:
            self._discard_proofs()
        return Result(unit.run, certificate)

    def _discard_proofs(self) -> None:
        """Their numbers rested on a forecast that has failed."""
        for unit in self.waiting:
            if unit.proof:
                unit.proof.pages.cancel()
                unit.proof = None


def _refused(run: Run, refusal: ValidationError | PermissionDenied) -> Result:
    said = " ".join(refusal.messages) if isinstance(refusal, ValidationError) else str(refusal)
    return Result(run, refusal=said, lacks_stamp=isinstance(refusal, StampUnavailable))


def _as_shown(run: Run, shown: str) -> Summary:
    workflow.require_in_review(run)
    summary = Summary(run, Lab.current())
    if summary.shown != shown:
        raise signing.changed_since_shown()
    return summary
