"""The options that the quality manager sets for each method. A run pins those in force when it is opened."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.runs.coverage import LEAST_PROBABILITY, full_coverage
from instruments.runs.method import Method
from instruments.runs.models import MethodSettings
from labcal.accounts import access
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.metrology import InputError
from labcal.metrology.parsing import parse_number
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
    if "probability" in values and not LEAST_PROBABILITY <= _number(values["probability"]) <= Decimal(
        "0.9999"
    ):
        raise ValidationError(_("A document needs a coverage probability from 0.95 to 0.9999."))
    if values.get("coverage", "auto") not in ("k2", "auto", "student"):
        raise ValidationError(_("Choose one of: %(choices)s.") % {"choices": "auto, student"})
    for term in values.get("extra_terms", ()):
        check_term(term)
    if changes := trail.differences(MethodSettings.in_force(method.key), values):
        row = MethodSettings.objects.create(method=method.key, values=values, reason=reason, set_by=by)
        trail.record(
            gettext_noop("Method settings changed"), row, by=by, reason=reason, details={"changes": changes}
        )


def for_runs(method: Method) -> dict[str, object]:
    """The settings that a run opened now keeps."""
    settings = MethodSettings.in_force(method.key)
    return full_coverage(settings) if "coverage" in method.options else settings


def _number(value: object) -> Decimal:
    try:
        return parse_number(value)
    except InputError as error:
        raise ValidationError([say(message) for _path, message in error.problems]) from None


def check_term(term: Mapping[str, object]) -> None:
    try:
        validate(ExtraTerm, {name: value for name, value in term.items() if name not in ("gas", "unit")})
    except InputError as error:
        raise ValidationError(
            [f"{term.get('name', '')}: {say(message)}" for _path, message in error.problems]
        ) from None
    if "unit" not in term and term.keys() & {"u", "U", "limit"}:
        raise ValidationError(_("%(name)s: an absolute size needs its unit.") % {"name": term["name"]})
