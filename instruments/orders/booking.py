"""Booking a box in: the order, an item for each unit, and an instrument for each unit that is new."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypedDict

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments.orders import services
from instruments.orders.models import Item, Order
from instruments.orders.recognition import Choice, Sighting, Unit, recognise
from instruments.orders.scanning import visible
from instruments.registry import catalogue
from instruments.registry import services as registry
from instruments.registry.entry import tidy
from instruments.registry.models import Customer, Instrument, InstrumentModel
from instruments.registry.pinned import CHANNEL_AGREEMENT
from labcal.accounts.access import ENTRY, require
from labcal.accounts.models import Lab, User
from labcal.audit import trail

MOST_UNITS = 100


@dataclass(frozen=True)
class Agreement:
    """What the customer agreed to for the units that are new to them. Known units keep what they have."""

    # Whether the model's usual tolerance applies. None is no answer, which a model with one refuses.
    tolerance: bool | None = None
    # Empty for the model's usual one.
    decision_rule: str = ""
    # The day of receipt, and the order's number, where these are left empty.
    agreed_on: date | None = None
    note: str = ""
    recalibration_months: int | None = None
    for_known_units: bool = False


@dataclass(frozen=True)
class Box:
    units: Sequence[Unit]
    condition: str
    accessories: str = ""
    agreement: Agreement = Agreement()


@trail.writing()
def book_in(*, by: User, customer: Customer, box: Box, **fields: object) -> Order:
    """Takes `services.ORDER_FIELDS`. A refusal names a unit by its place, as "units.0"."""
    require(by, ENTRY)
    order = Order(customer=customer, booked_by=by, received_on=Lab.current().today())
    services.save_order(order, fields, by=by)
    add_units(by=by, order=order, box=box)
    return Order.objects.get(pk=order.pk)


@trail.writing()
def add_units(*, by: User, order: Order, box: Box) -> list[Item]:
    require(by, ENTRY)
    order = Order.objects.with_items().get(pk=order.pk)
    require_room(len(box.units) + len(order.booked_items))
    sightings = recognise(order.customer, box.units, order)
    _require_answers(sightings, box, order.customer)
    items = []
    for index, sighting in enumerate(sightings):
        if sighting.choice and sighting.is_booked:
            try:
                items.append(_book(by, order, box, sighting.unit, sighting.choice))
            except ValidationError as refusal:
                raise ValidationError({f"units.{index}": refusal.messages}) from None
    return items


def require_room(count: int) -> None:
    if count > MOST_UNITS:
        raise ValidationError(_("An order takes up to %(limit)s units.") % {"limit": MOST_UNITS})


def _takes_agreement(sighting: Sighting, customer: Customer, agreement: Agreement) -> bool:
    known = sighting.choice.instrument if sighting.choice else None
    return sighting.is_booked and (agreement.for_known_units or not known or known.customer != customer)


def last_asset_tag(instrument: Instrument, customer: Customer) -> str:
    """A tag is its owner's, so it does not pass to the next."""
    item = instrument.order_items.booked().filter(order__customer=customer).last()
    return item.asset_tag if item else ""


def _model_for(unit: Unit, known: Instrument | None) -> InstrumentModel | None:
    """The one that a known unit was listed under, only if that has its make, name and ranges."""
    if known is None:
        return unit.model
    return unit.model if unit.model and catalogue.fits(unit.model, known) else catalogue.model_of(known)


