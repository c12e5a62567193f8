"""What a document told the customer, or left unsaid."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from certificates.quality.recheck.case import Case, Gravity, reason
from instruments.runs.outcome import State
from labcal import characters
from labcal.records import canonical

EARLIEST_YEAR = "1900"


@reason("failed", Gravity.MISLEADS, _("The item was left out of tolerance, and page one does not say so."))
def _failed(case: Case) -> Iterator[str]:
    if case.outcome and not case.outcome.is_fit:
        yield from (channel.title for channel in case.outcome.out_of_tolerance)
        if due := case.snapshot["due_on"]:
            yield _("It prints a due date, %(day)s.") % {"day": due}
        yield str(_("Its label was the usual one. Have it taken off, and print a new one."))


@reason("left-out", Gravity.MISLEADS, _("Page one lists a gas or range that was not calibrated."))
def _left_out(case: Case) -> Iterator[str]:
    yield from (channel.title for channel in (case.outcome.uncalibrated if case.outcome else ()))


@reason("conditional", Gravity.STATEMENT, _("The outcome is conditional, and page one does not say so."))
def _conditional(case: Case) -> Iterator[str]:
    channels = case.outcome.channels if case.outcome else ()
    yield from (one.title for one in channels if one.as_left.state == State.CONDITIONAL)


@reason(
    "arrived-out", Gravity.STATEMENT, _("The item arrived out of tolerance, and page one does not say so.")
)
def _arrived_out(case: Case) -> Iterator[str]:
    channels = case.outcome.channels if case.outcome else ()
    yield from (
        one.title for one in channels if one.as_found.state == State.OUT_OF_TOLERANCE != one.as_left.state
    )


@reason(
    "limited", Gravity.STATEMENT, _("Part of the range was calibrated, and no limitation of use is stated.")
)
def _limited(case: Case) -> Iterator[str]:
    yield from (channel.title for channel in (case.outcome.limited if case.outcome else ()))


@reason(
    "zero-gas", Gravity.STATEMENT, _("It says that zero gas was applied between readings that have none.")
)
def _zero_gas(case: Case) -> Iterator[str]:
    for part in case.parts if case.data.method == "gas-detector" else ():
        if any(len(point.get("zeros", ())) < len(point["readings"]) - 1 for point in part.document["points"]):
            yield part.title


@reason(
    "mixture", Gravity.STATEMENT, _("It says that each gas was applied on its own, but a mixture was used.")
)
def _mixture(case: Case) -> Iterator[str]:
    for standard in case.data.pinned["standards"] if case.data.method == "gas-detector" else ():
        stated = standard["components"] if standard["kind"] == "cylinder" else ()
        if len({one["gas"] for one in stated if Decimal(one["value"])}) > 1:
            yield standard["code"]


@reason(
    "nitrogen", Gravity.STATEMENT, _("It says that zero was adjusted with nitrogen, and none is on record.")
)
def _nitrogen(case: Case) -> Iterator[str]:
    if case.data.method in ("co2-ndir", "bracketing") and not case.data.setup["unadjusted"]:
        cylinders = [one for one in case.data.pinned["standards"] if one["kind"] == "cylinder"]
        zero_gases = [one for one in cylinders if not any(Decimal(gas["value"]) for gas in one["components"])]
        if not any(one["matrix"] == "N2" for one in zero_gases):
            yield ""


@reason(
    "names-a-lab",
    Gravity.MISLEADS,
    _("It prints a CMC or range beside each code, which identifies the laboratory."),
)
def _names_a_lab(case: Case) -> Iterator[str]:
    for part in case.parts if case.data.method == "intercomparison" else ():
        if codes := [one["code"] for one in part.document["participants"] if one.get("cmc")]:
            yield ", ".join(codes)


@reason(
    "not-performed",
    Gravity.STATEMENT,
    _("It marks levels as not performed, whether or not they were asked for."),
)
def _not_performed(case: Case) -> Iterator[str]:
    for part in case.parts if case.data.method == "intercomparison" else ():
        levels = [
            one["reported"]["nominal"] for one in part.result["levels"] if one["counts"]["not_performed"]
        ]
        if levels:
            yield "; ".join(levels)


@reason("year", Gravity.MISLEADS, _("A date on it cannot be right."))
def _year(case: Case) -> Iterator[str]:
    days = [*case.snapshot["days"], case.data.setup.get("received_on")]
    yield from (day for day in days if day and day < EARLIEST_YEAR)


@reason("blank-justification", Gravity.STATEMENT, _("A deviation has a justification that shows nothing."))
def _blank_justification(case: Case) -> Iterator[str]:
    for observation in case.snapshot["observations"]:
        if characters.is_blank(observation["justification"]):
            yield from (found["message"] for found in observation["findings"])


@reason("former-site", Gravity.MISLEADS, _("Its list of changes shows another customer’s site."))
def _former_site(case: Case) -> Iterator[str]:
    original, replaces = case.certificate.replaces, case.snapshot["replaces"]
    if original and replaces and original.customer_id != case.certificate.customer_id:
        place = " ".join(original.run.setup.get("place", "").split())
        if place and canonical.dumps(place)[1:-1] in canonical.dumps(replaces["changes"]):
            yield original.number
