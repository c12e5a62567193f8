"""A register's rows, gathered into records and compared with those that labcal has."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments.imports.registers.row import Row, Value
from labcal.records import canonical
from labcal.records.folding import caseless
from labcal.tables.errors import excerpt
from labcal.ui.figures import figure


@dataclass
class Item:
    """One record, from one row or from a row for each of its gases."""

    rows: list[Row]
    label: str
    values: dict[str, object]
    is_known: bool = False
    differences: list[str] = field(default_factory=list)
    # The record as the dry run stored it, in words.
    lines: list[str] = field(default_factory=list)

    @property
    def problems(self) -> list[str]:
        return [problem for row in self.rows for problem in row.problems]

    @property
    def doubts(self) -> list[str]:
        return [doubt for row in self.rows for doubt in row.doubts]

    @property
    def is_new(self) -> bool:
        return not self.is_known and not self.problems

    def compare(self, row: Row, given: Mapping[str, object], held: Mapping[str, object]) -> None:
        """A cell left empty says nothing, so it cannot differ."""
        for name, value in given.items():
            if _plain(value) != _plain(held.get(name)):
                text = _("The file has “%(given)s”, and labcal has “%(held)s”.")
                names = {"given": row.texts.get(name, value), "held": figure(held.get(name))}
                self.differences.append(row.placed(name, text % names))

    def refuse(self, refusal: ValidationError) -> None:
        """A service names the field of a record's second gas as "channels.1.unit"."""
        by_field = refusal.message_dict if hasattr(refusal, "error_dict") else {"": refusal.messages}
        for path, messages in by_field.items():
            steps = path.split(".")
            row = self.rows[int(steps[1])] if len(steps) > 1 else self.rows[0]
            for message in messages:
                row.refuse(steps[-1], _with_heads(message, row))


def doubts_digest(items: Iterable[Item]) -> str:
    """Goes with the tick that confirms them, so that it confirms no others. Empty if there are none."""
    doubts = [doubt for item in items if item.is_new for doubt in item.doubts]
    return canonical.sha256(ascii(doubts).encode()) if doubts else ""


def each(items: Iterable[Item], service: Callable[[Item], object]) -> None:
    for item in items:
        try:
            service(item)
        except ValidationError as refusal:
            item.refuse(refusal)


def gathered(
    rows: Iterable[Row], identity: Callable[[Row], Hashable], shared: Iterable[str], label: Sequence[str]
) -> list[Item]:
    """Rows of one identity make one item. Any of them may give a `shared` field, but they must agree.

    A row with a gas and nothing that is shared goes on with the record just above, as merged cells do once
    they are saved as text.
    """
    groups: dict[Hashable, list[Row]] = {}
    key: Hashable = None
    shared, above = tuple(shared), 0
    for row in rows:
        goes_on = (
            key and row.number == above + 1 and "gas" in row.texts and row.texts.keys().isdisjoint(shared)
        )
        key, above = key if goes_on else identity(row) or row.number, row.number
        groups.setdefault(key, []).append(row)
    items = []
    for group in groups.values():
        values: dict[str, object] = {}
        for name in shared:
            first, *others = [row for row in group if name in row.values] or [group[0]]
            values |= {name: first.values[name]} if name in first.values else {}
            for row in others:
                if folded(row.values[name]) != folded(first.values[name]):
                    text = _("Row %(row)s is the same record, but has “%(text)s” here.")
                    row.refuse(name, text % {"row": first.number, "text": excerpt(first.texts[name])})
        items.append(Item(group, " ".join(str(values[name]) for name in label if name in values), values))
    return items


def part(row: Row, names: Iterable[str]) -> dict[str, Value]:
    return {name: row.values[name] for name in names if name in row.values}


def folded(value: Hashable) -> Hashable:
    return " ".join(caseless(value).split()) if isinstance(value, str) else value


def _with_heads(message: str, row: Row) -> str:
    """The calculators name a field by its key, which the file's author has never seen."""
    return re.sub(
        r"\b\w+_\w+\b", lambda key: f"“{row.heads[key[0]]}”" if key[0] in row.heads else key[0], message
    )


def _plain(value: object) -> object:
    return " ".join(value.split()) if isinstance(value, str) else value
