"""The uncertainty of an analyser in service, from a period of its span checks."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import cast

from django import forms
from django.urls import reverse
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.registry.models import Instrument
from instruments.runs.data import RunData, Setup
from instruments.runs.method import Budget, Part
from instruments.runs.methods.basis_wording import mass_statement
from instruments.runs.methods.calibration import present
from instruments.runs.setup_form import SetupForm
from instruments.runs.worksheet import Cell, Column, Grid, Row, Worksheet, across
from instruments.studies import span_log, span_period, span_plots
from instruments.studies.forms import gas_field
from instruments.studies.methods.study import NOT_NEGATIVE, POSITIVE, Study, one_of
from instruments.studies.models import SpanLog
from labcal import plots
from labcal.metrology.study_results import SpanChecksResult
from labcal.records.typed import checked
from labcal.ui.forms import DateField, NumberField, not_negative, positive


class SpanChecksForm(SetupForm):
    first_day = DateField(label=_("First day of the period"))

    OPENING = ("gas", "first_day", "measured_on", "place")

    def add_fields(self) -> None:
        self.fields["gas"] = gas_field(
            channel["gas"] for channel in (self.item["channels"] if self.item else ())
        )
        last = self.fields["measured_on"]
        last.label, last.help_text = _("Last day of the period"), ""
        self.fields["first_day"].initial = span_period.year_to(last.initial)
        self.add_section(
            _("The checks"),
            source=one_of(
                _("Calculate from"),
                [
                    ("log", _("The checks of the period in the analyser’s log")),
                    ("summary", _("Their standard deviation s and number n alone")),
                ],
            ),
            standard_percent=NumberField(
                label=_("Uncertainty of the gas standard, in %"),
                validators=[not_negative],
                help_text=_("Expanded, for about 95 % coverage."),
            ),
            standard=forms.CharField(
                label=_("Gas standards used"),
                max_length=300,
                required=False,
                help_text=_("Producer and certificate number, for the report."),
            ),
            limit_percent=NumberField(
                label=_("Limit for one check, in %"), required=False, validators=[positive]
            ),
        )

    def clean(self) -> Setup:
        cleaned = super().clean()
        if self.errors:
            return cleaned
        if cleaned["measured_on"] < cleaned["first_day"]:
            self.add_error("measured_on", _("The period cannot end before it starts."))
        elif cleaned["source"] == "summary":
            if cleaned["limit_percent"]:
                self.add_error("limit_percent", _("A limit needs the checks themselves. Leave it empty."))
        elif not (log := _log(self.setup, self.instrument)):
            self.add_error("source", _("This analyser has no log for this gas. Start one under Span checks."))
        elif problem := span_period.problem_with(span_period.copy_of(log, *_period(self.setup))):
            self.add_error("first_day", problem)
        return cleaned

    def run_title(self, setup: Setup) -> str:
        return f"{gases.display(setup['gas'])} · {self.instrument}"


def _log(setup: Setup, instrument: Instrument | None) -> SpanLog | None:
    return span_log.find_log(instrument, setup["gas"]) if instrument and setup["source"] == "log" else None


def _summary_keys(setup: Setup) -> dict[str, str]:
    """By gas, so that choosing another gas does not give it these figures."""
    return {name: f"summary.{slugify(setup['gas'])}.{name}" for name in ("s_percent", "n", "bias_percent")}


def _period(setup: Setup) -> list[date]:
    return [date.fromisoformat(setup[name]) for name in ("first_day", "measured_on")]


class SpanChecks(Study):
    key = span_log.METHOD
    title = _("Span checks")
    document_title = _("Span-check report")
    summary = _("The uncertainty of an SO₂ or NOₓ analyser in service, from its log of checks.")
    procedure = "JCGM 100"
    instrument_kinds = span_log.KINDS
    setup_form = SpanChecksForm
    days_are_period = True
    imports = ("instruments.imports.of_studies.SpanCheckImport",)

    def start_url(self) -> str:
        return reverse("studies:span-logs")

    def description(self, data: RunData) -> str:
        how = _(
            "The analyser was checked in service against gas standards. Each check gives the relative "
            "difference d = 100·(measured − reference)/reference, and s is the standard deviation of the "
            "n differences. The analyser’s part of the uncertainty is 1.96·s for one measurement and "
            "1.96·s/√n for the mean. Each is combined in quadrature with that of the gas standard."
        )
        gas, channels = data.setup["gas"], data.item["channels"]
        unit = data.pinned.get("records", {}).get("unit")
        checked_in = (one for one in channels if gases.same(one["gas"], gas) and one["unit"] == unit)
        return " ".join([str(how), *(mass_statement(one, gases.display(gas)) for one in checked_in)]).strip()

    def days(self, data: RunData) -> list[date]:
        return _period(data.setup)

    def records(self, setup: Setup, instrument: Instrument | None) -> dict[str, object]:
        log = _log(setup, instrument)
        return {**span_period.copy_of(log, *_period(setup))} if log else {}

    def authors(self, records: Mapping[str, object]) -> Iterable[int]:
        return checked(span_period.Period, records)["authors"] if records else ()

    def worksheet(self, data: RunData) -> Worksheet:
        if data.setup["source"] == "log":
            return Worksheet([])
        columns = [
            Column("s_percent", str(_("Standard deviation s")), "%"),
            Column("n", str(_("Number of checks n"))),
            Column("bias_percent", str(_("Mean difference, if known")), "%"),
        ]
        keys = _summary_keys(data.setup)
        cells = [
            Cell(keys["s_percent"], need="required", limits=NOT_NEGATIVE),
            Cell(keys["n"], need="required", limits=("2", POSITIVE[1])),
            Cell(keys["bias_percent"]),
        ]
        row = Row(gases.display(data.setup["gas"]), cells)
        return Worksheet([Grid("summary", str(_("Summary of the checks")), columns, [row], groups=across(3))])

    def parts(self, data: RunData) -> list[Part]:
        setup = data.setup
        options = present(
            **data.pinned["settings"],
            standard_percent=setup["standard_percent"],
            limit_percent=setup["limit_percent"],
        )
        if setup["source"] == "log":
            document = span_period.document(checked(span_period.Period, data.pinned["records"]), options)
        else:
            typed = present(**{name: data.values.get(key) for name, key in _summary_keys(setup).items()})
            if not {"s_percent", "n"} <= set(typed):
                return []
            document = {"method": self.key, **options, **typed}
        return [Part("checks", gases.display(setup["gas"]), document)]

    def plots(self, part: Part) -> Sequence[plots.Plot]:
        return span_plots.of(cast(SpanChecksResult, part.result))

    def budgets(self, part: Part) -> list[Budget]:
        budgets, k = [], part.result["k"]
        for title, of in ((_("One measurement"), ""), (_("Mean over the period"), "_mean")):
            rows, U = part.result[f"budget{of}"], part.result[f"U{of}_percent"]
            inverse_dof = sum(row["share"] ** 2 / row["dof"] for row in rows if row["dof"])
            dof = 1 / inverse_dof if inverse_dof else None
            budgets.append(Budget(str(title), "%", {"budget": rows, "u": U / k, "dof": dof, "k": k, "U": U}))
        return budgets
