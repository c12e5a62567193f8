"""Ozone and other ambient analysers, read in pairs with a transfer standard."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments import gases
from instruments.registry import basis
from instruments.registry.models import InstrumentKind
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.method import Document, Part
from instruments.runs.methods import analyser_line, basis_wording, rulebooks
from instruments.runs.methods.calibration import document_options, present, stabilisation_field
from instruments.runs.methods.comparison import (
    Comparison,
    ComparisonForm,
    ComparisonMethod,
    Point,
    comparisons,
)
from instruments.runs.methods.stage import channel_title
from instruments.runs.printed import Table
from labcal.plots import Plot

OZONE_SEQUENCE = (0, 100, 50, 250, 375, 500, 0)  # nmol/mol


def _is_ozone(channel: PinnedChannel) -> bool:
    return gases.same(channel["gas"], "O3")


class TransferForm(ComparisonForm):
    USUAL_READINGS = 10

    def usual_levels(self, channel: PinnedChannel) -> Sequence[Decimal]:
        """The ozone sequence as far as the range goes; for another gas, its shape over the whole range."""
        top = Decimal(channel["range_to"])
        if not _is_ozone(channel):
            return [top * level / max(OZONE_SEQUENCE) for level in OZONE_SEQUENCE]
        # Three digits make 100 nmol/mol a round 200 µg/m³.
        levels = [
            basis.convert(Decimal(one), "nmol/mol", channel["unit"], channel, 3) for one in OZONE_SEQUENCE
        ]
        return [level for level in levels if level <= top]

    def measuring_fields(self) -> dict[str, forms.Field]:
        return {**super().measuring_fields(), "stabilisation_seconds": stabilisation_field()}


class TransferStandard(ComparisonMethod):
    key = "transfer-standard"
    title = _("Ambient analyser against a transfer standard")
    item_title = _("Analyser")
    procedure = "ISCIII 2012"
    instrument_kinds = frozenset({InstrumentKind.AMBIENT_ANALYSER})
    setup_form = TransferForm
    rulebook = rulebooks.ISCIII
    checklist = {
        "inspected": _("Analyser inspected for damage and dirt, and identified"),
        "warm": _("Analyser and standard warmed up, with no alarm showing"),
        "connections": _("Both sample one manifold, with excess flow and no leaks"),
        "lines": _("Lines and filters conditioned with the gas"),
        "extraction": _("Outlet led to the extraction system"),
    }

    def account(self, data: RunData) -> list[str]:
        sentences: list[StrOrPromise] = [
            _("Direct comparison with a transfer standard, read in pairs with the analyser.")
        ]
        if "connections" in data.setup.get("checklist", ()):
            sentences.append(_("Both sampled the same gas."))
        if seconds := data.setup["stabilisation_seconds"]:
            sentences.append(
                _("Each level was held for %(seconds)s s before it was read.") % {"seconds": seconds}
            )
        if all("drift_percent" in one.standard for one in comparisons(data)):
            terms = _(
                "The uncertainty budget is not part of the ISCIII’s protocol: it combines the standard’s "
                "calibration and drift, the scatter of the paired differences and the analyser’s resolution."
            )
        else:
            terms = _(
                "The uncertainty budget is not part of the ISCIII’s protocol: it combines the standard’s "
                "calibration, the scatter of the paired differences and the analyser’s resolution."
            )
        return [str(sentence) for sentence in (*sentences, terms)]

    def basis_of(self, data: RunData, channel: PinnedChannel) -> list[str]:
        said = [basis_wording.mass_statement(channel, channel_title(channel, data.channels))]
        if _is_ozone(channel):
            said.append(basis_wording.ozone_statement(channel, Comparison(data, channel, "").standard))
        return said

    def document_keys(self, comparison: Comparison) -> Document:
        data, channel, limits = comparison.data, comparison.channel, None
        if procedure := data.pinned.get("procedure"):
            stated = procedure["limits"]
            limits = analyser_line.amounts_for(channel, stated, ("residual_absolute", "residual_zero"))
        coefficient = basis.ozone_coefficient(channel) or None
        return document_options(data, channel, limits=limits) | present(ozone_coefficient=coefficient)

    def failed_criteria(self, data: RunData, part: Part, parts: Sequence[Part]) -> list[str]:
        return list(analyser_line.failed(part))

    def plots(self, part: Part) -> Sequence[Plot]:
        residuals = [analyser_line.residuals_plot(part)] if part.result.get("line") else []
        return [*super().plots(part), *residuals]

    def further_results(self, data: RunData, part: Part) -> list[Table]:
        return list(analyser_line.tables(part))

    def entry(self, comparison: Comparison, point: Point) -> Document:
        """Whole pairs only, so that a gap never pairs a reading with its neighbour's partner."""
        pairs = [pair for pair in _pairs(point) if len(comparison.data.filled(pair)) == 2]
        if comparison.data.no_reading(point.reading_keys):
            pairs = list(_pairs(point))
        entry = comparison.entry(
            point, [first for first, _second in pairs], [second for _first, second in pairs]
        )
        # The limit on the distance from nominal is that of ozone generators.
        return entry | {"nominal": point.nominal} if _is_ozone(comparison.channel) else entry

    def problems(self, data: RunData, parts: Sequence[Part]) -> list[str]:
        text = _("%(point)s: reading %(number)s needs both the standard and the analyser.")
        return [
            text % {"point": point.title, "number": number}
            for comparison in comparisons(data)
            for point in comparison.points
            if not data.no_reading(point.reading_keys)
            for number, pair in enumerate(_pairs(point), 1)
            if len(data.filled(pair)) == 1
        ]


def _pairs(point: Point) -> Iterator[tuple[str, str]]:
    return zip(point.standard_keys, point.reading_keys, strict=True)
