"""The form in which a procedure is written."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments.procedures import wording
from instruments.procedures.built_in import CHECK_KINDS, CHECK_NAMES
from instruments.procedures.checking import EVERY_METHOD_HEEDS, ROOM_BOUNDS, rulebook_of
from instruments.procedures.rules import Rules
from instruments.runs.method import Method
from labcal.metrology.limits import OFF
from labcal.tables.numbers import plain
from labcal.ui.figures import figure
from labcal.ui.forms import NumberField, lines

ROOM_ENDS = [f"{quantity}_{end}" for quantity in ROOM_BOUNDS for end in ("from", "to")]
ROOM_CHANGES = ("temperature_change", "humidity_change")
MEASURING = ("readings", "points", "days", "stabilisation_seconds", "zero_readings", "verification", "adjust")


class LimitField(NumberField):
    """A number, or a word that switches the check off."""

    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        return {"autocomplete": "off"}

    def clean(self, value: object) -> str:
        if str(value).strip().casefold() in (OFF, "no"):
            return OFF
        number = super().clean(value)
        return "" if number is None else plain(number)


class PercentagesField(forms.CharField):
    def clean(self, value: object) -> list[str]:
        words = re.split(r",?\s+|;|,$", super().clean(value).replace("%", " "))
        return [plain(NumberField().clean(word).normalize()) for word in words if word]


class ProcedureForm(forms.Form):
    """Its `initial` comes from `initial_of`. The limits of each value are in `checking`."""

    code = forms.CharField(
        label=_("Code"), max_length=40, help_text=_("The lab’s own, as certificates will name it.")
    )
    title = forms.CharField(label=_("Title"), max_length=200)
    based_on = forms.CharField(
        label=_("Based on"),
        max_length=300,
        required=False,
        help_text=_("Such as a standard or a maker’s manual. For the record: it is not printed."),
    )

    def __init__(
        self,
        *,
        method: Method,
        initial: Mapping[str, object],
        is_issued: bool = False,
        data: Mapping[str, object] | None = None,
        files: object = None,
    ) -> None:
        super().__init__(data=data, initial=dict(initial))
        self.method, self.rulebook = method, rulebook_of(method)
        self.heeds = EVERY_METHOD_HEEDS | self.rulebook.heeds
        self.fields["code"].disabled = is_issued
        self.sections: list[tuple[StrOrPromise, StrOrPromise, list[str]]] = [
            (_("Identity"), "", list(self.fields))
        ]
        self._add_measuring()
        self._add_preparation()
        self._add_limits()
        if "functional_checks" in self.heeds:
            self._add_functional_checks()

    def _add(self, heading: StrOrPromise, note: StrOrPromise, fields: Mapping[str, forms.Field]) -> None:
        for name, field in fields.items():
            field.label = field.label or wording.LABELS[name]
        self.fields.update(fields)
        self.sections.append((heading, note, list(fields)))

    def _add_measuring(self) -> None:
        fields = {
            "readings": forms.IntegerField(),
            "points": forms.IntegerField(),
            "levels": PercentagesField(
                required=False,
                max_length=2000,
                help_text=_("In the order of measuring, with spaces or semicolons between."),
            ),
            "range_percent": NumberField(
                required=False, help_text=_("Left empty, the calibration range ends at the top level.")
            ),
            "days": forms.IntegerField(),
            "stabilisation_seconds": forms.IntegerField(required=False),
            "adjust": forms.ChoiceField(
                choices=[(key, wording.ADJUSTING[key]) for key in self.rulebook.adjusting]
            ),
            "certificate": forms.ChoiceField(choices=list(wording.CERTIFICATES.items())),
            "zero_readings": forms.BooleanField(required=False),
            "verification": forms.BooleanField(required=False),
        }
        self._add(_("Measuring"), "", {name: field for name, field in fields.items() if name in self.heeds})

    def _add_preparation(self) -> None:
        fields = {
            "checklist": _ticks(_("Steps to confirm"), self.method.checklist),
            "own_steps": _own_lines(_("The lab’s own steps")),
        }
        self._add(_("Preparation"), "", fields)

    def _add_limits(self) -> None:
        limits = {
            name: LimitField(
                required=False, widget=forms.TextInput({"placeholder": figure(usual) if usual else ""})
            )
            for name, usual in self.rulebook.limits.items()
        }
        note = _("Left empty, a limit is the one shown in grey. Type “off” to switch its check off.")
        room: dict[str, forms.Field] = {name: NumberField(required=False) for name in ROOM_ENDS}
        room |= {f"limit_{name}": field for name, field in limits.items() if name in ROOM_CHANGES}
        self._add(_("Room"), note, room)
        others = {f"limit_{name}": field for name, field in limits.items() if name not in ROOM_CHANGES}
        self._add(_("Checks on the data"), note, others)

    def _add_functional_checks(self) -> None:
        fields = {
            "functional_checks": _ticks(_("Checked on each unit"), CHECK_NAMES),
            "response_limit": NumberField(label=_("Longest response time that passes, in s"), required=False),
            "own_checks": _own_lines(_("The lab’s own checks, each passed or failed")),
        }
        note = _("They are printed apart from the accredited results, and count in the outcome.")
        self._add(_("Functional checks"), note, fields)

    def bound_sections(self) -> list[tuple[StrOrPromise, StrOrPromise, list[forms.BoundField]]]:
        return [(heading, note, [self[name] for name in names]) for heading, note, names in self.sections]

    def rules(self, extra_terms: Sequence[Mapping[str, str]]) -> dict[str, object]:
        typed = self.cleaned_data
        rules: dict[str, object] = {
            name: typed[name] for name in (*MEASURING, "levels", "certificate") if name in self.heeds
        }
        rules["range_percent"] = _text(typed.get("range_percent"))
        rules["checklist"] = [
            *({"key": key, "text": ""} for key in typed["checklist"]),
            *({"key": key, "text": text} for key, text in _keyed(typed["own_steps"])),
        ]
        rules["room"] = {name: plain(typed[name]) for name in ROOM_ENDS if typed[name] is not None}
        rules["limits"] = {name: limit for name in self.rulebook.limits if (limit := typed[f"limit_{name}"])}
        rules["extra_terms"] = list(extra_terms)
        if "functional_checks" in self.heeds:
            limit = {"limit": _text(typed["response_limit"]) or ""}
            rules["functional_checks"] = [
                *(
                    {"key": key, "kind": CHECK_KINDS[key], "name": ""}
                    | (limit if key == "response-time" else {})
                    for key in typed["functional_checks"]
                ),
                *({"key": key, "kind": "works", "name": name} for key, name in _keyed(typed["own_checks"])),
            ]
        return rules


def initial_of(rules: Rules, *, code: str = "", title: str = "", based_on: str = "") -> dict[str, object]:
    checks = rules["functional_checks"]
    return {
        **rules,
        **rules["room"],
        **{f"limit_{name}": limit for name, limit in rules["limits"].items()},
        "code": code,
        "title": title,
        "based_on": based_on,
        "levels": "; ".join(rules["levels"]),
        "checklist": [step["key"] for step in rules["checklist"] if not step["text"]],
        "own_steps": "\n".join(step["text"] for step in rules["checklist"] if step["text"]),
        "functional_checks": [check["key"] for check in checks if not check["name"]],
        "own_checks": "\n".join(check["name"] for check in checks if check["name"]),
        "response_limit": next((check["limit"] for check in checks if "limit" in check), None),
    }


def _ticks(label: StrOrPromise, choices: Mapping[str, StrOrPromise]) -> forms.Field:
    return forms.MultipleChoiceField(
        label=label, choices=list(choices.items()), required=False, widget=forms.CheckboxSelectMultiple
    )


def _own_lines(label: StrOrPromise) -> forms.Field:
    return forms.CharField(
        label=label, required=False, max_length=6000, widget=lines(3), help_text=_("One on each line.")
    )


def _text(number: Decimal | None) -> str | None:
    return None if number is None else plain(number)


def _keyed(typed: str) -> list[tuple[str, str]]:
    """A line's key follows from its wording, so that a later edition never moves a tick to another line."""
    texts = [" ".join(line.split()) for line in typed.splitlines() if line.strip()]
    return [(f"own-{hashlib.sha256(text.encode()).hexdigest()[:8]}", text) for text in texts]
