from collections.abc import Sequence

from django import template
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from instruments import gases
from instruments.runs.again import last_calibration
from instruments.runs.method import Page, Part, methods
from instruments.runs.models import Run, Status
from instruments.standards import wording
from labcal.metrology import units
from labcal.ui.figures import figure

register = template.Library()
register.filter("last_calibration", last_calibration)
register.filter("gas", gases.display)
register.filter("certified_values", wording.certified_values)

STATUS_TONES = {Status.SUBMITTED: "info", Status.APPROVED: "success"}


@register.filter
def method_title(key: str) -> str:
    return str(methods()[key].title)


@register.filter
def method_pages(key: str) -> Sequence[Page]:
    return methods()[key].pages


@register.filter
def status_badge(run: Run) -> str:
    if run.is_draft and run.status_reason:
        return format_html('<span class="badge warning">{}</span>', _("Returned"))
    tone = STATUS_TONES.get(Status(run.status), "")
    return format_html('<span class="badge {}">{}</span>', tone, run.get_status_display())


@register.filter
def verdict_badge(verdict: str) -> str:
    tone, word = {
        "pass": ("success", pgettext("verdict", "Pass")),
        "conditional-pass": ("warning", pgettext("verdict", "Conditional pass")),
        "conditional-fail": ("warning", pgettext("verdict", "Conditional fail")),
        "fail": ("error", pgettext("verdict", "Fail")),
    }.get(verdict, ("", "–"))
    return format_html('<span class="badge {}">{}</span>', tone, word)


@register.filter
def distribution(name: str) -> str:
    names = {"normal": _("normal"), "rectangular": _("rectangular"), "triangular": _("triangular")}
    return names.get(name) or _("arcsine")


@register.filter
def percent(share: float) -> float:
    return 100 * share


@register.filter
def has_point_outside_scope(part: Part) -> bool:
    return not all(point.get("in_scope") for point in part.result["points"])


@register.filter
def has_adjustment(parts: Sequence[tuple[Part, object]]) -> bool:
    return any(not part.is_final for part, _plots in parts)


@register.filter
def decision_rule(parts: Sequence[tuple[Part, object]]) -> str:
    return next((rule for part, _plots in parts if (rule := part.result.get("decision_rule"))), "")


@register.filter
def tolerance_in_words(part: Part) -> str:
    tolerance, words = part.document["tolerance"], []
    if "absolute" in tolerance:
        words.append(f"{figure(tolerance['absolute'])} {units.symbol(part.result['unit'])}")
    if "percent" in tolerance:
        words.append(_("%(percent)s %% of the reference value") % {"percent": figure(tolerance["percent"])})
    return " + ".join(words)
