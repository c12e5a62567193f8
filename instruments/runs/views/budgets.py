"""The free-form budget, and the Monte Carlo check of a run's budget."""

from typing import Any, cast

from django import forms
from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from instruments.runs.models import Run
from instruments.runs.option_forms import OptionsForm, TermForm, terms_of
from instruments.runs.signed import evaluation_of
from labcal import metrology
from labcal.accounts.access import STAFF, Request, allow
from labcal.metrology.results import Uncertainty
from labcal.metrology.schema import MAX_POINTS
from labcal.ui.figures import say, spoken
from labcal.ui.forms import bind, form_page

Terms: Any = forms.formset_factory(TermForm, extra=4, can_delete=True, max_num=MAX_POINTS, validate_max=True)


@allow(STAFF)
def free_form(request: Request) -> HttpResponse:
    form = bind(OptionsForm, request, options=("coverage", "probability", "round_up"))
    form.fields["unit"] = forms.CharField(label=_("Unit of the result"), max_length=30, required=False)
    form.fields["monte_carlo"] = forms.BooleanField(
        label=_("Check by Monte Carlo (JCGM 101)"), required=False
    )
    form.order_fields(["unit"])
    context: dict[str, Any] = {
        "title": _("Uncertainty budget"),
        "intro": _("Combines uncorrelated terms. Nothing here is stored."),
        "terms": bind(Terms, request),
    }

    def calculate(form: OptionsForm) -> HttpResponse:
        if not context["terms"].is_valid():
            raise ValidationError(_("Check the marked fields."))
        if not (components := terms_of(context["terms"])):
            raise ValidationError(_("Enter at least one term."))
        chosen = {
            name: form.cleaned_data[name] for name in ("unit", "monte_carlo") if form.cleaned_data[name]
        }
        try:
            result = metrology.calculate(
                {"method": "budget", **form.values(), **chosen, "components": components}
            )
        except metrology.InputError as error:
            raise ValidationError([say(message) for _path, message in error.problems]) from None
        findings = [spoken(found["template"], found["params"]) for found in result["findings"]]
        return render(
            request,
            "runs/free_budget.html",
            {**context, "form": form, "result": result, "findings": findings},
        )

    return form_page(request, form, calculate, template="runs/free_budget.html", **context)


@allow(STAFF)
def monte_carlo(request: Request, pk: int, part_key: str, index: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    evaluation = evaluation_of(run)
    part = next((part for part in evaluation.parts if part.key == part_key), None)
    budgets = evaluation.method.budgets(part) if part else []
    if part is None or index >= len(budgets):
        raise Http404
    figures = cast(Uncertainty, budgets[index].figures)
    check = metrology.monte_carlo_check(figures["budget"], figures["U"], part.result["probability"])
    context = {"run": run, "part": part, "budget": budgets[index], "check": check, "U": figures["U"]}
    return render(request, "runs/monte_carlo.html", context)
