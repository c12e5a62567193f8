"""Checking a rack's units, and submitting them in one step."""

import re

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from instruments.racks import services, submission
from instruments.racks.models import Rack
from instruments.racks.views.sheet import orders_of
from instruments.runs.answer_form import AnswerForm
from labcal.accounts.access import ENTRY, Request, allow
from labcal.ui.forms import bind, form_page

_TICK = re.compile(r"([0-9]{1,9})\.([0-9]{1,9})")


@allow(ENTRY)
def submit(request: Request, pk: int) -> HttpResponse:
    rack = get_object_or_404(Rack, pk=pk)
    units, orders = submission.drafts_of(rack), orders_of(rack)
    if not units:
        return redirect(rack)
    groups = submission.groups_of(units)
    # Each tick holds a run and the revision of it that the page showed.
    ticks = filter(None, map(_TICK.fullmatch, request.POST.getlist("run")))
    shown = {int(tick[1]): int(tick[2]) for tick in ticks}

    def save(form: AnswerForm) -> HttpResponse:
        chosen = shown if "submit" in request.POST else {}
        answers = submission.by_run(groups, form.answers)
        left = services.submit(by=request.user, rack=rack, shown=chosen, answers=answers)
        if count := len(chosen.keys() - {slot.run_id for slot in left}):
            text = ngettext(
                "%(count)s unit is submitted for review.", "%(count)s units are submitted for review.", count
            )
            messages.success(request, text % {"count": count})
        elif not left:
            messages.success(request, _("Your answers are saved. No unit was submitted."))
        by_reason: dict[str, list[str]] = {}
        for slot, reasons in left.items():
            by_reason.setdefault(" ".join(reasons), []).append(slot.serial)
        for reason, serials in by_reason.items():
            text = _("Not submitted: %(serials)s. %(reason)s")
            messages.error(request, text % {"serials": ", ".join(serials), "reason": reason})
        if submission.drafts_of(rack):
            return redirect("racks:submit", pk)
        return redirect(orders[0] if len(orders) == 1 else rack)

    form = bind(AnswerForm, request, items=[group.item for group in groups])
    context = {
        "rack": rack,
        "orders": orders,
        "units": units,
        "tab": "submit",
        "has_drafts": True,
        "ticked": shown if form.is_bound else {unit.slot.run_id for unit in units},
        "can_submit": any(not unit.record.obstacles for unit in units),
        "groups": groups,
    }
    return form_page(request, form, save, template="racks/submit.html", **context)
