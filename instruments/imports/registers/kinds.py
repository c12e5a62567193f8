"""What each kind of register must know: its fields, its records, and the service that adds one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from instruments.imports.fields import Field
from instruments.imports.registers.items import Item
from instruments.imports.registers.row import Row
from instruments.imports.registers.turns import turns
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.records.models import StoredFile


class Register(ABC):
    key: ClassVar[str]
    title: ClassVar[StrOrPromise]
    intro: ClassVar[StrOrPromise]
    fields: ClassVar[Sequence[Field]]
    most_rows: ClassVar[int] = 3000
    # The unit of all its records, if they share one.
    unit = ""
    # How many records `add` is given at once.
    at_a_time: ClassVar[int] = 1
    # Told how many records of how many a dry run has tried.
    on_progress: Callable[[int, int], None] | None = None

    @abstractmethod
    def address(self) -> str:
        """The page that lists its records."""

    @abstractmethod
    def items(self, rows: list[Row]) -> list[Item]:
        """Compared with what labcal holds. Writes nothing."""

    @abstractmethod
    def add(self, by: User, items: Sequence[Item], source: StoredFile | None) -> None:
        """Through the services; a refusal goes to its item. A dry run gives no `source`."""

    def try_out(self, by: User, items: Sequence[Item]) -> None:
        """The real services judge each new record, and nothing of it is kept."""
        new, done = [item for item in items if item.is_new], 0
        for turn in turns(new):
            with trail.batch():
                for some in turn:
                    done += 1
                    try:
                        self.add(by, some, None)
                    except IntegrityError:
                        some[0].rows[0].refuse("", _("Another record has this name or code."))
                        break
                transaction.set_rollback(True)
            if self.on_progress and done < len(new):
                self.on_progress(done, len(new))
