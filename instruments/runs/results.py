"""A run's results as HTML, the same at the bench, in review and in the document."""

from collections.abc import Sequence

from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from instruments.runs.data import RunData
from instruments.runs.method import Part, methods


def render(data: RunData, parts: Sequence[Part], *, working: bool, mark_scope: bool = True) -> SafeString:
    """`working` adds the figures that only staff see; `mark_scope` stars what the scope does not cover."""
    method = methods()[data.method]
    if reason := method.not_calibrated(data):
        return render_to_string("methods/not-calibrated.html", {"data": data, "reason": reason})
    context = {
        "data": data,
        "parts": [(part, method.plots(part)) for part in parts],
        "working": working,
        "mark_scope": mark_scope and any(part.has_accredited_result for part in parts),
    }
    return render_to_string(method.results_template, context)
