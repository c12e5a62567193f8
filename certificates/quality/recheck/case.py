"""One issued document under examination, and what a reason to look at it again is."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import cast

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from certificates import formats
from certificates.formats import Snapshot
from certificates.models import Certificate
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.findings import Finding
from instruments.runs.method import Part
from instruments.runs.outcome import Outcome
from instruments.standards import validity
from instruments.standards.pinned import PinnedStandard
from labcal.audit import trail
from labcal.audit.models import Entry


class Gravity(models.IntegerChoices):
    MISLEADS = 3, _("May mislead")
    STATEMENT = 2, _("A statement differs")
    FORM = 1, _("Wording or file only")


@dataclass
class Case:
    certificate: Certificate

    @property
    def snapshot(self) -> Snapshot:
        return self.certificate.snapshot

    @cached_property
    def data(self) -> RunData:
        """The run's own, since a snapshot leaves out what only staff may see."""
        return RunData.of(self.certificate.run)

    @cached_property
    def parts(self) -> list[Part]:
        """As they were signed."""
        return formats.parts_of(self.snapshot)

    @cached_property
    def outcome(self) -> Outcome | None:
        return formats.outcome_of(self.snapshot)

    @cached_property
    def standards_today(self) -> list[PinnedStandard]:
        """The same certificates, with the drift that this version finds in their history."""
        editions = self.certificate.run.editions.select_related("standard").in_bulk()
        return [
            cast("PinnedStandard", {**one, **_drift(validity.pin(editions[one["edition_id"]]))})
            if one["kind"] == "reference-instrument"
            else one
            for one in self.data.pinned["standards"]
        ]

    @cached_property
    def _today(self) -> tuple[list[Part], list[Finding], list[str]]:
        evaluation = Evaluation(
            replace(self.data, pinned={**self.data.pinned, "standards": self.standards_today})
        )
        try:
            return evaluation.parts, evaluation.findings, evaluation.problems
        except ValidationError as refusal:
            return [], [], refusal.messages

    @property
    def parts_today(self) -> list[Part]:
        return self._today[0]

    @property
    def findings_today(self) -> list[Finding]:
        return self._today[1]

    @property
    def problems_today(self) -> list[str]:
        return self._today[2]

    @cached_property
    def first_reading_at(self) -> datetime:
        first = self.certificate.run.reading_versions.order_by("entered_at").first()
        return first.entered_at if first else self.certificate.issued_at

    def entries_after_measuring(self, subject: models.Model) -> list[Entry]:
        """The audit entries about a record, from the run's first reading to its signature."""
        return list(
            trail.history(subject).filter(at__range=(self.first_reading_at, self.certificate.issued_at))
        )


def _drift(standard: PinnedStandard) -> dict[str, object]:
    return {name: value for name, value in standard.items() if name.startswith("drift")}


# Gives a line of detail for each place where the reason applies, in the active language. A line may be empty.
Check = Callable[[Case], Iterable[str]]


@dataclass(frozen=True)
class Reason:
    code: str
    gravity: Gravity
    # One sentence that a customer can read: it is proposed as the reason of a replacement.
    title: StrOrPromise
    check: Check
    # The last format of snapshot that can have this fault; None for any.
    until_format: int | None


def reason(
    code: str, gravity: Gravity, title: StrOrPromise, *, until_format: int | None = 1
) -> Callable[[Check], Reason]:
    """Makes a check a Reason.

    @reason("no-place", Gravity.STATEMENT, _("It names no place of work."))
    def _no_place(case: Case) -> Iterator[str]:
        if not case.data.setup["place"]:
            yield ""
    """
    return lambda check: Reason(code, gravity, title, check, until_format)
