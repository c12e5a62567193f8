from collections.abc import Hashable, Sequence

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.imports.fields import Field
from instruments.imports.registers.register import Item, Register, each, folded, gathered
from instruments.imports.registers.rows import Row
from instruments.registry.models import Customer
from instruments.registry.services import CUSTOMER_FIELDS, add_customer
from labcal.accounts.models import User
from labcal.records.models import StoredFile


def customers_by_name() -> dict[Hashable, Customer]:
    return {folded(customer.name): customer for customer in Customer.objects.all()}


class Customers(Register):
    key = "customers"
    title = _("Customers")
    intro = _("A row for each customer. A customer is known by its name.")
    fields = (
        Field(
            "name",
            _("Name"),
            "customer, customer name, client, company, razón social, cliente, empresa, nombre",
            required=True,
        ),
        Field("address", _("Address"), "postal address, dirección, domicilio", required=True, multiline=True),
        Field("contact", _("Contact person"), "contact name, contacto, persona de contacto"),
        Field("email", _("Email"), "email address, mail, correo, correo electrónico"),
        Field(
            "language",
            _("Language of certificates"),
            "idioma, lengua",
            options={"en": ("English", "inglés"), "es": ("Español", "Spanish", "castellano")},
        ),
        Field(
            "decimal_mark",
            _("Decimal mark"),
            "decimal separator, separador decimal",
            options={".": (_("Point"), "dot", "punto"), ",": (_("Comma"), "coma")},
        ),
    )

    def address(self) -> str:
        return reverse("registry:customers")

    def items(self, rows: list[Row]) -> list[Item]:
        known = customers_by_name()
        items = gathered(rows, lambda row: folded(row.values.get("name")), CUSTOMER_FIELDS, ["name"])
        for item in items:
            if customer := known.get(folded(item.label)):
                item.is_known = True
                item.compare(item.rows[0], item.values | {"name": customer.name}, vars(customer))
        return items

    def add(self, by: User, items: Sequence[Item], source: StoredFile | None) -> None:
        each(items, lambda item: add_customer(by=by, **item.values))
