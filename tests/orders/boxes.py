"""Models and orders for tests, through the real services."""

from datetime import date

from instruments.orders import booking, services
from instruments.orders.models import Order
from instruments.orders.recognition import Unit
from instruments.registry import catalogue
from instruments.runs.method import methods
from tests import build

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
