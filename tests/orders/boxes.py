"""Models and orders for tests, through the real services."""

from datetime import date

from instruments.orders import booking, services
from instruments.orders.models import Order
from instruments.orders.recognition import Unit
from instruments.registry import catalogue
from instruments.runs.method import methods
from tests import build
from tests.procedures import approved

CO = {"gas": "CO", "unit": "ppm", "range_to": "100", "resolution": "1", "tolerance_absolute": "10"}
AGREED = booking.Agreement(tolerance=True, recalibration_months=6)
RECEIVED = date(2025, 3, 7)


def model(by, *channels, **fields):
    usual = {"kind": "gas-detector", "make": "Acme", "model": "Sniffer", "decision_rule": "simple"}
    return catalogue.add_model(by=by, channels=channels or [CO], **usual | fields)


def book(by, customer, units, of=None, agreement=AGREED, **fields):
    """`units` are Units, or the serial numbers of units of the model `of`."""
    units = [Unit(unit, of) if isinstance(unit, str) else unit for unit in units]
    box = booking.Box(units, "Good", "Charger", agreement)
    return booking.book_in(by=by, customer=customer, box=box, **{"received_on": RECEIVED} | fields)


def items(order):
    return Order.objects.with_items().get(pk=order.pk).booked_items


def states(order):
    return [item.state for item in items(order)]


def cylinders(by):
    return [build.cylinder(by, value) for value in build.CO_READINGS]


def open_run(by, item, gases):
    setup = build.detector_setup(gases)
    return services.open_run(by=by, item=item, method=methods()["gas-detector"], setup=setup)


def calibrate(by, item, gases, *, top=None):
    """A submitted run. `top` is what the unit reads in place of 98 ppm."""
    run = open_run(by, item, gases)
    values = build.detector_values(gases)
    if top:
        values |= {key: top for key in values if f".s{gases[-1].pk}.reading." in key}
    build.enter(run, by, values)
    return build.submit(run, by)


class Scene:
    """Detectors with a tolerance of 10 ppm, read three times in zero gas and at 50 ppm. A good one passes."""

    def __init__(self, technician, manager):
        self.technician, self.manager = technician, manager
        self.customer = build.customer(name="Owning Works", email="stores@owning.example")
        self.procedure = approved.portable(manager, functional_checks=[])
        self.model = model(technician, procedure=self.procedure)
        self.gases = [build.cylinder(technician, "0"), build.cylinder(technician, "50", "1")]

    def book(self, *units, **fields):
        return book(self.technician, self.customer, units, self.model, **fields)

    @property
    def setup(self):
        return {"measured_on": build.DAY, "cylinders": [one.pk for one in self.gases]} | approved.setup(
            self.procedure
        )

    def open(self, item):
        return services.open_run(
            by=self.technician, item=item, method=methods()["gas-detector"], setup=self.setup
        )

    def submit(self, item, reads="50", *, first=None):
        return self.measure(self.open(item), reads, first=first)

    def measure(self, run, reads="50", *, first=None):
        """`first` is typed for the first reading, and then put right."""
        zero, span = self.gases
        values = {
            f"co-ppm.found.s{gas.pk}.reading.{number}": text
            for gas, text in ((zero, "0"), (span, reads))
            for number in (1, 2, 3)
        }
        if first:
            build.enter(run, self.technician, {f"co-ppm.found.s{span.pk}.reading.1": first})
        build.enter(run, self.technician, build.ROOM | values)
        return build.submit(run, self.technician)

    def issue(self, item, reads="50"):
        return build.sign(self.submit(item, reads), self.manager)
