"""A calibrator with three controllers, its gases, and analysers to calibrate with it."""

from decimal import Decimal
from types import SimpleNamespace

from instruments.runs.data import RunData
from instruments.standards import services
from tests import build

CERTIFICATE = {"producer": "Pretend Metrology", "valid_from": "2020-01-01", "valid_until": "2099-12-31"}


def register(by, kind, code, values):
    return services.add_standard(
        by=by, kind=kind, code=code, values=values, certificate_number=f"C-{code}", **CERTIFICATE
    )


def controller(by, code, unit, *points):
    rows = [dict(zip(("indication", "correction", "U"), point.split(), strict=True)) for point in points]
    values = {"unit": unit, "k": "2", "points": rows, "drift_percent": "0.3"}
    return register(by, "reference-instrument", code, values)


def fitted(standard, role, low, high, unit):
    return {"standard": standard.pk, "role": role, "range_from": low, "range_to": high, "unit": unit}


def shelf(by, **calibrator):
    """MFC-100 delivers 1 % more than it shows, and the others what they show."""
    small = controller(by, "MFC-20", "ml/min", "2 0 0.02", "20 0 0.1")
    large = controller(by, "MFC-100", "ml/min", "10 0.1 0.1", "100 1.0 0.4")
    air = controller(by, "MFC-AIR", "l/min", "1 0 0.02", "10 0 0.05")
    controllers = [
        fitted(large, "gas", "5", "100", "ml/min"),
        fitted(small, "gas", "2", "20", "ml/min"),
        fitted(air, "diluent", "1", "10", "l/min"),
    ]
    stated = {"unit": "ppm", "U_percent": "1", "k": "2"}
    held = [
        {"gas": gas, "value": value, **stated} for gas, value in (("SO2", "50"), ("NO", "50"), ("CO", "5000"))
    ]
    free = [{"gas": gas, "value": "0", "unit": "ppb", "limit": "0.5"} for gas in ("SO2", "NOx", "CO", "CO2")]
    return SimpleNamespace(
        small=small,
        large=large,
        air=air,
        calibrator=register(by, "dilution-calibrator", "DIL-1", {"controllers": controllers, **calibrator}),
        parent=register(by, "cylinder", "MIX-50", {"matrix": "N2", "components": held}),
        diluent=register(by, "cylinder", "ZERO-1", {"matrix": "Air", "components": free}),
    )


def analyser(*gases, unit="nmol/mol", top="500", **fields):
    channels = [
        build.channel(gas, unit, top, "0.1", tolerance_absolute="5", tolerance_percent="10") for gas in gases
    ]
    return build.instrument(*channels, kind="ambient-analyser", decision_rule="simple", **fields)


def setup(on, method="ambient-analyser", **fields):
    own = {name: getattr(on, name).pk for name in ("calibrator", "parent", "diluent")}
    usual = {"dilution_levels": "400 200 0 300 100 475", "total_flow": "5", "readings": 5}
    return build.setup(method, **own | usual | fields)


def open_run(by, on, item, **fields):
    is_nox = item.channels.count() > 1
    steps = {"titration_levels": "200 380"} if is_nox else {}
    return build.open_run(by, "ambient-analyser", item, setup(on, **steps | fields))


def values_of(run, shows=lambda key, value: value):
    """The proposed flows, and readings a step about what `shows` makes of each nominal value."""
    values = dict(build.ROOM)
    for key, place in build.evaluate(run).method.worksheet(RunData.of(run)).places.items():
        cell = place.cell
        if key.startswith("flows.found"):
            values[key] = cell.expected
        elif cell.counted:
            step = Decimal("0.1") * (0, 1, -1, 1, -1)[(int(key.rpartition(".")[2]) - 1) % 5]
            values[key] = f"{Decimal(shows(key, Decimal(cell.expected or 0))) + step:.1f}"
    return values


def converting(efficiency):
    """An analyser whose converter loses NO₂, in its first round only."""

    def shows(key, value):
        if ".after." not in key or key.startswith("no-") or ".adjusted." in key:
            return value
        made = Decimal(key.split(".")[3].removeprefix("t"))
        return value - made * (1 - Decimal(efficiency))

    return shows
