"""Multipoint calibration of SO₂, CO and NOₓ analysers by dilution, with titration for NO₂."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.registry.models import Instrument, InstrumentKind
from instruments.registry.pinned import PinnedChannel
from instruments.runs import set_aside
from instruments.runs.data import RunData
from instruments.runs.method import Budget, Finding, Part
from instruments.runs.methods import analyser_line, comparison_rules
from instruments.runs.methods.ambient_analyser import criteria, documents, doubts, printing, rulebook
from instruments.runs.methods.ambient_analyser.form import AmbientForm
from instruments.runs.methods.ambient_analyser.sheet import Round, rounds
from instruments.runs.methods.dilution import mixtures
from instruments.runs.methods.dilution import printing as dilution
from instruments.runs.methods.dilution.sheet import flow_findings, flow_problems
from instruments.runs.methods.stage import in_one_room
from instruments.runs.methods.staged import StagedCalibration
from instruments.runs.printed import Table
from instruments.runs.reference import Reference
from instruments.runs.worksheet import Grid
from labcal.plots import Plot
from labcal.ui.figures import figure, unit_symbol


class AmbientAnalyser(StagedCalibration):
    key = "ambient-analyser"
    version = 1
    dilutes = True
    title = _("Ambient analyser by dilution")
    procedure = "labcal AA-1"
    instrument_kinds = frozenset({InstrumentKind.AMBIENT_ANALYSER})
    setup_form = AmbientForm
    rulebook = rulebook.MULTIPOINT
    checklist = {
        "inspected": _("Analyser inspected for damage and dirt, and identified"),
        "warm": _("Analyser and calibrator warmed up, with no alarm showing"),
        "connections": _("Analyser samples the calibrator’s outlet, with excess flow and no leaks"),
        "purged": _("Regulator and line of the parent cylinder purged"),
        "lines": _("Lines and filters conditioned with the gas"),
        "extraction": _("Outlet led to the extraction system"),
    }

    def applies_to(self, instrument: Instrument | None) -> bool:
        """Ozone keeps in no cylinder."""
        if instrument is None or not super().applies_to(instrument):
            return False
        measured = [one.gas for one in instrument.channels.all()] if instrument.pk else []
        return not measured or not all(gases.same(gas, "O3") for gas in measured)

    def has_references(self, data: RunData, channel: PinnedChannel) -> bool:
        return any(channel in one.channels for one in rounds(data)[:1])

    def is_repeated(self, data: RunData, channel: PinnedChannel) -> bool:
        return len(rounds(data)) > 1

    def references(self, data: RunData) -> Sequence[Reference]:
        return [
            level for one in rounds(data)[:1] for channel in one.channels for level in one.levels(channel)
        ]

    def grids(self, data: RunData) -> list[Grid]:
        return [grid for one in rounds(data) for grid in one.grids()]

    def parts(self, data: RunData) -> list[Part]:
        found = [part for one in rounds(data) for part in documents.parts_of(one)]
        order = [channel["key"] for channel in data.channels]
        return in_one_room(data, sorted(found, key=lambda part: order.index(part.key.partition(".")[0])))

    def cell_problems(self, data: RunData) -> dict[str, str]:
        every = rounds(data)
        of_titration = {key: text for one in every for key, text in one.cell_problems()}
        return dict(flow_problems(data, [one.stage for one in every])) | of_titration

    def failed_criteria(self, data: RunData, part: Part, parts: Sequence[Part]) -> list[str]:
        return list(criteria.failed(data, part, parts))

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        return [
            *super().findings(data, parts),
            *(found for one in rounds(data)[:1] for found in _missing_levels(one)),
            *flow_findings(data, [one.stage for one in rounds(data)]),
            *(found for one in rounds(data) for found in doubts.findings(one)),
        ]

    def account(self, data: RunData) -> list[str]:
        sentences = list(dilution.account(data))
        for one in rounds(data)[:1]:
            if one.titrated:
                text = _(
                    "NO₂ was made by titrating NO with ozone. Its reference value is the fall in the NO "
                    "indication over the slope of the NO channel."
                )
                sentences.append(str(text))
        if seconds := data.setup["stabilisation_seconds"]:
            sentences.append(
                _("Each level was held for %(seconds)s s before it was read.") % {"seconds": seconds}
            )
        return sentences

    def statements(self, data: RunData) -> list[str]:
        return [
            *super().statements(data),
            *(text for one in rounds(data)[:1] for text in _on_nitrogen_oxides(one)),
        ]

    def plots(self, part: Part) -> Sequence[Plot]:
        return [analyser_line.residuals_plot(part)] if part.result["line"] else []

    def further_results(self, data: RunData, part: Part) -> list[Table]:
        return [*printing.tables(part), *dilution.digital_tables(data, part)]

    def budgets(self, part: Part) -> list[Budget]:
        title, steps = _("Converter efficiency, step %(number)s"), enumerate(part.result["converter"], 1)
        return [*super().budgets(part), *(Budget(title % {"number": n}, "%", step) for n, step in steps)]


def _missing_levels(one: Round) -> Iterator[Finding]:
    """The built-in procedure's levels are usual ones. A lab's own are asked for."""
    procedure, lead = one.data.pinned.get("procedure"), one.served[0]
    asked = set(comparison_rules.asked_levels(procedure, lead)) if procedure else set()
    if missing := sorted(asked - {Decimal(level.value) for level in one.levels(lead)}):
        text = _("The procedure also asks for these levels, in %(unit)s: %(levels)s.")
        names = {"unit": unit_symbol(lead["unit"]), "levels": "; ".join(map(figure, missing))}
        yield Finding("run:few-points:levels", "few-points", text % names, basis=" ".join(map(str, missing)))


def _on_nitrogen_oxides(one: Round) -> Iterator[str]:
    parent = one.data.cylinder(one.data.setup["parent"])
    names, carried = {"code": parent["code"]}, mixtures.carried_no2(parent)
    if one.nox and mixtures.component(parent, mixtures.NOX) is None:
        yield (
            _(
                "The certificate of %(code)s states no NOₓ, so its NOₓ is taken as the NO and NO₂ that "
                "it states."
            )
            % names
        )
    if one.titrated and carried and carried[0]:
        yield _("The NO₂ reference values include the NO₂ that came with the NO from %(code)s.") % names
    if (one.nox or one.titrated) and not (one.nox and one.steps):
        was_set_aside = any(set_aside.of_channel(one.data, channel["key"]) for channel in one.channels)
        yield str(
            _("No result is given for the converter’s efficiency.")
            if was_set_aside
            else _("The converter’s efficiency was not tested.")
        )
