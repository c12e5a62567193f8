"""The days and the people that an authorisation holds for."""

from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from labcal.accounts import access, authorisations, signer
from labcal.accounts.models import Authorisation
from tests import build
from tests.certificates.steps import set_clock


@pytest.fixture
def newcomer(lab):
    return build.user("manager", authorised=False)


@pytest.fixture
def grant(lab, administrator, newcomer):
    """The first and last days are counted from today."""

    def granted(first=0, last=None, *, by=administrator, activity="sign"):
        today = lab.today()
        until = None if last is None else today + timedelta(last)
        return authorisations.grant(
            by=by, user=newcomer, activity=activity, valid_from=today + timedelta(first), valid_until=until
        )

    return granted


def may(user, activity="sign"):
    try:
        access.require_authorisation(user, activity, "gas-detector")
    except PermissionDenied:
        return False
    return True


@pytest.mark.parametrize("activity", ["enter", "sign"])
def test_it_holds_from_its_first_day_to_its_last_on_the_labs_clock(grant, newcomer, monkeypatch, activity):
    set_clock(monkeypatch, 2026, 1, 10, 12)
    grant(1, 2, activity=activity)
    # Madrid is an hour ahead, so its days turn at 23:00.
    for day, hour, holds in ((10, 22, False), (10, 23, True), (12, 22, True), (12, 23, False)):
        set_clock(monkeypatch, 2026, 1, day, hour, 30)
        assert may(newcomer, activity) == holds


def test_it_is_no_use_to_someone_who_has_left_or_has_a_lesser_role(manager, technician, assessor):
    assert [may(person) for person in (manager, technician, assessor)] == [True, False, False]
    assert [may(person, "enter") for person in (manager, technician, assessor)] == [True, True, False]
    manager.is_active = False
    assert not may(manager) and not may(manager, "enter")


def test_another_is_granted_only_if_it_adds_a_day(grant, newcomer):
    grant(0, 0)
    grant(0, 5)
    with pytest.raises(ValidationError, match="already has"):
        grant(1, 5)
    grant(-1, 5)
    grant(0)
    assert newcomer.authorisations.count() == 4


def test_a_manager_ends_it_and_only_once(grant, manager, technician):
    granted = grant()
    old_tab = Authorisation.objects.get(pk=granted.pk)
    with pytest.raises(PermissionDenied):
        authorisations.end(by=technician, authorisation=granted, reason="Retraining")
    authorisations.end(by=manager, authorisation=granted, reason="Retraining")
    with pytest.raises(ValidationError, match="already ended"):
        authorisations.end(by=manager, authorisation=old_tab, reason="Again")


def test_what_they_ended_themselves_they_may_grant_again(grant, newcomer, administrator):
    authorisations.end(by=administrator, authorisation=grant(activity="enter"), reason="Retraining")
    authorisations.end(by=newcomer, authorisation=grant(), reason="On leave")
    grant(by=newcomer)
    assert may(newcomer)


def test_the_right_password_clears_a_signers_wrong_ones(manager):
    for _signature in range(2):
        for _slip in range(4):
            with pytest.raises(ValidationError, match="not your password"):
                signer.confirm_signer(manager, password="a slip")
        signer.confirm_signer(manager, password=build.PASSWORD)
