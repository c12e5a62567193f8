from django.contrib import messages
from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from instruments.registry import services
from instruments.registry.forms import InstrumentForm
from instruments.registry.kinds import PROFILES
from instruments.registry.models import Customer, Instrument, InstrumentKind
from instruments.registry.views.recent import work_on
from instruments.runs.method import methods_for
from labcal.accounts.access import ENTRY, STAFF, Request, allow
from labcal.audit.stale import bind_edit
from labcal.ui.forms import bind, form_page
from labcal.ui.listing import Column, Filter, Listing


@allow(STAFF)
def instrument_list(request: Request) -> HttpResponse:
    customer = _chosen_customer(request)
    rows = customer.instruments if customer else Instrument.objects
    listing = Listing(
        request,
        rows.prefetch_related("customer", "channels"),
        columns=[
            Column(_("Lab code"), "lab_code"),
            Column(_("Instrument"), "make"),
            Column(_("Serial number"), "serial"),
            Column(_("Ranges")),
            Column(_("Customer"), "customer__name"),
        ],
        search=["lab_code", "serial", "make", "model", "customer__name", "order_items__asset_tag"],
        filters=[Filter("kind", _("Kind"), InstrumentKind.choices)],
    )
    context = {"title": _("Instruments"), "listing": listing, "customer": customer}
    return render(request, "registry/instruments.html", context)


@allow(STAFF)
def detail(request: Request, pk: int) -> HttpResponse:
    instrument = get_object_or_404(
        Instrument.objects.select_related("customer").prefetch_related("channels"), pk=pk
    )
    context = {
        "title": str(instrument),
        "instrument": instrument,
        "methods": methods_for(instrument),
        "unfinished": instrument.runs.filter(status="draft").defer("setup", "pinned").last(),
        **work_on(instrument),
    }
    return render(request, "registry/instrument.html", context)


@allow(ENTRY)
def add(request: Request) -> HttpResponse:
    kind = InstrumentKind.GAS_DETECTOR
    customer = _chosen_customer(request)
    initial = {"customer": customer, "kind": kind, "channels": [{"unit": PROFILES[kind].usual_unit}]}

    def save(form: InstrumentForm) -> HttpResponse:
        instrument = services.add_instrument(by=request.user, strict=True, **form.arguments())
        messages.success(request, _("It is registered as %(code)s.") % {"code": instrument.lab_code})
        return redirect(instrument)

    return form_page(
        request,
        bind(InstrumentForm, request, initial=initial),
        save,
        template="registry/instrument_form.html",
        title=_("Register an instrument"),
        back=customer.get_absolute_url() if customer else reverse("registry:instruments"),
    )


@allow(ENTRY)
def edit(request: Request, pk: int) -> HttpResponse:
    instrument = get_object_or_404(Instrument, pk=pk)
    initial = {**model_to_dict(instrument), "channels": instrument.channels.values(*services.CHANNEL_FIELDS)}

    def save(form: InstrumentForm) -> HttpResponse:
        typed = form.arguments()
        services.change_instrument(by=request.user, instrument=instrument, strict=True, **typed)
        messages.success(request, _("The instrument is saved."))
        if any(typed[name] and not getattr(instrument, name) for name in services.AGREEMENT_FIELDS):
            text = _("What the last owner agreed to is cleared. Record what %(owner)s agrees to.")
            messages.warning(request, text % {"owner": instrument.customer})
        return redirect(instrument)

    return form_page(
        request,
        bind_edit(InstrumentForm, request, instrument, instrument=instrument, initial=initial),
        save,
        template="registry/instrument_form.html",
        title=_("Edit %(code)s") % {"code": instrument.lab_code},
        intro=_(
            "A run that has readings keeps the tolerance and decision rule that it began with. Whoever "
            "changes another of its figures here cannot sign that run."
        ),
        back=instrument.get_absolute_url(),
    )


def _chosen_customer(request: Request) -> Customer | None:
    pk = request.GET.get("customer", "")[:18]
    return get_object_or_404(Customer, pk=int(pk)) if pk.isdecimal() else None
