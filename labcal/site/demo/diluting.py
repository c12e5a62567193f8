"""A dilution calibrator, and an SO₂ and a NOₓ analyser calibrated with it."""

from decimal import Decimal
from typing import NamedTuple

from instruments.registry.models import Instrument
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.models import Run
from instruments.runs.worksheet import Cell
from instruments.standards.models import Standard, StandardKind
from labcal.site.demo import entry
from labcal.site.demo.cast import Cast, channel

_SCATTER = tuple(map(Decimal, ("0.1", "-0.2", "0", "0.3", "-0.1", "0.2", "-0.3")))
_TOLERANCE = {"tolerance_absolute": "3", "tolerance_percent": "4"}
_CONTROLLERS = (
    ("MFC-20", "gas", "ml/min", ("2 0.01 0.02", "10 0.04 0.06", "20 0.05 0.11")),
    ("MFC-100", "gas", "ml/min", ("10 -0.06 0.08", "50 -0.21 0.28", "100 -0.30 0.55")),
    ("MFC-AIR", "diluent", "l/min", ("1 0.004 0.008", "5 0.016 0.028", "10 0.021 0.055")),
)
_PARENT = (("SO2", "50.2"), ("NO", "49.8"), ("NOx", "50.0"))


class _Response(NamedTuple):
    gain: Decimal
    offset: Decimal
    # The share of NO₂ that the converter loses.
    loss: Decimal = Decimal(0)


class Station:
    def __init__(self, cast: Cast, auxiliary: list[int]) -> None:
        self.cast = cast
        held = [
            {"gas": gas, "value": x, "unit": "umol/mol", "U_percent": "1", "k": "2"} for gas, x in _PARENT
        ]
        free = [{"gas": gas, "value": "0", "unit": "nmol/mol", "limit": "0.5"} for gas in ("SO2", "NOx")]
        self.setup = {
            "calibrator": self._calibrator().pk,
            "parent": cast.cylinder("SO2-NO-50", *held, description="Parent mixture").pk,
            "diluent": cast.cylinder("ZAG-1", *free, matrix="Air", description="Scrubbed zero air").pk,
            "dilution_levels": "400 200 0 300 100 475",
            "total_flow": "5",
            "readings": 5,
            "stabilisation_seconds": 600,
            "auxiliary": auxiliary,
        }

    def _calibrator(self) -> Standard:
        basis = {"flow_basis": "standard", "basis_temperature": "0", "basis_pressure": "1013.25"}
        fitted = []
        for code, role, unit, rows in _CONTROLLERS:
            points = [dict(zip(("indication", "correction", "U"), row.split(), strict=True)) for row in rows]
            values = {"unit": unit, "k": "2", "drift_percent": "0.3", "points": points, **basis}
            controller = self.cast.standard(
                StandardKind.REFERENCE_INSTRUMENT, code, values, description="Mass flow controller"
            )
            ends = {"range_from": points[0]["indication"], "range_to": points[-1]["indication"]}
            fitted.append({"standard": controller.pk, "role": role, "unit": unit, **ends})
        return self.cast.standard(
            StandardKind.CALIBRATOR,
            "DIL-1",
            {"controllers": fitted},
            description="Calibrator with ozone generator",
        )

    def _analyser(self, name: str, *gases: str) -> Instrument:
        channels = [channel(gas, "nmol/mol", "500", "0.1", **_TOLERANCE) for gas in gases]
        return self.cast.instrument("network", "ambient-analyser", name, *channels, decision_rule="simple")

    def sulphur_dioxide(self) -> Run:
        """It arrives reading 7 % low, and is adjusted."""
        found, left = _Response(Decimal("0.93"), Decimal("1.4")), _Response(Decimal("1.003"), Decimal("0.2"))
        item = self._analyser("Acme/Sulphur 43/SO-5003", "SO2")
        return self._run(item, 11, {"so2-nmol-mol_adjusted": True}, found, left)

    def nitrogen_oxides(self) -> Run:
        response = _Response(Decimal("0.992"), Decimal("0.3"), Decimal("0.014"))
        item = self._analyser("Acme/Nitro 42/NX-5004", "NO", "NO2", "NOx")
        return self._run(item, 10, {"titration_levels": "190 380"}, response, response)

    def _run(
        self, item: Instrument, days_ago: int, own: dict[str, object], found: _Response, left: _Response
    ) -> Run:
        by = self.cast.technician
        run = entry.open_calibration(
            by, "ambient-analyser", item, self.cast.ago(days_ago), {**self.setup, **own}
        )
        values = entry.room()
        for number, (key, place) in enumerate(Evaluation(RunData.of(run)).worksheet.places.items()):
            if key.startswith("flows.found"):
                values[key] = place.cell.expected or ""
            elif place.cell.counted:
                shown = _shown(place.cell, left if ".adjusted." in key else found)
                values[key] = f"{shown + _SCATTER[number % len(_SCATTER)]:.1f}"
        return entry.enter(by, run, values)


def _shown(cell: Cell, response: _Response) -> Decimal:
    gas, level = cell.key.partition("-")[0], Decimal(cell.expected or 0)
    if gas != "no" and ".after." in cell.key:
        made = Decimal(cell.key.split(".")[3].removeprefix("t"))
        # The parent's own NO₂ is there with the ozone off, too.
        level += (Decimal("1.9") if gas == "no2" else 0) - made * response.loss
    elif cell.expected is None:
        level = Decimal("1.5")
    return level * response.gain + response.offset
