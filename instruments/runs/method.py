"""What a method tells the rest of labcal. Nothing else asks which method a run has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar

from django.conf import settings
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy as _

from instruments.registry.models import Instrument
from instruments.runs.data import Json, RunData
from instruments.runs.printed import Table
from instruments.runs.worksheet import Worksheet
from labcal.metrology import units
from labcal.plots import Plot
from labcal.ui.figures import figure

if TYPE_CHECKING:
    from instruments.runs.setup_form import SetupForm

CERTIFICATE = "certificate"
REPORT = "report"


@dataclass
class Part:
    """One calculation of a run: one gas of a detector before adjustment, say."""

    key: str
    title: str
    document: Json
    _: KW_ONLY
    # The item's channel that it calibrates, as pinned.
    channel: Json | None = None
    # "before" or "after" an adjustment; empty when none was made.
    stage: str = ""
    # Worksheet column key to the index in `points` whose correction and U show under that column.
    columns: dict[str, int] = field(default_factory=dict)
    result: Json = field(default_factory=dict)

    @property
    def points(self) -> list[Json]:
        """Its calibration points: those with a direct correction."""
        return [point for point in self.result.get("points", ()) if point.get("correction") is not None]

    @property
    def can_interpolate(self) -> bool:
        """The corrections of a response that failed its test of linearity hold only at their points."""
        return bool(self.points) and self.result.get("linear") is not False

    @property
    def has_accredited_result(self) -> bool:
        """The scope is one of calibration, so it covers points and never the value of a sample."""
        return any(point.get("in_scope") for point in self.result.get("points", ()))

    @property
    def is_final(self) -> bool:
        """Whether it describes the item as it leaves the lab."""
        return self.stage != "before"


@dataclass(frozen=True)
class Finding:
    """Something against the procedure, in the active language. `key` and `basis` are the same in any."""

    key: str
    code: str
    message: str
    subject: str = ""
    basis: str = ""
    note: bool = False
    # What to change in the set-up because of it. Shown at the bench only.
    advice: str = ""


@dataclass(frozen=True)
class Budget:
    """One uncertainty budget of a part's result."""

    title: str
    unit: str
    # Holds `budget`, `u`, `dof`, `k` and `U`, each with this suffix.
    source: Json
    suffix: str = ""

    @property
    def figures(self) -> Json:
        return {name: self.source.get(name + self.suffix) for name in ("budget", "u", "dof", "k", "U")}


@dataclass(frozen=True)
class Page:
    """A method's own tab on its runs, for working that no document prints."""

    key: str
    title: Any
    # Gets `content` as `shown`. Where it may offer the choice, it also gets `deciding` and the `form`.
    template: str
    content: Callable[[RunData], Json]
    # Whether it belongs on the record, and so before the reviewer, of a run with these results.
    on_record: Callable[[Sequence[Part]], bool]
    # The set-up fields that its form may post.
    decides: tuple[str, ...] = ()


class Method(ABC):
    key: ClassVar[str]
    # Goes up when the same readings would give other results. A run records it: `RunData.method_version`.
    version: ClassVar[int] = 1
    title: ClassVar[Any]
    procedure: ClassVar[str]
    series: ClassVar[str] = CERTIFICATE
    document_title: ClassVar[Any] = _("Calibration certificate")
    # The instruments it applies to. A study that names none is opened without an instrument.
    instrument_kinds: ClassVar[frozenset[str]] = frozenset()
    # Whether an agreed recalibration interval counts from its documents.
    sets_due_date: ClassVar[bool] = False
    # Whether the item is always adjusted before it is measured, which hides its drift.
    adjusts_first: ClassVar[bool] = False
    # Whether `days` gives the first and last day of a period, rather than each day of work.
    days_are_period: ClassVar[bool] = False
    checklist: ClassVar[Mapping[str, Any]] = {}
    setup_form: ClassVar[type["SetupForm"]]
    # The keys of its calculation document that the quality manager sets.
    options: ClassVar[tuple[str, ...]] = ("coverage", "probability", "round_up", "extra_terms")
    pages: ClassVar[Sequence[Page]] = ()

    @property
    def results_template(self) -> str:
        """Shown at the bench, in review and in the PDF. `results.render` says what it gets."""
        return f"methods/{self.key}.html"

    def applies_to(self, instrument: Instrument | None) -> bool:
        return instrument.kind in self.instrument_kinds if instrument else not self.instrument_kinds

    @abstractmethod
    def description(self, data: RunData) -> str:
        """How the work was done, for the document."""

    @abstractmethod
    def worksheet(self, data: RunData) -> Worksheet: ...

    @abstractmethod
    def parts(self, data: RunData) -> list[Part]:
        """Calculation documents from what has been entered so far, leaving out what is too incomplete."""

    def plots(self, part: Part) -> Sequence[Plot]:
        return ()

    def further_results(self, data: RunData, part: Part) -> list[Table]:
        """What it prints beside the corrections of `part.points`, for the digital certificate."""
        return []

    def budgets(self, part: Part) -> list[Budget]:
        unit = units.symbol(part.result["unit"]) if part.points else ""
        return [
            Budget(f"{figure(point['reported']['reference'])} {unit}", unit, point) for point in part.points
        ]

    def records(self, setup: Json, instrument: Instrument | None) -> Json:
        """Other records that the run must keep a copy of, as `pinned["records"]`."""
        return {}

    def authors(self, records: Json) -> Iterable[int]:
        """The users who entered those records. Like any contributor, they may not sign."""
        return ()

    def for_document(self, data: RunData) -> RunData:
        """The data that the document keeps: without anything that only staff may see."""
        return data

    def days(self, data: RunData) -> list[date]:
        """The days of measurement known so far."""
        return [data.measured_on]

    def conditions(self, data: RunData) -> list[Json]:
        """The room's conditions for the document: a `conditions.block` for each day, with its `day`."""
        return []

    def problems(self, data: RunData, parts: Sequence[Part]) -> list[str]:
        """What stops submission, beyond empty cells and the calculator's refusals."""
        return []

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        """Findings beyond the calculator's."""
        return []

    def rejected(self, data: RunData, parts: Sequence[Part]) -> set[str]:
        """Keys of the cells that the calculation left out, shown struck through."""
        return set()


@cache
def methods() -> dict[str, Method]:
    return {method.key: method for method in (import_string(path)() for path in settings.LABCAL_METHODS)}


def method_choices() -> list[tuple[str, Any]]:
    return [(key, method.title) for key, method in methods().items()]


def methods_for(instrument: Instrument) -> list[Method]:
    return [method for method in methods().values() if method.applies_to(instrument)]
