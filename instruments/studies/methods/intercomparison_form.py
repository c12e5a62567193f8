"""The set-up of an intercomparison, which also keeps names apart from codes."""

import re

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from instruments.runs.data import Setup
from instruments.runs.setup_form import SetupForm
from instruments.studies import exercise
from instruments.studies.exercise import Participant
from instruments.studies.methods.study import customer_field, one_of
from labcal.metrology import units
from labcal.ui.forms import NumberField, lines, not_negative, positive

# Among fewer, a list of names says too much about who has which code.
FEWEST_LISTED = 3
PRINTED_TEXTS = ("title", "travelling", "pilot", "place", "deviations", "remarks")


class IntercomparisonForm(SetupForm):
    title = forms.CharField(label=_("Name of the exercise"), max_length=200)
    travelling = forms.CharField(
        label=_("Travelling instrument"), max_length=300, help_text=_("Make, model and serial number.")
    )

    OPENING = ("title", "travelling", "measured_on", "place", "customer")

    def add_fields(self) -> None:
        self.fields["customer"] = customer_field()
        self.fields["measured_on"].label = _("Day of the evaluation")
        self.fields["measured_on"].help_text = ""
        self.add_section(
            _("The lab’s part"),
            role=one_of(
                _("This laboratory is"), [("pilot", _("The pilot")), ("participant", _("A participant"))]
            ),
            own_code=forms.CharField(
                label=_("Its own code"),
                max_length=12,
                required=False,
                help_text=_("As a participant. The report marks it."),
            ),
            pilot=forms.CharField(
                label=_("Pilot laboratory"), max_length=200, required=False, help_text=_("As a participant.")
            ),
        )
        self.add_section(
            _("Levels"),
            levels=forms.CharField(
                label=_("Nominal levels"),
                max_length=1000,
                widget=lines(1),
                help_text=_("With spaces between them, such as 50 100 250 375 500."),
            ),
            unit=forms.ChoiceField(
                label=_("Unit"),
                choices=[(name, unit.symbol) for name, unit in units.UNITS.items()],
                initial="nmol/mol",
            ),
            common_from=NumberField(
                label=_("Every laboratory is asked for the levels from"),
                required=False,
                validators=[not_negative],
                help_text=_(
                    "Below it, each is asked only for its lowest accredited level. Left empty, 50 for the "
                    "ozone levels 50 to 500 nmol/mol, and otherwise all are asked."
                ),
            ),
            nominal_tolerance=NumberField(
                label=_("Largest distance from nominal"),
                required=False,
                validators=[positive],
                help_text=_("Left empty, 15 in nmol/mol or ppb and none in other units."),
            ),
        )
        self.add_section(
            _("Reference values"),
            assigned=forms.BooleanField(
                label=_("Type in assigned values, as a participant always does"), required=False
            ),
            calibrations=forms.IntegerField(
                label=_("Calibrations by the pilot"),
                initial=2,
                min_value=1,
                max_value=20,
                required=False,
                help_text=_("Without assigned values. Usually one before the round and one after."),
            ),
            pilot_k=NumberField(
                label=_("Coverage factor of the pilot’s U"),
                initial=2,
                required=False,
                validators=[MinValueValidator(1), MaxValueValidator(1000)],
            ),
        )
        self.add_section(
            _("Participants"),
            participants=forms.CharField(
                label=_("Codes, one to a line"),
                max_length=15000,
                widget=lines(8),
                help_text=_(
                    "A name may follow, as in “LC01; Northern Air Lab”, or paste two columns. Only staff see "
                    "it beside the code. Results stay with their code and level, whatever else you change."
                ),
            ),
            list_names=forms.BooleanField(
                label=_("List the names in the report, alphabetically and without codes"), required=False
            ),
        )

    def clean_levels(self) -> str:
        return exercise.levels_text(exercise.levels_in(self.cleaned_data["levels"]))

    def clean_participants(self) -> str:
        return exercise.participants_text(exercise.participants_in(self.cleaned_data["participants"]))

    def clean(self) -> Setup:
        cleaned = super().clean()
        if self.errors:
            return cleaned
        participants = exercise.participants_in(cleaned["participants"])
        if cleaned["role"] == "participant":
            cleaned["assigned"] = True
        if cleaned["assigned"]:
            cleaned["calibrations"] = cleaned["pilot_k"] = None
        for name in () if cleaned["assigned"] else ("calibrations", "pilot_k"):
            if cleaned[name] is None:
                self.add_error(name, _("Without assigned values, this is needed."))
        self._check_own_code(participants)
        self._check_confidence(participants)
        return cleaned

    def _check_own_code(self, participants: list[Participant]) -> None:
        typed = self.cleaned_data["own_code"]
        if self.cleaned_data["role"] == "pilot":
            for name in ("own_code", "pilot"):
                if self.cleaned_data[name]:
                    self.add_error(name, _("Leave this empty when the lab is the pilot."))
        elif own := next((one for one in participants if one.key == slugify(typed)), None):
            self.cleaned_data["own_code"] = own.code
        else:
            self.add_error("own_code", _("Give the lab’s own code, as it is in the list of participants."))

    def _check_confidence(self, participants: list[Participant]) -> None:
        for name in PRINTED_TEXTS:
            text = self.cleaned_data.get(name, "")
            if any(one.name and all(_mentions(text, words) for words in one) for one in participants):
                self.add_error(name, _("This is printed, and gives a participant’s name with its code."))
        if not self.cleaned_data["list_names"]:
            return
        names = exercise.names_of(participants)
        if len(names) < max(len(participants), FEWEST_LISTED):
            problem = _("To list the names, give every participant’s, and have at least three.")
            self.add_error("list_names", problem)
        elif names == [one.name for one in participants]:
            problem = _("The codes follow the alphabet of the names, so the list would give them away.")
            self.add_error("list_names", problem)


def _mentions(text: str, words: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(words)}(?!\w)", " ".join(text.split()), re.IGNORECASE))
