"""Reminders by mail. Each has a key, so however often this runs, each goes out once."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from certificates.models import Outcome, WithdrawalRequest
from certificates.quality import attention
from instruments.orders import links
from instruments.runs.models import Run, Status
from instruments.standards import attention as standards
from labcal.accounts.access import MANAGERS
from labcal.accounts.models import Lab, User
from labcal.audit import trail
from labcal.mail import outbox
from labcal.records import canonical
from labcal.text import Message

PATIENCE = timedelta(days=3)


class Reminder(NamedTuple):
    key: str
    template: str
    params: dict[str, object]
    path: str


def queue_all() -> int:
    """How many messages were new."""
    lab, queued = Lab.current(), 0
    managers = [
        (user.email, user.language) for user in User.objects.filter(role__in=MANAGERS, is_active=True)
    ]
    for reminder in _for_managers(lab):
        queued += _queue(reminder, managers, "staff", lab)
    for due in attention.instruments_due(lab.today()):
        customer = due.instrument.customer
        contacts = User.objects.filter(contact__customer=customer, is_active=True)
        readers = [(user.email, user.language or customer.language) for user in contacts]
        template = gettext_noop("%(item)s is due for calibration on %(day)s")
        key = f"due:{due.instrument_id}:{due.day}"
        reminder = Reminder(key, template, {"item": due.instrument, "day": due.day}, "")
        queued += _queue(reminder, [*readers, (customer.email, customer.language)], "due", lab)
    return queued


def _for_managers(lab: Lab) -> Iterator[Reminder]:
    today, long_ago = lab.today(), timezone.now() - PATIENCE
    for stage, found, template in (
        ("expiring", standards.expiring(today), gettext_noop("Standard %(code)s expires on %(day)s")),
        ("expired", standards.expired(today), gettext_noop("Standard %(code)s expired on %(day)s")),
    ):
        for one in found:
            params = {"code": one.code, "day": one.expires_on}
            yield Reminder(f"{stage}:{one.pk}:{one.expires_on}", template, params, one.get_absolute_url())
    for one in standards.low_pressure():
        template = gettext_noop("Cylinder %(code)s is down to its minimum pressure")
        yield Reminder(
            f"low:{one.pk}:{one.editions.count()}", template, {"code": one}, one.get_absolute_url()
        )
    if key := attention.expiring_key(today):
        template, day = gettext_noop("The signing key is valid only until %(day)s"), key.valid_until.date()
        yield Reminder(f"key:{key.pk}", template, {"day": day}, reverse("keys:list"))
    waiting = gettext_noop("%(what)s has been waiting for review for over three days")
    for run in Run.objects.filter(status=Status.SUBMITTED, submitted_at__lt=long_ago):
        if item := links.item_of(run):
            # Runs that were submitted on one day share a key, and so one mail.
            key_of_order = f"order:{item.order_id}:{timezone.localdate(run.submitted_at)}"
            yield Reminder(
                key_of_order,
                waiting,
                {"what": item.order},
                reverse("certificates:review-order", args=[item.order_id]),
            )
            continue
        yield Reminder(
            f"run:{run.pk}:{run.revision}",
            waiting,
            {"what": run},
            reverse("certificates:review", args=[run.pk]),
        )
    for request in WithdrawalRequest.objects.filter(outcome=Outcome.WAITING, requested_at__lt=long_ago):
        yield Reminder(f"withdrawal:{request.pk}", waiting, {"what": request}, request.get_absolute_url())
    for doubt in attention.doubts():
        template = gettext_noop("Issued documents rest on standard %(code)s, which is in doubt")
        cause = (
            doubt.correction.pk if doubt.correction else canonical.sha256(doubt.standard.status_reason)[:16]
        )
        path = reverse("quality:dependents", args=[doubt.standard.pk])
        if off := doubt.found_off:
            cause, path = f"off-{off.first_pk}", off.get_absolute_url()
        yield Reminder(f"doubt:{doubt.standard.pk}:{cause}", template, {"code": doubt.standard}, path)


@trail.writing()
def _queue(reminder: Reminder, readers: list[tuple[str, str]], letter: str, lab: Lab) -> int:
    subject = Message(reminder.template, {name: str(value) for name, value in reminder.params.items()})
    mails = [
        outbox.queue(
            to=address,
            language=language,
            subject=subject,
            template=f"quality/mail/{letter}.txt",
            context={**reminder.params, "subject": subject, "link": lab.link(reminder.path)},
            key=f"{reminder.key}:{canonical.sha256(address.casefold())[:16]}",
        )
        for address, language in readers
    ]
    return sum(mail is not None for mail in mails)
