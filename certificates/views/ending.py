"""Replacing and withdrawing a document."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from certificates import withdrawal
from certificates.models import Certificate, Outcome, WithdrawalRequest
from certificates.quality.recheck import register
from certificates.replacement import start_replacement
from certificates.views.review import SignatureForm, refusal_of
from labcal.accounts.access import ENTRY, MANAGERS, OVERSIGHT, Request, allow
from labcal.ui.forms import ReasonForm, bind, form_page


@allow(ENTRY)
def replace(request: Request, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)

    def save(form: ReasonForm) -> HttpResponse:
        run = start_replacement(request.user, certificate, form.cleaned_data["reason"])
        messages.success(request, _("Put right what was wrong, then submit this run for review."))
        return redirect("runs:results", run.pk)

    return form_page(
        request,
        bind(ReasonForm, request, initial={"reason": register.proposed_reason(certificate)}),
        save,
        title=_("Replace %(number)s") % {"number": certificate},
        intro=_(
            "This opens a copy of its run to correct and review again. The reason is printed on the "
            "replacement. The original stays valid until the replacement is signed."
        ),
        submit=_("Start the replacement"),
        back=certificate.get_absolute_url(),
    )


@allow(ENTRY)
def withdraw(request: Request, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)

    def save(form: ReasonForm) -> HttpResponse:
        withdrawal.request_withdrawal(by=request.user, certificate=certificate, **form.cleaned_data)
        return redirect(certificate)

    return form_page(
        request,
        bind(ReasonForm, request),
        save,
        title=_("Withdraw %(number)s") % {"number": certificate},
        intro=_(
            "For a document that cannot be put right: once withdrawn, it cannot be replaced. Someone else "
            "has to sign the withdrawal, and the customer is then told the reason."
        ),
        submit=_("Request the withdrawal"),
        back=certificate.get_absolute_url(),
    )


@allow(OVERSIGHT, write=MANAGERS)
def review_withdrawal(request: Request, pk: int) -> HttpResponse:
    asked = get_object_or_404(WithdrawalRequest, pk=pk)
    certificate = asked.certificate
    if asked.outcome != Outcome.WAITING:
        messages.warning(request, _("This withdrawal is no longer waiting for review."))
        return redirect(certificate)
    barred = refusal_of(request, lambda: withdrawal.require_reviewer(request.user, asked))

    def save(form: SignatureForm) -> HttpResponse:
        if barred:
            raise ValidationError(barred)
        withdrawal.sign_withdrawal(by=request.user, request=asked, **form.cleaned_data)
        return redirect(certificate)

    return form_page(
        request,
        bind(SignatureForm, request, signer=request.user),
        save,
        template="certificates/withdrawal.html",
        title=_("Withdrawal of %(number)s") % {"number": certificate},
        asked=asked,
        certificate=certificate,
        under_way=certificate.open_replacement,
        barred=barred,
        revived=_revived_by_withdrawing(certificate),
    )


def _revived_by_withdrawing(certificate: Certificate) -> Certificate | None:
    """The earlier calibration that the portal, the label and the due date would then go by."""
    latest = list(Certificate.objects.filter(instrument=certificate.instrument_id).calibrations()[:2])
    return latest[1] if latest[:-1] == [certificate] else None


@allow(ENTRY)
def decline_withdrawal(request: Request, pk: int) -> HttpResponse:
    asked = get_object_or_404(WithdrawalRequest, pk=pk)

    def save(form: ReasonForm) -> HttpResponse:
        withdrawal.decline_withdrawal(by=request.user, request=asked, **form.cleaned_data)
        return redirect(asked.certificate)

    return form_page(
        request,
        bind(ReasonForm, request),
        save,
        title=_("Keep %(number)s valid") % {"number": asked.certificate},
        intro=_("This closes the request to withdraw it."),
        submit=_("Decline the withdrawal"),
        back=asked.certificate.get_absolute_url(),
    )
