"""Sending items back, all of an order or a part, with a note of what they are."""

from collections.abc import Collection
from datetime import date

from django.core.exceptions import ValidationError
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from typing_extensions import TypedDict

from certificates import document
from certificates.formats import Addressee
from certificates.orders import documents, news
from certificates.orders.wording import Entry, entry_of
from certificates.pdf.render import render_pdf
from instruments.orders.models import Delivery, Item, Order
from instruments.registry.entry import required_reason, tidy
from labcal.accounts.access import ENTRY, require
from labcal.accounts.models import Lab, User
from labcal.audit import trail
from labcal.records.typed import checked


class _Sender(Addressee):
    contact: str
    logo: int | None


class Note(TypedDict):
    """Everything that a delivery note prints, in its own language."""

    language: str
    specimen: bool
    lab: _Sender
    customer: Addressee
    order: str
    reference: str
    received_on: str
    prepared_by: str
    remarks: str
    units: list[Entry]
    # The serial numbers of those that stay in the lab.
    to_follow: list[str]


@trail.writing()
def deliver(
    *, by: User, order: Order, items: Collection[int], delivered_on: date | None = None, remarks: str = ""
) -> Delivery:
    """`items` are ids. A customer who has not yet been told of them is told now."""
    require(by, ENTRY)
    order, lab = Order.objects.with_items().get(pk=order.pk), Lab.current()
    going = [item for item in order.booked_items if item.pk in items]
    if not going or len(going) != len(set(items)):
        raise ValidationError({"items": _("Tick the units of this order that go back.")})
    if problems := [problem for item in going if (problem := obstacle(item))]:
        raise ValidationError({"items": problems})
    lines = documents.lines_of(order, going)
    day = delivered_on or lab.today()
    earliest = max([order.received_on, *(line.certificate.measured_on for line in lines if line.certificate)])
    if day < earliest:
        text = _("These units were still in the lab on %(day)s.")
        raise ValidationError({"delivered_on": text % {"day": earliest.isoformat()}})
    made = Delivery(order=order, sequence=order.deliveries.count() + 1, delivered_on=day, made_by=by)
    made.content = _note(by, lab, order, lines, tidy(remarks))
    made.full_clean()
    made.save()
    Item.objects.filter(pk__in=items).update(delivery=made)
    details = {"delivery": str(made), "delivered_on": day, "note": made.content}
    trail.record(gettext_noop("Units delivered"), order, by=by, details=details)
    if any(item.has_news for item in going):
        news.tell_what_is_new(order, by)
    return made


def obstacle(item: Item) -> str:
    names = {"serial": item.instrument.serial, "delivery": item.delivery}
    if item.delivery_id:
        return _("%(serial)s has gone back already, with %(delivery)s.") % names
    if not item.is_finished:
        return _("%(serial)s is not finished. Sign its run, or close it without a document.") % names
    return ""


@trail.writing()
def cancel(*, by: User, delivery: Delivery, reason: str) -> None:
    """For one recorded by mistake. Its items are in the lab again, and its number is not used again."""
    require(by, ENTRY)
    delivery.refresh_from_db()
    if delivery.cancelled_because:
        raise ValidationError(_("This delivery has been cancelled already."))
    delivery.cancelled_because = required_reason(reason)
    trail.save(delivery, by=by, reason=reason, subject=delivery.order)
    delivery.items.update(delivery=None)


def _note(by: User, lab: Lab, order: Order, lines: list[documents.Line], remarks: str) -> Note:
    language, going = order.customer.language or lab.language, [line.item for line in lines]
    with translation.override(language):
        units = [entry_of(line) for line in lines]
    return {
        "language": language,
        "specimen": lab.is_demo,
        "lab": {"name": lab.name, "address": lab.address, "contact": lab.contact, "logo": lab.logo_id},
        "customer": {"name": order.customer.name, "address": order.customer.address},
        "order": order.number,
        "reference": order.reference,
        "received_on": order.received_on.isoformat(),
        "prepared_by": by.name,
        "remarks": remarks,
        "units": units,
        "to_follow": [
            item.instrument.serial
            for item in order.booked_items
            if not item.delivery_id and item not in going
        ],
    }


def pdf(delivery: Delivery) -> bytes:
    note = checked(Note, delivery.content)
    context = {
        "document": note,
        "delivery": delivery,
        "unfit": [unit["serial"] for unit in note["units"] if unit["is_unfit"]],
        "logo": document.image_uri(note["lab"]["logo"]),
        "mark": "",
        "issue": None,
        "on_screen": False,
    }
    with translation.override(note["language"]):
        markup = render_to_string("certificates/orders/delivery_note.html", context)
    return render_pdf(
        markup, stylesheet=document.stylesheet((*document.STYLESHEETS, "orders/delivery_note.css"))
    )
