from collections.abc import Hashable, Sequence

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.imports.fields import Field
from instruments.imports.registers.register import Item, Register, each, folded, gathered
from instruments.imports.registers.rows import Row
from instruments.imports.registers.wording import customer_lines
from instruments.registry.models import Customer
from instruments.registry.services import CUSTOMER_FIELDS, add_customer
from labcal.accounts.models import User
from labcal.records.models import StoredFile

_ADDRESS = ("address", "house_number", "address_2", "postcode", "town", "region", "country")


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
        Field(
            "address",
            _("Address"),
            "postal address, address 1, address line 1, street, street address, dirección, dirección 1, "
            "domicilio, calle",
            required=True,
            multiline=True,
        ),
        Field(
            "house_number", _("House number"), "street number, number, no, número, nº, núm", follows="address"
        ),
        Field("address_2", _("Second line"), "address 2, address line 2, dirección 2, polígono"),
        Field("postcode", _("Postcode"), "postal code, zip, zip code, código postal, cp, cód postal"),
        Field("town", _("Town"), "city, town/city, ciudad, localidad, población, municipio"),
        Field("region", _("Province or state"), "province, state, county, region, provincia, región"),
        Field("country", _("Country"), "país"),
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
        for row in rows:
            _join_address(row)
        items = gathered(rows, lambda row: folded(row.values.get("name")), CUSTOMER_FIELDS, ["name"])
        for item in items:
            if customer := known.get(folded(item.label)):
                item.is_known = True
                item.compare(item.rows[0], item.values | {"name": customer.name}, vars(customer))
        return items

    def add(self, by: User, items: Sequence[Item], source: StoredFile | None) -> None:
        def add_one(item: Item) -> None:
            item.lines = customer_lines(add_customer(by=by, **item.values))

        each(items, add_one)


def _join_address(row: Row) -> None:
    """The parts of an address become its lines, and are then gone from the row."""
    street, number, second, postcode, town, region, country = (
        str(row.values.pop(name, "")) for name in _ADDRESS
    )
    lines = [
        f"{street} {number}",
        second,
        f"{postcode} {town}",
        region * (folded(region) != folded(town)),
        country,
    ]
    if address := "\n".join(filter(None, map(str.strip, lines))):
        row.values["address"] = address
        row.texts["address"] = address.replace("\n", ", ")
