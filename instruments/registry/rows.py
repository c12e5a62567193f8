"""A form with a table of rows that people add and remove. Show it with registry/parts/rows.html."""

import re
from collections.abc import Iterable, Mapping
from typing import ClassVar, Unpack

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments import gases
from labcal.ui.figures import unit_symbol
from labcal.ui.form_types import Cleaned, FieldOptions, FormOptions, Label

NEW_ROW = "new"


def gas_field(label: Label, **options: Unpack[FieldOptions]) -> forms.CharField:
    widget = forms.TextInput({"list": "gases", "autocomplete": "off"})
    return forms.CharField(label=label, max_length=40, widget=widget, **options)


def unit_field(label: Label, names: Iterable[str], **options: Unpack[FieldOptions]) -> forms.ChoiceField:
    choices = [("", "–"), *((name, unit_symbol(name)) for name in names)]
    return forms.ChoiceField(label=label, choices=choices, **options)


def optional_choice(
    label: Label, choices: Iterable[tuple[str, Label]], help_text: Label = ""
) -> forms.ChoiceField:
    choices = [("", _("Not stated")), *choices]
    return forms.ChoiceField(label=label, choices=choices, required=False, help_text=help_text)


class Cell(forms.BoundField):
    def build_widget_attrs(
        self, attrs: dict[str, str | bool], widget: forms.Widget | None = None
    ) -> dict[str, str | bool]:
        attrs = super().build_widget_attrs(attrs, widget) | {"aria-label": str(self.label)}
        # The browser must let an empty row through.
        return {name: value for name, value in attrs.items() if name != "required"}


class RowsForm(forms.Form):
    """Cells are named as the services name them in a refusal, such as "channels.0.unit"."""

    ROWS: ClassVar[str] = ""
    ROW_REQUIRED: ClassVar[bool] = True
    # A row with nothing but these is empty.
    PRESET: ClassVar[tuple[str, ...]] = ()

    known_gases = tuple(gases.NAMES)

    def __init__(self, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.columns = self.row_fields()
        if self.is_bound:
            rows = self._typed_rows()
            kept = {key: value for key, value in self.data.items() if not key.startswith(f"{self.ROWS}.")}
            self.data = kept | self._cells(rows)
        else:
            rows = list(self.initial.get(self.ROWS) or [{}])
            self.initial = {**self.initial, **self._cells(rows)}
        self.row_count = len(rows) if self.columns else 0
        for index in range(self.row_count):
            self.fields |= {f"{self.ROWS}.{index}.{name}": field for name, field in self.row_fields().items()}

    def row_fields(self) -> dict[str, forms.Field]:
        return {}

    def _typed_rows(self) -> list[dict[str, str]]:
        found: dict[str, dict[str, str]] = {}
        for key in self.data:
            if (cell := re.fullmatch(rf"{self.ROWS}\.([0-9]+)\.(\w+)", key)) and cell[2] in self.columns:
                found.setdefault(cell[1], {})[cell[2]] = self.data[key]
        rows = list(found.values())
        filled = [row for row in rows if any(row[name].strip() for name in row.keys() - self.PRESET)]
        return filled or ((rows[:1] or [{}]) if self.ROW_REQUIRED else [])

    def _cells(self, rows: Iterable[Mapping[str, object]]) -> dict[str, object]:
        return {f"{self.ROWS}.{index}.{name}": row[name] for index, row in enumerate(rows) for name in row}

    def rows(self) -> list[list[tuple[str, Cell]]]:
        return [self._row(self, index, self.fields) for index in range(self.row_count)]

    def new_row(self) -> list[tuple[str, Cell]]:
        fields = {f"{self.ROWS}.{NEW_ROW}.{name}": field for name, field in self.row_fields().items()}
        return self._row(forms.Form(), NEW_ROW, fields)

    def _row(
        self, form: forms.Form, index: int | str, fields: Mapping[str, forms.Field]
    ) -> list[tuple[str, Cell]]:
        names = {column: f"{self.ROWS}.{index}.{column}" for column in self.columns}
        return [(column, Cell(form, fields[name], name)) for column, name in names.items()]

    def cleaned_rows(self) -> list[Cleaned]:
        return [
            {name: self.cleaned_data[f"{self.ROWS}.{index}.{name}"] for name in self.columns}
            for index in range(self.row_count)
        ]

    def cleaned(self, names: Iterable[str]) -> Cleaned:
        return {name: self.cleaned_data[name] for name in names if name in self.fields}
