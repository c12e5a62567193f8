from typing import Any, cast

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from certificates.models import ReplacementRun
from certificates.quality import chain, decisions, impact
from instruments.runs.models import Status
from instruments.standards.forms import FORMS, EditionForm
from instruments.standards.models import Edition
from instruments.standards.reference import Values
from instruments.standards.services import EDITION_FIELDS
from labcal.accounts.access import ENTRY, MANAGERS, STAFF, Request, allow
from labcal.records import canonical
from labcal.ui.forms import ReasonForm, bind, form_page, show_refusal

TEMPLATE = "quality/impact.html"


class DecisionForm(ReasonForm):
    # The values that the analysis on the page was made with.
    values = forms.JSONField(widget=forms.HiddenInput, required=False)


def _values_form(edition: Edition, **options: Any) -> EditionForm:
    form = FORMS[edition.standard.kind](**options)
    for name in (*EDITION_FIELDS, "file", "kept_file"):
        del form.fields[name]
    return form


def _analysis(
    request: Request, edition: Edition, values: Values, form: EditionForm, decision: DecisionForm
) -> HttpResponse:
    affected = impact.analyse(edition, values)
    unsigned = ReplacementRun.objects.filter(run__status__in=[Status.DRAFT, Status.SUBMITTED])
    under_way = dict(unsigned.values_list("original", "run"))
    context = {
        "edition": edition,
        "form": form,
        "rows": [(one, under_way.get(one.certificate.pk)) for one in affected],
        "ticked": request.POST.getlist("replace"),
        "decision": decision,
        "analysed": True,
        "verdicts_changed": sum(one.verdict_changed for one in affected),
        "figures_changed": sum(one.changed for one in affected),
        "is_corrected": any(not hasattr(one, "assessment") for one in chain.versions(edition)[:-1]),
    }
    return render(request, TEMPLATE, context)


@allow(STAFF)
def analyse(request: Request, pk: int) -> HttpResponse:
    """Posting here only calculates. A corrected certificate is analysed at once, as it stands."""
    edition = chain.versions(get_object_or_404(Edition, pk=pk))[-1]
    data = {"data": request.POST} if request.method == "POST" else {}
    form = _values_form(edition, initial={"k": "", **edition.values}, **data)

    def show(form: EditionForm) -> HttpResponse:
        values = canonical.jsonable(form.values()) if form.is_bound else edition.values
        return _analysis(request, edition, values, form, DecisionForm(initial={"values": values}))

    if not form.is_bound and edition.corrects_id:
        return show(form)
    return form_page(request, form, show, template=TEMPLATE, edition=edition)


@allow(ENTRY)
def decide(request: Request, pk: int) -> HttpResponse:
    edition = get_object_or_404(Edition, pk=pk)
    decision = bind(DecisionForm, request)
    is_valid = decision.is_valid()
    sent = decision.cleaned_data.get("values") if decision.is_bound else None
    if not isinstance(sent, dict):
        return redirect("quality:impact", pk)
    # The services check these as they check a certificate's values.
    values = cast("Values", sent)
    try:
        if is_valid:
            ticked = [int(pk) for pk in request.POST.getlist("replace") if pk.isdecimal() and len(pk) < 18]
            reason = decision.cleaned_data["reason"]
            runs = decisions.act(
                by=request.user, edition=edition, values=values, replace_ids=ticked, reason=reason
            )
            done = _("The revised values are on record.")
            if runs:
                done += " " + _("Replacements started: %(runs)s.") % {"runs": ", ".join(map(str, runs))}
            messages.success(request, done)
            return redirect("quality:impact", pk)
    except ValidationError as refusal:
        show_refusal(decision, refusal)
    try:
        return _analysis(request, edition, values, _values_form(edition, initial=values), decision)
    except ValidationError:
        return redirect("quality:impact", pk)


@allow(MANAGERS)
def let_stand(request: Request, pk: int) -> HttpResponse:
    edition = get_object_or_404(Edition, pk=pk)

    def save(form: ReasonForm) -> HttpResponse:
        decisions.let_stand(by=request.user, edition=edition, conclusion=form.cleaned_data["reason"])
        return redirect(edition.standard)

    return form_page(
        request,
        bind(ReasonForm, request),
        save,
        title=_("Let the documents stand"),
        intro=_(
            "Records that the documents which still rest on the earlier values of %(code)s need no replacing."
        )
        % {"code": edition.standard},
        back=edition.standard.get_absolute_url(),
    )
