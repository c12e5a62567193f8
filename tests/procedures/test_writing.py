import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, transaction
from django.urls import reverse

from instruments.procedures import services
from instruments.procedures.models import Procedure, ProcedureEdition
from instruments.registry.models import Customer
from instruments.runs.method import methods
from instruments.runs.models import Run
from instruments.standards.models import Standard
from labcal.audit import trail
from labcal.audit.models import Entry
from tests import build
from tests.procedures import approved

CALIBRATIONS = [key for key, method in methods().items() if method.sets_due_date]


def words(response):
    return " ".join(response.text.split())


def start(by, code="LAB-1", method="gas-detector", **rules):
    return services.start(by=by, method=methods()[method], code=code, title="Ours", rules=rules)


def redraft(by, procedure, **rules):
    services.write_draft(by=by, procedure=procedure, code=procedure.code, title="Ours", rules=rules)


def test_only_a_manager_writes_approves_and_withdraws(manager, technician):
    procedure = start(manager)
    with pytest.raises(PermissionDenied):
        start(technician, "LAB-2")
    with pytest.raises(PermissionDenied):
        approved.approve(technician, procedure)
    with pytest.raises(PermissionDenied):
        services.withdraw(by=technician, procedure=procedure, reason="Old")


def test_an_approved_edition_never_changes(manager):
    procedure = approved.own(manager, "gas-detector", readings=5)
    redraft(manager, procedure, readings=3)
    approved.approve(manager, procedure)
    assert [(one.number, one.rules["readings"]) for one in procedure.editions.order_by("pk")] == [
        (1, 5),
        (2, 3),
    ]
    with pytest.raises(DatabaseError), transaction.atomic():
        ProcedureEdition.objects.update(title="Another")
    with pytest.raises(ValidationError, match="cannot change"):
        services.write_draft(by=manager, procedure=procedure, code="LAB-X", title="Ours", rules={})
    assert trail.history(procedure).last().details["rules"]["readings"] == 3


def test_an_approval_is_of_the_draft_that_was_read(manager):
    procedure = start(manager, readings=5)
    shown = services.draft_hash(procedure)
    redraft(build.user("manager"), Procedure.objects.get(), readings=2)
    with pytest.raises(ValidationError, match="has changed since it was shown"):
        services.approve(by=manager, procedure=procedure, shown=shown, reason="Read.")
    assert not procedure.editions.exists()


def test_a_draft_is_discarded_or_must_differ(manager):
    procedure = start(manager)
    with pytest.raises(ValidationError, match="Withdraw the procedure instead"):
        services.discard_draft(by=manager, procedure=procedure, reason="No")
    approved.approve(manager, procedure)
    redraft(manager, procedure)
    with pytest.raises(ValidationError, match="same as the edition in force"):
        approved.approve(manager, procedure)
    services.discard_draft(by=manager, procedure=procedure, reason="Not needed")
    assert not Procedure.objects.get().has_draft


@pytest.mark.parametrize(
    ("method", "rules", "field"),
    [
        ("gas-detector", {"readings": 1}, "readings"),
        ("gas-detector", {"readings": "2.5"}, "rules"),
        ("gas-detector", {"colour": "red"}, "rules"),
        ("gas-detector", {"verification": False}, "adjust"),
        ("gas-detector", {"days": 2}, "days"),
        ("gas-detector", {"range_percent": "NaN"}, "range_percent"),
        ("gas-detector", {"room": {"temperature_from": "30", "temperature_to": "20"}}, "temperature_to"),
        ("gas-detector", {"room": {"humidity_to": "120"}}, "humidity_to"),
        ("gas-detector", {"limits": {"gap_percent": "-1"}}, "limit_gap_percent"),
        ("gas-detector", {"limits": {"readings": "2"}}, "limits"),
        ("gas-detector", {"checklist": [{"key": "unknown", "text": ""}]}, "checklist"),
        ("gas-detector", {"extra_terms": [{"name": "Flow", "u": "1"}]}, "extra_terms"),
        (
            "gas-detector",
            {"functional_checks": [{"key": "response-time", "kind": "response-time", "name": ""}]},
            "response_limit",
        ),
        ("flow-meter", {"levels": ["50", "120"]}, "levels"),
        ("flow-meter", {"levels": ["50", "100"], "points": 3}, "levels"),
        ("flow-meter", {"levels": ["20", "50"], "range_percent": "80"}, "levels"),
        ("flow-meter", {"adjust": "always"}, "adjust"),
        ("intercomparison", {}, "method"),
    ],
)
def test_rules_that_make_no_sense_are_refused_at_their_field(manager, method, rules, field):
    with pytest.raises(ValidationError) as refusal:
        start(manager, method=method, **rules)
    assert list(refusal.value.message_dict) == [field]


