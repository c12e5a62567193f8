from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from certificates.quality import found_off, impact
from instruments.standards.models import Edition
from labcal.accounts.access import OVERSIGHT, Request, allow
from labcal.ui.forms import bind, form_page, lines


class ConclusionForm(forms.Form):
    conclusion = forms.CharField(
        label=_("Conclusion"),
        max_length=2000,
        widget=lines(3),
        help_text=_("Which documents stand, which are replaced or withdrawn, and why."),
    )


@allow(OVERSIGHT)
def assess(request: Request, pk: int) -> HttpResponse:
    edition = get_object_or_404(Edition, pk=pk)
    matter = found_off.of_edition(edition)
    if matter is None:
        return redirect(edition.standard)

    def save(form: ConclusionForm) -> HttpResponse:
        found_off.conclude(by=request.user, edition=edition, conclusion=form.cleaned_data["conclusion"])
        return redirect(edition.standard)

    documents = list(matter.documents.order_by("pk"))
    analysed = impact.analyse(matter.edition, matter.values_as_found) if matter.shifts else []
    return form_page(
        request,
        bind(ConclusionForm, request),
        save,
        template="quality/found_off.html",
        title=_("%(code)s was found off") % {"code": edition.standard},
        matter=matter,
        documents=documents,
        affected=[one for one in analysed if one.certificate in documents],
    )
