"""The curves that may stand in for QU-007's line, and their comparison."""

from collections.abc import Mapping, Sequence

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments.runs.coverage import full_coverage
from instruments.runs.data import Json, RunData
from instruments.runs.method import Page, Part
from instruments.runs.methods import ndir_plots
from instruments.runs.methods.ndir_sheet import Sheet
from labcal import metrology
from labcal.metrology.results import CurveCandidate
from labcal.ui.figures import say, spoken

FITS = {"ols": _("ordinary least squares"), "gls": _("ISO 6143")}
FUNCTIONS = {
    "linear": _("Straight line"),
    "quadratic": _("Quadratic"),
    "cubic": _("Cubic"),
    "power": _("Power"),
    "exponential": _("Exponential"),
    "logarithmic": _("Logarithmic"),
}


def name(fit: str, function: str) -> str:
    return f"{FUNCTIONS[function]}, {FITS[fit]}"


def choices() -> list[tuple[str, StrOrPromise]]:
    curves = [(f"{fit}-{function}", name(fit, function)) for function in FUNCTIONS for fit in FITS]
    return [("", _("The procedure’s line")), *curves]


def is_needed(part: Part) -> bool:
    return _falls_short(part.result, part.document.get("curve", {}).get("function", "linear"))


def _falls_short(result: Mapping[str, object], function: str) -> bool:
    """No straight line, however it is fitted, describes a response that is not linear."""
    return result["linear"] is False and function == "linear"


def _bears_on(parts: Sequence[Part]) -> bool:
    return any("curve" in part.result or part.result["linear"] is False for part in parts)


def compare(data: RunData) -> dict[str, object]:
    """Every curve for the readings so far, even when the one chosen does not fit them."""
    from labcal.metrology.ndir_curve import compare_curves  # SciPy's optimiser is slow to import.

    part = None if data.setup.get("not_calibrated") else Sheet(data).part()
    if part is None:
        return {"problems": [_("Enter the readings first. The curves are fitted to them.")]}
    document = {key: value for key, value in full_coverage(part.document).items() if key != "curve"}
    try:
        line, fitted = metrology.calculate(document), compare_curves(document)
    except metrology.InputError as error:
        return {"problems": [say(message) for _path, message in error.problems]}
    fitted.sort(key=lambda one: list(FUNCTIONS).index(one["function"]))
    return {**line, "chosen": data.setup["curve"], "candidates": [_candidate(one, line) for one in fitted]}


def _candidate(fitted: CurveCandidate, line: Json) -> dict[str, object]:
    remarks = [fitted["problem"]] if fitted["problem"] else [f for f in fitted["findings"] if not f["note"]]
    read = [point for point in line["points"] if not point.get("no_reading")]
    marks = [
        ndir_plots.mark(at["reported"]["reference"], left["reported"]["error"], left["reported"]["U"])
        for at, left in zip(read, fitted["points"], strict=False)
    ]
    title = _("Errors left: %(curve)s") % {"curve": name(fitted["fit"], fitted["function"])}
    return {
        **fitted,
        "key": f"{fitted['fit']}-{fitted['function']}",
        "usable": fitted["curve"] and not _falls_short(line, fitted["function"]),
        "error": max((mark.y for mark in marks), key=lambda error: abs(float(error)), default=None),
        "U": max((mark.u or 0 for mark in marks), default=None),
        "poor": any(remark["code"] == "poor-fit" for remark in remarks),
        "remarks": [spoken(remark["template"], remark["params"]) for remark in remarks],
        "plot": marks and ndir_plots.residuals_plot(title, line["unit"], marks, size=(480, 160)),
    }


COMPARISON = Page(
    "curves", _("Curves"), "methods/ndir/comparison.html", compare, _bears_on, decides=("curve",)
)
