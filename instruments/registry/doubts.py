"""What is asked about an instrument's record before it is taken. The answers may come later."""

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.registry.models import Instrument
from labcal.audit.models import Entry
from labcal.characters import cleaned

TOLD_APART = gettext_noop("Confirmed as another instrument with the same serial number")
MOST_NAMED = 5


def with_serial(serial: str) -> QuerySet[Instrument]:
    """Two makers may use one serial number, so a repeat is a question and not a refusal."""
    return Instrument.objects.filter(serial__caseless=cleaned(serial))


def namesakes(instrument: Instrument) -> QuerySet[Instrument]:
    return with_serial(instrument.serial).exclude(pk=instrument.pk).order_by("pk")


def unconfirmed_namesakes(instrument: Instrument) -> list[str]:
    """The lab codes of those that nobody has yet told apart from this one."""
    others = list(namesakes(instrument).values_list("pk", "lab_code")[:MOST_NAMED])
    if not others:
        return []
    confirmations = Entry.objects.filter(
        subject_type=Instrument._meta.label_lower,
        subject_id__in=[instrument.pk, *dict(others)],
        action=TOLD_APART,
    )
    pairs = [{entry.subject_id, pk} for entry in confirmations for pk in entry.details["others"]]
    return [code for pk, code in others if {instrument.pk, pk} not in pairs]


def open_doubts(instrument: Instrument) -> dict[str, str]:
    """By field."""
    doubts = {}
    if codes := unconfirmed_namesakes(instrument):
        text = _("This serial number is already registered, as %(codes)s.")
        doubts["serial"] = text % {"codes": ", ".join(codes)}
    if instrument.decision_rule and not instrument.agreed_on:
        doubts["agreed_on"] = _("Give the day on which the customer agreed to this rule.")
    return doubts
