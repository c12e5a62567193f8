"""The booking-in form, which grows a row for each serial number, and the forms that mend an order."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Unpack

from django import forms
from django.core.exceptions import ValidationError
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.orders import booking, scanning, services
from instruments.orders.models import Item, Order
from instruments.orders.recognition import LONGEST_TAG, Sighting, Unit, recognise
from instruments.registry import catalogue
from instruments.registry.forms import LongSelect
from instruments.registry.models import Customer, DecisionRule, Instrument, InstrumentModel
from labcal.accounts.models import Lab
from labcal.records import canonical
from labcal.ui.form_types import FormOptions
from labcal.ui.forms import DateField, lines

MOST_LISTS = 20
_TOLERANCE = {"agreed": True, "none": False}


def _order_fields() -> dict[str, forms.Field]:
    fields = forms.fields_for_model(
        Order,
        ("customer", *services.ORDER_FIELDS),
        widgets={"customer": LongSelect, "note": lines(2)},
        field_classes={"received_on": DateField, "wanted_on": DateField},
    )
    customers = Customer.objects.order_by("name").values_list("pk", "name")
    fields["customer"].widget.choices = [("", "–"), *customers]
    return fields


@dataclass
class Line:
    """A unit as the form shows it."""

    form: "BookingForm"
    key: str
    sighting: Sighting
    customer: Customer

    def _field(self, name: str) -> forms.BoundField:
        return self.form[f"unit.{self.key}.{name}"]

    @property
    def answer(self) -> forms.BoundField:
        return self._field("answer")

    @property
    def exceptions(self) -> list[forms.BoundField]:
        return [self._field(name) for name in services.ITEM_FIELDS]

    @property
    def problems(self) -> list[str]:
        """The question is shown beside its answers, so it is not said twice."""
        said = dict.fromkeys([self.sighting.refusal, *map(str, self.answer.errors)])
        return [text for text in said if text and text != self.sighting.question]

    @property
    def known(self) -> Instrument | None:
        return self.sighting.choice.instrument if self.sighting.choice else None

    @property
    def has_other_ranges(self) -> bool:
        model = self.sighting.unit.model
        return bool(self.known and model and not catalogue.fits(model, self.known))


class BookingForm(forms.Form):
    """For a new order, or for more units of `order`."""

    tags_follow = forms.BooleanField(
        label=_("I scan each unit’s asset tag after its serial number"), required=False
    )
    good_condition = forms.BooleanField(label=_("Received in good condition"), required=False)
    condition = forms.CharField(
        label=_("Or describe their condition"),
        max_length=1000,
        required=False,
        help_text=_("Printed on the certificate."),
    )
    accessories = forms.CharField(label=_("Accessories with each unit"), max_length=300, required=False)
    tolerance = forms.ChoiceField(
        label=_("Tolerance"),
        choices=[
            ("agreed", _("The customer has agreed to the model’s usual tolerance")),
            ("none", _("None is agreed: the certificates state no conformity")),
        ],
        widget=forms.RadioSelect,
        required=False,
    )
    decision_rule = forms.ChoiceField(
        label=_("Decision rule"),
        choices=[("", _("The model’s usual one")), *DecisionRule.choices],
        required=False,
    )
    agreed_on = DateField(
        label=_("Agreed on"), required=False, help_text=_("Left empty, the day of receipt.")
    )
    agreement_note = forms.CharField(
        label=_("How it was agreed"),
        max_length=300,
        required=False,
        help_text=_("Left empty, the order’s number."),
    )
    recalibration_months = forms.IntegerField(
        label=_("Interval, in months"),
        min_value=1,
        max_value=120,
        required=False,
        help_text=_("Only if the customer agreed to one. It puts a due date on certificates."),
    )
    for_known_units = forms.BooleanField(
        label=_("Known units take this agreement too, in place of their own"), required=False
    )

    def __init__(self, *, order: Order | None = None, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.order = order
        if order is None:
            self.fields |= _order_fields()
            self.fields["received_on"].initial = Lab.current().today()
        self.models = list(
            InstrumentModel.objects.filter(retired=False)
            .order_by("make", "model", "variant")
            .prefetch_related("channels")
        )
        sent = [index for index in range(MOST_LISTS) if f"list.{index}.serials" in self.data]
        self.list_count = min(max(sent, default=0) + 1 + ("another_list" in self.data), MOST_LISTS)
        for index in range(self.list_count):
            self._add_list(index)
        # Why a list cannot be read, by its field's name.
        self.unreadable: dict[str, list[str]] = {}
        self.chosen_models: list[InstrumentModel] = []
        # How many serial numbers wait for the customer to be chosen.
        self.unplaced = 0
        self.lines = self._lines()

    def _add_list(self, index: int) -> None:
        self.fields[f"list.{index}.model"] = forms.ChoiceField(
            label=_("Model"),
            choices=[("", _("Known units only")), *((model.pk, str(model)) for model in self.models)],
            required=False,
        )
        self.fields[f"list.{index}.serials"] = forms.CharField(
            label=_("Serial numbers"),
            max_length=20_000,
            required=False,
            strip=False,
            widget=forms.Textarea({"rows": 5, "spellcheck": "false", "autocapitalize": "off"}),
            help_text=_("Scan or paste, one a line. An asset tag may follow after a tab or a semicolon."),
        )

    def lists(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"list.{n}.model"], self[f"list.{n}.serials"]) for n in range(self.list_count)]

    @cached_property
    def customer(self) -> Customer | None:
        pk = str(self.data.get("customer", ""))[:18]
        if self.order:
            return self.order.customer
        return Customer.objects.filter(pk=pk).first() if pk.isdecimal() else None

    def _scans(self) -> list[tuple[InstrumentModel | None, scanning.Scan]]:
        found = []
        for index in range(self.list_count):
            name, chosen = f"list.{index}.serials", self.data.get(f"list.{index}.model")
            model = next((one for one in self.models if str(one.pk) == chosen), None)
            self.chosen_models += [model] if model and model not in self.chosen_models else []
            try:
                scans = scanning.scans(self.data.get(name, ""), tags_follow="tags_follow" in self.data)
                found += [(model, scan) for scan in scans]
                booking.require_room(len(found))
            except ValidationError as refusal:
                self.unreadable[name] = refusal.messages
        return found[: booking.MOST_UNITS]

    def _lines(self) -> list[Line]:
        """A line's fields are named by its serial number, so they stay with it as the list changes."""
        units: dict[str, Unit] = {}
        seen: Counter[str] = Counter()
        for model, scan in self._scans():
            folded = scan.serial.casefold()
            seen[folded] += 1
            key = f"{canonical.sha256(folded)[:12]}-{seen[folded]}"
            typed = {
                name: self.data.get(f"unit.{key}.{name}", "") for name in (*services.ITEM_FIELDS, "answer")
            }
            typed["asset_tag"] = typed["asset_tag"].strip() or scan.asset_tag
            units[key] = Unit(scan.serial, model, **typed)
        if self.customer is None:
            self.unplaced = len(units)
            return []
        sightings = recognise(self.customer, list(units.values()), self.order)
        found = [Line(self, key, one, self.customer) for key, one in zip(units, sightings, strict=True)]
        for line in found:
            self._add_line(line)
        return found

    def _add_line(self, line: Line) -> None:
        unit = line.sighting.unit
        tag = unit.asset_tag or (booking.last_asset_tag(line.known, line.customer) if line.known else "")
        for name, label, longest, placeholder in (
            ("asset_tag", _("Asset tag of %(serial)s"), LONGEST_TAG, tag),
            ("condition", _("Condition of %(serial)s"), 1000, _("As the others")),
            ("accessories", _("Accessories of %(serial)s"), 300, _("As the others")),
        ):
            attributes = {"aria-label": label % {"serial": unit.serial}, "placeholder": placeholder}
            self.fields[f"unit.{line.key}.{name}"] = forms.CharField(
                max_length=longest, required=False, widget=forms.TextInput(attributes)
            )
        # Any text is taken: the service knows which answers still fit the question.
        choices = [(choice.key, choice.label) for choice in line.sighting.choices]
        self.fields[f"unit.{line.key}.answer"] = forms.CharField(
            required=False, widget=forms.RadioSelect(choices=choices)
        )

    def clean(self) -> None:
        for name, messages in self.unreadable.items():
            self.add_error(name, ValidationError(messages))

    def only_look(self) -> None:
        """For a form that is still being filled in: it shows no error but a list that cannot be read."""
        for name in set(self.errors) - set(self.unreadable):
            del self.errors[name]

    @property
    def open_count(self) -> int:
        return sum(line.sighting.choice is None for line in self.lines)

    @property
    def booked_count(self) -> int:
        return sum(line.sighting.is_booked for line in self.lines)

    def box(self) -> booking.Box:
        cleaned = self.cleaned_data
        condition = cleaned["condition"]
        if cleaned["good_condition"] and not condition and self.customer:
            with translation.override(self.customer.language or Lab.current().language):
                condition = gettext("Received in good condition.")
        agreement = booking.Agreement(
            tolerance=_TOLERANCE.get(cleaned["tolerance"]),
            decision_rule=cleaned["decision_rule"],
            agreed_on=cleaned["agreed_on"],
            note=cleaned["agreement_note"],
            recalibration_months=cleaned["recalibration_months"],
            for_known_units=cleaned["for_known_units"],
        )
        return booking.Box(
            [line.sighting.unit for line in self.lines], condition, cleaned["accessories"], agreement
        )

    def placed(self, refusal: ValidationError) -> ValidationError:
        """The service's refusal, with each unit's part on that unit's line."""
        if not hasattr(refusal, "error_dict"):
            return refusal
        places = {f"units.{index}": line.answer.name for index, line in enumerate(self.lines)}
        places["units"] = "list.0.serials"
        return ValidationError({places.get(name, name): said for name, said in refusal.message_dict.items()})


def _reason_field() -> forms.Field:
    return forms.CharField(
        label=_("Reason"),
        max_length=1000,
        required=False,
        help_text=_("Needed once a run has been submitted, and to change the customer."),
    )


class OrderForm(forms.Form):
    def __init__(self, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.fields |= _order_fields() | {"reason": _reason_field()}


class ItemForm(forms.Form):
    def __init__(self, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.fields |= forms.fields_for_model(Item, services.ITEM_FIELDS, widgets={"condition": lines(2)})
        self.fields["reason"] = _reason_field()
        self.fields["reason"].help_text = _("Needed once a run has been submitted.")
