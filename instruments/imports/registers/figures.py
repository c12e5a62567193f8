"""Putting the figures of a cell in the fields that they belong to, in the unit of their record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.imports import conversion
from instruments.imports.fields import RECORD_UNIT, Field
from instruments.imports.registers.phrases import Phrase, Role, Term, phrase_of, role_of
from instruments.imports.registers.row import Row
from labcal.tables import Column, Problem
from labcal.tables.cells import is_missing
from labcal.tables.errors import Question, excerpt
from labcal.tables.numbers import error_refusal, parse_number
from labcal.tables.units import coverage_in
from labcal.text import Message
from labcal.ui.figures import say

# For each wording, the field that takes a term of each role. "" is a term in the record's unit.
_FIELDS: dict[str, dict[Role, str]] = {
    "range": {"start": "range_from", "end": "range_to"},
    "tolerance": {
        "": "tolerance_absolute",
        "below": "tolerance_absolute",
        "relative": "tolerance_percent",
        "of range": "tolerance_percent_of_range",
    },
    "uncertainty": {"": "U", "below": "U", "relative": "U_percent"},
    "certified": {"below": "limit"},
    "limit": {"below": "limit"},
    "months": {"years": "recalibration_months"},
}
_PERCENT_OF_WHAT = gettext_noop(
    "Row %(row)s, column “%(column)s”: the gas is measured in %(unit)s. What does “%(text)s” mean?"
)


@dataclass
class Figures:
    """One column of numbers, on its way into `rows`."""

    field: Field
    column: Column
    rows: Sequence[Row]
    # The unit of every record, where the list does not give it row by row.
    unit: str
    answers: Mapping[str, str]
    # Whether a unit column beside this one is its own, and not the record's.
    has_own_units: bool

    def read(self) -> None:
        """May raise Question."""
        texts = self.column.texts
        phrases = [None if is_missing(text) else phrase_of(text, self.field.wording) for text in texts]
        # Each term's numbers make a column, so that "1,234" is settled as anywhere else in the file.
        numbers = [
            self.column.with_texts(
                [one.terms[at].number if one and at < len(one.terms) else "" for one in phrases]
            )
            for at in range(max((len(one.terms) for one in phrases if one), default=0))
        ]
        for index, (row, text, phrase) in enumerate(zip(self.rows, texts, phrases, strict=True)):
            if is_missing(text) and not error_refusal(text):
                continue
            row.texts[self.field.name] = text
            if phrase is None:
                self._refuse(row, text)
                continue
            values = [column.number_at(index) for column in numbers[: len(phrase.terms)]]
            if problem := next((value for value in values if isinstance(value, Problem)), None):
                row.refuse(self.field.name, say(problem.reason))
            elif None in values:
                row.refuse(
                    self.field.name, _("“%(text)s” is a code for no value, and no figure.") % {"text": text}
                )
            else:
                self._place(index, phrase, [value for value in values if isinstance(value, Decimal)])

    def _refuse(self, row: Row, text: str) -> None:
        refusal = error_refusal(text)
        message = (
            refusal.message
            if refusal
            else Message(gettext_noop("“%(text)s” is not a number."), {"text": excerpt(text)})
        )
        row.refuse(self.field.name, say(message))

    def _place(self, index: int, phrase: Phrase, values: list[Decimal]) -> None:
        row, name, wording = self.rows[index], self.field.name, self.field.wording
        text = row.texts[name]
        if len(values) > 1 and wording not in ("range", "tolerance", "uncertainty"):
            return self._refuse(row, text)
        if phrase.joined and (wording == "range" or (wording == "uncertainty" and phrase.joined != "sum")):
            return self._refuse(row, text)
        placed = set()
        for term, value in zip(phrase.terms, values, strict=True):
            target, unit = self._target(index, term)
            if not target or target in placed:
                return self._refuse(row, text)
            placed.add(target)
            if (places := self._shift(row, target, unit, is_in_cell=bool(term.unit))) is not None:
                row.give(
                    target, conversion.shifted(value * 12 if term.role == "years" else value, places), name
                )
        if wording == "certified" and placed == {"limit"}:
            row.give(name, Decimal(0), name)
        if wording == "tolerance" and phrase.joined:
            row.give("tolerance_combine", "sum" if phrase.joined == "sum" else "greater", name)
        if phrase.joined == "or":
            row.doubt(name, _("“%(text)s” is taken to mean whichever is greater.") % {"text": excerpt(text)})
        if wording == "uncertainty" and (
            factor := phrase.coverage_factor or coverage_in(self.column.name)[1]
        ):
            row.give("k", parse_number(factor, ","), name)
        return None

    def _target(self, index: int, term: Term) -> tuple[str, str]:
        """The field for a term, and the unit that the file gives it in. No field if it has no place here."""
        fields, name = _FIELDS.get(self.field.wording, {}), self.field.name
        beside = self.column.unit_column if self.has_own_units else None
        unit = term.unit or (beside.text_at(index) if beside else "") or self.column.head_unit
        role = term.role or role_of(unit)
        if "relative" not in fields:
            return fields.get(role, "") if role else name, unit
        if role in ("relative", "of range"):
            return fields.get(role, ""), ""
        if unit == "%" and (self.field.unit == "%" or self._is_relative(index)):
            return name if self.field.unit == "%" else fields["relative"], ""
        if role and role not in fields:
            return "", unit
        return fields[""] if term.unit else name, unit

    def _is_relative(self, index: int) -> bool:
        """Whether a plain % is of the value. Beside a gas in % vol or % LEL, only the user knows."""
        unit = self.unit or self.rows[index].word("unit")
        if "%" not in unit:
            return True
        name = f"percent.{self.column.number}.{''.join(filter(str.isalpha, unit.lower()))}"
        if self.answers.get(name) not in ("relative", "absolute"):
            place = {"row": str(self.rows[index].number), "column": excerpt(self.column.name), "unit": unit}
            choices = [
                ("relative", Message(gettext_noop("Per cent of the value"))),
                ("absolute", Message(gettext_noop("So many %(unit)s"), {"unit": unit})),
            ]
            message = Message(_PERCENT_OF_WHAT, place | {"text": excerpt(self.column.text_at(index))})
            raise Question(message, name, choices)
        return self.answers[name] == "relative"

    def _shift(self, row: Row, target: str, unit: str, *, is_in_cell: bool) -> int | None:
        """A unit in the file serves for a row that gives none. One in a head must agree with the row's."""
        if not unit:
            return 0
        wanted = self.field.unit if target == self.field.name else RECORD_UNIT
        if not wanted and not is_in_cell:
            return 0
        if wanted == RECORD_UNIT:
            if row.word("unit") in ("", "%") and (not row.word("unit") or "%" in unit) and not self.unit:
                row.values["unit"] = conversion.table_spelling(unit)
                row.heads = row.heads | {"unit": row.heads[self.field.name]}
            wanted = self.unit or row.word("unit")
        places = 0 if unit == "%" and "%" in wanted else conversion.shift(unit, wanted)
        if places == 0 or (
            places is not None and (is_in_cell or (self.has_own_units and not self.column.head_unit))
        ):
            return places
        if not wanted:
            self._refuse(row, row.texts[self.field.name])
        elif is_in_cell:
            text = _("“%(text)s” is in %(source)s, but this value must be in %(target)s.")
            names = {"text": excerpt(row.texts[self.field.name]), "source": unit, "target": wanted}
            row.refuse(self.field.name, text % names)
        else:
            text = _("The column is in %(source)s, but this value must be in %(target)s.")
            row.refuse(self.field.name, text % {"source": unit, "target": wanted})
        return None
