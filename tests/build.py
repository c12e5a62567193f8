"""Records for tests. Registers are written directly; runs go through the real services."""

import itertools
import subprocess
from datetime import date
from decimal import Decimal

from certificates import signing, snapshot
from instruments.registry.models import Channel, Contact, Customer, Instrument
from instruments.runs import opening, workflow
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.method import methods
from instruments.runs.readings import Entry, save_readings
from instruments.standards.models import Edition, Standard
from labcal.accounts.models import Activity, Authorisation, Lab, User

PASSWORD = "correct horse battery"
DAY = "2025-03-10"
ROOM = {
    f"room.{moment}.{name}": value
    for moment in ("start", "end")
    for name, value in (("temperature", "21.5"), ("humidity", "45"), ("pressure", "1013"))
}
# CEM QU-012, annex 2.
CO_READINGS = {
    "0": ["0"] * 10,
    "47": ["48", "48", "49", "50", "48", "48", "50", "49", "50", "48"],
    "98": ["99", "99", "98", "99", "99", "99", "98", "98", "99", "99"],
}
_serial = itertools.count(1)


def lab(**fields):
    usual = {
        "name": "Example Gas Metrology",
        "address": "1 Sample Street\nExampletown",
        "country": "ES",
        "time_zone": "Europe/Madrid",
        "accreditation_body": "Fictional Accreditation Body",
        "accreditation_number": "LC-0000",
    }
    return Lab.objects.create(**usual | fields)


def user(role, name=None, *, authorised=True, **fields):
    username = f"{role}{next(_serial)}"
    person = User(
        username=username, name=name or username, role=role, email=f"{username}@lab.example", **fields
    )
    person.set_password(PASSWORD)
    person.save()
    for activity in Activity if authorised else ():
        Authorisation.objects.create(user=person, activity=activity, valid_from=date(2020, 1, 1))
    return person


def customer(**fields):
    usual = {"name": f"Imaginary Works {next(_serial)}", "address": "2 Nowhere Road\nFictionville"}
    return Customer.objects.create(**usual | fields)


def contact(of):
    person = user("customer", authorised=False)
    Contact.objects.create(user=person, customer=of)
    return person


def channel(gas="CO", unit="ppm", range_to="100", resolution="1", **numbers):
    numbers |= {"range_to": range_to, "resolution": resolution}
    return Channel(gas=gas, unit=unit, **{name: Decimal(value) for name, value in numbers.items()})


def instrument(*channels, **fields):
    number = next(_serial)
    usual = {"kind": "gas-detector", "make": "Acme", "model": "Sniffer", "serial": f"SN-{number}"}
    fields = usual | {"lab_code": f"I-{number}", "customer": fields.get("customer") or customer()} | fields
    if fields.get("decision_rule"):
        fields.setdefault("agreed_on", date(2020, 1, 1))
    item = Instrument.objects.create(**fields)
    for one in channels or [channel()]:
        one.instrument = item
        one.save()
    return item


def standard(by, kind, values, *, valid_from=date(2020, 1, 1), valid_until=date(2099, 12, 31), **fields):
    number = next(_serial)
    record = Standard.objects.create(kind=kind, **{"code": f"STD-{number}"} | fields)
    Edition.objects.create(
        standard=record,
        number=1,
        producer="Notional Gases",
        certificate_number=f"NG-{number}",
        valid_from=valid_from,
        valid_until=valid_until,
        values=values,
        entered_by=by,
    )
    return record


def cylinder(by, value, U="2", *, gas="CO", unit="ppm", **fields):
    stated = {"limit": "0.1"} if value == "0" else {"U": U, "k": "2"}
    values = {"matrix": "N2", "components": [{"gas": gas, "value": value, "unit": unit, **stated}]}
    return standard(by, "cylinder", values, **fields)


def setup(method, **fields):
    checklist = list(methods()[method].checklist)
    return {
        "measured_on": DAY,
        "received_on": "2025-03-07",
        "condition": "Good",
        "checklist": checklist,
    } | fields


def detector_setup(cylinders, **fields):
    own = {"co-ppm_cylinders": [one.pk for one in cylinders], "readings": 10, "stabilisation_seconds": 180}
    return setup("gas-detector", **own | fields)


def open_run(by, method, item, setup):
    return opening.open_run(by=by, method=methods()[method], instrument=item, setup=setup)


def enter(run, by, values, reason=""):
    seen = dict(run.readings.values_list("key", "version"))
    entries = [Entry(key, text, seen.get(key, 0)) for key, text in values.items()]
    outcomes = save_readings(by=by, run=run, entries=entries, reason=reason)
    assert [(outcome.key, outcome.message) for outcome in outcomes if outcome.status != "saved"] == []


def detector_values(cylinders, prefix="co-ppm.found"):
    values = {f"{prefix}.verification.zero.{moment}": "0" for moment in ("at_t", "at_t30")}
    values |= {
        f"{prefix}.verification.top.s{cylinders[-1].pk}.{moment}": "99" for moment in ("at_t", "at_t30")
    }
    for one, readings in zip(cylinders, CO_READINGS.values(), strict=True):
        for number, reading in enumerate(readings, 1):
            values |= {
                f"{prefix}.s{one.pk}.zero.{number}": "0",
                f"{prefix}.s{one.pk}.reading.{number}": reading,
            }
    return ROOM | values


def detector_run(by, item=None, cylinders=None, *, filled=True, **setup_fields):
    cylinders = cylinders or [cylinder(by, value) for value in CO_READINGS]
    run = open_run(by, "gas-detector", item or instrument(), detector_setup(cylinders, **setup_fields))
    if filled:
        enter(run, by, detector_values(cylinders))
    return run


def evaluate(run):
    return Evaluation(RunData.of(run))


def submit(run, by):
    texts = {
        found.key: "Looked into, and of no consequence." for found in evaluate(run).findings if not found.note
    }
    workflow.justify(by=by, run=run, texts=texts)
    workflow.submit(by=by, run=run)
    return run


def shown(run):
    run.refresh_from_db()
    return snapshot.review_hash(snapshot.content_of(run, Lab.current()))


def sign(run, by):
    return signing.sign(by=by, run=run, shown=shown(run), password=PASSWORD)


def pdf_text(content):
    """One string a page, with runs of spaces folded."""
    text = subprocess.run(["pdftotext", "-layout", "-", "-"], input=content, capture_output=True, check=True)
    return [" ".join(page.split()) for page in text.stdout.decode().split("\f")[:-1]]
