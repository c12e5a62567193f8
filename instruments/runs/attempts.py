"""Cancelled runs that found an item at fault. A fresh run after an adjustment would pass for its arrival."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.models import Run, Status


def cautions(run: Run, data: RunData) -> Iterator[str]:
    """Those of the item's present stay in the lab."""
    if run.instrument_id is None or not (received := data.setup.get("received_on")):
        return
    cancelled = Run.objects.filter(
        instrument=run.instrument_id,
        status=Status.CANCELLED,
        measured_on__range=(received, data.measured_on),
        pk__lt=run.pk,
        replacing=None,
    )
    for earlier in cancelled.order_by("pk"):
        if _found_a_fault(Evaluation(RunData.of(earlier))):
            text = _(
                "Run %(run)s found this item out of tolerance or without a reading, and was cancelled. If "
                "the item was adjusted or repaired since, this run does not show how it arrived."
            )
            yield text % {"run": earlier}


def _found_a_fault(evaluation: Evaluation) -> bool:
    points = (point for part in evaluation.parts for point in part.rows)
    return bool(evaluation.failures or evaluation.data.pinned.get("set_aside")) or any(
        point.get("no_reading") or (point.get("verdict") or "").endswith("fail") for point in points
    )
