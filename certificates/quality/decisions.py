"""What is decided after an impact analysis."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from certificates.models import Certificate
from certificates.quality import chain
from certificates.quality.models import Assessment
from certificates.replacement import start_replacement
from instruments.runs import guards
from instruments.runs.models import Run
from instruments.standards import services
from instruments.standards.models import Edition
from instruments.standards.reference import Values
from instruments.standards.values import checked
from labcal.accounts import access
from labcal.accounts.models import User
from labcal.audit import trail


@trail.writing()
def act(
    *, by: User, edition: Edition, values: Values, replace_ids: Collection[int], reason: str
) -> list[Run]:
    """Record the revised values as a correction, unless they are on record, and start these replacements.

    Whoever records them cannot sign the replacements, so a lab with one manager leaves it to a technician.
    """
    access.require(by, access.ENTRY)
    reason = guards.require_reason(reason, _("Say why the standard's values are revised."))
    if checked(edition.standard.kind, values) != edition.values:
        services.add_edition(by=by, standard=edition.standard, values=values, corrects=edition, reason=reason)
    elif not replace_ids:
        raise ValidationError(_("These values are on record already. Tick the documents to replace."))
    certificates = Certificate.objects.filter(pk__in=replace_ids).order_by("pk")
    return [start_replacement(by=by, certificate=certificate, reason=reason) for certificate in certificates]


@trail.writing()
def let_stand(*, by: User, edition: Edition, conclusion: str) -> None:
    """Close the matter of a corrected certificate: the documents that still rest on it need no replacing."""
    access.require(by, access.MANAGERS)
    conclusion = guards.require_reason(conclusion, _("Say why these documents may stand."))
    open_matters = [one for one in chain.versions(edition)[:-1] if not hasattr(one, "assessment")]
    if not open_matters:
        raise ValidationError(_("This certificate has no correction left to assess."))
    for corrected in open_matters:
        Assessment.objects.create(edition=corrected, conclusion=conclusion, made_by=by)
    details = {"editions": [one.number for one in open_matters]}
    trail.record(gettext_noop("Impact assessed"), edition.standard, by=by, reason=conclusion, details=details)
