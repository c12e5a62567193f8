from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.translation import gettext as _

from instruments.runs import option_words
from instruments.runs.method import methods
from instruments.runs.method_settings import change_settings, for_runs
from instruments.runs.models import MethodSettings
from instruments.runs.option_forms import ExtraTermForm, OptionsForm, terms_of
from labcal.accounts.access import MANAGERS, STAFF, Request, allow
from labcal.audit.models import Entry
from labcal.audit.stale import bind_edit
from labcal.metrology.options import MAX_EXTRA_TERMS
from labcal.ui.forms import bind, form_page

ExtraTerms: Any = forms.formset_factory(
    ExtraTermForm, extra=1, can_delete=True, max_num=MAX_EXTRA_TERMS, validate_max=True
)


@allow(STAFF)
def settings_list(request: Request) -> HttpResponse:
    rows: dict[str, list[MethodSettings]] = {key: [] for key in methods()}
    for row in MethodSettings.objects.filter(method__in=rows).select_related("set_by").order_by("-pk"):
        rows[row.method].append(row)
    entries = [
        {
            "method": method,
            "in_force": option_words.describe(method, for_runs(method)),
            "history": [(row, option_words.describe(method, row.values)) for row in rows[key]],
        }
        for key, method in methods().items()
        if method.options
    ]
    intro = _("A run keeps the settings that were in force when it was opened.")
    return render(
        request,
        "runs/settings_list.html",
        {"title": _("Method settings"), "intro": intro, "entries": entries},
    )


@allow(MANAGERS)
def edit_settings(request: Request, method_key: str) -> HttpResponse:
    method = methods().get(method_key)
    if method is None:
        raise Http404
    current = MethodSettings.in_force(method.key)
    has_terms = "extra_terms" in method.options
    stored = ExtraTerms(initial=[ExtraTermForm.initial_from(term) for term in current.get("extra_terms", ())])
    history = Entry.objects.filter(
        subject_type=MethodSettings._meta.label_lower,
        subject_id__in=MethodSettings.objects.filter(method=method.key).values("pk"),
    )
    form = bind_edit(
        OptionsForm,
        request,
        history,
        beside=[stored.management_form, *stored] if has_terms else [],
        options=method.options,
        method=method,
        initial=current,
    )
    form.fields["reason"] = forms.CharField(label=_("Reason for the change"), max_length=1000)
    terms = None
    if has_terms:
        terms = bind(ExtraTerms, request) if form.is_bound else stored

    def save(form: OptionsForm) -> HttpResponse:
        values = form.values()
        if terms is not None:
            if not terms.is_valid():
                raise ValidationError(_("Nothing was saved. Check the marked fields."))
            if extra := terms_of(terms):
                values["extra_terms"] = extra
        change_settings(by=request.user, method=method, values=values, reason=form.cleaned_data["reason"])
        messages.success(request, _("The settings apply to runs opened from now on."))
        return redirect("method-settings:list")

    return form_page(request, form, save, template="runs/settings.html", title=method.title, terms=terms)


app_name = "method-settings"
urlpatterns = [path("", settings_list, name="list"), path("<slug:method_key>/", edit_settings, name="edit")]
