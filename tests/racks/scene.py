"""Four-gas detectors of a known model, the lab's procedure for them, zero air and one mixture."""

from instruments.racks import services
from instruments.runs.models import Run
from tests import build
from tests.methods import detectors
from tests.orders import boxes
from tests.procedures import approved

CHANNELS = (
    {"gas": "CO", "unit": "ppm", "range_to": "500", "resolution": "1", "tolerance_absolute": "10"},
    {"gas": "H2S", "unit": "ppm", "range_to": "100", "resolution": "0.1", "tolerance_absolute": "3"},
    {
        "gas": "CH4",
        "unit": "%LEL",
        "range_to": "100",
        "resolution": "1",
        "tolerance_absolute": "5",
        "explosive_limit": "4.4",
    },
    {"gas": "O2", "unit": "%vol", "range_to": "25", "resolution": "0.1", "tolerance_absolute": "0.5"},
)
# What a good unit shows: 2.20 % vol of methane is 50 % of an explosive limit of 4.4 % vol.
IN_AIR, IN_MIXTURE = ("0", "0.0", "0", "20.9"), ("100", "25.0", "50", "18.0")
START, END = ("21.4", "44", "941"), ("21.9", "46", "940")


class Scene:
    def __init__(self, technician, manager, **rules):
        self.technician, self.manager = technician, manager
        self.customer = build.customer(name="Notional Tunnelling")
        self.procedure = approved.portable(manager, **rules)
        self.model = boxes.model(technician, *CHANNELS, model="Quad 4", procedure=self.procedure)
        self.air, self.mixture = detectors.zero_gas(technician), detectors.mixture(technician)

    def book(self, *units):
        return boxes.items(boxes.book(self.technician, self.customer, units, self.model))

    def setup(self, **fields):
        usual = {"measured_on": build.DAY, "cylinders": [self.air.pk, self.mixture.pk]}
        return usual | approved.setup(self.procedure) | fields

    def rack(self, *units, **fields):
        return services.open_rack(by=self.technician, items=self.book(*units), setup=self.setup(**fields))

    def fill(self, run, **values):
        build.enter(run, self.technician, detectors.perfect(run) | values)


def runs(rack):
    return list(Run.objects.filter(slot__rack=rack).order_by("slot__position"))
