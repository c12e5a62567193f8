"""Files that only one method takes. The method names them in its `imports`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Protocol

from django.http import Http404
from django.utils.module_loading import import_string
from django_stubs_ext import StrOrPromise

from instruments.imports.choices import Choices
from instruments.imports.fields import Field
from instruments.imports.registers.register import Register
from instruments.imports.sheets.plan import Plan
from instruments.runs.method import Method, methods
from labcal.accounts.models import Lab, User
from labcal.tables import Table

MOST_OFFERED = 8


class Layout(Protocol):
    """A way of reading a table into a worksheet. Making one fills the plan."""

    @property
    def template(self) -> str: ...

    @property
    def last_row(self) -> int: ...


class MethodImport(ABC):
    """It has a card on the import page, and an empty workbook to fill in."""

    # Names that workbook.
    key: ClassVar[str]
    title: ClassVar[StrOrPromise]
    intro: ClassVar[StrOrPromise]
    fields: ClassVar[Sequence[Field]]
    # Shown where there is nothing to import into.
    how_to_begin: ClassVar[StrOrPromise]
    # The title and the URL name of the page that lists all that it can go into.
    overview: ClassVar[tuple[StrOrPromise, str]]

    @abstractmethod
    def targets(self) -> list[tuple[str, str]]:
        """The latest records that it can go into, each with the address of its upload page."""

    def register(self, by: User, pk: int, lab: Lab) -> Register:
        """For rows that become records of their own, under the record `pk`."""
        raise Http404


class SheetImport(MethodImport):
    """A table that fills the worksheet of one of the method's runs."""

    # The `mode` of the preview page, and how that page offers it.
    mode: ClassVar[str]
    mode_title: ClassVar[StrOrPromise]

    @abstractmethod
    def recognises(self, table: Table) -> bool: ...

    @abstractmethod
    def layout(self, choices: Choices, plan: Plan) -> Layout: ...


def imports_of(method: Method) -> list[MethodImport]:
    return [import_string(path)() for path in method.imports]


def sheet_imports(method_key: str) -> dict[str, SheetImport]:
    """By mode."""
    return {one.mode: one for one in imports_of(methods()[method_key]) if isinstance(one, SheetImport)}


def all_imports() -> dict[str, MethodImport]:
    return {one.key: one for method in methods().values() for one in imports_of(method)}
