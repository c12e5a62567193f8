"""What the pages of standards and certificates show of the quality records."""

from django import template
from django.utils.translation import gettext as _

from certificates import formats, label, printed
from certificates import snapshot as snapshots
from certificates.models import Certificate
from certificates.quality import chain, drift, in_house
from instruments.standards import validity
from instruments.standards.models import Standard

register = template.Library()
register.filter("as_float", lambda fraction: float(fraction))
register.filter("all_results", printed.all_results)
register.filter("correctable", printed.correctable)


@register.filter
def outcome_lines(certificate: Certificate) -> list[str]:
    """A calibration's outcome as plain text, for a mail."""
    outcome = formats.outcome_of(certificate.snapshot)
    if outcome is None:
        return []
    lines = [
        _("As found: %(outcome)s") % {"outcome": outcome.as_found},
        _("As left: %(outcome)s") % {"outcome": outcome.as_left},
        *([outcome.reason] if outcome.reason else label.warnings_of(outcome)),
    ]
    return lines if outcome.is_fit else [*lines, _("Do not use this instrument.")]


@register.inclusion_tag("quality/parts/of_standard.html", takes_context=True)
def quality_of_standard(context: template.Context, standard: Standard) -> dict[str, object]:
    newest = validity.current_editions(standard)[0]
    return {
        "standard": standard,
        "newest": newest,
        "source": chain.source_of(newest),
        "drifts": [one for one in drift.of_standard(standard) if one.suggestion],
    }


@register.inclusion_tag("quality/parts/of_certificate.html", takes_context=True)
def quality_of_certificate(context: template.Context, certificate: Certificate) -> dict[str, object]:
    links = list(certificate.in_house_editions.select_related("edition__standard"))
    parts = in_house.usable(snapshots.parts_of(certificate.snapshot))
    taken = {link.part for link in links}
    may_offer = context["can_enter"] and certificate.standing == "valid"
    return {
        "certificate": certificate,
        "standards": [link.edition.standard for link in links],
        "offered": [part for part in parts.values() if may_offer and part.key not in taken],
        "several": len(parts) > 1,
    }
