"""The short certificate's one table: every gas and point, with as found beside as left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from instruments.runs.data import RunData
from instruments.runs.method import Part
from instruments.runs.methods.stage import channel_title
from labcal.metrology.results import PointResult


@dataclass(frozen=True)
class Row:
    """One reference. A point is None where it was not measured at that stage."""

    found: PointResult | None
    left: PointResult | None

    @property
    def points(self) -> list[PointResult]:
        return [point for point in (self.found, self.left) if point]

    @property
    def reference(self) -> str:
        """Each stage rounds it as its own U asks, so the finer serves both."""
        return max((point["reported"]["reference"] for point in self.points), key=len)

    @property
    def tolerance(self) -> str:
        return max((point["reported"].get("tolerance") or "" for point in self.points), key=len)

    @property
    def in_scope(self) -> bool:
        return all(point["in_scope"] for point in self.points)


@dataclass(frozen=True)
class Gas:
    title: str
    unit: str
    # The one that describes it as left, which has the tolerance.
    part: Part
    was_adjusted: bool
    rows: list[Row]


@dataclass(frozen=True)
class Table:
    gases: list[Gas]

    @property
    def has_adjustment(self) -> bool:
        return any(gas.was_adjusted for gas in self.gases)

    @property
    def judged(self) -> list[Gas]:
        return [gas for gas in self.gases if gas.part.result.get("decision_rule")]

    @property
    def has_row_outside_scope(self) -> bool:
        return not all(row.in_scope for gas in self.gases for row in gas.rows)

    @property
    def has_row_without_limit(self) -> bool:
        return not all(row.tolerance for gas in self.judged for row in gas.rows)

    @property
    def readings(self) -> list[int]:
        """How many readings its means have, each count once."""
        return sorted({one["n"] for gas in self.gases for row in gas.rows for one in row.points} - {0})


def table_of(data: RunData, parts: Sequence[Part]) -> Table | None:
    """None where there are no corrections to tabulate."""
    if not parts or not all(part.rows and part.channel for part in parts):
        return None
    gases = []
    for channel in data.channels:
        if own := [part for part in parts if part.channel and part.channel["key"] == channel["key"]]:
            found = next((part.rows for part in own if part.stage != "after"), [])
            left = next((part.rows for part in own if part.stage == "after"), [])
            title, unit = channel_title(channel, data.channels), own[-1].result["unit"]
            adjusted = any(part.stage for part in own)
            gases.append(Gas(title, unit, own[-1], adjusted, list(_paired(found, left))))
    return Table(gases)


def _paired(found: Sequence[PointResult], left: Sequence[PointResult]) -> Iterator[Row]:
    """Two points share a row only if they share their reference, as those of one cylinder do."""
    unpaired = list(left)
    for point in found:
        same = next((one for one in unpaired if one["reference"] == point["reference"]), None)
        if same:
            unpaired.remove(same)
        yield Row(point, same)
    yield from (Row(None, point) for point in unpaired)
