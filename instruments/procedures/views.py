"""The pages on which procedures are read, written and approved."""

from collections.abc import Callable
from typing import NamedTuple

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.translation import gettext_lazy as _

from instruments.procedures import services, wording
from instruments.procedures.checking import rulebook_of
from instruments.procedures.departures import departures
from instruments.procedures.forms import ProcedureForm, initial_of
from instruments.procedures.models import Procedure
from instruments.procedures.rules import PinnedEdition, Rules
from instruments.runs.method import Method, methods
from instruments.runs.option_forms import ExtraTermForm, terms_of
from labcal.accounts.access import MANAGERS, STAFF, Request, allow
from labcal.audit import trail
from labcal.audit.stale import bind_edit
from labcal.metrology.options import MAX_EXTRA_TERMS
from labcal.ui.forms import ReasonForm, bind, form_page, lines

PUBLISHED = "published"
Terms = forms.formset_factory(
    ExtraTermForm, extra=1, can_delete=True, max_num=MAX_EXTRA_TERMS // 2, validate_max=True
)


class BuiltIn(NamedTuple):
    method: Method
    key: str
    name: str
    summary: str
    rules: Rules


class ApprovalForm(forms.Form):
    reason = forms.CharField(
        label=_("How it was validated, and what it changes"), max_length=2000, widget=lines(3)
    )


def _built_in() -> list[BuiltIn]:
    found = []
    for method in methods().values():
        if rulebook := method.rulebook:
            summary = str(_("Published. Runs can be done under it as it is."))
            found.append(BuiltIn(method, PUBLISHED, str(method.procedure), summary, rulebook.published))
            found += [
                BuiltIn(method, one.key, str(one.title), str(one.summary), one.rules)
                for one in rulebook.starters
            ]
    return found


def _built_in_or_404(method_key: str, key: str) -> BuiltIn:
    for one in _built_in():
        if (one.method.key, one.key) == (method_key, key):
            return one
    raise Http404


def _rules_context(method: Method, rules: Rules) -> dict[str, object]:
    less = [wording.LABELS[name] for name in departures(rulebook_of(method), rules)]
    return {"method": method, "facts": wording.describe(method, rules), "departures": less}


@allow(STAFF)
def procedure_list(request: Request) -> HttpResponse:
    own = [(one, methods()[one.method]) for one in Procedure.objects.prefetch_related("editions")]
    intro = _("A run is judged against its procedure, and its certificate names it.")
    context = {"title": _("Procedures"), "intro": intro, "own": own, "built_in": _built_in()}
    return render(request, "procedures/list.html", context)


@allow(STAFF)
def built_in(request: Request, method_key: str, key: str) -> HttpResponse:
    one = _built_in_or_404(method_key, key)
    context = {"title": one.name, "intro": one.summary, "built_in": one}
    return render(request, "procedures/built_in.html", context | _rules_context(one.method, one.rules))


@allow(STAFF, write=MANAGERS)
def detail(request: Request, pk: int) -> HttpResponse:
    procedure = get_object_or_404(Procedure, pk=pk)
    method, draft, latest = methods()[procedure.method], procedure.draft(), procedure.latest_edition()
    in_force = latest.pinned() if latest else None
    shown = draft or in_force
    assert shown
    form = bind(ApprovalForm, request)

    def save(form: ApprovalForm) -> HttpResponse:
        edition = services.approve(
            by=request.user, procedure=procedure, shown=request.POST.get("shown", ""), **form.cleaned_data
        )
        messages.success(
            request, _("Edition %(number)s applies to runs opened from now on.") % {"number": edition.number}
        )
        return redirect(procedure)

    return form_page(
        request,
        form,
        save,
        template="procedures/detail.html",
        title=f"{procedure.code} · {shown['title']}",
        procedure=procedure,
        shown=shown,
        draft_hash=services.draft_hash(procedure),
        changes=wording.changes(method, in_force, draft) if in_force and draft else [],
        editions=procedure.editions.select_related("approved_by").order_by("-number"),
        history=trail.history(procedure).reverse()[:50],
        **_rules_context(method, shown),
    )


