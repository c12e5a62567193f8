"""What a method tells the rest of labcal. Nothing else asks which method a run has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, ClassVar

from django import forms
from django.conf import settings
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments.procedures.built_in import Rulebook, usual_rules
from instruments.procedures.rules import Rules
from instruments.registry.models import Instrument, InstrumentKind
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import Json, RunData, Setup
from instruments.runs.findings import Finding as Finding
from instruments.runs.printed import CheckResult, DayConditions, Result, Table, correction_of
from instruments.runs.reference import Reference
from instruments.runs.worksheet import Worksheet
from labcal.metrology.results import PointResult, Verdict
from labcal.plots import Plot
from labcal.ui.figures import figure, unit_symbol

if TYPE_CHECKING:
    from instruments.runs.setup_form import SetupForm

CERTIFICATE = "certificate"
REPORT = "report"

# A calculation document, or a piece of one, while it is being put together.
Document = dict[str, object]


@dataclass
class Part:
    """One calculation of a run: one gas of a detector before adjustment, say."""

    key: str
    title: str
    document: Json
    _: KW_ONLY
    # The item's channel that it calibrates, as pinned.
    channel: PinnedChannel | None = None
    # "before" or "after" an adjustment; empty when none was made.
    stage: str = ""
    # Worksheet column key to the index in `points` whose correction and U show under that column.
    columns: dict[str, int] = field(default_factory=dict)
    result: Json = field(default_factory=dict)

    @property
    def method(self) -> "Method":
        """That of its calculator, for code that has a part and no run."""
        return methods()[self.document["method"]]

    @property
    def points(self) -> list[PointResult]:
        """Its calibration points: those with a direct correction."""
        return [point for point in self.result.get("points", ()) if point.get("correction") is not None]

    @property
    def read(self) -> list[PointResult]:
        """The points at which the item gave readings, those of a raw signal too."""
        return [point for point in self.result.get("points", ()) if not point.get("no_reading")]

    @property
    def rows(self) -> list[PointResult]:
        """Its calibration points, and those at which the item gave no reading."""
        points = self.result.get("points", ())
        return [point for point in points if point.get("correction") is not None or point.get("no_reading")]

    @property
    def can_interpolate(self) -> bool:
        return bool(self.points) and self.method.holds_between_points(self)

    @property
    def has_accredited_result(self) -> bool:
        """The scope is one of calibration, so it covers points and never the value of a sample."""
        return any(point.get("in_scope") for point in self.result.get("points", ()))

    @property
    def is_final(self) -> bool:
        """Whether it describes the item as it leaves the lab."""
        return self.stage != "before"


@dataclass(frozen=True)
class Budget:
    """One uncertainty budget of a part's result."""

    title: str
    unit: str
    # Holds `budget`, `u`, `dof`, `k` and `U`, each with this suffix.
    source: Mapping[str, object]
    suffix: str = ""

    @property
    def figures(self) -> dict[str, object]:
        return {name: self.source.get(name + self.suffix) for name in ("budget", "u", "dof", "k", "U")}


@dataclass(frozen=True)
class Page:
    """A method's own tab on its runs, for working that no document prints."""

    key: str
    title: StrOrPromise
    # Gets `content` as `shown`. Where it may offer the choice, it also gets `deciding` and the `form`.
    template: str
    content: Callable[[RunData], Mapping[str, object]]
    # Whether it belongs on the record, and so before the reviewer, of a run with these results.
    on_record: Callable[[Sequence[Part]], bool]
    # The set-up fields that its form may post.
    decides: tuple[str, ...] = ()


