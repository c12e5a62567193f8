"""An issued run shows what was signed, whatever this version would calculate from its readings."""

from dataclasses import dataclass
from functools import cached_property

from instruments.issuer import SignedResults, issuer
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation, evaluation_today
from instruments.runs.method import Finding, Part
from instruments.runs.models import Run, Status


@dataclass
class SignedEvaluation(Evaluation):
    signed: SignedResults

    @cached_property
    def _calculated(self) -> tuple[list[Part], list[str]]:
        return self.signed.parts, []

    @cached_property
    def problems(self) -> list[str]:
        return []

    @cached_property
    def findings(self) -> list[Finding]:
        return self.signed.findings


def evaluation_of(run: Run) -> Evaluation:
    """What was signed, if the run is issued; otherwise today's calculation."""
    signed = issuer().signed(run) if run.status == Status.APPROVED else None
    return SignedEvaluation(RunData.of(run), signed) if signed else evaluation_today(run)
