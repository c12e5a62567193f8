"""The units' worksheets as one sheet: a table for each application of a gas, with a row for each unit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from instruments import gases
from instruments.racks.models import Slot
from instruments.runs.evaluation import Evaluation
from instruments.runs.worksheet import Need, Place


class Head(NamedTuple):
    """A column. Units that expect another value in the same cell get a column of their own."""

    key: str
    title: str
    subtitle: str


class Box(NamedTuple):
    """One input."""

    place: Place
    head: Head
    label: str
    order: int
    need: Need


class Line(NamedTuple):
    # None for the row in which the room's values are typed for all units.
    slot: Slot | None
    boxes: list[Box | None]


@dataclass
class Table:
    title: str
    is_shared: bool
    timer: int | None
    hint: str
    heads: list[Head] = field(default_factory=list)
    cells: dict[Slot, dict[Head, Place]] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    # The cells that hold a value, each as its unit and key.
    filled: set[tuple[Slot, str]] = field(default_factory=set)

    @property
    def has_verdicts(self) -> bool:
        return any(place.cell.counted for own in self.cells.values() for place in own.values())

    @property
    def has_answers(self) -> bool:
        return any(place.cell.kind == "answer" for own in self.cells.values() for place in own.values())

    @property
    def has_settings(self) -> bool:
        return any(place.cell.is_setting for own in self.cells.values() for place in own.values())


def tables(units: Mapping[Slot, Evaluation]) -> list[Table]:
    """In the order of the work. Cells that Enter does not visit stay on each unit's own worksheet."""
    found: dict[str, Table] = {}
    ranks: dict[str, tuple[int, ...]] = {}
    for slot, evaluation in units.items():
        for rank, place in _ranked(evaluation.worksheet.route):
            application = place.cell.application
            key = f"applied {application.key}" if application else place.grid.key
            if key not in found:
                title, hint = (application.title, "") if application else (place.grid.title, place.grid.hint)
                found[key] = Table(title, place.cell.shared, place.grid.timer, hint)
            # A unit without readings cannot tell what comes before them from what comes after.
            ranks[key] = max(rank, ranks.get(key, rank))
            found[key].cells.setdefault(slot, {})[_head(evaluation, place)] = place
            if place.cell.key in evaluation.data.values:
                found[key].filled.add((slot, place.cell.key))
    in_turn, orders = [found[key] for key in sorted(found, key=ranks.__getitem__)], count()
    for table in in_turn:
        _lay_out(table, orders)
    return in_turn


def _ranked(route: Sequence[Place]) -> Iterator[tuple[tuple[int, ...], Place]]:
    """What comes before the gases, the gases, the unit's other cells, and last the room again."""
    has_begun = False
    for place in route:
        if application := place.cell.application:
            has_begun = True
            if place.cell.need != "optional":
                yield (1, *application.rank), place
        elif place.cell.shared or place.cell.need != "optional":
            yield ((3 if place.cell.shared else 2) if has_begun else 0,), place


def _head(evaluation: Evaluation, place: Place) -> Head:
    cell, unit = place.cell, "" if place.cell.kind == "answer" else place.column.unit
    if cell.application:
        own = (one["gas"] for one in evaluation.data.channels if cell.key.startswith(f"{one['key']}."))
        title = next(map(gases.display, own), place.column.title)
        return Head(cell.key, title, place.column.title if cell.counted else unit)
    titles = [place.row.title] * (len(place.grid.rows) > 1) + [place.column.title] * (
        len(place.grid.columns) > 1
    )
    return Head(cell.key, ", ".join(titles) or place.row.title or place.column.title, unit)


def _lay_out(table: Table, orders: Iterator[int]) -> None:
    table.heads = list(dict.fromkeys(head for own in table.cells.values() for head in own))
    rows: list[tuple[Slot | None, dict[Head, Place]]] = list(table.cells.items())
    if table.is_shared:
        # A unit that was marked dead leaves these optional, so the others decide what is needed.
        needed = sorted(
            table.cells.values(), key=lambda own: next(iter(own.values())).cell.need != "optional"
        )
        rows.insert(0, (None, {head: place for own in needed for head, place in own.items()}))
    for slot, own in rows:
        boxes = [
            _box(table, slot, head, own[head], next(orders)) if head in own else None for head in table.heads
        ]
        table.lines.append(Line(slot, boxes))


def _box(table: Table, slot: Slot | None, head: Head, place: Place, order: int) -> Box:
    label = ", ".join(part for part in (slot.serial if slot else "", head.title, table.title) if part)
    # Enter visits a shared value in the row for all units, and in a unit's own only if that came late.
    if table.is_shared and slot:
        have_it = {one for one in table.cells if (one, head.key) in table.filled}
        if slot in have_it or not have_it:
            return Box(place, head, label, order, "optional")
    return Box(place, head, label, order, place.cell.need)
