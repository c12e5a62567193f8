"""Files into a run's worksheet, and its workbook and original files out."""

from collections.abc import Callable
from urllib.parse import urlencode

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from instruments.imports.choices import ANSWER, Choices
from instruments.imports.of_methods import Layout, sheet_imports
from instruments.imports.sheets import workbook
from instruments.imports.sheets.block import Block
from instruments.imports.sheets.log import Log, is_log
from instruments.imports.sheets.plan import Plan, import_readings
from instruments.imports.sheets.proposal import counted
from instruments.imports.sheets.returned import Returned
from instruments.imports.views.pages import Context, preview_page, upload_page
from instruments.runs.models import Run, RunFile
from labcal.accounts.access import ENTRY, STAFF, Request, allow, require_authorisation
from labcal.accounts.models import Activity
from labcal.records import files
from labcal.ui.figures import say

MODES: dict[str, Callable[[Choices, Plan], Layout]] = {
    "block": Block,
    "log": Log,
    "workbook": Returned,
}


@allow(ENTRY)
def upload(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    context = {"run": run, "of_method": list(sheet_imports(run.method).values())}
    return _closed(request, run) or upload_page(request, "imports/upload_readings.html", **context)


@allow(ENTRY)
def preview(request: Request, pk: int, upload_pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)

    def work(choices: Choices) -> Context | HttpResponse:
        plan = Plan(run)
        mode = _mode(choices, plan)
        plan.warnings += [] if mode == "workbook" else map(say, choices.table.notes)
        layout = (MODES.get(mode) or sheet_imports(run.method)[mode].layout)(choices, plan)
        context = {"plan": plan, "layout": layout, "mode": mode, "modes": _modes(plan)}
        if "confirm" not in request.POST:
            return context
        try:
            count = import_readings(
                by=request.user,
                plan=plan,
                upload=choices.upload,
                shown=choices.text("shown"),
                reason=choices.text("reason")[:2000],
            )
        except ValidationError as refusal:
            return context | {"errors": refusal.messages}
        text = ngettext("%(count)s value was imported.", "%(count)s values were imported.", count)
        messages.success(request, text % {"count": count})
        if choices.text("confirm") == "more":
            return redirect(f"{request.path}?{urlencode(_for_more(choices, mode, layout.last_row))}")
        choices.upload.delete()
        return redirect("runs:bench", run.pk)

    return _closed(request, run) or preview_page(request, upload_pk, "imports/readings.html", work, run=run)


@allow(STAFF)
def download_workbook(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    return files.attachment(f"{run}.xlsx", workbook.workbook_of(run), workbook.CONTENT_TYPE)


@allow(STAFF)
def original(request: Request, pk: int) -> HttpResponse:
    return files.download(get_object_or_404(RunFile, pk=pk).file)


def _closed(request: Request, run: Run) -> HttpResponse | None:
    require_authorisation(request.user, Activity.ENTER, run.method, request.lab)
    if run.is_draft:
        return None
    messages.warning(request, _("Readings can be imported only into a draft."))
    return redirect("runs:record", run.pk)


def _modes(plan: Plan) -> dict[str, str]:
    modes = {"block": _("A table like the worksheet's")}
    if any(map(counted, plan.worksheet.grids)):
        modes["log"] = _("An analyser's log")
    return modes | {mode: str(one.mode_title) for mode, one in sheet_imports(plan.run.method).items()}


def _mode(choices: Choices, plan: Plan) -> str:
    if choices.upload.is_worksheet:
        return "workbook"
    modes = _modes(plan)
    if choices.text("mode") in modes:
        return choices.text("mode")
    for mode, one in sheet_imports(plan.run.method).items():
        if one.recognises(choices.table):
            return mode
    return "log" if "log" in modes and is_log(choices.table, plan) else "block"


def _for_more(choices: Choices, mode: str, last_row: int) -> dict[str, object]:
    """Go on below the rows just taken, or else with another sheet."""
    goes_on = mode == "log" or last_row < choices.table.rows[-1]
    answers = {ANSWER + name: answer for name, answer in choices.answers.items()}
    return {"mode": mode, **answers, "start": last_row + 1} if goes_on else {"mode": mode}
