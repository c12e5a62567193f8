"""The demo's laboratory, people, customers, instruments and standards. All of them are fictional."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

from PIL import Image, ImageDraw

from certificates.pdf.render import render_pdf
from instruments.registry import contacts
from instruments.registry import services as registry
from instruments.registry.models import Customer, Instrument
from instruments.standards import scope
from instruments.standards import services as standards
from instruments.standards.models import Standard, StandardKind
from labcal.accounts import first_run, laboratory, passwords, users
from labcal.accounts.models import Lab, Role, User
from labcal.records import files
from labcal.records.models import StoredFile

PASSWORD = "specimen-lab"
STAFF = {
    "technician": ("Tess Testwell", Role.TECHNICIAN),
    "manager": ("Quentin Sample", Role.MANAGER),
    "assessor": ("Ash Example", Role.ASSESSOR),
}
# gas, unit, from, to, CMC in percent, CMC in the unit
SCOPE = (
    ("CO", "umol/mol", "0", "1000", "1", "0.3"),
    ("H2S", "umol/mol", "0", "100", "2", "0.1"),
    ("CO2", "mmol/mol", "10", "200", "0.05", "0.01"),
    ("O3", "nmol/mol", "5", "500", "2.5", "2.3"),
    *((gas, "nmol/mol", "0", "1000", "1.5", "0.5") for gas in ("SO2", "NO", "NO2", "NOx")),
    ("Air", "ml/min", "20", "1000", "1.5", None),
)


@dataclass
class Cast:
    today: date
    administrator: User
    technician: User
    manager: User
    customers: dict[str, Customer] = field(default_factory=dict)
    placeholder: StoredFile | None = None

    def ago(self, days: int) -> date:
        return self.today - timedelta(days)

    def instrument(
        self, customer: str, kind: str, name: str, *channels: dict[str, str], **agreed: object
    ) -> Instrument:
        """`name` is make, model and serial number, with slashes between them."""
        make, model, serial = name.split("/")
        if agreed:
            agreed |= {"agreed_on": self.ago(800), "agreement_note": "Framework order"}
        identity = {
            "customer": self.customers[customer],
            "kind": kind,
            "make": make,
            "model": model,
            "serial": serial,
        }
        return registry.add_instrument(
            by=self.technician,
            channels=channels,
            reason="",
            other_instrument=False,
            strict=True,
            **identity,
            **agreed,
        )

    def standard(self, kind: str, code: str, values: Mapping[str, object], **fields: object) -> Standard:
        certificate = {
            "producer": "Notional Reference Gases" if kind == StandardKind.CYLINDER else "Pretend Metrology",
            "certificate_number": f"X-{code}/1",
            "traceability": "the Imaginary National Institute",
            "valid_from": self.ago(800),
            "valid_until": self.ago(-400),
            "file": self.placeholder,
        }
        return standards.add_standard(
            by=self.technician, kind=kind, code=code, values=values, **certificate | fields
        )

    def cylinder(
        self, code: str, *components: dict[str, str], matrix: str = "N2", **fields: object
    ) -> Standard:
        values = {"matrix": matrix, "components": list(components)}
        return self.standard(StandardKind.CYLINDER, code, values, minimum_pressure="10", **fields)


def channel(gas: str, unit: str, range_to: str, resolution: str, **more: str) -> dict[str, str]:
    return {
        "gas": gas,
        "unit": unit,
        "range_from": "0",
        "range_to": range_to,
        "resolution": resolution,
        **more,
    }


def set_up(address: str) -> Cast:
    lab = Lab(
        name="Example Gas Metrology",
        address="1 Specimen Street\n00000 Exampletown",
        contact="lab@labcal.example",
        country="ES",
        accreditation_body="the Fictional Accreditation Body",
        accreditation_number="DEMO-000",
        time_zone="Europe/Madrid",
        public_url=address,
        is_demo=True,
    )
    administrator = first_run.set_up_lab(
        lab=lab,
        password=PASSWORD,
        logo=_logo(),
        username="admin",
        name="Ada Placeholder",
        email="admin@labcal.example",
    )
    staff = {
        username: users.create_user(
            by=administrator,
            password=PASSWORD,
            username=username,
            name=name,
            role=role,
            email=f"{username}@labcal.example",
        )
        for username, (name, role) in STAFF.items()
    }
    cast = Cast(lab.today(), administrator, staff["technician"], staff["manager"])
    page = "<h1>Specimen</h1><p>This stands in for the certificate of a fictional standard.</p>"
    cast.placeholder = files.store("specimen-certificate.pdf", render_pdf(page, stylesheet=""))
    _customers(cast, lab)
    for gas, unit, low, high, percent, absolute in SCOPE:
        capability = {"range_from": low, "range_to": high, "cmc_percent": percent, "cmc_absolute": absolute}
        scope.add_entry(by=cast.manager, gas=gas, unit=unit, valid_from=cast.ago(900), **capability)
    return cast


def _customers(cast: Cast, lab: Lab) -> None:
    for key, fields in {
        "works": {"name": "Imaginary Steelworks", "address": "2 Nowhere Road\n00000 Fictionville"},
        "network": {"name": "Make-Believe Air Network", "address": "3 Storybook Square\n00000 Exampletown"},
        "bodega": {
            "name": "Bodegas Ficticias",
            "address": "Calle Inventada, 4\n00000 Villaejemplo",
            "language": "es",
        },
        "lab": {"name": lab.name, "address": lab.address},
    }.items():
        cast.customers[key] = registry.add_customer(
            by=cast.technician, email=f"office@{key}.example", **fields
        )
    for key, name, language in (("works", "Casey Madeup", "en"), ("bodega", "Clara Ejemplo", "es")):
        person = {"name": name, "email": f"customer@{key}.example", "language": language}
        invitation = contacts.invite(by=cast.technician, customer=cast.customers[key], **person)
        passwords.set_password(by=cast.administrator, user=invitation.user, password=PASSWORD)


def _logo() -> bytes:
    picture = Image.new("RGBA", (480, 480))
    pen = ImageDraw.Draw(picture)
    pen.ellipse((10, 10, 470, 470), outline="#0b6470", width=26)
    pen.line((240, 240, 350, 130), fill="#0b6470", width=26)
    pen.ellipse((195, 195, 285, 285), fill="#0b6470")
    content = io.BytesIO()
    picture.save(content, "PNG")
    return laboratory.as_png(content.getvalue())
