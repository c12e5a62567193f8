"""A sample analysed between two cylinders: the short form of CEM QU-007, before use."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import chain

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.issuer import issuer
from instruments.registry.models import Customer, Instrument
from instruments.runs.data import Json, RunData, Setup
from instruments.runs.method import REPORT, Budget, Method, Part
from instruments.runs.methods import conditions, ndir
from instruments.runs.methods.calibration import present, reading_rows
from instruments.runs.printed import DayConditions, Result
from instruments.runs.reference import Reference
from instruments.runs.worksheet import Column, Grid, Row, Worksheet
from instruments.standards.models import StandardKind
from labcal.metrology import units
from labcal.tables.numbers import plain
from labcal.ui.forms import NumberField, lines, positive


class BracketingForm(ndir.AnalyserForm):
    def add_fields(self) -> None:
        self.fields["received_on"].label = _("Sample received on")
        self.fields["condition"].label = _("Condition of the sample on receipt")
        sample = forms.CharField(
            label=_("Identification of the sample"),
            max_length=200,
            widget=lines(2),
            help_text=_(
                "Such as the container’s number and where the gas comes from. Printed on the report."
            ),
        )
        customer = forms.ModelChoiceField(
            Customer.objects.order_by("name"),
            label=_("Customer"),
            required=False,
            empty_label=_("The analyser’s owner"),
            help_text=_("They can download the report once it is issued."),
        )
        self.add_section(_("Sample"), sample=sample, customer=customer)
        pair = self.standards_field(
            "cylinders",
            StandardKind.CYLINDER,
            ndir.certified_level,
            label=_("Cylinders"),
            help_text=_("One just below the sample and one just above."),
        )
        self.add_gases(cylinders=pair)
        self.add_measuring()
        super().add_fields()

    def for_one_run(self) -> set[str]:
        return super().for_one_run() | {"sample", "customer"}

    def clean(self) -> Setup:
        cleaned = super().clean()
        if not self.errors and not len(cleaned["cylinders"]) == len(self.chosen_levels()) == 2:
            self.add_error("cylinders", _("Choose exactly two cylinders, of different values."))
        return cleaned

    def run_title(self, setup: Setup) -> str:
        return " ".join(setup["sample"].split())


class Analysis(ndir.Analyser):
    @cached_property
    def gases(self) -> dict[str, Reference | None]:
        """In rising order, by their names in the calculation document."""
        low, high = self.levels
        return {"low": low, "sample": None, "high": high}

    def worksheet(self) -> Worksheet:
        columns, zeros, series = [], [], []
        for level in self.gases.values():
            key, title = (level.key, level.title) if level else ("sample", str(_("Sample")))
            columns.append(Column(key, title, self.symbol, level.source if level else "", 2))
            zeros.append(self.cell(f"{key}.zero.1", "0", need="asked"))
            series.append(
                [self.cell(one, level.value if level else None, counted=True) for one in self.keys(key)]
            )
        rows = [Row(str(_("N₂")), zeros, minor=True), *reading_rows(series)]
        readings = Grid(
            "analysis", str(_("Analysis")), columns, rows, timer=self.setup["stabilisation_seconds"]
        )
        adjustment = self.adjustment_grids("adjustment", str(_("Adjustment of zero and span")))
        return Worksheet([conditions.grid("start"), *adjustment, readings, conditions.grid("end")])

    def part(self) -> Part | None:
        document = self.document("bracketing", judged=False) | {"conditions": conditions.block(self.data)}
        for name, level in self.gases.items():
            key = level.key if level else "sample"
            readings, zeros = self.data.series(self.keys(key)), self.data.series([f"{key}.zero.1"])
            if len(readings) < 2:
                return None
            document[name] = present(reference=level and level.terms, readings=readings, zeros=zeros or None)
        if limit := document.pop("bracket_percent", None):
            document["limits"] = {"bracket_percent": limit}
        if not self.setup["unadjusted"]:
            document["adjustment"] = self.adjustment_document("adjustment")
        if known := self.data.pinned.get("records", {}).get("response"):
            document["response"] = [
                {
                    **point,
                    "reference": plain(
                        units.convert(Decimal(point["reference"]), known["unit"], self.setup["unit"])
                    ),
                }
                for point in known["points"]
            ]
        return Part(self.channel["key"], gases.display(self.channel["gas"]), document, channel=self.channel)


def _response(number: str, part: Part) -> Json:
    result = part.result
    is_curved = result["linear"] is False or result.get("curve", {}).get("function", "linear") != "linear"
    points = [{name: point["reported"][name] for name in ("reference", "indication")} for point in part.read]
    if not is_curved or len({point["reference"] for point in points}) < 3:
        return {}
    return {"response": {"certificate": number, "unit": result["unit"], "points": points}}


class Bracketing(ndir.NdirMethod):
    key = "bracketing"
    version = 2
    title = _("CO₂ sample between two cylinders")
    series = REPORT
    document_title = _("Analysis report")
    setup_form = BracketingForm
    options = (*Method.options, "bracket_percent")

    def option_fields(self) -> dict[str, forms.Field]:
        field = NumberField(
            label=_("Furthest a cylinder may be from the sample, in %"),
            required=False,
            validators=[positive],
            help_text=_("Left empty, 20."),
        )
        return {"bracket_percent": field}

    def description(self, data: RunData) -> str:
        text = _(
            "The sample was compared with two certified reference gas mixtures, and its value read from "
            "the straight line through their mean indications."
        )
        return f"{text} {super().description(data)}".strip()

    def records(self, setup: Setup, instrument: Instrument | None) -> Json:
        """The response of the output that is read, where a certificate shows it not to be linear.

        That is the latest up to the day of the analysis or, failing one, any since.
        """
        day = date.fromisoformat(str(setup["measured_on"]))
        found = (
            issuer().results_of(instrument, "co2-ndir", until) for until in (day, date.max) if instrument
        )
        for issued in chain.from_iterable(found):
            for part in issued.parts:
                if part.channel and part.channel["key"] == setup["channel"]:
                    return _response(str(issued.document), part)
        return {}

    def worksheet(self, data: RunData) -> Worksheet:
        return Analysis(data).worksheet()

    def parts(self, data: RunData) -> list[Part]:
        return [part] if (part := Analysis(data).part()) else []

    def conditions(self, data: RunData) -> list[DayConditions]:
        return [conditions.of_day(data, data.setup["measured_on"])]

    def printed_results(self, part: Part) -> list[Result]:
        value, U, k = (part.result["reported"][name] for name in ("value", "U", "k"))
        return [Result(part.title, "value", part.result["unit"], value, U, k, in_scope=False)]

    def budgets(self, part: Part) -> list[Budget]:
        return [Budget(str(_("Sample")), units.symbol(part.result["unit"]), part.result)]
