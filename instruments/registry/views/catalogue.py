"""The makes and models that the lab knows."""

from typing import Unpack

from django import forms
from django.contrib import messages
from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from instruments.procedures.models import Procedure
from instruments.registry import catalogue
from instruments.registry.forms import ChannelsForm
from instruments.registry.kinds import PROFILES
from instruments.registry.models import DecisionRule, Instrument, InstrumentKind, InstrumentModel
from labcal.accounts.access import ENTRY, STAFF, Request, allow
from labcal.audit.stale import bind_edit
from labcal.ui.form_types import FormOptions
from labcal.ui.forms import bind, form_page
from labcal.ui.listing import Column, Filter, Listing


class _ModelForm(ChannelsForm):
    def __init__(self, *, record: InstrumentModel | None = None, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.names = [name for name in catalogue.MODEL_FIELDS if record or name != "retired"]
        self.fields |= forms.fields_for_model(InstrumentModel, self.names)
        self.fields["decision_rule"].widget.choices = [("", "–"), *DecisionRule.choices]
        offered = [
            (procedure.pk, f"{procedure.code} · {edition.title}")
            for procedure in Procedure.objects.prefetch_related("editions")
            if (edition := procedure.latest_edition())
            and (not procedure.withdrawn or (record and record.procedure == procedure))
        ]
        self.fields["procedure"].widget.choices = [("", _("The published one")), *offered]

    def own_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.names]


@allow(STAFF)
def model_list(request: Request) -> HttpResponse:
    listing = Listing(
        request,
        InstrumentModel.objects.select_related("procedure").prefetch_related("channels"),
        columns=[Column(_("Model"), "make"), Column(_("Ranges")), Column(_("Usual procedure"))],
        search=["make", "model", "variant"],
        filters=[Filter("kind", _("Kind"), InstrumentKind.choices)],
        order="make",
    )
    return render(request, "registry/models.html", {"title": _("Models"), "listing": listing})


@allow(STAFF)
def detail(request: Request, pk: int) -> HttpResponse:
    record = get_object_or_404(InstrumentModel, pk=pk)
    return render(request, "registry/model.html", {"title": str(record), "record": record})


@allow(ENTRY)
def add(request: Request) -> HttpResponse:
    kind = InstrumentKind.GAS_DETECTOR
    initial: dict[str, object] = {"kind": kind, "channels": [{"unit": PROFILES[kind].usual_unit}]}
    if (pk := request.GET.get("like", "")[:18]).isdecimal():
        initial = catalogue.like(get_object_or_404(Instrument, pk=int(pk)))

    def save(form: _ModelForm) -> HttpResponse:
        record = catalogue.add_model(
            by=request.user, channels=form.cleaned_rows(), **form.cleaned(form.names)
        )
        messages.success(request, _("The model is saved."))
        return redirect(record)

    return form_page(
        request,
        bind(_ModelForm, request, initial=initial),
        save,
        template="registry/model_form.html",
        title=_("New model"),
        back=reverse("registry:models"),
    )


@allow(ENTRY)
def edit(request: Request, pk: int) -> HttpResponse:
    record = get_object_or_404(InstrumentModel, pk=pk)
    initial = {**model_to_dict(record), "channels": catalogue.channel_rows(record)}

    def save(form: _ModelForm) -> HttpResponse:
        fields = form.cleaned(form.names)
        catalogue.change_model(by=request.user, record=record, channels=form.cleaned_rows(), **fields)
        messages.success(request, _("The model is saved."))
        return redirect(record)

    return form_page(
        request,
        bind_edit(_ModelForm, request, record, record=record, initial=initial),
        save,
        template="registry/model_form.html",
        title=_("Edit %(code)s") % {"code": record},
        intro=_("Units that are registered already keep their own ranges and tolerances."),
        back=record.get_absolute_url(),
    )
