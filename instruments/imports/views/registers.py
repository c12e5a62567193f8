"""Importing customers, instruments, cylinders and span checks."""

from django.contrib import messages
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from instruments.imports import fields, uploads
from instruments.imports.choices import Choices
from instruments.imports.of_methods import all_imports
from instruments.imports.registers.customers import Customers
from instruments.imports.registers.cylinders import Cylinders
from instruments.imports.registers.instruments import Instruments
from instruments.imports.registers.items import doubts_digest
from instruments.imports.registers.register import Item, Register, dry_run, import_register
from instruments.imports.registers.rows import read_rows
from instruments.imports.sheets import workbook
from instruments.imports.views.pages import Context, preview_page, upload_page
from labcal.accounts.access import ENTRY, Request, allow
from labcal.records import canonical, files
from labcal.ui.figures import say

REGISTERS: dict[str, type[Register]] = {one.key: one for one in (Customers, Instruments, Cylinders)}


@allow(ENTRY)
def start(request: Request) -> HttpResponse:
    context = {
        "registers": [register() for register in REGISTERS.values()],
        "of_methods": list(all_imports().values()),
    }
    return render(request, "imports/start.html", context)


@allow(ENTRY)
def template(request: Request, key: str) -> HttpResponse:
    wanted = REGISTERS.get(key) or all_imports().get(key)
    if wanted is None:
        raise Http404
    content = fields.template(str(wanted.title), str(wanted.intro), wanted.fields)
    return files.attachment(f"{key}.xlsx", content, workbook.CONTENT_TYPE)


@allow(ENTRY)
def upload(request: Request, key: str = "", log_pk: int = 0) -> HttpResponse:
    return upload_page(request, "imports/upload_register.html", register=_register(request, key, log_pk))


@allow(ENTRY)
def preview(request: Request, upload_pk: int, key: str = "", log_pk: int = 0) -> HttpResponse:
    register = _register(request, key, log_pk)

    def work(choices: Choices) -> Context | HttpResponse:
        table, mapped = choices.table, fields.mapping(choices, register.fields)
        chosen = [choices.answers, [column and column.number for _field, column in mapped]]
        shown = canonical.sha256(canonical.dumps(chosen))
        warnings = [*map(say, table.notes), *fields.unused(table, mapped)]
        context = {"mapped": mapped, "warnings": warnings, "shown": shown}
        if obstacles := _obstacles(register, len(table.rows)) or fields.unmapped(mapped):
            return context | {"problems": obstacles}
        rows = read_rows(table, mapped, register.unit)
        if "confirm" not in request.POST or choices.text("shown") != shown:
            items = dry_run(by=request.user, register=register, rows=rows, upload=choices.upload)
            return context | _outcome(items)
        keep = bool(choices.text("keep_differing"))
        items, added = import_register(
            by=request.user,
            register=register,
            rows=rows,
            upload=choices.upload,
            keep_differing=keep,
            checked=choices.text("checked"),
        )
        if not added:
            errors = [_("Nothing was imported.")]
            if doubts_digest(items) not in ("", choices.text("checked")):
                errors.append(_("Check the figures that are questioned below, and tick the box."))
            return context | _outcome(items) | {"errors": errors}
        if any(item.problems or item.is_new for item in items):
            choices.upload.added += added
            return context | _outcome(items)
        choices.upload.delete()
        text = ngettext("%(count)s record was imported.", "%(count)s records were imported.", added)
        messages.success(request, text % {"count": added})
        return redirect(register.address())

    return preview_page(request, upload_pk, "imports/register.html", work, register=register)


@allow(ENTRY)
def progress(request: Request) -> HttpResponse:
    """How far the user's own dry run or import has come, for the page that waits on it."""
    upload = uploads.under_way(request.user)
    if upload is None:
        return JsonResponse({})
    saving, trying = (
        _("Importing: %(done)s of %(total)s records"),
        _("Dry run: %(done)s of %(total)s records"),
    )
    counts = {"done": upload.done, "total": upload.total}
    return JsonResponse({**counts, "text": (saving if upload.is_saving else trying) % counts})


def _register(request: Request, key: str, log_pk: int) -> Register:
    if key in REGISTERS:
        return REGISTERS[key]()
    if of_method := all_imports().get(key):
        return of_method.register(request.user, log_pk, request.lab)
    raise Http404


def _obstacles(register: Register, count: int) -> list[str]:
    if count > register.most_rows:
        text = _("The file has %(count)s rows, and the limit is %(limit)s at a time. Import it in parts.")
        return [text % {"count": count, "limit": register.most_rows}]
    return [] if count else [_("The file has no rows below its header.")]


def _outcome(items: list[Item]) -> Context:
    rows = sorted((row for item in items for row in item.rows), key=lambda row: row.number)
    return {
        "tried": True,
        "problems": [problem for row in rows for problem in row.problems],
        "new": [item for item in items if item.is_new],
        "doubts": [doubt for item in items if item.is_new for doubt in item.doubts],
        "doubts_digest": doubts_digest(items),
        "same": [item for item in items if item.is_known and not item.differences and not item.problems],
        "differing": [item for item in items if item.differences],
        "faulty": [item for item in items if item.problems],
    }
