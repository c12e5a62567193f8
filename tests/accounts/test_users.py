import io
import re
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.test import Client

from labcal.accounts import access, authenticator, authorisations, lockout, passwords, users
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.audit.models import Entry
from labcal.mail.models import Mail
from labcal.site import cli
from tests import build
from tests.accounts.helpers import NEW_PASSWORD, actions, choose, enrol, mailed_link, sign_in, signed_in

NEWCOMER = {"name": "Nia New", "username": "nia", "email": "nia@lab.example", "role": "technician"}


@pytest.mark.parametrize(
    ("role", "activities"), [("technician", {"enter"}), ("manager", {"enter", "sign"}), ("assessor", set())]
)
def test_a_user_added_with_a_password_can_work_at_once(administrator, client_of, client, role, activities):
    typed = NEWCOMER | {"role": role, "password": NEW_PASSWORD, "authorise": "on"}
    client_of(administrator).post("/users/new/", typed)
    sign_in(client, "NIA", NEW_PASSWORD)
    nia = User.objects.get(username="nia")
    assert signed_in(client)
    assert set(nia.authorisations.values_list("activity", flat=True)) == activities
    assert "Password set by someone else" in actions(nia)
    assert not Entry.objects.filter(details_json__contains=nia.password).exists()


def test_without_mail_the_administrator_is_shown_a_link_that_works_once(administrator, client_of, client):
    page = client_of(administrator).post("/users/new/", NEWCOMER, follow=True)
    link = re.search(r"/password/[\w-]+/", page.text)[0]
    assert "too short" in choose(client, link, "short").text
    choose(client, link)
    sign_in(client, "nia", NEW_PASSWORD)
    assert signed_in(client)
    assert choose(Client(), link, "ten other words").status_code == 404


def test_with_mail_only_the_invited_person_sees_the_link(administrator, client_of, with_mail, client, wait):
    keeper = client_of(administrator)
    page = keeper.post("/users/new/", NEWCOMER, follow=True)
    link = mailed_link()
    assert link not in page.text + keeper.get(Mail.objects.get().get_absolute_url()).text
    wait(days=6)
    assert client.get(link).status_code == 200
    wait(days=1, minutes=1)
    assert client.get(link).status_code == 404


@pytest.mark.parametrize("token", ["1", "x-y-z", "1-ffffffff-0", "f" * 40 + "-1-1", "--"])
def test_a_made_up_link_opens_nothing(administrator, client, token):
    assert choose(client, f"/password/{token}/").status_code == 404


def test_a_taken_username_is_refused_in_any_letter_case(administrator, client_of):
    page = client_of(administrator).post(
        "/users/new/", NEWCOMER | {"username": administrator.username.upper()}
    )
    assert page.context["form"].errors == {"username": ["That username is taken."]}


def test_the_last_administrator_who_can_sign_in_stays(administrator):
    users.create_user(by=administrator, username="invited", name="Not yet here", role="administrator")
    with pytest.raises(ValidationError, match="needs an administrator"):
        users.set_active(by=administrator, user=administrator, active=False)
    with pytest.raises(ValidationError, match="needs an administrator"):
        users.change_user(by=administrator, user=administrator, role="manager")
    assert User.objects.filter(pk=administrator.pk, is_active=True, role="administrator").exists()

    build.user("administrator")
    assert users.change_user(by=administrator, user=administrator, role="manager").role == "manager"


def test_deactivation_ends_sessions_and_links(administrator, technician, client_of, client):
    working, keeper = client_of(technician), client_of(administrator)
    passwords.invite(by=administrator, user=technician)
    keeper.post(f"/users/{technician.pk}/deactivate/", {"reason": "Left the lab"})
    sign_in(client, technician)
    assert not signed_in(working) and not signed_in(client)
    assert client.get(mailed_link()).status_code == 404

    keeper.post(f"/users/{technician.pk}/reactivate/")
    sign_in(client, technician)
    assert signed_in(client)


def test_bench_staff_look_after_customers_only(technician, manager, assessor, administrator):
    invited = passwords.invite_customer(by=technician, name="Pat O'Client", email="Pat.O'Client@firm.example")
    assert (invited.user.role, invited.user.username) == ("customer", "pat.oclient@firm.example")
    assert not invited.user.authorisations.exists()
    for refused in (
        lambda: passwords.invite(by=technician, user=manager),
        lambda: passwords.set_password(by=manager, user=technician, password=NEW_PASSWORD),
        lambda: users.change_user(by=technician, user=manager, email="tess@lab.example"),
        lambda: users.create_user(by=manager, username="twin", name="Twin", role="manager"),
        lambda: lockout.unlock(by=technician, user=manager),
        lambda: authenticator.reset(by=technician, user=manager, reason="Lost"),
        lambda: passwords.invite_customer(by=assessor, name="X", email="x@firm.example"),
    ):
        with pytest.raises(PermissionDenied):
            refused()
    with pytest.raises(ValidationError, match="cannot move"):
        users.change_user(by=technician, user=invited.user, role="administrator")
    with pytest.raises(ValidationError, match="already signs in"):
        passwords.invite_customer(by=technician, name="Again", email="pat.o'client@firm.example")