class Method(ABC):
    """One way of measuring: its set-up form, its worksheet and its calculation documents.

    It is a pure function of `RunData`, so that any stored run can be calculated again. Give it a package,
    whose `templates` folder and `filters.py` are found unasked, and list the class in `LABCAL_METHODS`::

        class SpanPoint(Calibration):
            key, title, procedure = "span-point", _("One span point"), "In-house"
            instrument_kinds = frozenset({InstrumentKind.GAS_DETECTOR})
            setup_form = SpanPointForm  # Adds a `cylinders` field.
            KEYS = ["reading.1", "reading.2", "reading.3"]

            def description(self, data):
                return _("Direct comparison with one certified mixture.")

            def references(self, data):
                return cylinders.levels(data, data.setup["cylinders"], data.channels[0])

            def worksheet(self, data):
                (gas,) = self.references(data)
                rows = reading_rows([[Cell(key, counted=True, expected=gas.value) for key in self.KEYS]])
                return Worksheet([Grid("span", _("Span"), [Column("span", gas.title, least=2)], rows)])

            def parts(self, data):
                (gas,), channel, readings = self.references(data), data.channels[0], data.series(self.KEYS)
                document = {
                    "method": "gas-detector",
                    **document_options(data, channel),
                    "resolution": channel["resolution"],
                    "points": [{"reference": gas.terms, "readings": readings}],
                }
                return [Part("span", gas.title, document, channel=channel)] if len(readings) > 1 else []

    `templates/methods/span-point.html` in that package then shows its results at the bench and in the PDF.
    """

    key: ClassVar[str]
    # Goes up when the same readings would give other results. A run records it: `RunData.method_version`.
    version: ClassVar[int] = 1
    title: ClassVar[StrOrPromise]
    procedure: ClassVar[str]
    series: ClassVar[str] = CERTIFICATE
    document_title: ClassVar[StrOrPromise] = _("Calibration certificate")
    # The instruments it applies to. A study that names none is opened without an instrument.
    instrument_kinds: ClassVar[frozenset[str]] = frozenset()
    # Whether it serves several kinds of instrument, and is called after the one at hand.
    is_named_after_item: ClassVar[bool] = False
    # Whether an agreed recalibration interval counts from its documents.
    sets_due_date: ClassVar[bool] = False
    # Whether several items can be measured at once, because its cells name their `Application`.
    on_racks: ClassVar[bool] = False
    # Whether its levels always come from a dilution calibrator.
    dilutes: ClassVar[bool] = False
    # Whether the item is always adjusted before it is measured, which hides its drift.
    adjusts_first: ClassVar[bool] = False
    # Whether `days` gives the first and last day of a period, rather than each day of work.
    days_are_period: ClassVar[bool] = False
    checklist: ClassVar[Mapping[str, StrOrPromise]] = {}
    # A method that has one can be done under a procedure of the lab's own.
    rulebook: ClassVar[Rulebook | None] = None
    setup_form: ClassVar[type["SetupForm"]]
    # The keys of its calculation document that the quality manager sets.
    options: ClassVar[tuple[str, ...]] = ("coverage", "probability", "round_up", "extra_terms")
    pages: ClassVar[Sequence[Page]] = ()
    # Files that it alone takes, as dotted paths to subclasses of `imports.of_methods.MethodImport`.
    imports: ClassVar[tuple[str, ...]] = ()

    @property
    def results_template(self) -> str:
        """Shown at the bench, in review and in the PDF. `results.render` says what it gets."""
        return f"methods/{self.key}.html"

    def applies_to(self, instrument: Instrument | None) -> bool:
        return instrument.kind in self.instrument_kinds if instrument else not self.instrument_kinds

    @property
    def published_rules(self) -> Rules:
        return self.rulebook.published if self.rulebook else usual_rules(self.checklist)

    def rules_of(self, data: RunData) -> Rules:
        """Those of the lab's procedure that the run pinned, or else of the published one."""
        return data.pinned.get("procedure") or self.published_rules

    def steps(self, rules: Rules) -> dict[str, StrOrPromise]:
        """The preparation that these rules ask for."""
        return {step["key"]: step["text"] or self.checklist[step["key"]] for step in rules["checklist"]}

    @abstractmethod
    def description(self, data: RunData) -> str:
        """How the work was done, for the document."""

    @abstractmethod
    def worksheet(self, data: RunData) -> Worksheet: ...

    @abstractmethod
    def parts(self, data: RunData) -> list[Part]:
        """Calculation documents from what has been entered so far, leaving out what is too incomplete."""

    def not_calibrated(self, data: RunData) -> str:
        """Why the item could not be calibrated, if so. Such a run has no parts, and ends in a report."""
        return str(data.setup.get("not_calibrated") or "")

    def series_of(self, data: RunData) -> str:
        return REPORT if self.not_calibrated(data) else self.series

    def document_title_of(self, data: RunData) -> StrOrPromise:
        return _("Report: item not calibrated") if self.not_calibrated(data) else self.document_title

    def title_of(self, data: RunData) -> StrOrPromise:
        """What the document calls the method."""
        return InstrumentKind(data.item["kind"]).label if self.is_named_after_item else self.title

    def left_out(self, data: RunData) -> dict[str, str]:
        """The keys of the channels that were not calibrated, each with the reason if one is on record."""
        return {}

    def verdicts_as_found(self, data: RunData, part: Part) -> list[Verdict | None] | None:
        """For a part measured after an adjustment that no other part precedes: the verdicts before it.

        None where the part itself is as found, and empty where the item's arrival was not recorded.
        """
        return [] if self.adjusts_first and not data.setup.get("unadjusted") else None

    def failed_criteria(self, data: RunData, part: Part, parts: Sequence[Part]) -> list[str]:
        """The procedure's limits that the part misses, in sentences. Any puts it out of tolerance."""
        return []

    def work_done(self, data: RunData) -> list[str]:
        """What was adjusted, replaced or repaired, in sentences."""
        return [work] if (work := data.setup.get("work")) else []

    def functional_checks(self, data: RunData) -> list[CheckResult]:
        return []

    def statements(self, data: RunData) -> list[str]:
        """What the results mean nothing without, such as a response factor. Every document prints them."""
        return []

    def option_fields(self) -> dict[str, forms.Field]:
        """Fields for those of its `options` that are its own. A first choice is the calculator's default."""
        return {}

    def references(self, data: RunData) -> Sequence[Reference]:
        """All that the item is compared with."""
        return ()

    def printed_results(self, part: Part) -> list[Result]:
        """The results that its document states, as rows for the portal and the impact analysis."""
        return [row for point in part.rows for row in correction_of(part.title, part.result["unit"], point)]

    def holds_between_points(self, part: Part) -> bool:
        """Whether the corrections may be interpolated."""
        return True

    def plots(self, part: Part) -> Sequence[Plot]:
        return ()

    def further_results(self, data: RunData, part: Part) -> list[Table]:
        """What it prints beside the corrections of `part.points`, for the digital certificate."""
        return []

    def budgets(self, part: Part) -> list[Budget]:
        unit = unit_symbol(part.result["unit"]) if part.points else ""
        return [
            Budget(f"{figure(point['reported']['reference'])} {unit}", unit, point) for point in part.points
        ]

    def records(self, setup: Setup, instrument: Instrument | None) -> Json:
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

    def conditions(self, data: RunData) -> list[DayConditions]:
        """The room's conditions for the document: a `conditions.block` for each day, with its `day`."""
        return []

    def problems(self, data: RunData, parts: Sequence[Part]) -> list[str]:
        """What stops submission, beyond empty cells and the calculator's refusals."""
        return []

    def cell_problems(self, data: RunData) -> dict[str, str]:
        """Values that cannot be used, by cell. They are kept as typed, marked, and stop submission."""
        return {}

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        """Findings beyond the calculator's."""
        return []

    def rejected(self, data: RunData, parts: Sequence[Part]) -> set[str]:
        """Keys of the cells that the calculation left out, shown struck through."""
        return set()


@cache
def methods() -> dict[str, Method]:
    return {method.key: method for method in (import_string(path)() for path in settings.LABCAL_METHODS)}


def method_choices() -> list[tuple[str, StrOrPromise]]:
    return [(key, method.title) for key, method in methods().items()]


def methods_for(instrument: Instrument) -> list[Method]:
    return [method for method in methods().values() if method.applies_to(instrument)]
