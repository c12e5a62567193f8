"""An item's outcome in plain text, for the mail and the delivery note."""

from django.utils.translation import gettext as _
from typing_extensions import TypedDict

from certificates.orders.documents import Line
from instruments.runs.outcome import UNFIT, Outcome, State


class Entry(TypedDict):
    serial: str
    model: str
    asset_tag: str
    accessories: str
    # Its document, and the address at which anyone can check it. Empty where it has none in force.
    number: str
    url: str
    due_on: str
    outcome: str
    details: list[str]
    # Whether nothing shows it fit for use as it goes back.
    is_unfit: bool
    # Whether it is fit only in part or on conditions, or was not fit as it came.
    needs_care: bool


def entry_of(line: Line) -> Entry:
    """In the active language."""
    item, outcome = line.item, line.outcome_in_full()
    valid = line.certificate if line.is_in_force else None
    if outcome:
        words, details = str(outcome.as_left), _details(outcome)
    elif line.certificate:
        words = _("No valid certificate")
        details = [_("%(number)s is no longer valid.") % {"number": line.certificate}]
    else:
        words, details = str(State.NOT_CALIBRATED.label), [item.closed_because]
    is_doubtful = outcome is not None and (outcome.as_left.warns or outcome.as_found.warns)
    return {
        "serial": item.instrument.serial,
        "model": f"{item.instrument.make} {item.instrument.model}",
        "asset_tag": item.asset_tag,
        "accessories": item.accessories,
        "number": valid.number if valid else "",
        "url": valid.snapshot["issue"]["url"] if valid else "",
        "due_on": line.due_on.isoformat() if line.due_on else "",
        "outcome": words,
        "details": [" ".join(detail.split()) for detail in details if detail],
        "is_unfit": line.is_unfit,
        "needs_care": is_doubtful and not line.is_unfit,
    }


def _details(outcome: Outcome) -> list[str]:
    if outcome.reason:
        return [outcome.reason]
    details = [f"{one.title}: {one.as_left}. {one.reason}" for one in outcome.channels if one.as_left.warns]
    details += [_("Failed: %(check)s.") % {"check": check} for check in outcome.failed_checks]
    if outcome.as_found != outcome.as_left:
        gases = [one.title for one in outcome.channels if one.as_found.state in UNFIT]
        found = _("As found: %(outcome)s") % {"outcome": outcome.as_found}
        details.append(f"{found} ({', '.join(gases)})." if gases else f"{found}.")
    return details
