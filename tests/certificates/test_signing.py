from datetime import date
from functools import partial

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, connection, transaction

from certificates import document, signing
from certificates.models import Certificate
from instruments.runs import workflow
from instruments.runs.models import Run
from instruments.standards.models import Standard
from labcal.audit.models import Entry
from labcal.mail.models import Mail
from labcal.records.models import StoredFile
from tests import build
from tests.certificates import steps

pytestmark = pytest.mark.usefixtures("unrendered")


def signing_of(run, by):
    own = {"run": Run.objects.get(pk=run.pk), "shown": build.shown(run)}
    return partial(signing.sign, by=by, password=build.PASSWORD, **own)


def during_rendering(monkeypatch, job):
    render, outcomes = document.pdf_to_come, []
    monkeypatch.setattr(
        document, "pdf_to_come", lambda *given: outcomes.extend(steps.at_once(job)) or render(*given)
    )
    return outcomes


def test_ten_signings_at_once_take_ten_consecutive_numbers(transactional_db, technician, manager, lab):
    runs = [build.submit(build.detector_run(technician), technician) for _ in range(10)]
    *issued, again = steps.at_once(*(signing_of(run, manager) for run in [*runs, runs[0]]))
    numbers = sorted(one.number for one in [*issued, again] if isinstance(one, Certificate))
    assert numbers == [f"CAL-{lab.today().year}-{n:04d}" for n in range(1, 11)]
    assert len({one.snapshot["issue"]["seal"]["fingerprint"] for one in Certificate.objects.all()}) == 1


@pytest.mark.parametrize("failing", ["certificates.document.pdf_to_come", "certificates.notices.of_issue"])
def test_a_failure_leaves_no_certificate_and_no_gap(submitted, manager, failing):
    build.contact(submitted.customer)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(failing, lambda *given: 1 / 0)
        build.sign(submitted, manager)
    assert [model.objects.count() for model in (Certificate, StoredFile, Mail)] == [0, 0, 0]
    assert not Entry.objects.filter(action=signing.ISSUED).exists()
    assert build.sign(submitted, manager).sequence == 1


def test_the_year_turns_on_the_labs_clock(technician, manager, monkeypatch):
    steps.set_clock(monkeypatch, 2026, 12, 31, 22, 30)
    old = steps.issue(technician, manager)
    steps.set_clock(monkeypatch, 2026, 12, 31, 23, 30)  # 00:30 in Madrid.
    new = steps.issue(technician, manager)
    assert (old.number, str(old.issued_on)) == ("CAL-2026-0001", "2026-12-31")
    assert (new.number, str(new.issued_on)) == ("CAL-2027-0001", "2027-01-01")
    assert new.snapshot["issue"]["time"] == "2027-01-01T00:30:00+01:00"
    assert steps.replace(old, technician, manager).number == "CAL-2026-0001-A1"
    assert steps.issue(technician, manager).number == "CAL-2027-0002"


def test_signing_twice_or_after_a_change_issues_nothing(submitted, technician, manager):
    stale = signing_of(submitted, manager)
    workflow.return_to_draft(by=technician, run=submitted, reason="A slip")
    build.enter(submitted, technician, {"room.end.humidity": "46"}, "A slip")
    build.submit(submitted, technician)
    with pytest.raises(ValidationError, match="has changed since"):
        stale()
    sign = signing_of(submitted, manager)
    with pytest.raises(ValidationError, match="not your password"):
        sign(password="a guess")
    assert not Certificate.objects.exists()
    sign()
    with pytest.raises(ValidationError, match="already been signed"):
        sign()
    assert Certificate.objects.count() == 1


@pytest.mark.parametrize("role", ["manager", "administrator"])
def test_whoever_changed_one_value_cannot_sign(draft, technician, role):
    person = build.user(role)
    build.enter(draft, person, {"room.end.humidity": "46"})
    with pytest.raises(PermissionDenied, match="someone else has to sign"):
        build.sign(build.submit(draft, technician), person)


