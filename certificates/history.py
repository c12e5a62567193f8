"""An instrument's corrections over its valid certificates, as they were printed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise
from typing import cast

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from certificates import snapshot as snapshots
from certificates.models import Certificate, CertificateQuerySet
from instruments import gases
from instruments.registry import basis
from instruments.registry.pinned import PinnedChannel
from instruments.runs.method import Part
from labcal import plots
from labcal.metrology import units
from labcal.ui.figures import figure, unit_symbol

MOST_VISITS = 10
MOST_LEVELS = 5
# References this close, as a share of the highest, count as one level: no two cylinders are quite alike.
SAME_LEVEL = Decimal("0.1")


@dataclass
class Visit:
    certificate: Certificate
    # As it arrived and as it left: one and the same, unless it was adjusted.
    found: Part
    left: Part

    @property
    def meaning(self) -> tuple[object, ...]:
        """Equal for two visits whose corrections differ only by what the instrument did."""
        channel: basis.Stated = self.left.channel or {}
        standard = self.left.document.get("standard", {})
        # A reference is brought to a basis that the item states, and is otherwise taken on its own.
        of_standard = basis.flow_basis(standard)
        is_converted = bool(of_standard and basis.flow_basis(channel))
        return basis.meaning(channel), is_converted or of_standard, basis.ozone_coefficient(standard)


@dataclass
class ChannelHistory:
    channel: PinnedChannel
    unit: str
    visits: list[Visit] = field(default_factory=list)

    @property
    def title(self) -> str:
        return f"{gases.display(self.channel['gas'])} ({unit_symbol(self.unit)})"

    def printed(self, part: Part, *names: str) -> list[list[Decimal]]:
        """The named figures of each of a part's points, in this history's unit."""
        own = part.result["unit"]
        return [
            [units.convert(Decimal(str(point["reported"].get(name))), own, self.unit) for name in names]
            for point in part.points
        ]

    def plot(self) -> plots.Plot:
        levels = _spread(sorted({row[0] for row in self.printed(self.visits[-1].left, "reference")}))
        marks: dict[Decimal, list[plots.Point]] = {level: [] for level in levels}
        for visit in self.visits:
            for part in [visit.left] if visit.found is visit.left else [visit.found, visit.left]:
                rows = self.printed(part, "reference", "correction", "U")
                for level in levels:
                    reference, correction, U = min(rows, key=lambda row: abs(row[0] - level))
                    if abs(reference - level) <= SAME_LEVEL * abs(levels[-1]):
                        day = visit.certificate.measured_on
                        marks[level].append(plots.Point(day, correction, U, hollow=not part.is_final))
        unit = unit_symbol(self.unit)
        series = [plots.Points(points, f"{figure(level)} {unit}") for level, points in marks.items()]
        return plots.Plot(
            title=_("Corrections over time: %(channel)s") % {"channel": self.title},
            x_label=_("Date of calibration"),
            y_label=_("Correction (%(unit)s)") % {"unit": unit},
            layers=[plots.Rule(0), *series],
            size=(640, 260),
        )

    @property
    def on_a_new_basis(self) -> list[Certificate]:
        """Those that cannot be compared with the one before."""
        return [
            later.certificate for earlier, later in pairwise(self.visits) if earlier.meaning != later.meaning
        ]

    @property
    def was_adjusted(self) -> bool:
        return any(visit.found is not visit.left for visit in self.visits)


def calibrations(certificates: QuerySet[Certificate]) -> QuerySet[Certificate]:
    """The valid documents of calibrations among them, the latest first."""
    return cast("CertificateQuerySet", certificates).calibrations()


def channel_histories(certificates: QuerySet[Certificate]) -> list[ChannelHistory]:
    """From one instrument's certificates. Each history has its visits oldest first."""
    histories: dict[str, ChannelHistory] = {}
    for certificate in calibrations(certificates)[:MOST_VISITS]:
        passes: dict[str, list[Part]] = {}
        for part in snapshots.parts_of(certificate.snapshot):
            if part.channel and part.points:
                passes.setdefault(part.channel["key"], []).append(part)
                histories.setdefault(part.channel["key"], ChannelHistory(part.channel, part.result["unit"]))
        for key, parts in passes.items():
            histories[key].visits.insert(0, Visit(certificate, parts[0], parts[-1]))
    return list(histories.values())


def _spread(levels: Sequence[Decimal]) -> list[Decimal]:
    if len(levels) <= MOST_LEVELS:
        return list(levels)
    return [levels[round(index * (len(levels) - 1) / (MOST_LEVELS - 1))] for index in range(MOST_LEVELS)]
