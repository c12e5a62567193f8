from django import template
from django.utils.html import format_html

from certificates.models import Certificate
from certificates.quality.recheck import register as rechecks
from certificates.quality.recheck.case import Gravity

register = template.Library()
register.filter("reasons", rechecks.reasons_of)

TONES = {Gravity.MISLEADS: "error", Gravity.STATEMENT: "warning", Gravity.FORM: ""}


@register.filter
def gravity_badge(gravity: int) -> str:
    return format_html('<span class="badge {}">{}</span>', TONES[Gravity(gravity)], Gravity(gravity).label)


@register.filter
def examined(certificate: Certificate) -> list[rechecks.Found]:
    """Afresh, for a document that the list holds."""
    return rechecks.examine(certificate) if rechecks.listed().filter(certificate=certificate).exists() else []
