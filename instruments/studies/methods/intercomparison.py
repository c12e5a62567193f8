"""Intercomparisons judged by En, as pilot or as participant."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

from django.utils.translation import gettext_lazy as _

from instruments.runs.data import RunData
from instruments.runs.method import Budget, Finding, Part
from instruments.runs.worksheet import Worksheet
from instruments.studies import exercise
from instruments.studies.methods.intercomparison_form import IntercomparisonForm
from instruments.studies.methods.intercomparison_sheet import Sheet
from instruments.studies.methods.study import Study
from labcal import plots
from labcal.metrology import units
from labcal.metrology.options import Capability
from labcal.metrology.schema import validate
from labcal.metrology.study_results import IntercomparisonResult, LevelResult
from labcal.ui.figures import figure


class Intercomparison(Study):
    key = "intercomparison"
    version = 2
    title = _("Intercomparison")
    document_title = _("Intercomparison report")
    summary = _("En numbers, verdicts and remarks for an exercise that the lab pilots or takes part in.")
    procedure = "ISCIII 2012"
    setup_form = IntercomparisonForm
    imports = ("instruments.imports.of_studies.ResultsImport",)

    def description(self, data: RunData) -> str:
        return str(
            _(
                "Each result is a laboratory’s calibration of the same travelling instrument. Its "
                "correction C, standard − instrument, is compared with the reference value by "
                "En = (C − C ref)/√(U² + U ref²), where each U is an expanded uncertainty. A result is "
                "satisfactory when |En| ≤ 1 before rounding."
            )
        )

    def worksheet(self, data: RunData) -> Worksheet:
        return Sheet(data).worksheet()

    def parts(self, data: RunData) -> list[Part]:
        document = Sheet(data).document()
        return [Part("exercise", str(self.title), document)] if document else []

    def problems(self, data: RunData, parts: Sequence[Part]) -> list[str]:
        return list(Sheet(data).problems())

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        text = _("%(code)s has no result at any level.")
        return [
            Finding(
                f"exercise:no-results:{exercise.Participant(code).key}", "no-results", text % {"code": code}
            )
            for code in (Sheet(data).silent() if parts else ())
        ]

    def for_document(self, data: RunData) -> RunData:
        participants = exercise.participants_in(data.setup["participants"])
        parted = {
            "participants": "\n".join(one.code for one in participants),
            "names": exercise.names_of(participants) if data.setup["list_names"] else [],
        }
        return replace(data, setup=data.setup | parted)

    def budgets(self, part: Part) -> list[Budget]:
        unit = units.symbol(part.result["unit"])
        return [
            Budget(_level_title(level, unit), unit, level)
            for level in part.result["levels"]
            if level["source"] == "pilot"
        ]

    def plots(self, part: Part) -> Sequence[plots.Plot]:
        result = cast(IntercomparisonResult, part.result)
        return [*_level_plots(result), *_cmc_plot(part)]


def _level_title(level: LevelResult, unit: str) -> str:
    return f"{figure(level['reported']['nominal'])} {unit}"


def _level_plots(result: IntercomparisonResult) -> Iterator[plots.Plot]:
    unit = units.symbol(result["unit"])
    for level in result["levels"]:
        points = [
            plots.Point(participant["code"], one["correction"], one["U"], flagged=not one["satisfactory"])
            for participant in result["participants"]
            for one in participant["results"]
            if one["nominal"] == level["nominal"]
        ]
        if not points:
            continue
        centre, U = level["correction"], level["U"]
        yield plots.Plot(
            title=_("Corrections at %(level)s") % {"level": _level_title(level, unit)},
            x_label="",
            y_label=_("Correction (%(unit)s)") % {"unit": unit},
            layers=[
                plots.Band([], [centre - U], [centre + U], str(_("Reference value ± U"))),
                plots.Rule(centre, tone="accent"),
                plots.Points(points, str(_("Correction ± U")), tone="ink"),
            ],
            categories=[participant["code"] for participant in result["participants"]],
            size=(640, 190),
        )


def capabilities(part: Part) -> list[Capability]:
    """The participants' CMCs in order of size, which says nothing of whose each is."""
    stated = [validate(Capability, one["cmc"]) for one in part.document["participants"] if "cmc" in one]
    return sorted(stated, key=lambda cmc: (cmc.percent or 0, cmc.absolute or 0))


def _cmc_plot(part: Part) -> Iterator[plots.Plot]:
    """Accredited scopes are public, so a participant's line has neither its code nor its range."""
    unit, nominals = units.symbol(part.result["unit"]), [level["nominal"] for level in part.result["levels"]]
    ends = [min(nominals), max(nominals)]
    lines: list[plots.Layer] = [
        plots.Line(
            ends, [float(cmc.at(end)) for end in ends], "" if index else str(_("Participants")), tone="muted"
        )
        for index, cmc in enumerate(capabilities(part))
    ]
    if pilot := part.result["pilot_cmc_line"]:
        levels, sizes = [end["level"] for end in pilot], [end["cmc"] for end in pilot]
        lines.append(plots.Line(levels, sizes, str(_("Pilot")), dashed=True))
    if lines:
        yield plots.Plot(
            title=str(_("Calibration and measurement capabilities (CMC)")),
            x_label=_("Level (%(unit)s)") % {"unit": unit},
            y_label=_("CMC (%(unit)s)") % {"unit": unit},
            layers=lines,
        )
