"""Lists with a record on each row: their fields, and which column of a file holds each."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Literal

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from instruments.imports.choices import Choices
from labcal.tables import Column, Table, find_columns
from labcal.tables.synonyms import name_key
from labcal.tables.writing import Workbook

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

# A number that is in the unit of its record.
RECORD_UNIT = "record"
Wording = Literal["", "code", "range", "tolerance", "uncertainty", "certified", "limit", "coverage", "months"]


@dataclass(frozen=True)
class Field:
    name: str
    label: "StrOrPromise"
    # Other heads for its column, in English and Spanish, with commas between.
    heads: str = ""
    _: KW_ONLY
    kind: Literal["text", "number", "date"] = "text"
    required: bool = False
    multiline: bool = False
    unit: str = ""
    # What else than a bare number or text its cells may hold. A code is one that a spreadsheet can damage.
    wording: Wording = ""
    # Its heads are so common, as "No." is, that they count only right after this field's column.
    follows: str = ""
    # Each stored value, with its label and then its other spellings.
    options: Mapping[str, Sequence["StrOrPromise"]] = field(default_factory=dict)

    @property
    def synonyms(self) -> list[str]:
        return [*_in_every_language(self.label), *filter(None, self.heads.split(", "))]

    @property
    def option_labels(self) -> str:
        return ", ".join(str(spellings[0]) for spellings in self.options.values())

    def spellings(self) -> dict[str, str]:
        return {
            name_key(text) or text: value
            for value, names in self.options.items()
            for name in (value, *names)
            for text in _in_every_language(name)
        }


Mapped = list[tuple[Field, Column | None]]


def mapping(choices: Choices, fields: Sequence[Field]) -> Mapped:
    """As the user chose, or else by the columns' heads."""
    if choices.stand("fields"):
        return [(one, choices.column(f"field.{one.name}")) for one in fields]
    found = by_heads(choices.table, fields)
    return [(one, found.get(one.name)) for one in fields]


def by_heads(table: Table, fields: Sequence[Field]) -> dict[str, Column]:
    """A head that several columns share is left for the user to settle."""
    found = find_columns(table, {one.name: one.synonyms for one in fields}, strict=False)
    for one in (one for one in fields if one.follows and one.name in found):
        if one.follows not in found or found[one.follows].number + 1 != found[one.name].number:
            del found[one.name]
    return found


def unmapped(mapped: Mapped) -> list[str]:
    text = _("Choose the column that holds “%(field)s”.")
    # One column may hold both ends of a range.
    has_range = any(column and one.wording == "range" for one, column in mapped)
    missing = (one for one, column in mapped if not column and not (has_range and one.wording == "range"))
    return [text % {"field": one.label} for one in missing if one.required]


def unused(table: Table, mapped: Mapped) -> list[str]:
    """A warning about the columns that would be lost, if there are any."""
    used = [one for _field, column in mapped if column for one in (column, column.unit_column)]
    names = ", ".join(column.name for column in table.columns if column not in used)
    return [_("Columns of the file that are not taken: %(columns)s") % {"columns": names}] if names else []


def template(title: str, intro: str, fields: Sequence[Field]) -> bytes:
    """An empty list. Its cells are text, so that 00123 and 2.050 stay as they are typed."""
    workbook = Workbook()
    sheet, notes = workbook.add_sheet(title), workbook.add_sheet(_("Notes"))
    as_text = workbook.book.add_format({"num_format": "@"})
    lines = [intro, _("The columns in bold are required. Write dates as YYYY-MM-DD.")]
    for index, one in enumerate(fields):
        workbook.write(sheet, 0, index, str(one.label), bold=one.required, bg_color="#E2F1F2", bottom=1)
        sheet.set_column(index, index, max(16, len(str(one.label)) + 3), as_text)
        lines += [f"{one.label}: {one.option_labels}"] if one.options else []
    sheet.freeze_panes(1, 0)
    for index, line in enumerate(lines):
        workbook.write(notes, index, 0, line, text_wrap=True)
    notes.set_column(0, 0, 110)
    return workbook.to_bytes()


def _in_every_language(text: object) -> list[str]:
    spellings = []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            spellings.append(str(text))
    return spellings
