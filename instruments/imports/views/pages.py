"""What the pages of every import share: taking the file, and showing how it is read."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from instruments.imports import uploads
from instruments.imports.choices import ANSWER, Choices
from instruments.imports.models import Upload
from labcal.accounts.access import Request
from labcal.records.files import check_upload
from labcal.tables.errors import Question, Refusal
from labcal.ui.figures import say
from labcal.ui.forms import bind, form_page

SHOWN_ROWS = 40
SHOWN_COLUMNS = 60
Context = dict[str, Any]


class UploadForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("File"),
        validators=[check_upload],
        help_text=gettext_lazy("CSV, TSV, text, xlsx, xls or ods, up to 20 MB."),
    )


def upload_page(request: Request, template: str, **context: object) -> HttpResponse:
    """The preview lives under this page's address, at the number of the upload."""

    def save(form: UploadForm) -> HttpResponse:
        file = form.cleaned_data["file"]
        try:
            upload = uploads.receive(by=request.user, name=file.name, content=file.read())
        except Refusal as refusal:
            raise ValidationError({"file": say(refusal.message)}) from None
        return redirect(f"{request.path}{upload.pk}/")

    return form_page(request, bind(UploadForm, request), save, template=template, **context)


def preview_page(
    request: Request,
    upload_pk: int,
    template: str,
    work: Callable[[Choices], Context | HttpResponse],
    **context: object,
) -> HttpResponse:
    """`work` gives what to show, or a response once it has imported. It may raise Question or Refusal."""
    again = request.path.removesuffix(f"{upload_pk}/")
    upload = uploads.waiting(request.user).filter(pk=upload_pk).defer("content").first()
    if upload is None:
        messages.warning(request, _("That file is no longer waiting: it was imported, or it has expired."))
        return redirect(again)
    sent = request.POST if request.method == "POST" else request.GET
    choices = Choices(upload, {name: str(sent[name]).replace("\0", "") for name in sent})
    asked = ""
    try:
        if not upload.is_worksheet:
            choices.table.ask()
        found = work(choices)
        if isinstance(found, HttpResponse):
            return found
        context |= found | {"ready": True}
    except Upload.DoesNotExist:
        # Another tab has imported it in the meantime.
        return redirect(request.path)
    except Question as question:
        context["question"], asked = question, question.name
    except Refusal as refusal:
        context["refusal"] = say(refusal.message)
    answers = {name: answer for name, answer in choices.answers.items() if name not in (asked, "header_row")}
    hidden = {ANSWER + name: answer for name, answer in answers.items()} | choices.remembered
    if not context.get("ready"):
        # A question can arise half-way, and what was chosen before it must outlast it.
        own = ("csrfmiddlewaretoken", "confirm", f"{ANSWER}header_row", ANSWER + asked)
        hidden = {name: text for name, text in choices.sent.items() if name not in own}
    context |= {"choices": choices, "hidden": hidden, "answered": bool(answers), "again": again}
    return render(request, template, context | _as_read(choices))


def _as_read(choices: Choices) -> Context:
    if "table" not in vars(choices):
        return {}
    table = choices.table
    return {
        "table": table,
        "file_columns": table.columns[:SHOWN_COLUMNS],
        "file_rows": [
            (row, list(zip(table.columns[:SHOWN_COLUMNS], texts, strict=False)))
            for row, texts in table.preview(SHOWN_ROWS)
        ],
    }
