"""Who may sign is asked at the start, and again when nobody else can write."""

from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from certificates import document, keyring, withdrawal
from certificates.models import Certificate, Withdrawal
from instruments.runs import workflow
from labcal.accounts import authorisations
from labcal.accounts.models import User
from tests import build
from tests.certificates import steps

pytestmark = pytest.mark.usefixtures("unrendered")


def after(monkeypatch, module, name, job):
    """Does `job` as soon as that function has returned, as another person might."""
    real = getattr(module, name)

    def interrupted(*given, **named):
        result = real(*given, **named)
        job()
        return result

    monkeypatch.setattr(module, name, interrupted)


def end_authorisation(person):
    own = person.authorisations.get(activity="sign")
    authorisations.end(by=build.user("administrator"), authorisation=own, reason="Under review")


def demote(person):
    User.objects.filter(pk=person.pk).update(role="technician")


def deactivate(person):
    User.objects.filter(pk=person.pk).update(is_active=False)


def test_nobody_signs_before_the_first_day_of_their_authorisation(submitted, manager, lab):
    manager.authorisations.update(valid_from=lab.today() + timedelta(2))
    with pytest.raises(PermissionDenied, match="not authorised to sign"):
        build.sign(submitted, manager)


def test_whoever_submitted_a_run_cannot_sign_it_though_they_entered_nothing(draft, manager):
    assert not draft.contributors.contains(manager)
    workflow.submit(by=manager, run=draft)
    with pytest.raises(PermissionDenied, match="someone else has to sign"):
        build.sign(draft, manager)


@pytest.mark.parametrize("loss", [end_authorisation, demote, deactivate])
def test_a_signer_who_loses_the_right_while_it_renders_issues_nothing(submitted, manager, monkeypatch, loss):
    after(monkeypatch, document, "pdf_to_come", lambda: loss(manager))
    with pytest.raises(PermissionDenied):
        build.sign(submitted, manager)
    assert not Certificate.objects.exists()


def test_nothing_is_issued_if_the_document_or_the_key_changes_while_it_renders(submitted, manager):
    def rename():
        submitted.customer.name = "Renamed"
        submitted.customer.save()

    for change, refusal in ((rename, "has changed since"), (lambda: keyring.generate(by=manager), "key was")):
        with pytest.MonkeyPatch.context() as patch, pytest.raises(ValidationError, match=refusal):
            after(patch, document, "pdf_to_come", change)
            build.sign(submitted, manager)
    assert not Certificate.objects.exists()


def test_the_signer_of_a_withdrawal_is_asked_again_too(certificate, technician):
    request = steps.ask_to_withdraw(certificate, technician)
    for loss in (end_authorisation, demote, deactivate):
        person = build.user("manager")
        with pytest.MonkeyPatch.context() as patch, pytest.raises(PermissionDenied):
            after(patch, withdrawal, "confirm_signer", lambda loss=loss, person=person: loss(person))
            steps.sign_withdrawal(request, person)
    assert not Withdrawal.objects.exists()
