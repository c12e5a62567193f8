from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from certificates import signing
from certificates.models import Certificate
from tests import build

pytestmark = pytest.mark.usefixtures("unrendered")


def confirm(by, *runs):
    return signing.confirm(by=by, shown={run.pk: build.shown(run) for run in runs}, password=build.PASSWORD)


def test_one_password_issues_each_run_as_it_was_shown(technician, manager):
    first, changed, last, unseen = (
        build.submit(build.detector_run(technician), technician) for _ in range(4)
    )
    confirmation = confirm(manager, first, changed, last)
    changed.customer.name = "Renamed"
    changed.customer.save()
    assert signing.issue(by=manager, run=first, confirmation=confirmation).sequence == 1
    with pytest.raises(ValidationError, match="has changed since"):
        signing.issue(by=manager, run=changed, confirmation=confirmation)
    with pytest.raises(PermissionDenied, match="not given your password"):
        signing.issue(by=manager, run=unseen, confirmation=confirmation)
    assert signing.issue(by=manager, run=last, confirmation=confirmation).sequence == 2


def test_nothing_is_issued_without_the_signers_own_recent_confirmation(submitted, manager, monkeypatch):
    with pytest.raises(ValidationError, match="not your password"):
        signing.confirm(by=manager, shown={submitted.pk: build.shown(submitted)}, password="a slip")
    for confirmation in ("", build.shown(submitted), confirm(build.user("manager"), submitted)):
        with pytest.raises(PermissionDenied, match="not given your password"):
            signing.issue(by=manager, run=submitted, confirmation=confirmation)
    own = confirm(manager, submitted)
    with monkeypatch.context() as patch, pytest.raises(ValidationError, match="Too much time"):
        patch.setattr(signing, "CONFIRMATION_LASTS", timedelta(seconds=-1))
        signing.issue(by=manager, run=submitted, confirmation=own)
    manager.set_password("another password")
    with pytest.raises(PermissionDenied, match="not given your password"):
        signing.issue(by=manager, run=submitted, confirmation=own)
    assert not Certificate.objects.exists()


def test_a_confirmation_does_not_let_a_contributor_sign(draft, technician, manager):
    build.enter(draft, manager, {"room.end.humidity": "46"})
    run = build.submit(draft, technician)
    with pytest.raises(PermissionDenied, match="someone else has to sign"):
        signing.issue(by=manager, run=run, confirmation=confirm(manager, run))