def test_an_administrator_cannot_take_a_signers_account_unnoticed(
    administrator, manager, client_of, with_mail
):
    working, old_address = client_of(manager), manager.email
    passwords.set_password(by=administrator, user=manager, password=NEW_PASSWORD)
    users.change_user(by=administrator, user=manager, email="ada@lab.example")
    assert not signed_in(working)
    told = [mail.body for mail in Mail.objects.filter(to=old_address).order_by("pk")]
    assert "Password set by someone else (Ada Admin)" in told[0]
    assert "Email address changed (Ada Admin)" in told[1]
    assert "Password set by someone else" in client_of(manager).get("/profile/").text


def test_a_reset_tells_nobody_who_exists_and_links_to_the_public_address(lab, technician, with_mail, wait):
    lab.public_url = "https://lab.example"
    lab.save()
    answers = [
        Client().post("/password/", {"account": name}, follow=True)
        for name in ("nobody", technician.email.upper())
    ]
    assert len({str(*page.context["messages"]) for page in answers}) == 1
    assert f"https://lab.example{mailed_link()}" in Mail.objects.get(to=technician.email).body

    for _again in range(5):
        passwords.request_reset(account=technician.username)
    assert Mail.objects.count() <= 2
    wait(hours=2, minutes=1)
    assert Client().get(mailed_link()).status_code == 404


def test_without_mail_a_reset_says_whom_to_ask(technician, client):
    assert "administrator" in client.post("/password/", {"account": technician.username}).text
    assert not Mail.objects.exists()


def test_changing_a_password_needs_the_old_one_and_ends_other_sessions(technician, client_of):
    here, elsewhere = client_of(technician), client_of(technician)
    typed = {"password": NEW_PASSWORD, "repeated": NEW_PASSWORD}
    assert list(here.post("/profile/password/", typed | {"current": "a guess"}).context["form"].errors) == [
        "current"
    ]
    here.post("/profile/password/", typed | {"current": build.PASSWORD})
    assert signed_in(here) and not signed_in(elsewhere)
    assert actions(technician)[-1] == "Password changed"


def test_the_command_rescues_a_locked_out_administrator(administrator, client, monkeypatch, capsys):
    enrol(administrator)
    for _guess in range(5):
        sign_in(client, administrator, "forgotten")
    assert cli.main(["reset-password", "nobody"]) == 2
    assert administrator.username in capsys.readouterr().err

    monkeypatch.setattr("sys.stdin", io.StringIO(NEW_PASSWORD + "\n"))
    assert cli.main(["reset-password", administrator.username, "--remove-authenticator"]) == 0
    sign_in(client, administrator, NEW_PASSWORD)
    assert signed_in(client)
    assert "Password set from the server's command line" in actions(administrator)


def test_an_authorisation_holds_for_its_method_until_it_is_ended(lab, manager, assessor, client_of):
    person, keeper = build.user("technician", authorised=False), client_of(manager)
    typed = {"user": person.pk, "activity": "enter", "method": "gas-detector", "valid_from": lab.today()}
    assert client_of(assessor).post("/authorisations/new/", typed).status_code == 403
    keeper.post("/authorisations/new/", typed | {"reason": "Witnessed twice"})
    access.require_authorisation(person, "enter", "gas-detector")
    with pytest.raises(PermissionDenied):
        access.require_authorisation(person, "enter", "co2-ndir")
    assert "already has" in keeper.post("/authorisations/new/", typed).text

    keeper.post(f"/authorisations/{person.authorisations.get().pk}/end/", {"reason": "Retraining"})
    with pytest.raises(PermissionDenied):
        access.require_authorisation(person, "enter", "gas-detector")
    assert [entry.reason for entry in trail.history(person)] == ["Witnessed twice", "Retraining"]
    ended = client_of(assessor).get("/authorisations/?status=ended").context["listing"].rows
    assert [row.user for row in ended] == [person]


def test_an_authorisation_must_fit_the_role_and_the_calendar(lab, manager, technician):
    today = lab.today()
    with pytest.raises(ValidationError, match="does not allow"):
        authorisations.grant(by=manager, user=technician, activity="sign", valid_from=today)
    with pytest.raises(ValidationError, match="before the first"):
        authorisations.grant(
            by=manager, user=technician, activity="enter", valid_from=today, valid_until=today - timedelta(1)
        )
    with pytest.raises(PermissionDenied):
        authorisations.grant(by=technician, user=technician, activity="enter", valid_from=today)


def test_nobody_restores_an_authorisation_of_their_own_that_another_ended(manager, administrator, lab):
    def grant(by, **options):
        return authorisations.grant(by=by, user=manager, activity="sign", valid_from=lab.today(), **options)

    authorisations.end(by=manager, authorisation=manager.authorisations.get(activity="sign"), reason="Leave")
    own = grant(manager, method="gas-detector")
    authorisations.end(by=administrator, authorisation=own, reason="Under review")
    for method in ("gas-detector", ""):
        with pytest.raises(ValidationError, match=f"{administrator} ended your authorisation"):
            grant(manager, method=method)
    grant(manager, method="flow-meter")
    assert grant(administrator).ended_at is None
