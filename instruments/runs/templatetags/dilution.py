from collections.abc import Iterator

from django import template
from django.core.exceptions import ValidationError

from instruments.runs.methods.dilution import planning, printing
from instruments.standards.calibrator import ROLES
from instruments.standards.pinned import Controller, PinnedCalibrator
from labcal.accounts.models import Lab

register = template.Library()
register.filter("flow_tables", printing.flow_tables)


@register.filter
def controllers_today(calibrator: PinnedCalibrator) -> Iterator[tuple[Controller, str, str, str]]:
    """Each controller, what it carries, and either its usable range or why it has none."""
    today = Lab.current().today()
    for fitted in calibrator["controllers"]:
        try:
            usable, why = planning.controller_on(fitted, today).span, ""
        except ValidationError as refusal:
            usable, why = "", " ".join(refusal.messages)
        yield fitted, str(ROLES[fitted["role"]]), usable, why
