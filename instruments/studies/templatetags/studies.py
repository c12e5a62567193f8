from collections.abc import Iterator

from django import template
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from instruments.registry.models import Instrument
from instruments.runs.data import RunData
from instruments.runs.method import Part
from instruments.studies import span_log, span_plots
from instruments.studies.methods import air_volume, intercomparison
from labcal.metrology.results import Finding
from labcal.metrology.study_results import (
    CheckRow,
    EntryResult,
    IntercomparisonResult,
    LevelResult,
    LevelVerdict,
    ParticipantResult,
    Remark,
    SpanChecksResult,
)
from labcal.ui.figures import spoken

register = template.Library()
register.filter("capabilities", intercomparison.capabilities)


@register.filter
def in_words(found: Finding) -> str:
    """A calculator's finding or remark."""
    return spoken(found["template"], found["params"])


@register.filter
def standing_out(result: SpanChecksResult) -> list[CheckRow]:
    return [check for check in result["checks"] if span_plots.stands_out(check)]


@register.simple_tag
def flow_readings(data: RunData) -> list[tuple[StrOrPromise, list[str]]]:
    return [
        (title, data.series(air_volume.flow_keys(data, moment)))
        for moment, title in air_volume.MOMENTS.items()
    ]


@register.inclusion_tag("studies/parts/logs_of.html", takes_context=True)
def span_logs_of(context: template.Context, instrument: Instrument) -> dict[str, object]:
    """For an instrument's page."""
    logs = instrument.span_logs.order_by("gas") if instrument.kind in span_log.KINDS else None
    return {"instrument": instrument, "logs": logs, "can_enter": context["can_enter"]}


@register.filter
def en_badge(verdict: str) -> str:
    if verdict == "satisfactory":
        return format_html('<span class="badge success">{}</span>', _("Satisfactory"))
    return format_html('<span class="badge error">{}</span>', _("Unsatisfactory"))


@register.filter
def verdict_tables(result: IntercomparisonResult, width: int) -> Iterator[dict[str, object]]:
    """Levels down and participants across, in tables of no more than `width` participants."""
    for start in range(0, len(result["participants"]), width):
        participants = result["participants"][start : start + width]
        rows = [
            (level, [_verdict(participant, index) for participant in participants])
            for index, level in enumerate(result["levels"])
        ]
        yield {"participants": participants, "rows": rows}


def _verdict(participant: ParticipantResult, index: int) -> EntryResult | LevelVerdict:
    verdict = participant["verdicts"][index]
    return next((one for one in participant["results"] if one["nominal"] == verdict["nominal"]), verdict)


@register.filter
def unsatisfactory(result: IntercomparisonResult) -> list[tuple[str, list[EntryResult]]]:
    failed = (
        (participant["code"], [one for one in participant["results"] if not one["satisfactory"]])
        for participant in result["participants"]
    )
    return [(code, results) for code, results in failed if results]


@register.filter
def remarks_by_topic(result: IntercomparisonResult) -> list[tuple[str, list[Remark]]]:
    topics = (
        (_("Protocol"), ("lowest-level-skipped", "outside-scope", "off-nominal")),
        (_("Uncertainty and CMC"), ("below-cmc", "above-cmc", "cmc-changes-verdict")),
        (_("Significant digits"), ("uncertainty-digits", "result-digits")),
    )
    return [(title, [one for one in result["remarks"] if one["code"] in codes]) for title, codes in topics]


@register.filter
def with_capabilities(part: Part) -> list[tuple[ParticipantResult, dict[str, str] | None]]:
    """Each participant's results, with its CMC as typed."""
    typed = [participant.get("cmc") for participant in part.document["participants"]]
    return list(zip(part.result["participants"], typed, strict=True))


@register.filter
def below_common(level: LevelResult, result: IntercomparisonResult) -> bool:
    """There, why a result is missing would tell where a laboratory's accredited range begins."""
    return level["nominal"] < result.get("common_from", 0)


@register.filter
def shown_remarks(remarks: list[Remark], to_staff: bool) -> list[Remark]:
    """A result outside a laboratory's range would tell where that range ends."""
    return [one for one in remarks if to_staff or one["code"] != "outside-scope"]


@register.filter
def any_below_common(levels: list[LevelResult], result: IntercomparisonResult) -> bool:
    return any(below_common(level, result) for level in levels)
