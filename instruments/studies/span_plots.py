"""The control chart and the histogram of span checks."""

from datetime import date

from django.utils.translation import gettext as _

from labcal import plots
from labcal.metrology.study_results import CheckRow, ControlLimits, SpanChecksResult

# With more checks than this, markers would hide one another, and a trace takes their place.
MOST_MARKERS = 400


def of(result: SpanChecksResult) -> list[plots.Plot]:
    control = result["control"]
    return [_control_chart(result, control), _histogram(result)] if control and result["checks"] else []


def stands_out(check: CheckRow) -> bool:
    return check["zone"] == "action" or bool(check["out_of_limit"])


def _control_chart(result: SpanChecksResult, control: ControlLimits) -> plots.Plot:
    layers: list[plots.Layer] = []
    points = [
        plots.Point(date.fromisoformat(check["date"]), check["difference_percent"], flagged=stands_out(check))
        for check in result["checks"]
        if check["date"]
    ]
    if len(points) > MOST_MARKERS:
        layers.append(plots.Line([point.x for point in points], [point.y for point in points]))
        points = [point for point in points if point.flagged][:MOST_MARKERS]
    layers.append(plots.Rule(control["centre"], _("Mean"), tone="ink"))
    if result["s_percent"]:
        for sign, warning, action in zip("−+", control["warning"], control["action"], strict=True):
            layers.append(plots.Rule(warning, f"{sign}2·s", dashed=True, tone="warning"))
            layers.append(plots.Rule(action, f"{sign}3·s", tone="danger"))
    if limit := result["limit_percent"]:
        layers.insert(0, plots.Band([], [-limit], [limit], _("Within the limit for one check")))
    if points:
        layers.append(plots.Points(points, tone="accent"))
    return plots.Plot(_("Control chart"), _("Date"), _("Difference (%)"), layers, size=(640, 260))


def _histogram(result: SpanChecksResult) -> plots.Plot:
    bins = result["histogram"]
    edges = [*(one["low"] for one in bins), bins[-1]["high"]]
    layers: list[plots.Layer] = [plots.Bars(edges, [one["count"] for one in bins], _("Checks"))]
    if result["s_percent"]:
        middles = [(one["low"] + one["high"]) / 2 for one in bins]
        expected = [one["expected"] or 0 for one in bins]
        layers.append(plots.Line(middles, expected, _("Normal distribution"), tone="ink"))
    return plots.Plot(_("Histogram"), _("Difference (%)"), _("Number of checks"), layers, size=(640, 220))
