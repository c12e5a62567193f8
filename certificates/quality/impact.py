"""What a standard's revised values would do to issued results. Calculating it changes nothing."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import zip_longest
from typing import cast

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from certificates import snapshot as snapshots
from certificates.models import Certificate
from certificates.printed import Result, results_of
from certificates.quality import chain, in_house
from certificates.quality.models import InHouseEdition
from instruments.registry import basis
from instruments.runs.data import Pinned, RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.method import Part, methods
from instruments.standards import reference, validity
from instruments.standards.models import Edition, StandardKind
from instruments.standards.reference import Values
from instruments.standards.values import checked
from labcal.metrology import correcting
from labcal.metrology.printing import to_place_of
from labcal.metrology.results import CalibrationResult

# What a pinned standard holds besides these says which standard it is.
VALUE_KEYS = {
    "matrix",
    "components",
    "gas",
    "unit",
    "U",
    "U_percent",
    "k",
    "limit",
    "points",
    "adjusted",
    "drift_history",
    "controllers",
    "flow_correlation",
    "range_from",
    "range_to",
    *basis.FIELDS,
}


@dataclass(frozen=True)
class Pair:
    issued: Result | None
    revised: Result | None

    @property
    def known(self) -> Result | None:
        return self.issued or self.revised

    @property
    def verdict_changed(self) -> bool:
        return (self.issued and self.issued.verdict) != (self.revised and self.revised.verdict)

    @property
    def beyond_U(self) -> bool:
        if not (self.issued and self.issued.value and self.revised and self.revised.value):
            return False
        return abs(Decimal(self.revised.value) - Decimal(self.issued.value)) > Decimal(self.issued.U)


@dataclass
class Affected:
    certificate: Certificate
    # The lab's own certificates through which the revision reaches it, if it does not use the standard.
    through: list[Certificate]
    pairs: list[Pair] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    # Any printed figure counts, the coefficients of a line too.
    changed: bool = True
    # Whether it would miss or meet another of its procedure's limits, such as that on lack of fit.
    criteria_changed: bool = False

    @property
    def verdict_changed(self) -> bool:
        return not self.problems and (
            self.criteria_changed or any(pair.verdict_changed for pair in self.pairs)
        )

    @property
    def beyond_U(self) -> bool:
        return any(pair.beyond_U for pair in self.pairs)


def analyse(edition: Edition, values: Values) -> list[Affected]:
    """Every valid document that rests on this certificate of a standard, the gravest change first."""
    revision = _Revision()
    revision.add(edition, cast(Values, checked(edition.standard.kind, values)), None)
    affected, last = [], 0
    # In the order of issue, so that a standard calibrated here is revised before the documents that use it.
    while batch := list(_documents(revision).filter(pk__gt=last).order_by("pk")[:200]):
        for certificate in batch:
            last = certificate.pk
            one, parts = revision.recalculate(certificate)
            if certificate.standing == "valid":
                affected.append(one)
            if revision.follow(certificate, parts):
                break
    return sorted(
        affected,
        key=lambda one: (not one.verdict_changed, not one.problems, not one.beyond_U, not one.changed),
    )


def _documents(revision: "_Revision") -> QuerySet[Certificate]:
    return chain.documents_using(revision.pinned).select_related("replacement", "withdrawal")


class _Revision:
    def __init__(self) -> None:
        self.values: dict[int, Values] = {}
        # By edition: what replaces a run's copy of it, and the certificate that carried the revision there.
        self.pinned: dict[int, Values] = {}
        self.carriers: dict[int, Certificate | None] = {}
        self.links = list(InHouseEdition.objects.select_related("edition"))

    def add(self, edition: Edition, values: Values, carrier: Certificate | None) -> None:
        for version in chain.versions(edition):
            self.values[version.pk] = self.pinned[version.pk] = values
            self.carriers[version.pk] = carrier
        if edition.standard.kind != StandardKind.REFERENCE_INSTRUMENT:
            return
        # A reference instrument's drift may come from its history, which has just changed.
        for other in edition.standard.editions.all():
            history = validity.history_of(other)
            if other.pk in self.values or (
                any(one.pk in self.values for one in history)
                and validity.pin(other).get("drift_source") == "history"
            ):
                stored = zip(history, validity.drift_values(history), strict=True)
                revised = [self.values.get(one.pk, own) for one, own in stored]
                self.pinned[other.pk] = {**revised[-1], **reference.drift(revised)}
                self.carriers.setdefault(other.pk, carrier)

    def recalculate(self, certificate: Certificate) -> tuple[Affected, list[Part]]:
        data = snapshots.data_of(certificate.snapshot)
        carriers = [
            self.carriers[pk] for one in data.pinned["standards"] if (pk := one["edition_id"]) in self.pinned
        ]
        affected = Affected(
            certificate, [carrier for carrier in carriers if carrier] if all(carriers) else []
        )
        try:
            evaluation = Evaluation(self._revised(data))
            parts, affected.problems = evaluation.parts, evaluation.refusals
        except ValidationError as refusal:
            parts, affected.problems = [], refusal.messages
        issued_parts = snapshots.parts_of(certificate.snapshot)
        affected.changed = _differ(issued_parts, parts) and _differ(_recalculated(data), parts)
        affected.criteria_changed = affected.changed and _missed(data, issued_parts) != _missed(data, parts)
        revised = {part.key: part for part in (parts if affected.changed else issued_parts)}
        for issued in issued_parts:
            before, after = _in_use(issued), _in_use(revised[issued.key]) if issued.key in revised else []
            affected.pairs += [Pair(*pair) for pair in zip_longest(before, after[: len(before)])]
        # The snapshot is large, and the list may be long.
        del certificate.snapshot, certificate.snapshot_json
        return affected, parts

    def follow(self, certificate: Certificate, parts: list[Part]) -> bool:
        """Carry the revision on to the standards that this certificate made. Whether there were any."""
        usable = in_house.usable(parts)
        links = [link for link in self.links if link.certificate_id == certificate.pk and link.part in usable]
        for link in links:
            self.add(
                link.edition, in_house.values_from(usable[link.part], link.edition.values, parts), certificate
            )
        return bool(links)

    def _revised(self, data: RunData) -> RunData:
        standards = [
            {name: value for name, value in one.items() if name not in VALUE_KEYS}
            | dict(self.pinned[one["edition_id"]])
            if one["edition_id"] in self.pinned
            else one
            for one in data.pinned["standards"]
        ]
        return replace(data, pinned=cast("Pinned", {**data.pinned, "standards": standards}))


def _recalculated(data: RunData) -> list[Part]:
    """With the standards as they were, so that a later release's arithmetic is not blamed on the revision."""
    try:
        return Evaluation(data).parts
    except ValidationError:
        return []


def _missed(data: RunData, parts: list[Part]) -> list[list[str]]:
    return [methods()[data.method].failed_criteria(data, part, parts) for part in parts]


def _differ(first: list[Part], second: list[Part]) -> bool:
    return _printed([part.result for part in first]) != _printed([part.result for part in second])


def _in_use(part: Part) -> list[Result]:
    """Its printed results, with the value that a line or curve gives in place of the error that it leaves.

    Revising every cylinder alike moves the function with them, and leaves those errors as they were.
    """
    rows = list(results_of(part))
    if errors := [index for index, row in enumerate(rows) if row.kind == "error"]:
        values = correcting.function_values(cast(CalibrationResult, part.result))
        for index, value in zip(errors, values, strict=True):
            rows[index] = replace(
                rows[index], kind="function", value=to_place_of(value, Decimal(rows[index].U))
            )
    return rows


def _printed(result: object) -> list[object]:
    if isinstance(result, dict):
        own = [result[key] for key in ("reported", "verdict", "in_scope") if key in result]
        return own + _printed([result[key] for key in sorted(result) if key != "reported"])
    return [found for member in result for found in _printed(member)] if isinstance(result, list) else []
