"""What this package may ask about issued documents, which belong to the package above it.

The app that issues them names the class that answers, as `issuer` on its AppConfig.
Templates ask through `{% slot %}` instead.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Protocol

from django.apps import apps
from django.db.models import Model, QuerySet
from django.utils.module_loading import import_string

from instruments.registry.models import Customer, Instrument
from instruments.runs.method import Finding, Part
from instruments.runs.models import Run
from instruments.runs.outcome import Outcome


class Document(Protocol):
    """An issued certificate or report. As text it is its number."""

    @property
    def measured_on(self) -> date: ...

    def get_absolute_url(self) -> str: ...


@dataclass(frozen=True)
class IssuedResults:
    document: Document
    # As issued; nothing is calculated again.
    parts: list[Part]


@dataclass(frozen=True)
class SignedResults(IssuedResults):
    findings: list[Finding]
    outcome: Outcome | None = None
    # False once the document is replaced or withdrawn.
    stands: bool = True


@dataclass(frozen=True)
class ListedOutcome:
    outcome: Outcome
    stands: bool


class Issuer(ABC):
    @abstractmethod
    def unprintable(self, run: Run) -> list[str]:
        """Why the text of a complete run's document cannot be printed."""

    @abstractmethod
    def signed(self, run: Run) -> SignedResults | None:
        """What the run's own document holds. None if it has none."""

    @abstractmethod
    def outcomes_of(self, runs: Sequence[Run]) -> dict[int, ListedOutcome]:
        """By the id of each run that is an issued calibration, without reading any snapshot."""

    @abstractmethod
    def documents_of(self, record: Customer | Instrument) -> QuerySet[Model]:
        """For listing: without their snapshots."""

    @abstractmethod
    def results_of(self, instrument: Instrument, method_key: str, until: date) -> Iterator[IssuedResults]:
        """The instrument's valid documents of one method, measured up to that day, the latest first."""

    @abstractmethod
    def results_before(self, run: Run) -> IssuedResults | None:
        """The latest valid document of the run's instrument and method, up to its day of measurement."""


@cache
def issuer() -> Issuer:
    [path] = [config.issuer for config in apps.get_app_configs() if hasattr(config, "issuer")]
    answering: Issuer = import_string(path)()
    return answering
