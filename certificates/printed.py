"""A part's printed results as plain rows, whatever its method."""

from collections.abc import Iterator
from typing import cast

from certificates import snapshot as snapshots
from certificates.models import Certificate
from instruments.runs.method import Method, Part, methods
from instruments.runs.printed import Result
from labcal.metrology import applying
from labcal.metrology.results import CalibrationResult

__all__ = ["Result", "all_results", "correctable", "results_of"]


def all_results(certificate: Certificate) -> list[Result]:
    method = methods()[certificate.method]
    return [row for part in snapshots.parts_of(certificate.snapshot) for row in results_of(part, method)]


def correctable(certificate: Certificate) -> list[Part]:
    """The parts that can correct a reading today: none, once the document is replaced or withdrawn."""
    parts = snapshots.parts_of(certificate.snapshot) if certificate.standing == "valid" else []
    return [
        part for part in parts if part.is_final and applying.rule_of(cast(CalibrationResult, part.result))
    ]


def results_of(part: Part, method: Method | None = None) -> Iterator[Result]:
    yield from (method or part.method).printed_results(part)