@allow(STAFF)
def edition(request: Request, pk: int, number: int) -> HttpResponse:
    approved = get_object_or_404(get_object_or_404(Procedure, pk=pk).editions, number=number)
    shown = approved.pinned()
    context = {"title": f"{shown['code']} · {shown['title']}", "edition": approved, "shown": shown}
    method = methods()[approved.procedure.method]
    return render(request, "procedures/edition.html", context | _rules_context(method, shown))


@allow(MANAGERS)
def copy(request: Request, method_key: str, key: str) -> HttpResponse:
    one = _built_in_or_404(method_key, key)
    is_published = key == PUBLISHED
    initial = initial_of(
        one.rules, title=str(one.method.title) if is_published else one.name, based_on=one.name * is_published
    )
    return _write(request, Procedure(method=method_key), one.rules, initial, title=str(_("New procedure")))


@allow(MANAGERS)
def edit(request: Request, pk: int) -> HttpResponse:
    procedure = get_object_or_404(Procedure, pk=pk)
    latest = procedure.latest_edition()
    start: PinnedEdition | None = procedure.draft() or (latest.pinned() if latest else None)
    assert start
    initial = initial_of(start, code=procedure.code, title=start["title"], based_on=start["based_on"])
    names = {"code": procedure.code, "number": latest.number + 1 if latest else 1}
    return _write(
        request, procedure, start, initial, title=_("%(code)s: draft of edition %(number)s") % names
    )


def _write(
    request: Request, procedure: Procedure, rules: Rules, initial: dict[str, object], *, title: str
) -> HttpResponse:
    method = methods()[procedure.method]
    stored = Terms(initial=[ExtraTermForm.initial_from(term) for term in rules["extra_terms"]])
    form = bind_edit(
        ProcedureForm,
        request,
        procedure if procedure.pk else None,
        beside=[stored.management_form, *stored],
        method=method,
        initial=initial,
        is_issued=bool(procedure.pk and procedure.latest_edition()),
    )
    terms = Terms(request.POST) if form.is_bound else stored

    def save(form: ProcedureForm) -> HttpResponse:
        if not terms.is_valid():
            raise ValidationError(_("Nothing was saved. Check the marked fields."))
        identity = {name: form.cleaned_data[name] for name in ("code", "title", "based_on")}
        services.write_draft(
            by=request.user, procedure=procedure, rules=form.rules(terms_of(terms)), **identity
        )
        messages.success(request, _("The draft is saved. Preview it, and then approve it."))
        return redirect(procedure)

    return form_page(
        request, form, save, template="procedures/form.html", title=title, method=method, terms=terms
    )


def _ending(
    request: Request, pk: int, service: Callable[..., None], title: object, intro: object
) -> HttpResponse:
    procedure = get_object_or_404(Procedure, pk=pk)

    def save(form: ReasonForm) -> HttpResponse:
        service(by=request.user, procedure=procedure, **form.cleaned_data)
        return redirect(procedure)

    form = bind_edit(
        ReasonForm, request, procedure, facts={str(_("Draft")): services.draft_hash(procedure)[:8]}
    )
    return form_page(
        request, form, save, back=procedure.get_absolute_url(), title=title, intro=intro, submit=title
    )


@allow(MANAGERS)
def discard(request: Request, pk: int) -> HttpResponse:
    title, intro = _("Discard the draft"), _("The edition in force stays as it is.")
    return _ending(request, pk, services.discard_draft, title, intro)


@allow(MANAGERS)
def withdraw(request: Request, pk: int) -> HttpResponse:
    title, intro = _("Withdraw the procedure"), _("No new run can take it. Runs that are open keep it.")
    return _ending(request, pk, services.withdraw, title, intro)


app_name = "procedures"
urlpatterns = [
    path("", procedure_list, name="list"),
    path("built-in/<slug:method_key>/<slug:key>/", built_in, name="built-in"),
    path("built-in/<slug:method_key>/<slug:key>/copy/", copy, name="copy"),
    path("<int:pk>/", detail, name="detail"),
    path("<int:pk>/editions/<int:number>/", edition, name="edition"),
    path("<int:pk>/draft/", edit, name="edit"),
    path("<int:pk>/draft/discard/", discard, name="discard"),
    path("<int:pk>/withdraw/", withdraw, name="withdraw"),
]
