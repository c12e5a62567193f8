"""What a form holds when it is drawn, spelt as the browser would send it back."""

import re
from collections.abc import Iterable, Mapping

from django import forms
from django.utils.translation import gettext as _

# The values sent under each field's name. A field with none is left out.
Values = dict[str, list[str]]
NOTHING = "–"
# A cell of a table of rows: "channels.0.unit", or "form-0-name" in a formset.
CELL = re.compile(r"(?P<table>\w+)([.-])(?P<row>[0-9]+)\2(?P<column>\w+)")


def fields_of(parts: Iterable[forms.BaseForm]) -> dict[str, forms.BoundField]:
    """By the name under which each is sent. Files and passwords are never drawn, so they are left out."""
    unseen = forms.FileInput, forms.PasswordInput
    return {one.html_name: one for part in parts for one in part if not isinstance(one.field.widget, unseen)}


def values_of(fields: Mapping[str, forms.BoundField]) -> Values:
    values = {}
    for name, bound in fields.items():
        widget = bound.field.widget
        if isinstance(widget, forms.CheckboxInput):
            texts = ["on"] if widget.check_test(bound.value()) else []
        else:
            shown = widget.format_value(bound.value())
            texts = shown if isinstance(shown, list) else [shown or ""]
        if tidied := tidy(texts):
            values[name] = tidied
    return values


def tidy(texts: Iterable[object]) -> list[str]:
    return sorted(filter(None, (str(text).replace("\r\n", "\n").strip() for text in texts)))


def unit_of(name: str) -> str:
    """The table that a cell is in, or else the field itself. Rows move, so a table is kept whole."""
    if cell := CELL.fullmatch(name):
        return cell["table"]
    return re.sub(r"-[A-Z_]+_FORMS$", "", name)


def field_for(name: str, fields: Mapping[str, forms.BoundField]) -> forms.BoundField | None:
    """For a cell of a row that has been removed, the first row's stands in."""
    cell = CELL.fullmatch(name)
    first = cell and f"{cell['table']}{cell[2]}0{cell[2]}{cell['column']}"
    return fields[name] if name in fields else fields.get(first or name)


def label_of(name: str, bound: forms.BoundField | None) -> str:
    label = name if bound is None else str(bound.label)
    if cell := CELL.fullmatch(name):
        return _("%(column)s, row %(row)s") % {"column": label, "row": int(cell["row"]) + 1}
    return label


def in_words(texts: list[str], bound: forms.BoundField | None) -> str:
    widget = None if bound is None else bound.field.widget
    if isinstance(widget, forms.CheckboxInput):
        return _("Yes") if texts else _("No")
    labels = {str(value): str(label) for value, label in getattr(widget, "choices", ())}
    return "; ".join(labels.get(text, text) for text in texts) or NOTHING
