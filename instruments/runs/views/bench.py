"""The worksheet page."""

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from instruments.runs.again import last_corrections
from instruments.runs.models import Run
from instruments.runs.views.cells import Sheet, stamp
from instruments.runs.worksheet import Grid, Worksheet
from labcal.accounts.access import ENTRY, Request, allow, require_authorisation
from labcal.accounts.models import Activity


@allow(ENTRY)
def bench(request: Request, pk: int) -> HttpResponse:
    """Read-only for a run that is not a draft, so that values left unsaved can still be seen."""
    run = get_object_or_404(Run.objects.select_related("customer", "instrument"), pk=pk)
    sheet = Sheet(run, request.user)
    if not sheet.evaluation.worksheet.grids:
        return redirect("runs:results", pk)
    try:
        require_authorisation(request.user, Activity.ENTER, run.method, request.lab)
        refusal = ""
    except PermissionDenied as denied:
        refusal = str(denied)
    about = {
        "stamp": stamp(run),
        "name": str(run),
        "page": request.path,
        "endpoint": reverse("runs:cells", args=[pk]),
    }
    context = {
        "run": run,
        "tab": "bench",
        "refusal": refusal,
        "last": last_corrections(run),
        "tables": _tables(sheet.evaluation.worksheet),
        "start": {"run": about, "authorised": not refusal, "state": sheet.state(sheet.readings)},
    }
    return render(request, "runs/bench.html", context)


def _tables(worksheet: Worksheet) -> list[dict[str, object]]:
    numbered = {key: (order, place) for order, (key, place) in enumerate(worksheet.places.items())}
    return [
        {
            "grid": grid,
            "rows": [(row, [cell and numbered.get(cell.key) for cell in row.cells]) for row in grid.rows],
            "counted": _has_series(grid),
        }
        for grid in worksheet.grids
    ]


def _has_series(grid: Grid) -> bool:
    return any(cell and cell.counted for row in grid.rows for cell in row.cells)
