"""What every register's import does: tell new records from known ones, try them, and add them."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.imports import uploads
from instruments.imports.fields import Field
from instruments.imports.models import Upload
from instruments.imports.registers.rows import Row, Value
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.records.models import StoredFile
from labcal.tables.errors import excerpt
from labcal.ui.figures import figure

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

# A dry run lets go of the write lock this often, and for long enough that a waiting writer gets it.
_TURN_SECONDS, _PAUSE_SECONDS = 1.0, 0.12
# An import holds it throughout, and gives up before a reading that waits at the bench would.
_MOST_SECONDS = 20


@dataclass
class Item:
    """One record, from one row or from a row for each of its gases."""

    rows: list[Row]
    label: str
    values: dict[str, object]
    is_known: bool = False
    differences: list[str] = field(default_factory=list)

    @property
    def problems(self) -> list[str]:
        return [problem for row in self.rows for problem in row.problems]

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
                row.refuse(steps[-1], message)


class Register(ABC):
    key: ClassVar[str]
    title: ClassVar["StrOrPromise"]
    intro: ClassVar["StrOrPromise"]
    fields: ClassVar[Sequence[Field]]
    # All of a file is written under one lock, for which everyone else waits.
    most_rows: ClassVar[int] = 3000
    # The unit of all its records, if they share one.
    unit = ""

    @abstractmethod
    def address(self) -> str:
        """The page that lists its records."""

    @abstractmethod
    def items(self, rows: list[Row]) -> list[Item]:
        """Compared with what labcal holds. Writes nothing."""

    @abstractmethod
    def add(self, by: User, items: Sequence[Item], source: StoredFile | None) -> None:
        """Through the services; a refusal goes to its item."""

    def try_out(self, by: User, items: Sequence[Item]) -> None:
        """The real services judge each new record, and nothing of it is kept."""
        waiting = [item for item in reversed(items) if item.is_new]
        while waiting:
            with trail.batch():
                until = time.monotonic() + _TURN_SECONDS
                while waiting and time.monotonic() < until:
                    self.add(by, [waiting.pop()], None)
                transaction.set_rollback(True)
            time.sleep(_PAUSE_SECONDS if waiting else 0)


@trail.batch()
def import_register(
    *, by: User, register: Register, rows: list[Row], upload: Upload, keep_differing: bool
) -> tuple[list[Item], int]:
    """The items, and how many were added: every new one, or none."""
    items = register.items(rows)
    new = [item for item in items if item.is_new]
    if not new or any(item.problems or (item.differences and not keep_differing) for item in items):
        return items, 0
    file = uploads.stored(upload)
    register.add(by, new, file)
    if any(item.problems for item in new):
        transaction.set_rollback(True)
        return items, 0
    differing = [row.number for item in items if item.differences for row in item.rows]
    details = {"register": register.key, "sha256": file.sha256, "added": len(new), "left_out": differing}
    trail.record(gettext_noop("File imported"), file, by=by, details=details)
    return items, len(new)


def each(items: Iterable[Item], service: Callable[[Item], object]) -> None:
    until = time.monotonic() + _MOST_SECONDS
    for item in items:
        if time.monotonic() > until:
            item.rows[0].refuse(
                "", _("The import was holding up the lab's other work. Split the file before this row.")
            )
            return
        try:
            service(item)
        except ValidationError as refusal:
            item.refuse(refusal)


def gathered(
    rows: Iterable[Row], identity: Callable[[Row], Hashable], shared: Iterable[str], label: Sequence[str]
) -> list[Item]:
    """Rows of one identity make one item. Any of them may give a `shared` field, but they must agree."""
    groups: dict[Hashable, list[Row]] = {}
    for row in rows:
        groups.setdefault(identity(row) or row.number, []).append(row)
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
    return " ".join(value.casefold().split()) if isinstance(value, str) else value


def _plain(value: object) -> object:
    return " ".join(value.split()) if isinstance(value, str) else value
