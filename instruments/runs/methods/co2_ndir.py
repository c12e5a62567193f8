"""CO₂ analysers by non-dispersive infrared: the periodic calibration of CEM QU-007."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments.runs.data import RunData, Setup
from instruments.runs.method import Budget, Finding, Method, Part
from instruments.runs.methods import (
    conditions,
    curves,
    ndir,
    ndir_adjusting,
    ndir_plots,
    ndir_tables,
    rulebooks,
)
from instruments.runs.methods.calibration import corrections_plot, document_options
from instruments.runs.methods.dilution import printing as dilution
from instruments.runs.methods.dilution.form import DilutingForm, numbers_in
from instruments.runs.methods.dilution.sheet import flow_findings, flow_grids, flow_problems
from instruments.runs.methods.ndir_sheet import Sheet
from instruments.runs.printed import DayConditions, Result, Table
from instruments.runs.worksheet import Worksheet
from instruments.standards.models import StandardKind
from labcal.metrology import units
from labcal.metrology.dilution import CORRELATED
from labcal.metrology.results import Verdict
from labcal.plots import Plot
from labcal.ui.figures import figure
from labcal.ui.forms import NumberField, positive

ORDERS = {
    "blocks": _("In blocks"),
    "interleaved": _("Interleaved"),
}


class NdirForm(ndir.AnalyserForm, DilutingForm):
    def add_fields(self) -> None:
        mixtures = self.standards_field(
            "cylinders",
            StandardKind.CYLINDER,
            ndir.certified_level,
            label=_("Cylinders"),
            help_text=_(
                "At least three, spread over the range; five or more if the response is not linear. "
                "A zero gas ticked here becomes a calibration point."
            ),
        )
        self.add_gases(cylinders=mixtures)
        self.add_dilution([ndir.ANY_RANGE], unit=ndir.ANY_RANGE["unit"])
        mixtures.required = "calibrator" not in self.fields
        self.add_measuring(
            days=forms.IntegerField(label=_("Days"), initial=3, min_value=1, max_value=10),
            order=forms.ChoiceField(
                label=_("Order of the readings"),
                choices=ORDERS,
                initial="blocks",
                help_text=_("One cylinder after another, or one reading of each in turn."),
            ),
            drift_limit_percent=NumberField(
                label=_("Maker’s drift limit"),
                required=False,
                validators=[positive],
                help_text=_("In % of full scale a day. Without it, the drift is shown but not judged."),
            ),
            curve=forms.ChoiceField(
                label=_("Calibration function"),
                choices=curves.choices,
                required=False,
                help_text=_("Once there are readings, compare them under Curves."),
            ),
            zero_each=forms.BooleanField(
                label=_("Read N₂ before every reading, as the procedure asks when they are interleaved"),
                required=False,
            ),
        )
        self.add_repairs()
        super().add_fields()

    def for_one_run(self) -> set[str]:
        return super().for_one_run() | {"curve"}

    def clean(self) -> Setup:
        if not (self.errors or self.is_not_calibrated or self.dilutes or self.cleaned_data["cylinders"]):
            self.add_error("cylinders", self.fields["cylinders"].error_messages["required"])
        elif self.dilutes and not self.is_not_calibrated:
            self.require_dilution()
        cleaned = super().clean()
        if self.errors or self.is_not_calibrated:
            return cleaned
        levels, name = self.chosen_levels(), "dilution_levels" if self.dilutes else "cylinders"
        if self.dilutes:
            self._plan()
            levels |= {
                units.convert(one, cleaned["unit"], "mol/mol") for one in numbers_in(cleaned.get(name, ""))
            }
        if not self.errors and len(levels) < 2:
            self.add_error(name, _("A line needs at least two different reference values."))
        return cleaned

    def _plan(self) -> None:
        cleaned = self.cleaned_data
        self.plan_dilution([self.outputs[cleaned["channel"]]], cleaned["unit"])
        if (
            cleaned["curve"].startswith("gls")
            and sum(map(bool, numbers_in(cleaned.get("dilution_levels", "")))) > 1
        ):
            self.add_error("curve", _(CORRELATED))


class Co2Ndir(ndir.NdirMethod):
    key = "co2-ndir"
    version = 2
    title = _("CO₂ NDIR analyser")
    sets_due_date = True
    adjusts_first = True
    setup_form = NdirForm
    rulebook = rulebooks.QU_007
    pages = (curves.COMPARISON,)
    options = (*Method.options, "linearity_criterion", "cv_target_percent", "reference_term", "resolution_as")

    def option_fields(self) -> dict[str, forms.Field]:
        criteria = [("r", _("Correlation r ≥ 0.999")), ("coefficient", _("Linearity coefficient over 95 %"))]
        terms = [("equation-30", _("2·u², as in equation 30")), ("doubled", _("(2·u)², as in the annex"))]
        widths = [
            ("full-width", _("Step/√12, as in equation 20")),
            ("half-width", _("Step/√3, as in the annex")),
        ]
        return {
            "linearity_criterion": forms.ChoiceField(label=_("Linearity criterion"), choices=criteria),
            "cv_target_percent": NumberField(
                label=_("Repeatability target, CV in %"), required=False, validators=[positive]
            ),
            "reference_term": forms.ChoiceField(label=_("Cylinder term"), choices=terms),
            "resolution_as": forms.ChoiceField(label=_("Resolution term"), choices=widths),
        }

    def description(self, data: RunData) -> str:
        if self.not_calibrated(data):
            return ""
        if data.setup["order"] == "blocks":
            text = _(
                "Direct comparison with certified reference gas mixtures, read in blocks of rising "
                "concentration."
            )
        else:
            text = _(
                "Direct comparison with certified reference gas mixtures, read one at a time in rising "
                "concentration until each series was complete."
            )
        if not data.setup["cylinders"]:
            is_blocks = data.setup["order"] == "blocks"
            text = (
                _("The levels were read in blocks of rising concentration.")
                if is_blocks
                else _(
                    "The levels were read one at a time in rising concentration until each series was "
                    "complete."
                )
            )
        sheet = Sheet(data)
        closing = [bool(data.filled(sheet.keys(sheet.series(day)[-1].key))) for day in sheet.day_numbers]
        drift: StrOrPromise = ""
        if all(closing):
            drift = _("The lowest was read again at the end of each day, to show the drift.")
        elif any(closing):
            drift = _("The lowest was read again at the end of some of the days, to show the drift.")
        sentences = (text, *dilution.account(data), drift, super().description(data))
        return " ".join(str(one) for one in sentences if one)

    def verdicts_as_found(self, data: RunData, part: Part) -> list[Verdict | None] | None:
        """A zero alone can show that the analyser was out of tolerance, but never that it was in."""
        found = ndir_adjusting.as_found(data, part)
        if found is None:
            return None
        points = [point for point in (found["zero"], found["span"]) if point]
        verdicts = [point.get("verdict") for point in points]
        is_whole = found["span"] and not any(point.get("no_reading") for point in points)
        return verdicts if is_whole or "fail" in verdicts else []

    def work_done(self, data: RunData) -> list[str]:
        if self.not_calibrated(data):
            return super().work_done(data)
        days = Sheet(data).daily_adjustments()
        zero, span = (any(steps[after] for _day, steps in days) for after in (1, 3))
        if data.setup["unadjusted"] or not (zero or span):
            return super().work_done(data)
        words = (
            _("Zero and span adjusted.")
            if zero and span
            else _("Zero adjusted.")
            if zero
            else _("Span adjusted.")
        )
        return [str(words), *super().work_done(data)]

    def worksheet(self, data: RunData) -> Worksheet:
        return Worksheet(
            [] if self.not_calibrated(data) else [*flow_grids(data), *Sheet(data).worksheet().grids]
        )

    def cell_problems(self, data: RunData) -> dict[str, str]:
        return dict(flow_problems(data))

    def parts(self, data: RunData) -> list[Part]:
        return [part] if not self.not_calibrated(data) and (part := Sheet(data).part()) else []

    def days(self, data: RunData) -> list[date]:
        dated = [date.fromisoformat(room["day"]) for room in self.conditions(data) if room["day"]]
        return dated or [data.measured_on]

    def conditions(self, data: RunData) -> list[DayConditions]:
        if self.not_calibrated(data):
            return []
        sheet = Sheet(data)
        return [conditions.of_day(data, sheet.date_of(day), f"day{day}.room") for day in sheet.day_numbers]

    def rejected(self, data: RunData, parts: Sequence[Part]) -> set[str]:
        return {key for part in parts for key in Sheet(data).rejected(part)}

    def problems(self, data: RunData, parts: Sequence[Part]) -> list[str]:
        problems = list(_dates_out_of_order(Sheet(data)))
        if any(map(curves.is_needed, parts)):
            problems.append(
                str(_("The response is not linear. Choose a curve under Curves to replace the line."))
            )
        return problems

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        found, channel = [*super().findings(data, parts), *flow_findings(data)], Sheet(data).channel
        if (
            data.setup["order"] == "interleaved"
            and not data.setup["zero_each"]
            and self.rules_of(data)["zero_readings"]
        ):
            text = _(
                "The procedure asks for N₂ before every interleaved reading, but it was read once a series."
            )
            found.append(Finding("run:sequence:zeros", "sequence", str(text)))
        if ndir.is_signal(channel) and "tolerance" in document_options(data, channel):
            text = _(
                "A tolerance was agreed, but a raw signal has no correction to judge, so there is no verdict."
            )
            found.append(Finding("run:tolerance:signal", "tolerance", str(text)))
        return found

    def plots(self, part: Part) -> Sequence[Plot]:
        """That of the direct corrections comes last, where there are any."""
        shape = [ndir_plots.curve_plot(part)] if "curve" in part.result else []
        return [*shape, ndir_plots.errors_plot(part), *([corrections_plot(part)] if part.points else [])]

    def printed_results(self, part: Part) -> list[Result]:
        return list(ndir_tables.printed_results(part))

    def holds_between_points(self, part: Part) -> bool:
        """The corrections of a response that failed its test of linearity hold only at their points."""
        return part.result["linear"] is not False

    def further_results(self, data: RunData, part: Part) -> list[Table]:
        return [*ndir_tables.tables(data, part), *dilution.digital_tables(data, part)]

    def budgets(self, part: Part) -> list[Budget]:
        unit, budgets = units.symbol(part.result["unit"]), []
        for point in part.read:
            at = {"level": figure(point["reported"]["reference"]), "unit": unit}
            if point["correction"] is not None:
                budgets.append(Budget(_("%(level)s %(unit)s, direct correction") % at, unit, point))
            if "curve" in point:
                budgets.append(Budget(_("%(level)s %(unit)s, with the curve") % at, unit, point["curve"]))
            else:
                budgets.append(Budget(_("%(level)s %(unit)s, with the line") % at, unit, point, "_error"))
        return budgets


def _dates_out_of_order(sheet: Sheet) -> Iterator[str]:
    dated = [(day, date) for day in sheet.day_numbers if (date := sheet.date_of(day))]
    for (earlier, first), (later, second) in pairwise(dated):
        if second <= first:
            text = _("Day %(later)s (%(second)s) must come after day %(earlier)s (%(first)s).")
            yield text % {"earlier": earlier, "first": first, "later": later, "second": second}
