"""The pages of a standard's life cycle."""

from collections.abc import Callable
from typing import NamedTuple

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.standards import lifecycle
from instruments.standards.forms import PressureForm
from instruments.standards.models import Standard
from labcal.accounts.access import ENTRY, Request, allow
from labcal.accounts.models import User
from labcal.audit.stale import bind_edit
from labcal.ui.form_types import Label
from labcal.ui.forms import ReasonForm, bind, form_page


class Change(NamedTuple):
    service: Callable[..., None]
    label: Label
    effect: Label


CHANGES = {
    "release": Change(lifecycle.release, _("Release"), _("Say what showed that it can be relied on.")),
    "return-to-service": Change(
        lifecycle.return_to_service, _("Return to service"), _("It can be chosen for new runs again.")
    ),
    "quarantine": Change(
        lifecycle.quarantine,
        _("Quarantine"),
        _("No run that uses it can be opened, submitted or signed until the quality manager releases it."),
    ),
    "empty": Change(
        lifecycle.mark_empty,
        _("Mark as empty"),
        _("It can no longer be chosen. Runs that already use it can be finished."),
    ),
    "retire": Change(
        lifecycle.retire,
        _("Retire"),
        _("It can no longer be chosen. Its open runs can be finished, unless it is in quarantine."),
    ),
}


def offered(standard: Standard, user: User) -> list[tuple[str, Label]]:
    """The URL name and label of each change that this user may make now."""
    return [
        (f"standards:{name}", change.label)
        for name, change in CHANGES.items()
        if user.role in lifecycle.ROLES[name].get(standard.status, ())
        and (name != "empty" or standard.is_cylinder)
    ]


def page_for(name: str) -> Callable[..., HttpResponse]:
    change = CHANGES[name]

    @allow(frozenset().union(*lifecycle.ROLES[name].values()))
    def change_status(request: Request, pk: int) -> HttpResponse:
        standard = get_object_or_404(Standard, pk=pk)
        facts = {gettext("Status"): standard.get_status_display(), gettext("Reason"): standard.status_reason}
        form = bind_edit(ReasonForm, request, standard, facts=facts)
        form.fields["reason"].required = name != "empty"

        def save(form: ReasonForm) -> HttpResponse:
            change.service(by=request.user, standard=standard, **form.cleaned_data)
            return redirect(standard)

        return form_page(
            request,
            form,
            save,
            title=f"{change.label}: {standard}",
            submit=change.label,
            intro=change.effect,
            back=standard.get_absolute_url(),
        )

    return change_status


@allow(ENTRY)
def log_pressure(request: Request, pk: int) -> HttpResponse:
    standard = get_object_or_404(Standard, pk=pk)

    def save(form: PressureForm) -> HttpResponse:
        lifecycle.log_pressure(by=request.user, standard=standard, **form.cleaned_data)
        messages.success(request, _("The pressure is logged."))
        return redirect(standard)

    return form_page(
        request,
        bind(PressureForm, request, initial={"read_on": request.lab.today()}),
        save,
        title=_("Log the pressure of %(code)s") % {"code": standard.code},
        back=standard.get_absolute_url(),
    )
