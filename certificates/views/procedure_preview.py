"""A procedure's worksheet and certificate, on a made-up instrument."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.clickjacking import xframe_options_sameorigin

from certificates import document
from certificates import snapshot as snapshots
from certificates.formats import Content
from instruments.procedures.models import Procedure
from instruments.procedures.specimen import specimen_run
from instruments.runs.method import methods
from labcal.accounts.access import STAFF, Request, allow
from labcal.records import files


def _content(request: Request, procedure: Procedure) -> Content:
    """Of the draft, or else of the latest edition."""
    latest = procedure.latest_edition()
    edition = procedure.draft() or (latest.pinned() if latest else None)
    assert edition
    with specimen_run(by=request.user, method=methods()[procedure.method], edition=edition) as run:
        return snapshots.content_of(run, request.lab)


@allow(STAFF)
def preview(request: Request, pk: int) -> HttpResponse:
    procedure = get_object_or_404(Procedure, pk=pk)
    data = snapshots.data_of(_content(request, procedure))
    method = methods()[procedure.method]
    context = {
        "title": _("Preview of %(code)s") % {"code": procedure.code},
        "intro": _("The instrument, the standards and the readings are made up, and nothing is stored."),
        "procedure": procedure,
        "steps": method.steps(method.rules_of(data)).values(),
        "grids": [
            (
                grid,
                [(row, [cell and data.values.get(cell.key, "") for cell in row.cells]) for row in grid.rows],
            )
            for grid in method.worksheet(data).grids
        ],
    }
    return render(request, "certificates/procedure_preview.html", context)


@allow(STAFF)
@xframe_options_sameorigin
def certificate(request: Request, pk: int) -> HttpResponse:
    return HttpResponse(document.html(_content(request, get_object_or_404(Procedure, pk=pk)), on_screen=True))


@allow(STAFF)
def pdf(request: Request, pk: int) -> HttpResponse:
    content = _content(request, get_object_or_404(Procedure, pk=pk))
    return files.attachment(f"preview-{pk}.pdf", document.pdf(content), "application/pdf")
