"""The kinds of findings, and the answers that each takes."""

import pytest
from django.core.exceptions import ValidationError

from certificates import snapshot
from instruments.runs import answers, guards, workflow
from instruments.runs.findings import Finding
from instruments.runs.method import methods
from instruments.runs.models import Run, Status
from tests import build
from tests.site.pages import Tab

WARM = {"room.end.temperature": "26"}


def items(run):
    found = answers.items_of(run, build.evaluate(run).findings)
    return {item.key: item for item in found if item.needs_answer}


def words(tab):
    return " ".join(tab.tree.text_content().split())


def printed(run, lab):
    observations = snapshot.content_of(run, lab)["observations"]
    return [([found["code"] for found in one["findings"]], one["justification"]) for one in observations]


def slip(run, by, text="490"):
    cylinder = run.pinned["standards"][1]["id"]
    build.enter(run, by, {f"co-ppm.found.s{cylinder}.reading.1": text})


@pytest.fixture
def results(draft, technician, client_of):
    client = client_of(technician)
    return lambda: Tab(client, f"/runs/{draft.pk}/results/")


def test_the_code_gives_the_kind():
    assert Finding("p:environment:conditions", "environment", "").kind == "deviation"
    assert Finding("p:accuracy-test:days.0", "accuracy-test", "").kind == "check"
    assert Finding("p:poor-fit:curve", "poor-fit", "").kind == "obstacle"
    assert Finding("p:poor-fit:references.2", "poor-fit", "").kind == "deviation"
    assert Finding("p:unheard-of:x", "unheard-of", "").kind == "deviation"
    assert not Finding("p:coverage:x", "coverage", "", note=True).needs_answer


def test_findings_of_one_code_share_a_box_and_a_check_is_ticked_and_not_printed(
    draft, technician, manager, lab, results, client_of
):
    build.enter(draft, technician, {**WARM, "room.end.humidity": "70"})
    slip(draft, technician)
    tab = results()
    assert [box.name for box in tab.forms[0].xpath(".//textarea")].count("environment") == 1
    assert len(items(draft)["environment"].findings) == 2

    others = {key: "As agreed." for key, item in items(draft).items() if item.kind == "deviation"}
    refused = tab.send({**others, "environment": "A door stood open.", "submit": ""})
    assert "This check has to be confirmed" in words(refused)
    ticks = {key: "on" for key, item in items(draft).items() if item.kind == "check"}
    assert "implausible" in ticks
    assert refused.send({**ticks, "submit": ""}).status == 302

    assert (["environment", "environment"], "A door stood open.") in printed(draft, lab)
    assert "implausible" not in str(printed(draft, lab))
    review = words(Tab(client_of(manager), f"/review/{draft.pk}/"))
    assert f"Confirmed. {technician}" in review
    assert items(draft)["implausible"].findings[0].message in review


def test_an_old_tab_answers_nothing_for_figures_that_it_did_not_show(draft, technician, results):
    build.enter(draft, technician, WARM)
    slip(draft, technician)
    old = results()
    assert "changed by 4.5" in words(old)
    build.enter(draft, technician, {"room.end.temperature": "45.5"})
    slip(draft, technician, "4900")

    back = old.send({"environment": "Only just over.", "implausible": "on", "submit": ""})

    assert not draft.justifications.exists()
    assert "changed by 24" in words(back)
    assert words(back).count("These figures have changed since the page was shown") == 2
    assert back.fields["environment"] == ["Only just over."]
    assert "implausible" not in back.fields
    assert back.send({"environment": "The heating failed."}).status == 302
    assert draft.justifications.get().text == "The heating failed."


def test_an_old_tab_does_not_overwrite_a_justification_unasked(draft, technician, results):
    build.enter(draft, technician, WARM)
    idle, writing = results(), results()
    results().send({"environment": "First."})
    assert idle.send().status == 302
    back = writing.send({"environment": "Second."})
    assert "in the meantime: “First.”" in words(back)
    assert draft.justifications.get().text == "First."
    back.send()
    assert draft.justifications.get().text == "Second."


def test_the_service_holds_an_answer_to_the_figures_seen(draft, technician):
    build.enter(draft, technician, WARM)
    seen = {"environment": items(draft)["environment"].figures}
    key = items(draft)["environment"].findings[0].key
    build.enter(draft, technician, {"room.end.temperature": "45.5"})
    for name in ("environment", key):
        with pytest.raises(ValidationError, match=r"changed since they were shown.*24"):
            workflow.justify(by=technician, run=draft, texts={name: "Only just over."}, seen=seen)


def test_neither_a_tick_nor_an_invisible_text_justifies_a_deviation(draft, technician):
    build.enter(draft, technician, WARM)
    with pytest.raises(ValidationError, match="A tick is not enough"):
        workflow.justify(by=technician, run=draft, texts={}, confirmed={"environment": True})
    workflow.justify(by=technician, run=draft, texts={"environment": "\u200b \u2060"})
    with pytest.raises(ValidationError, match="needs a justification"):
        workflow.submit(by=technician, run=draft)
    with pytest.raises(ValidationError, match="Say why"):
        workflow.cancel(by=technician, run=draft, reason="\u200b")


def test_a_confirmation_lapses_with_its_figures(draft, technician):
    slip(draft, technician)
    workflow.justify(by=technician, run=draft, texts={}, confirmed={"implausible": True})
    assert items(draft)["implausible"].unanswered == []
    slip(draft, technician, "4900")
    assert items(draft)["implausible"].has_lapsed


def test_no_words_get_a_run_past_an_obstacle(draft, technician, monkeypatch):
    rejected = Finding("run:poor-fit:curve", "poor-fit", "ISO 6143 rejects this curve.")
    monkeypatch.setattr(type(methods()[draft.method]), "findings", lambda *_: [rejected])
    with pytest.raises(ValidationError, match="ISO 6143 rejects"):
        build.submit(draft, technician)


def test_a_run_that_waited_through_an_upgrade_is_signable_and_prints_its_new_deviation(
    draft, technician, lab
):
    build.enter(draft, technician, WARM)
    slip(draft, technician)
    Run.objects.filter(pk=draft.pk).update(status=Status.SUBMITTED)
    draft.refresh_from_db()
    with pytest.raises(ValidationError, match="needs a justification"):
        guards.require_complete(draft, build.evaluate(draft))
    del draft.pinned["method_version"]
    guards.require_complete(draft, build.evaluate(draft))
    assert any("environment" in codes and not text for codes, text in printed(draft, lab))