@pytest.mark.parametrize("code", ["lab-ñ", "CEM QU-012", "qu-012", ""])
def test_a_code_is_the_labs_own_and_is_used_once(manager, code):
    start(manager, "LAB-Ñ")
    with pytest.raises(ValidationError) as refusal:
        start(manager, code)
    assert list(refusal.value.message_dict) == ["code"]


@pytest.mark.parametrize("method", CALIBRATIONS)
def test_every_calibration_has_a_preview_that_stores_nothing(manager, client_of, method):
    client, procedure = client_of(manager), start(manager, method=method, readings=4)
    entries = Entry.objects.count()
    sheet = words(client.get(reverse("certificates:procedure-preview", args=[procedure.pk])))
    assert "Reading 4" in sheet
    assert "Reading 5" not in sheet
    certificate = words(client.get(reverse("certificates:procedure-certificate", args=[procedure.pk])))
    assert "LAB-1, edition 1: Ours" in certificate
    assert "Draft: not signed" in certificate
    assert "with the deviations" not in certificate
    assert [model.objects.count() for model in (Run, Customer, Standard, Entry)] == [0, 0, 0, entries]


def test_the_manager_copies_edits_and_approves_in_the_browser(manager, visit):
    page = visit(manager, reverse("procedures:list"))
    page.get_by_role("link", name="Copy Calibration of portable gas detectors").click()
    page.get_by_label("Code", exact=True).fill("PT-01")
    page.get_by_label("The lab’s own steps").fill("Filter <b>replaced</b>")
    page.get_by_label("Largest change of humidity").fill("off")
    page.get_by_label("Lowest temperature").fill("17,5")
    page.get_by_role("checkbox", name="Response time").check()
    page.get_by_role("button", name="Save the draft").click()
    assert "Give the longest response time" in page.locator(".field.invalid").inner_text()
    page.get_by_label("Longest response time").fill("30")
    page.get_by_role("button", name="Save the draft").click()
    assert "and not CEM QU-012" in page.locator("main").inner_text()
    page.get_by_role("link", name="Preview").click()
    assert "Filter <b>replaced</b>" in page.locator("main").inner_text()
    assert "PT-01, edition 1" in page.frame_locator("iframe").locator("body").inner_text()
    page.get_by_role("link", name="Back to the procedure").click()
    page.get_by_label("How it was validated").fill("Compared with QU-012 on five detectors.")
    page.get_by_role("button", name="Approve this edition").click()
    page.get_by_text("Edition 1 in force").wait_for()

    rules = ProcedureEdition.objects.get().rules
    assert (rules["readings"], rules["points"], rules["adjust"]) == (3, 2, "tolerance")
    assert (rules["limits"], rules["room"]["temperature_from"]) == ({"humidity_change": "off"}, "17.5")
    assert rules["functional_checks"][-1]["limit"] == "30"

    # The set-up proposes it, and another choice redraws the form with nothing typed lost.
    page.goto(
        page.url.split("/procedures/")[0] + reverse("runs:open", args=["gas-detector", build.instrument().pk])
    )
    assert page.get_by_label("Readings at each point").input_value() == "3"
    assert page.get_by_label("Filter <b>replaced</b>").count() == 1
    page.get_by_label("Condition on receipt").fill("Dusty")
    page.locator("[name=procedure]").select_option("")
    page.get_by_label("at least 18 h").wait_for()
    assert page.get_by_label("Readings at each point").input_value() == "10"
    assert page.get_by_label("Condition on receipt").input_value() == "Dusty"
    assert page.locator(".errorlist").count() == 0