def test_later_edits_leave_the_bytes_and_the_page_as_issued(certificate, assessor, client_of):
    def seen():
        page, pdf, xml = (client_of(assessor).get(f"/certificates/{certificate.pk}/{end}") for end in ends)
        return page.text.partition("<main")[2], pdf.content, xml.content

    ends = ("", "pdf/", "xml/")
    before = seen()
    certificate.customer.name = "Renamed Ltd"
    certificate.customer.save()
    Standard.objects.update(description="Edited")
    steps.correct_cylinder(certificate.run, "47", "45")
    assert seen() == before
    assert before[1].startswith(b"%PDF") and "−1.8" in before[0]


def test_direct_sql_changes_nothing_that_was_issued(certificate, technician, manager):
    steps.sign_withdrawal(steps.ask_to_withdraw(certificate, technician), manager)
    for table, column in (
        ("certificates_certificate", "title"),
        ("certificates_withdrawal", "reason"),
        ("certificates_labkey", "subject"),
        ("records_storedfile", "name"),
        ("audit_entry", "reason"),
    ):
        for statement in (f"UPDATE {table} SET {column} = 'x'", f"DELETE FROM {table}"):
            with pytest.raises(DatabaseError, match="permanent"), transaction.atomic():
                connection.cursor().execute(statement)


def test_others_enter_readings_while_a_signing_renders(
    transactional_db, submitted, technician, manager, monkeypatch
):
    other = build.detector_run(technician, filled=False)
    outcomes = during_rendering(monkeypatch, lambda: build.enter(other, technician, build.ROOM))
    build.sign(submitted, manager)
    assert outcomes == [None]
    assert other.readings.count() == len(build.ROOM)


def test_a_run_taken_back_while_it_renders_is_not_issued(
    transactional_db, submitted, technician, manager, monkeypatch
):
    during_rendering(
        monkeypatch, lambda: workflow.return_to_draft(by=technician, run=submitted, reason="Wait")
    )
    with pytest.raises(ValidationError, match="not waiting for review"):
        signing_of(submitted, manager)()
    assert not Certificate.objects.exists()


def test_a_withdrawal_signed_while_the_replacement_renders_wins(
    transactional_db, certificate, technician, manager, administrator, monkeypatch
):
    request = steps.ask_to_withdraw(certificate, technician)
    during_rendering(monkeypatch, lambda: steps.sign_withdrawal(request, administrator))
    with pytest.raises(ValidationError, match="not waiting for review"):
        steps.replace(certificate, technician, manager)
    assert [one.standing for one in Certificate.objects.all()] == ["withdrawn"]


def test_a_mistyped_password_does_not_hide_a_change(submitted, manager, client_of):
    shown = build.shown(submitted)
    submitted.customer.name = "Renamed"
    submitted.customer.save()
    page = client_of(manager).post(f"/review/{submitted.pk}/", {"shown": shown, "password": "mistyped"})
    assert "has changed since it was shown" in page.text


def test_a_missing_authenticator_is_said_in_place_of_the_password(submitted, lab, manager, client_of):
    lab.signers_need_code = True
    lab.save()
    page = client_of(manager).get(f"/review/{submitted.pk}/").text
    assert "add an authenticator app" in page and "Your password" not in page


def test_the_reviewer_is_told_of_values_entered_after_an_expiry(technician, manager, client_of, monkeypatch):
    cylinders = [build.cylinder(technician, "0"), build.cylinder(technician, "47")]
    cylinders.append(build.cylinder(technician, "98", code="OLD", valid_until=date(2025, 6, 30)))
    # 23:30 on its last day in Madrid, and then 00:30.
    steps.set_clock(monkeypatch, 2025, 6, 30, 21, 30)
    run = build.detector_run(technician, cylinders=cylinders)
    steps.set_clock(monkeypatch, 2025, 6, 30, 22, 30)
    build.enter(run, technician, {"room.end.humidity": "46"})
    page = client_of(manager).get(f"/review/{build.submit(run, technician).pk}/").text
    assert "1 value was entered after OLD expired on 2025-06-30" in page
    assert page.count("entered after") == 1
