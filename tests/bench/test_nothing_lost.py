import time

from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from instruments.runs import opening, workflow
from tests import build
from tests.bench.sheets import HUMIDITY, PRESSURE, TEMPERATURE, column, kept, remark, stored
from tests.bench.typing import cell, type_by_key, type_in_order, wait_until_saved

CELLS = "**/bench/cells/**"


def server_down(page):
    page.context.route(CELLS, lambda route: route.abort())


def server_back(page):
    page.context.unroute(CELLS)


def sign_in(page, user):
    page.goto("/")
    page.get_by_label("Username").fill(user.username)
    page.get_by_label("Password", exact=True).fill(build.PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("button", name="Sign out").wait_for()


def test_values_outlast_a_dead_server_a_reload_and_two_closed_tabs(at_bench, technician, blank):
    first = at_bench(technician, blank)
    address, second = first.url, first.context.new_page()
    second.goto(address)
    server_down(first)
    type_by_key(first, {TEMPERATURE: "21.5"}, wait=False)
    type_by_key(second, {HUMIDITY: "45"}, wait=False)
    expect(first.get_by_role("alert")).to_contain_text("The server does not answer")
    expect(cell(first, TEMPERATURE)).to_have_attribute("title", "Not saved yet")
    # Never entered, only typed.
    cell(second, PRESSURE).press_sequentially("1013")
    second.close()

    # With the server down, a reload brings no page at all.
    first.route(address, lambda route: route.fulfill(status=502, body="Bad gateway"), times=1)
    first.reload()
    assert kept(first) == ["1013", "21.5", "45"]
    third = first.context.new_page()
    first.close()
    third.goto(address)
    expect(third.get_by_text("Values not saved yet: 3")).to_be_visible()
    assert stored(blank) == {}

    server_back(third)
    wait_until_saved(third)
    assert stored(blank) == {TEMPERATURE: "21.5", HUMIDITY: "45", PRESSURE: "1013"}
    expect(cell(third, TEMPERATURE)).to_have_attribute("title", "Saved")
    assert kept(third) == []


def test_a_page_that_loads_beside_the_worksheet_does_not_save_half_a_value(at_bench, technician, blank):
    page = at_bench(technician, blank)
    cell(page, PRESSURE).press_sequentially("101")
    beside = page.context.new_page()
    beside.goto(page.url)
    beside.evaluate("navigator.locks.query()")
    assert stored(blank) == {}
    expect(cell(beside, PRESSURE)).to_have_attribute("data-state", "typing")
    type_in_order(page, ["3"])
    assert list(blank.reading_versions.values_list("text", flat=True)) == ["1013"]


def test_values_wait_for_the_user_who_typed_them(at_bench, technician, colleague, blank):
    page = at_bench(technician, blank)
    Session.objects.all().delete()
    type_in_order(page, ["21.5"], wait=False)
    expect(page.get_by_role("alert")).to_contain_text("Your sign-in has ended")

    other = page.context.new_page()
    sign_in(other, colleague)
    other.goto(page.url)
    expect(other.get_by_text(f"Tess Technician typed values into {blank} on this computer")).to_be_visible()
    expect(cell(other, TEMPERATURE)).to_have_value("")
    type_by_key(other, {HUMIDITY: "45"})
    expect(page.get_by_role("alert")).to_contain_text("Someone else has signed in")
    assert stored(blank) == {HUMIDITY: "45"}

    other.get_by_role("button", name="Sign out").click()
    sign_in(other, technician)
    other.close()
    # The first page was never reloaded, so it needs the new sign-in's token for this one.
    type_by_key(page, {PRESSURE: "1013"})
    authors = dict(blank.readings.values_list("text", "entered_by"))
    assert authors == {"21.5": technician.pk, "45": colleague.pk, "1013": technician.pk}


def test_a_lost_acknowledgement_is_no_conflict_but_a_colleagues_value_is(
    at_bench, technician, colleague, blank
):
    page = at_bench(technician, blank)

    def lose_the_answer(route):
        if route.request.method == "POST" and not blank.readings.exists():
            route.fetch()
        route.abort()

    page.context.route(CELLS, lose_the_answer)
    type_by_key(page, {TEMPERATURE: "21.5"}, wait=False)
    expect(page.get_by_text("Values not saved yet: 1")).to_be_visible()
    type_by_key(page, {TEMPERATURE: "21.6"}, wait=False)
    server_back(page)
    wait_until_saved(page)
    assert list(blank.reading_versions.order_by("version").values_list("text", flat=True)) == ["21.5", "21.6"]

    build.enter(blank, colleague, {HUMIDITY: "45", PRESSURE: "1013"})
    expect(cell(page, PRESSURE)).to_have_value("1013")
    type_by_key(page, {HUMIDITY: "46", PRESSURE: "1014"}, wait=False)
    expect(remark(page, PRESSURE)).to_contain_text("Cole League has entered “1013” here in the meantime.")
    assert stored(blank) == {TEMPERATURE: "21.6", HUMIDITY: "45", PRESSURE: "1013"}
    page.get_by_role("button", name="Save mine: 46").click()
    page.get_by_role("button", name="Keep theirs: 1013").click()
    wait_until_saved(page)
    assert stored(blank) == {TEMPERATURE: "21.6", HUMIDITY: "46", PRESSURE: "1013"}
    expect(cell(page, PRESSURE)).to_have_value("1013")


def test_submission_waits_for_unsaved_cells(at_bench, technician, draft):
    page = at_bench(technician, draft)
    server_down(page)
    type_by_key(page, {TEMPERATURE: "21.6"}, wait=False)
    page.get_by_role("link", name="Results and submission").click()
    submit = page.get_by_role("button", name="Submit for review")
    expect(page.get_by_text("Submission waits until")).to_be_visible()
    expect(submit).to_be_disabled()
    server_back(page)
    expect(submit).to_be_enabled()
    assert stored(draft)[TEMPERATURE] == "21.6"


def test_values_overtaken_by_a_submission_or_a_new_setup_are_shown(at_bench, technician, colleague, draft):
    page, last = at_bench(technician, draft), f"{column(draft, 1)}.reading.10"
    server_down(page)
    type_by_key(page, {TEMPERATURE: "21.6", last: "47"}, wait=False)
    expect(page.get_by_text("Values not saved yet: 2")).to_be_visible()
    opening.change_setup(by=colleague, run=draft, setup=draft.setup | {"readings": 9}, reason="Out of gas")
    build.submit(draft, colleague)
    server_back(page)
    expect(page.get_by_role("alert")).to_contain_text("no longer a draft")
    expect(cell(page, HUMIDITY)).not_to_be_editable()

    page.get_by_role("navigation", name="Main").get_by_role("link", name="Runs").click()
    page.get_by_role("link", name="Open the worksheet").click()
    strays = page.locator("#strays li")
    expect(strays).to_contain_text(["Temperature, Room: 21.6", "47 ppm, Reading 10: 47"])

    workflow.return_to_draft(by=colleague, run=draft, reason="Tess had more to enter")
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text("once you give a reason")
    page.get_by_label("Reason for your changes").fill("Copied wrongly")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Values that need your attention: 1")).to_be_visible()
    expect(strays).to_contain_text(["Reading 10: 47"])
    page.get_by_role("button", name="Discard").click()
    page.reload()
    type_by_key(page, {HUMIDITY: "46"})
    changes = draft.reading_versions.filter(version=2).order_by("pk").values_list("text", "reason")
    assert list(changes) == [("21.6", "Copied wrongly"), ("46", "Copied wrongly")]


def test_someone_not_authorised_is_told_before_typing(at_bench, blank):
    page = at_bench(build.user("technician", authorised=False), blank)
    expect(page.get_by_text("You are not authorised to enter data")).to_be_visible()
    expect(cell(page, TEMPERATURE)).not_to_be_editable()


def test_watching_for_changes_does_not_keep_an_idle_user_signed_in(at_bench, technician, blank):
    page = at_bench(technician, blank)

    def next_look():
        with page.expect_response(lambda response: "x-unattended" in response.request.headers):
            pass

    next_look()
    session = SessionStore(Session.objects.get().pk)
    session["seen"] = last_seen = int(time.time()) - 120
    session.save()
    next_look()
    assert Session.objects.get().get_decoded()["seen"] == last_seen
    type_by_key(page, {TEMPERATURE: "21.5"})
    assert Session.objects.get().get_decoded()["seen"] > last_seen
