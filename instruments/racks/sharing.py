"""One set-up for units that need not be of one model."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Unpack

from django import forms
from django.utils.translation import gettext as _

from instruments.procedures import choosing
from instruments.registry.models import Instrument
from instruments.runs.data import Setup
from instruments.runs.method import Method
from instruments.runs.models import Run
from instruments.runs.setup_form import SetupForm
from labcal.records import canonical
from labcal.ui.form_types import FormOptions, Label

# Booking in has answered these for each unit.
_OF_THE_ORDER = ("received_on", "condition")


def _layout(instrument: Instrument | None) -> str:
    """What a set-up form, and the standards that it offers, depend on."""
    channels = instrument.pinned()["channels"] if instrument else []
    return canonical.dumps(channels)


def of_one_gas(form: SetupForm) -> set[str]:
    """Those of a unit's own fields that belong to one of its channels."""
    gases = tuple(f"{channel['key']}_" for channel in form.item["channels"]) if form.item else ()
    return {name for name in form.for_one_unit() if name.startswith(gases)}


def _offered(field: forms.Field) -> dict[str, Label]:
    return {str(value): label for value, label in getattr(field.widget, "choices", ())}


class Shared:
    """The set-up forms of a rack's units: one for each kind of unit on it."""

    def __init__(
        self,
        method: Method,
        instruments: Iterable[Instrument | None],
        *,
        runs: Sequence[Run] = (),
        initial: Setup | None = None,
    ) -> None:
        """`runs` are those that the units have already. They keep their standards and their edition."""
        in_use = {standard["id"] for run in runs for standard in run.pinned["standards"]}
        edition = runs[0].pinned.get("procedure") if runs else None
        self._layouts = {instrument: _layout(instrument) for instrument in instruments}
        examples = {layout: instrument for instrument, layout in reversed(self._layouts.items())}
        self.forms = {
            layout: method.setup_form(
                method=method,
                instrument=examples[layout],
                in_use=in_use,
                pinned_procedure=edition,
                initial=initial,
            )
            for layout in dict.fromkeys(self._layouts.values())
        }

    def offered(self, name: str) -> dict[str, Label]:
        """The standards that suit any of the units."""
        fields = [form.fields[name] for form in self.forms.values() if name in form.fields]
        return {value: label for field in fields for value, label in _offered(field).items()}

    def for_unit(self, instrument: Instrument | None, setup: Mapping[str, object]) -> dict[str, object]:
        """The set-up without the cylinders that are there for other units only."""
        form, own = self.forms[self._layouts[instrument]], dict(setup)
        for name in form.suitability:
            if isinstance(chosen := own.get(name), list):
                of_others = self.offered(name).keys() - _offered(form.fields[name]).keys()
                own[name] = [value for value in chosen if str(value) not in of_others]
        return own


class RackForm(forms.Form):
    """The units' set-up forms as one. Their own rules apply when each run is opened or changed."""

    def __init__(self, shared: Shared, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self._sections: dict[str, list[str]] = {}
        self.folded: set[str] = set()
        self.unsuited: dict[str, list[str]] = {}
        for form in shared.forms.values():
            self.folded |= form.folded | of_one_gas(form)
            # A repair or a death is never that of the whole rack.
            own = {*_OF_THE_ORDER, *form.for_one_unit()} - of_one_gas(form)
            for heading, names in form.sections:
                new = [name for name in names if name not in self.fields and name not in own]
                self.add_section(heading, **{name: form.fields[name] for name in new})
        for name in {name for form in shared.forms.values() for name in form.suitability} & set(self.fields):
            self.fields[name].widget.choices = list(shared.offered(name).items())
        if len(shared.forms) == 1:
            # Among several models, what does not suit one may be offered for another.
            self.unsuited = next(iter(shared.forms.values())).unsuited

    def start_from(self, stored: Setup, differing: Collection[str]) -> None:
        """For a change. A field in which the units differ starts empty, and left so, changes nothing."""
        self.initial = {name: None if name in differing else value for name, value in stored.items()}
        if choosing.FIELD in self.fields:
            # Another procedure has other cells and steps, so it is chosen on a page of its own.
            self.fields[choosing.FIELD].disabled = True
        for name in self.fields.keys() & differing:
            self.fields[name].required = False
            self.fields[name].help_text = _("The units differ in this. Left empty, each keeps its own.")

    def add_section(self, heading: Label, /, **fields: forms.Field) -> None:
        self.fields.update(fields)
        self._sections.setdefault(str(heading), []).extend(fields)

    def bound_sections(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [
            (heading, [self[name] for name in names]) for heading, names in self._sections.items() if names
        ]

    def sent(self, names: Iterable[str]) -> dict[str, object]:
        """These fields as they were sent, for the units' own forms to read."""
        return {name: self[name].data for name in names}
