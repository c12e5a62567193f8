from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from instruments.registry import services
from instruments.registry.forms import CustomerForm
from instruments.registry.models import Customer
from instruments.registry.views.recent import recent, work_on
from labcal.accounts.access import ENTRY, STAFF, Request, allow
from labcal.audit.stale import bind_edit
from labcal.ui.forms import form_page
from labcal.ui.listing import Column, Listing


@allow(STAFF)
def customer_list(request: Request) -> HttpResponse:
    listing = Listing(
        request,
        Customer.objects.all(),
        columns=[Column(_("Customer"), "name"), Column(_("Address")), Column(_("Contact person"), "contact")],
        search=["name", "address", "contact", "email"],
        order="name",
    )
    return render(request, "registry/customers.html", {"title": _("Customers"), "listing": listing})


@allow(STAFF)
def detail(request: Request, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    context = {
        "title": customer.name,
        "customer": customer,
        "instruments": recent(customer.instruments.prefetch_related("channels")),
        "contacts": customer.contacts.select_related("user").order_by("-user__is_active", "user__name"),
        **work_on(customer),
    }
    return render(request, "registry/customer.html", context)


@allow(ENTRY)
def edit(request: Request, pk: int | None = None) -> HttpResponse:
    customer = Customer() if pk is None else get_object_or_404(Customer, pk=pk)

    def save(form: CustomerForm) -> HttpResponse:
        services.change_customer(by=request.user, customer=customer, **form.cleaned_data)
        messages.success(request, _("The customer is saved."))
        return redirect(customer)

    return form_page(
        request,
        bind_edit(CustomerForm, request, customer if customer.pk else None, instance=customer),
        save,
        title=_("Edit the customer") if customer.pk else _("New customer"),
        intro=_("Certificates already issued stay as they are.") if customer.pk else "",
        back=customer.get_absolute_url() if customer.pk else reverse("registry:customers"),
    )
