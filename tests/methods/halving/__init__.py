"""A method in a folder of its own, whose levels are one cylinder halved again and again."""

from dataclasses import dataclass
from decimal import Decimal

from instruments.runs.method import Part
from instruments.runs.methods import cylinders
from instruments.runs.methods.calibration import Calibration, document_options, reading_rows
from instruments.runs.reference import Reference
from instruments.runs.setup_form import CalibrationForm
from instruments.runs.worksheet import Cell, Column, Grid, Worksheet


@dataclass
class Halved(Reference):
    parent: cylinders.Level
    divisor: int
    unit: str

    @property
    def key(self):
        return f"{self.parent.key}-over-{self.divisor}"

    @property
    def value(self):
        return self.terms["value"]

    @property
    def terms(self):
        stated = self.parent.terms
        return stated | {name: str(Decimal(stated[name]) / self.divisor) for name in ("value", "U")}

    @property
    def standards(self):
        return self.parent.standards


class HalvingForm(CalibrationForm):
    def add_fields(self):
        self.add_section("Gas", parent=self.standards_field("parent", "cylinder", many=False))


class Halving(Calibration):
    key, title, procedure = "halving", "Halving", "In-house"
    instrument_kinds = frozenset({"gas-detector"})
    setup_form = HalvingForm

    def description(self, data):
        return "One cylinder, diluted."

    def references(self, data):
        (parent,) = cylinders.levels(data, [data.setup["parent"]], data.channels[0])
        return [Halved(parent, divisor, parent.unit) for divisor in (4, 2, 1)]

    def worksheet(self, data):
        levels = self.references(data)
        columns = [Column(level.key, level.title, subtitle=level.source) for level in levels]
        rows = reading_rows([Cell(f"{level.key}.{n}", counted=True) for n in (1, 2)] for level in levels)
        return Worksheet([Grid("levels", "Levels", columns, rows)])

    def parts(self, data):
        points = [
            {"reference": level.terms, "readings": data.series(f"{level.key}.{n}" for n in (1, 2))}
            for level in self.references(data)
        ]
        options = document_options(data, data.channels[0])
        document = {"method": "gas-detector", **options, "resolution": "1", "points": points}
        return [Part("levels", "Levels", document, channel=data.channels[0])]
