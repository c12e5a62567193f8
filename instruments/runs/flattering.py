"""Whether the same readings look better under one set of the lab's rules than under another."""

from django.utils.translation import gettext_lazy as _

from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation

BEST_FIRST = ("pass", "conditional-pass", "conditional-fail", "fail")
# Any unfinished run has these findings, and a shorter procedure that lifts them changes no figure.
_WORK_NOT_DONE = ("few-days", "few-points", "few-readings", "not-recorded", "preparation")
WARNING = _(
    "If other rules make the values entered so far look better, whoever has changed those rules since the "
    "first reading cannot sign."
)


def flatters(old: RunData, new: RunData) -> bool:
    """A better verdict, a smaller U, or a failed check or a deviation that is gone."""
    before, after = Evaluation(old), Evaluation(new)
    was = _measures(before)
    return any(size < was.get(place, size) for place, size in _measures(after).items()) or bool(
        _faults(before) - _faults(after)
    )


def _measures(evaluation: Evaluation) -> dict[tuple[object, ...], float]:
    """Each point's verdict and U. The less, the better."""
    measures: dict[tuple[object, ...], float] = {}
    for part in evaluation.parts:
        for index, point in enumerate(part.result.get("points", ())):
            if verdict := point.get("verdict"):
                measures[part.key, index, "verdict"] = BEST_FIRST.index(verdict)
            # A point that leaves the scope sheds the CMC's floor, and its claim of accreditation with it.
            for name in ("U", "U_error"):
                if point.get(name):
                    measures[part.key, index, name, bool(point.get("in_scope"))] = float(point[name])
    return measures


def _faults(evaluation: Evaluation) -> set[str]:
    findings = (one for one in evaluation.findings if one.kind in ("obstacle", "deviation"))
    return {one.key for one in findings if one.code not in _WORK_NOT_DONE} | evaluation.failures
