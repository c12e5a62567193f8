"""The options that the quality manager sets for each method. A run pins those in force when it is opened."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.runs.method import Method
from instruments.runs.models import MethodSettings
from labcal.accounts import access
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.metrology import InputError
from labcal.metrology.schema import validate
from labcal.metrology.stated import ExtraTerm
from labcal.records import canonical
from labcal.ui.figures import say


@trail.writing()
def change_settings(*, by: User, method: Method, values: Mapping[str, Any], reason: str) -> None:
    access.require(by, access.MANAGERS)
    if unknown := sorted(set(values) - set(method.options)):
        raise ValidationError(_("This method has no setting “%(name)s”.") % {"name": unknown[0]})
    values = canonical.jsonable(values)
    for term in values.get("extra_terms", ()):
        check_term(term)
    if changes := trail.differences(MethodSettings.in_force(method.key), values):
        row = MethodSettings.objects.create(method=method.key, values=values, reason=reason, set_by=by)
        trail.record(
            gettext_noop("Method settings changed"), row, by=by, reason=reason, details={"changes": changes}
        )


def check_term(term: Mapping[str, object]) -> None:
    try:
        validate(ExtraTerm, {name: value for name, value in term.items() if name not in ("gas", "unit")})
    except InputError as error:
        raise ValidationError(
            [f"{term.get('name', '')}: {say(message)}" for _path, message in error.problems]
        ) from None
    if "unit" not in term and term.keys() & {"u", "U", "limit"}:
        raise ValidationError(_("%(name)s: an absolute size needs its unit.") % {"name": term["name"]})
