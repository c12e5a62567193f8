"""The form of a run's findings: a text for each item of deviations, and a tick for each item of checks."""

from collections.abc import Sequence
from typing import NamedTuple, TypedDict, Unpack

from django import forms
from django.utils.translation import gettext as _

from instruments.runs.answers import Item, digest
from labcal.characters import cleaned
from labcal.ui.form_types import Cleaned, FormOptions
from labcal.ui.forms import lines

MAX_TEXT = 2000


class Row(NamedTuple):
    item: Item
    field: forms.BoundField | None
    # The name and value of the hidden input that says what the page was drawn with.
    drawn: tuple[str, str]


class Answers(TypedDict):
    texts: dict[str, str]
    confirmed: dict[str, bool]
    seen: dict[str, str]


def _stored(item: Item) -> str | bool:
    return item.text if item.kind == "deviation" else not item.unanswered


def _as_typed(answer: str | bool) -> str:
    return digest(answer if isinstance(answer, bool) else cleaned(answer.replace("\r\n", "\n")))


class AnswerForm(forms.Form):
    """Each item's field is named by the item's key. A text may also come under one finding's own key."""

    def __init__(self, *, items: Sequence[Item], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.items = items
        self.answers = Answers(texts={}, confirmed={}, seen={})
        for item in items:
            if item.needs_answer:
                self.fields[item.key] = self._field(item)

    def _field(self, item: Item) -> forms.Field:
        if item.kind == "check":
            label = _("I have checked this, and the figures are as read")
            return forms.BooleanField(label=label, initial=_stored(item), required=False)
        return forms.CharField(
            label=_("Justification"),
            initial=_stored(item),
            max_length=max(MAX_TEXT, len(item.text)),
            required=False,
            widget=lines(2),
        )

    def rows(self) -> list[Row]:
        return [
            Row(
                item,
                self[item.key] if item.needs_answer else None,
                (f"drawn/{item.key}", f"{item.figures}.{_as_typed(_stored(item))}"),
            )
            for item in self.items
        ]

    def clean(self) -> Cleaned:
        for item in self.items:
            if item.key in self.cleaned_data:
                self._take(item, self.cleaned_data[item.key])
        return self.cleaned_data

    def _take(self, item: Item, answer: str | bool) -> None:
        figures, _dot, drawn_answer = self.data.get(f"drawn/{item.key}", "").partition(".")
        own = {one.key: self.data[one.key][:MAX_TEXT] for one in item.findings if one.key in self.data}
        self.answers["texts"] |= own
        if own and item.kind == "deviation":
            self._show(item, "\n".join(dict.fromkeys(filter(None, own.values()))))
        if figures:
            self.answers["seen"][item.key] = figures
        elif item.key not in self.data:
            # The item arose after the page was drawn.
            return
        stored, typed = _as_typed(_stored(item)), _as_typed(answer)
        if figures and figures != item.figures:
            self._refuse_for_other_figures(item, bool(answer or any(own.values())))
        elif own or (typed == stored and not item.unanswered):
            return
        elif isinstance(answer, bool):
            if typed != drawn_answer:
                self.answers["confirmed"][item.key] = answer
        elif not figures or stored in (drawn_answer, typed):
            self.answers["texts"][item.key] = answer
        elif typed != drawn_answer:
            text = _("Another justification was saved in the meantime: “%(text)s” Save again to replace it.")
            self.add_error(item.key, text % {"text": item.text or "–"})
        else:
            self._show(item, item.text)

    def _refuse_for_other_figures(self, item: Item, is_answered: bool) -> None:
        if is_answered:
            text = _("These figures have changed since the page was shown. Read them again before you go on.")
            self.add_error(item.key, text)
            if item.kind == "check":
                self._show(item, "")

    def _show(self, item: Item, value: str) -> None:
        """What the item's field holds if the page comes back."""
        self.data = {**dict(self.data.items()), item.key: value}