def _require_answers(sightings: list[Sighting], box: Box, customer: Customer) -> None:
    problems = {
        f"units.{index}": sighting.refusal or sighting.question
        for index, sighting in enumerate(sightings)
        if sighting.choice is None
    }
    booked = [one for one in sightings if one.is_booked]
    if not problems and not booked:
        problems["units"] = _("Scan or type at least one serial number.")
    if any(not visible(one.unit.condition or box.condition) for one in booked):
        problems["condition"] = _("Say in what condition the units arrived.")
    models = [
        _model_for(one.unit, one.choice.instrument)
        for one in booked
        if one.choice and _takes_agreement(one, customer, box.agreement)
    ]
    if box.agreement.tolerance is None and any(model and model.has_tolerance for model in models):
        problems["tolerance"] = _("Say whether the customer has agreed to the model’s usual tolerance.")
    if box.agreement.agreed_on and box.agreement.agreed_on > Lab.current().today():
        problems["agreed_on"] = _("This day has not come yet.")
    if problems:
        raise ValidationError(problems)


def _book(by: User, order: Order, box: Box, unit: Unit, choice: Choice) -> Item:
    known = choice.instrument
    model = _model_for(unit, known)
    if choice.displaces:
        services.remove_item(by=by, item=choice.displaces, reason=_("Moved to %(order)s.") % {"order": order})
    if known:
        instrument = _known_unit(by, order, box.agreement, known, model)
    else:
        assert model is not None
        instrument = _new_unit(by, order, box.agreement, visible(unit.serial), model)
    item = Item(
        order=order,
        instrument=instrument,
        model=model,
        asset_tag=visible(unit.asset_tag) or last_asset_tag(instrument, order.customer),
        condition=tidy(unit.condition) or tidy(box.condition),
        accessories=tidy(unit.accessories) or tidy(box.accessories),
    )
    trail.save(item, by=by, subject=order)
    if known:
        services.adopt_drafts(item, by=by)
    return item


def _new_unit(
    by: User, order: Order, agreement: Agreement, serial: str, model: InstrumentModel
) -> Instrument:
    return registry.add_instrument(
        by=by,
        customer=order.customer,
        kind=model.kind,
        make=model.make,
        model=model.model,
        serial=serial,
        other_instrument=True,
        channels=_agreed_channels(model, model, agreement),
        **_agreed_terms(order, model, agreement),
    )


def _known_unit(
    by: User, order: Order, agreement: Agreement, known: Instrument, model: InstrumentModel | None
) -> Instrument:
    changes_hands = known.customer != order.customer
    if not changes_hands and not agreement.for_known_units:
        return known
    if agreement.tolerance and model is None:
        text = _("No listed model has the ranges of %(code)s, so it has no usual tolerance.")
        raise ValidationError(text % {"code": known.lab_code})
    reason = _("Booked in with %(order)s.") % {"order": order}
    if changes_hands:
        registry.change_instrument(by=by, instrument=known, customer=order.customer, reason=reason)
    return registry.change_instrument(
        by=by,
        instrument=known,
        reason=reason,
        channels=_agreed_channels(known, model, agreement),
        **_agreed_terms(order, model, agreement),
    )


def _agreed_channels(
    ranges: Instrument | InstrumentModel, model: InstrumentModel | None, agreement: Agreement
) -> list[Mapping[str, object]]:
    """The channels of `ranges`, with the model's tolerances if they were agreed, and else with none."""
    usual = {one.key: one for one in model.channels.all()} if model and agreement.tolerance else {}
    return [
        catalogue.values_of(channel)
        | {name: getattr(usual.get(channel.key), name, None) for name in CHANNEL_AGREEMENT}
        for channel in ranges.channels.all()
    ]


class _Terms(TypedDict):
    decision_rule: str
    agreed_on: date | None
    agreement_note: str
    recalibration_months: int | None


def _agreed_terms(order: Order, model: InstrumentModel | None, agreement: Agreement) -> _Terms:
    months = agreement.recalibration_months
    terms = _Terms(decision_rule="", agreed_on=None, agreement_note="", recalibration_months=months)
    if model and model.has_tolerance and agreement.tolerance:
        terms["decision_rule"] = agreement.decision_rule or model.decision_rule
        terms["agreed_on"] = agreement.agreed_on or order.received_on
        terms["agreement_note"] = agreement.note or order.known_as
    return terms
