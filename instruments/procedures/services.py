"""Writing, approving and withdrawing the lab's own procedures."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.procedures.checking import valid_rules
from instruments.procedures.models import Procedure, ProcedureEdition
from instruments.runs.guards import require_reason
from instruments.runs.method import Method, methods
from labcal.accounts import access
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.records import canonical
from labcal.records.folding import caseless


def start(
    *, by: User, method: Method, code: str, title: str, based_on: str = "", rules: Mapping[str, object]
) -> Procedure:
    """A new procedure, with the draft of its first edition."""
    procedure = Procedure(method=method.key)
    return write_draft(by=by, procedure=procedure, code=code, title=title, based_on=based_on, rules=rules)


@trail.writing()
def write_draft(
    *, by: User, procedure: Procedure, code: str, title: str, based_on: str = "", rules: Mapping[str, object]
) -> Procedure:
    access.require(by, access.MANAGERS)
    if procedure.pk:
        procedure.refresh_from_db()
    procedure.code = _valid_code(procedure, " ".join(code.split()))
    procedure.draft_title, procedure.draft_based_on = title.strip(), based_on.strip()
    if not procedure.draft_title:
        raise ValidationError({"title": _("Give the procedure a title.")})
    procedure.draft_rules = valid_rules(methods()[procedure.method], rules)
    return trail.save(procedure, by=by)


def draft_hash(procedure: Procedure) -> str:
    """Binds an approval to the draft that its giver read."""
    draft = [procedure.code, procedure.draft_title, procedure.draft_based_on, procedure.draft_rules]
    return canonical.sha256(canonical.dumps(draft))


@trail.writing()
def approve(*, by: User, procedure: Procedure, shown: str, reason: str) -> ProcedureEdition:
    """Makes the draft the edition in force. Runs that are open keep theirs."""
    access.require(by, access.MANAGERS)
    _require_draft(procedure)
    if shown != draft_hash(procedure):
        raise ValidationError(_("The draft has changed since it was shown to you. Read it again."))
    latest = procedure.latest_edition()
    edition = ProcedureEdition(
        procedure=procedure,
        number=latest.number + 1 if latest else 1,
        title=procedure.draft_title,
        based_on=procedure.draft_based_on,
        rules=valid_rules(methods()[procedure.method], procedure.draft_rules),
        reason=require_reason(reason, _("Say how this edition was validated, and what it changes.")),
        approved_by=by,
    )
    if latest and not procedure.withdrawn and _content(latest) == _content(edition):
        raise ValidationError(_("The draft is the same as the edition in force."))
    edition.save()
    procedure.withdrawn = False
    _clear_draft(procedure)
    details = {"edition": edition.number, **_content(edition)}
    trail.record(gettext_noop("Procedure approved"), procedure, by=by, reason=edition.reason, details=details)
    return edition


@trail.writing()
def discard_draft(*, by: User, procedure: Procedure, reason: str) -> None:
    access.require(by, access.MANAGERS)
    _require_draft(procedure)
    if procedure.latest_edition() is None:
        raise ValidationError(_("This draft is all that the procedure has. Withdraw the procedure instead."))
    reason = require_reason(reason, _("Say why the draft is discarded."))
    _clear_draft(procedure)
    trail.record(gettext_noop("Draft discarded"), procedure, by=by, reason=reason)


@trail.writing()
def withdraw(*, by: User, procedure: Procedure, reason: str) -> None:
    """No new run can take it. Approving another edition brings it back."""
    access.require(by, access.MANAGERS)
    procedure.refresh_from_db()
    if procedure.withdrawn:
        raise ValidationError(_("This procedure is withdrawn already."))
    reason = require_reason(reason, _("Say why the procedure is withdrawn."))
    procedure.withdrawn = True
    procedure.save(update_fields=["withdrawn"])
    trail.record(gettext_noop("Procedure withdrawn"), procedure, by=by, reason=reason)


def _valid_code(procedure: Procedure, code: str) -> str:
    if procedure.pk and code != procedure.code and procedure.latest_edition():
        raise ValidationError({"code": _("Certificates may name this code, so it cannot change.")})
    taken = [*Procedure.objects.exclude(pk=procedure.pk).values_list("code", flat=True)]
    if caseless(code) in map(caseless, taken):
        raise ValidationError({"code": _("Another procedure has this code.")})
    published = {_bare(method.procedure) for method in methods().values()}
    if len(_bare(code)) > 4 and any(_bare(code) in name for name in published):
        raise ValidationError(
            {"code": _("That is the name of a published procedure. Give the lab’s own code.")}
        )
    return code


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _require_draft(procedure: Procedure) -> None:
    procedure.refresh_from_db()
    if not procedure.has_draft:
        raise ValidationError(_("This procedure has no draft."))


def _clear_draft(procedure: Procedure) -> None:
    procedure.draft_title, procedure.draft_based_on, procedure.draft_rules = "", "", None
    procedure.save()


def _content(edition: ProcedureEdition) -> dict[str, object]:
    return {"title": edition.title, "based_on": edition.based_on, "rules": edition.rules}
