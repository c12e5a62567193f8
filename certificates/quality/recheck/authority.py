"""Who signed a document, and what it was traceable to and accredited for."""

from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from certificates.quality.recheck.case import Case, Gravity, reason
from instruments.issuer import SignedResults
from instruments.registry.pinned import CHANNEL_FIELDS
from instruments.runs import accreditation, traceability
from instruments.runs.signed import SignedEvaluation
from instruments.standards import figures
from labcal.accounts.models import Activity, Authorisation, Lab
from labcal.audit import trail
from labcal.audit.models import Entry

SET_UP_CHANGED = "Set-up changed"


@reason(
    "chain",
    Gravity.MISLEADS,
    _("Its chain of traceability is a loop, or rests on a document that is not valid."),
)
def _chain(case: Case) -> Iterator[str]:
    yield from traceability.obstacles(case.certificate.instrument, case.data.pinned["standards"])


@reason("higher-doubt", Gravity.STATEMENT, _("A standard higher up its chain of traceability is in doubt."))
def _higher_doubt(case: Case) -> Iterator[str]:
    yield from traceability.cautions(case.data.pinned["standards"])


@reason("scope", Gravity.MISLEADS, _("It claims accreditation that the scope on record does not give."))
def _scope(case: Case) -> Iterator[str]:
    signed = SignedEvaluation(case.data, SignedResults(case.certificate, case.parts, []))
    if (
        case.snapshot["accredited"]
        and not case.problems_today
        and accreditation.obstacles(signed, Lab.current())
    ):
        on_site = _("The work was done on site. If the accreditation covers that, say so in the scope.")
        yield str(on_site) if accreditation.is_on_site(case.data) else ""


@reason(
    "own-figure",
    Gravity.MISLEADS,
    _("Its signer changed a figure that it uses after the readings were taken."),
)
def _own_figure(case: Case) -> Iterator[str]:
    certificate, used = case.certificate, figures.gases_of(case.data.pinned["item"])
    for entry in case.entries_after_measuring(certificate.instrument) if certificate.instrument else ():
        changes = entry.details.get("changes", {}) if entry.actor_id == certificate.signed_by_id else {}
        # An agreement made after the first reading never reached a run.
        taken = [name for name in changes if name in CHANNEL_FIELDS and not name.startswith("tolerance")]
        yield from (f"{entry.subject_label}: {name}" for name in taken)
    for edition in certificate.run.editions.exclude(standard__kind="auxiliary"):
        version = edition
        while version.entered_at >= case.first_reading_at:
            earlier = version.corrects
            is_new = earlier is None or figures.changed(earlier, version, used)
            if (
                is_new
                and version.entered_by_id == certificate.signed_by_id
                and not hasattr(version, "in_house")
            ):
                yield edition.standard.code
            if earlier is None:
                break
            version = earlier


@reason("own-authorisation", Gravity.MISLEADS, _("Its signer had restored their own authorisation to sign."))
def _own_authorisation(case: Case) -> Iterator[str]:
    signer, method = case.certificate.signed_by, case.certificate.method
    own = set(
        signer.authorisations.filter(activity=Activity.SIGN, method__in=["", method]).values_list(
            "pk", flat=True
        )
    )
    ended_by, restored = "", False
    for entry in trail.history(signer).filter(at__lte=case.certificate.issued_at):
        if entry.details.get("record") != Authorisation._meta.label_lower or entry.details["id"] not in own:
            continue
        is_own = entry.actor_id == signer.pk
        if "ended_at" in entry.details["changes"]:
            ended_by = ended_by if is_own else entry.actor_name
        else:
            # A grant by someone else settles it.
            ended_by, restored = (ended_by, bool(ended_by)) if is_own else ("", False)
    if restored:
        yield _("%(name)s had ended it.") % {"name": ended_by}


def _set_up_changes(case: Case) -> list[Entry]:
    return [
        entry
        for entry in case.entries_after_measuring(case.certificate.run)
        if entry.action == SET_UP_CHANGED
    ]


@reason(
    "swapped",
    Gravity.STATEMENT,
    _("Its readings were put under another standard or certificate, with no reason."),
)
def _swapped(case: Case) -> Iterator[str]:
    for entry in (one for one in _set_up_changes(case) if not one.reason):
        before, after = entry.details["changes"].get("standards", ([], []))
        numbers = {one["id"]: one["certificate_number"] for one in after}
        for one in before:
            # A cylinder's readings are keyed to it, so they never move to another.
            is_gone = one["kind"] == "reference-instrument" and one["id"] not in numbers
            is_recertified = numbers.get(one["id"], one["certificate_number"]) != one["certificate_number"]
            if is_gone or (is_recertified and one["kind"] != "auxiliary"):
                yield one["code"]


@reason("changed-hands", Gravity.MISLEADS, _("It carries a former owner’s site, order or tolerance."))
def _changed_hands(case: Case) -> Iterator[str]:
    entries = trail.history(case.certificate.run).filter(action=SET_UP_CHANGED)
    for changes in (entry.details["changes"] for entry in entries):
        if "customer" in changes and not case.data.setup.get("customer"):
            kept = [
                name for name in ("place", "remarks") if case.data.setup.get(name) and name not in changes
            ]
            is_judged = "item" not in changes and any(part.result.get("decision_rule") for part in case.parts)
            if kept or is_judged:
                yield " → ".join(changes["customer"])
