"""The pages that a method adds to its runs."""

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from instruments.runs import opening
from instruments.runs.data import RunData
from instruments.runs.method import methods
from instruments.runs.models import Run
from labcal.accounts.access import ENTRY, STAFF, Request, allow
from labcal.audit.stale import bind_edit
from labcal.ui.forms import form_page


@allow(STAFF, write=ENTRY)
def method_page(request: Request, pk: int, key: str) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    page = next((page for page in methods()[run.method].pages if page.key == key), None)
    if page is None:
        raise Http404
    setup = opening.form_for(run)
    # The page's buttons send these fields of the set-up.
    setup.fields = {name: setup.fields[name] for name in page.decides}
    form = bind_edit(forms.Form, request, run, beside=[setup])
    if run.changes_need_reason:
        form.fields["reason"] = forms.CharField(label=_("Reason for the change"), max_length=1000)

    def save(form: forms.Form) -> HttpResponse:
        fields = {name: request.POST[name] for name in page.decides if name in request.POST}
        opening.amend_setup(by=request.user, run=run, fields=fields, **form.cleaned_data)
        messages.success(request, _("The set-up is saved."))
        return redirect("runs:results", pk)

    context = {"page": page, "shown": page.content(RunData.of(run)), "tab": key}
    return form_page(request, form, save, template="runs/method_page.html", run=run, **context)
