"""Instruments and references that state their basis, registered through the services."""

from datetime import date
from decimal import Decimal

from instruments.registry import services as registry
from instruments.runs.data import RunData
from instruments.runs.methods.comparison import comparisons
from instruments.standards import services as standards
from instruments.standards.values import checked
from tests import build

ACTUAL = {"flow_basis": "actual"}
NORMAL = {"flow_basis": "standard", "basis_temperature": "0", "basis_pressure": "1013.25"}
GAS_U = {"gas_temperature_U": "0.4", "gas_pressure_U": "2"}
ROOM = build.ROOM | {"room.start.pressure": "940", "room.end.pressure": "940"}


def register(by, kind, fields=None, **channel):
    customer = build.customer()
    naming = {"make": "Acme", "model": "Exact", "serial": f"X-{customer.pk}", **(fields or {})}
    return registry.add_instrument(by=by, customer=customer, kind=kind, channels=[channel], **naming)


def meter(by, unit="sccm", **stated):
    return register(by, "flow-meter", unit=unit, **{"range_to": "1000", "resolution": "0.1"} | stated)


def reference(by, **values):
    usual = {"unit": "ml/min", "U_percent": "0.5", "k": "2", "drift_percent": "0.2", "range_to": "1000"}
    return build.standard(by, "reference-instrument", checked("reference-instrument", usual | values))


def certify(by, standard, values, day=None, corrects=None):
    if corrects:
        return standards.add_edition(
            by=by, standard=standard, values=values, corrects=corrects, reason="Read"
        )
    dates = {"valid_from": day, "valid_until": date(2099, 1, 1)}
    return standards.add_edition(
        by=by, standard=standard, values=values, producer="Notional", certificate_number=f"N-{day}", **dates
    )


def compared(by, item, standard, shown, *, method="flow-meter", gas=None, day=build.DAY, **setup):
    """`shown` gives, for each nominal level, what the standard and the item read."""
    key = item.channels.get().key
    own = {f"{key}_standard": standard.pk, f"{key}_levels": " ".join(shown), "readings": 3, **setup}
    run = build.open_run(by, method, item, build.setup(method, measured_on=day, **own))
    (one,), values = comparisons(RunData.of(run)), dict(ROOM)
    for point, (of_standard, of_item) in zip(one.points, shown.values(), strict=True):
        step = Decimal(one.channel["resolution"])
        values |= dict.fromkeys(point.standard_keys, of_standard)
        values |= {key: str(Decimal(of_item) + n * step) for n, key in enumerate(point.reading_keys, -1)}
    if gas:
        values |= {f"{one.key}.gas-temperature": gas[0], f"{one.key}.gas-pressure": gas[1]}
    build.enter(run, by, values)
    return run


def issue(run, technician, manager):
    return build.sign(build.submit(run, technician), manager)


def points(run):
    return build.evaluate(run).parts[-1].points
