"""Booking a box in, on one page."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from instruments.orders import booking, services
from instruments.orders.forms import BookingForm
from instruments.orders.models import Order
from labcal.accounts.access import ENTRY, Request, allow
from labcal.ui.forms import bind, form_page


@allow(ENTRY)
def book_in(request: Request, pk: int | None = None) -> HttpResponse:
    """A new order, or more units for the order `pk`."""
    order = None if pk is None else get_object_or_404(Order.objects.with_items(), pk=pk)
    initial = {"customer": request.GET.get("customer"), "list.0.model": request.GET.get("model")}
    form = bind(BookingForm, request, order=order, initial=initial)
    context = {
        "title": _("Add units to %(order)s") % {"order": order} if order else _("Book in"),
        "submit": _("Add the units") if order else _("Book in"),
        "back": order.get_absolute_url() if order else reverse("orders:list"),
    }
    if {"check", "another_list"} & request.POST.keys():
        form.only_look()
        template = (
            "orders/parts/checked.html" if request.POST.get("check") == "part" else "orders/book_in.html"
        )
        return render(request, template, {"form": form, **context})

    def save(form: BookingForm) -> HttpResponse:
        try:
            booked = _book(request, form, order)
        except ValidationError as refusal:
            raise form.placed(refusal) from None
        text = ngettext("%(count)s unit is booked in.", "%(count)s units are booked in.", form.booked_count)
        messages.success(request, text % {"count": form.booked_count})
        return redirect(booked)

    return form_page(request, form, save, template="orders/book_in.html", **context)


def _book(request: Request, form: BookingForm, order: Order | None) -> Order:
    if order:
        booking.add_units(by=request.user, order=order, box=form.box())
        return order
    fields = {name: form.cleaned_data[name] for name in ("customer", *services.ORDER_FIELDS)}
    return booking.book_in(by=request.user, box=form.box(), **fields)
