"""The page behind a QR code. It tells a document's standing and outcome, and nothing else of it."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import translation
from django.utils.translation import gettext_lazy as _
from django.views.decorators.csrf import csrf_exempt

from certificates import formats, label
from certificates.models import Certificate
from certificates.views.issued import later_format_page
from labcal.accounts.access import PUBLIC, Request, allow
from labcal.records import canonical, files
from labcal.ui.forms import bind


class CopyForm(forms.Form):
    file = forms.FileField(label=_("Your copy"), validators=[files.check_upload])


@allow(PUBLIC)
@csrf_exempt  # Checking a file changes nothing, so the visitor needs no cookie.
def check(request: Request, token: str) -> HttpResponse:
    certificate = get_object_or_404(Certificate, token=token)
    try:
        snapshot = certificate.snapshot
    except formats.LaterFormat as refusal:
        return later_format_page(request, refusal)
    with translation.override(getattr(request.user, "language", "") or snapshot["language"]):
        form, genuine = bind(CopyForm, request), None
        if form.is_valid():
            issued = {file.sha256 for file in (certificate.pdf, certificate.xml) if file}
            genuine = canonical.sha256(form.cleaned_data["file"].read()) in issued
        outcome, due = formats.outcome_of(snapshot), certificate.next_due
        is_overdue = bool(certificate.sets_the_due_date and due and due < request.lab.today())
        context = {
            "outcome": outcome,
            "warnings": list(label.warnings_of(outcome)) if outcome else [],
            "holds": certificate.standing == "valid" and not certificate.is_overtaken and not is_overdue,
            "is_overdue": is_overdue,
            "certificate": certificate,
            "title": f"{snapshot['title']} {certificate}",
            "issuer": snapshot["lab"]["name"],
            "specimen": snapshot["specimen"],
            "seal": snapshot["issue"]["seal"],
            "form": form,
            "genuine": genuine,
        }
        response = render(request, "certificates/check.html", context)
    response["X-Robots-Tag"] = "noindex, nofollow"
    return response
