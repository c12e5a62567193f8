"""Two people with the same form open, and one person who clicks twice."""

from decimal import Decimal

import pytest
from django.urls import resolve, reverse

from instruments.registry import services
from instruments.registry.models import Customer
from instruments.runs.models import MethodSettings, Run
from instruments.standards import lifecycle
from instruments.standards.models import ScopeEntry
from labcal.audit import stale
from labcal.records import once
from tests import build
from tests.methods import bench
from tests.site.pages import Tab
from tests.site.routes import Records, every_route

# A posted form is drawn through `bind_edit`, or else it is listed here under the reason why it need not be.
ADDS_A_RECORD = {
    "procedures:copy",
    "racks:new",
    *(
        "accounts:new-user",
        "authorisations:grant",
        "keys:authority",
        "keys:generate",
        "keys:no-authority",
        "keys:list",
    ),
    *(
        "registry:invite",
        "registry:new-customer",
        "registry:new-instrument",
        "registry:new-model",
        "orders:book-in",
        "orders:add-units",
        "orders:deliver",
    ),
    *(
        "runs:again",
        "runs:open",
        "standards:new",
        "standards:new-scope-entry",
        "standards:pressure",
    ),
    *(
        "studies:new-span-log",
        "studies:span-log",
        "studies:span-report",
    ),
    *(
        "imports:readings",
        "imports:register",
        "imports:span-log",
    ),
    *(
        "certificates:replace",
        "certificates:withdraw",
        "quality:make-standard",
    ),
}
# The hash of what was shown, a finding's basis, or a step that the service takes only once.
HAS_A_GUARD_OF_ITS_OWN = {
    "racks:submit",
    *(
        "certificates:review",
        "certificates:review-order",
        "certificates:review-rack",
        "orders:cancel-delivery",
        "certificates:review-withdrawal",
        "certificates:decline-withdrawal",
    ),
    *(
        "runs:results",
        "runs:return",
        "quality:decide",
        "quality:found-off",
        "quality:let-stand",
        "studies:void-span-check",
    ),
}
# It calculates, or does one named thing that rests on nothing that the page shows.
OVERWRITES_NOTHING = {
    "racks:put-back",
    *(
        "budget",
        "orders:tell",
        "certificates:check",
        "quality:impact",
        "quality:recheck",
        "mail:message",
        "mail:outbox",
    ),
    *(
        "accounts:add-authenticator",
        "accounts:reset-authenticator",
        "accounts:deactivate",
        "accounts:user",
    ),
    *(
        "accounts:change-password",
        "accounts:choose-password",
        "accounts:set-password",
    ),
    *(
        "registry:contact-link",
        "registry:contact-password",
        "registry:deactivate",
        "registry:reactivate",
    ),
}
# Slow to make, and without a form.
NO_PAGE = {
    "orders:labels",
    "orders:delivery-note",
    "runs:monte-carlo",
    "certificates:draft",
    "certificates:label",
    "quality:dossier",
}


def test_every_form_that_edits_a_record_notices_an_old_tab(technician, manager, administrator, client_of):
    records, client = Records(technician, manager), client_of(administrator)
    exempt = {*ADDS_A_RECORD, *HAS_A_GUARD_OF_ITS_OWN, *OVERWRITES_NOTHING}
    guarded, unguarded, sent_twice = set(), set(), set()
    for route in every_route():
        takes_posts = administrator.role in route.rule.write and administrator.role in route.rule.read
        if (
            route.name.startswith(("api:", "tokens:", "validation:"))
            or route.name in NO_PAGE
            or not takes_posts
        ):
            continue
        address = route.address(records.values_for(route, administrator))
        response = client.get(address)
        if response.status_code != 200 or "text/html" not in response["Content-Type"]:
            continue
        for form in Tab(client, address, response).forms:
            name = resolve((form.get("action") or address).partition("#")[0].partition("?")[0]).view_name
            (guarded if stale.FIELD in form.inputs else unguarded).add(name)
            if once.FIELD not in form.inputs:
                sent_twice.add(name)
    assert not unguarded - exempt, (
        f"Draw these with bind_edit, or list them above: {sorted(unguarded - exempt)}"
    )
    # The public page stores nothing.
    assert sent_twice <= {"certificates:check"}
    assert {"runs:setup", "accounts:lab", "method-settings:edit"} <= guarded


@pytest.fixture
def tabs(administrator, client_of):
    """The same page, opened by Ada and then by Bea."""
    other = build.user("administrator", "Bea Other")
    return lambda address: (Tab(client_of(administrator), address), Tab(client_of(other), address))


def test_an_old_tab_does_not_give_an_instrument_back_to_its_former_owner(tabs):
    item = build.instrument(customer=build.customer(name="Former Works"))
    buyer = build.customer(name="Buying Works")
    mine, theirs = tabs(reverse("registry:edit-instrument", args=[item.pk]))
    assert theirs.send({"customer": buyer.pk}).status == 302

    refused = mine.send({"model": "Sniffer II"})
    item.refresh_from_db()
    assert (refused.status, item.customer, item.model) == (409, buyer, "Sniffer")
    assert "Bea Other changed this record" in refused.conflict
    assert "Customer: Former Works → Buying Works" in refused.conflict
    assert "Saving replaces" not in refused.conflict

    assert refused.send().status == 302
    item.refresh_from_db()
    assert (item.customer, item.model) == (buyer, "Sniffer II")


def test_a_table_of_rows_is_taken_whole_from_one_side(tabs, technician):
    item = build.instrument(build.channel("CO"), build.channel("H2S"))
    address = reverse("registry:edit-instrument", args=[item.pk])
    in_the_table, outside_it = tabs(address)
    sulphide = item.channels.filter(gas="H2S").values(*services.CHANNEL_FIELDS)
    services.change_instrument(by=technician, instrument=item, channels=list(sulphide))

    refused = in_the_table.send({"channels.0.resolution": "0.5"})
    assert "Tess Technician" in refused.conflict
    assert "Saving replaces this with yours" in refused.conflict
    assert (refused.fields["channels.0.gas"], refused.fields["channels.0.resolution"]) == (["CO"], ["0.5"])

    assert outside_it.send({"make": "Other"}).send().status == 302
    assert list(item.channels.values_list("gas", "resolution")) == [("H2S", Decimal(1))]


def test_each_kind_of_record_names_the_other_person_and_keeps_what_was_typed(tabs, technician, draft):
    bench.scope("CO", "ppm", "5", "500", cmc_percent="1")
    standard, entry = build.cylinder(technician, "50"), ScopeEntry.objects.get()
    reason, lab = {"reason": "As agreed."}, {"public_url": "https://lab.example"}
    pages = [
        ("runs:setup", [draft.pk], "remarks", "place", {}),
        ("registry:edit-customer", [draft.customer_id], "contact", "address", {}),
        ("standards:edit", [standard.pk], "description", "serial", {}),
        ("standards:scope-entry", [entry.pk], "cmc_percent", "range_to", reason),
        ("accounts:lab", [], "contact", "accreditation_number", lab),
        ("accounts:edit-user", [technician.pk], "job_title", "name", {}),
    ]
    for name, arguments, shared, own, more in pages:
        mine, theirs = tabs(address := reverse(name, args=arguments))
        assert theirs.send({shared: "2", **more}).status == 302, name
        refused = mine.send({shared: "3", own: "400", **more})
        assert refused.status == 409, name
        assert "Bea Other" in refused.conflict, name
        assert "→ 2 Saving replaces this with yours" in refused.conflict, name
        assert Tab(mine.client, address).fields[shared] == ["2"], name
        assert refused.send().status == 302, name
        saved = Tab(mine.client, address).fields
        assert (saved[shared], saved[own]) == (["3"], ["400"]), name


def test_readings_taken_meanwhile_do_not_stop_a_change_of_set_up(tabs, technician, draft):
    mine, _theirs = tabs(reverse("runs:setup", args=[draft.pk]))
    build.enter(draft, technician, {"room.end.humidity": "47"})
    assert mine.send({"remarks": "Clip missing."}).status == 302


def test_a_term_added_to_the_method_settings_survives_an_old_tab(tabs):
    mine, theirs = tabs(reverse("method-settings:edit", args=["gas-detector"]))
    term = {"form-0-name": "Flow", "form-0-size": "0.2"}
    assert theirs.send({**term, "reason": "Studied."}).status == 302
    refused = mine.send({"reason": "Reviewed."})
    assert "Bea Other" in refused.conflict
    assert "→ Flow" in refused.conflict
    assert refused.send().status == 302
    assert [one["name"] for one in MethodSettings.in_force("gas-detector")["extra_terms"]] == ["Flow"]


def test_an_old_tab_does_not_lift_a_later_quarantine(tabs, technician, manager):
    standard = build.cylinder(technician, "50")
    lifecycle.quarantine(by=technician, standard=standard, reason="Label torn.")
    mine, _theirs = tabs(reverse("standards:release", args=[standard.pk]))
    lifecycle.release(by=manager, standard=standard, reason="Relabelled.")
    lifecycle.quarantine(by=technician, standard=standard, reason="Reads 8 % low.")
    refused = mine.send({"reason": "New label."})
    standard.refresh_from_db()
    assert standard.status == "quarantined"
    assert "Tess Technician" in refused.conflict
    assert "Label torn. → Reads 8 % low." in refused.conflict


def test_a_change_between_reading_and_saving_is_not_overwritten(tabs, technician, monkeypatch):
    customer = build.customer()
    mine, _theirs = tabs(reverse("registry:edit-customer", args=[customer.pk]))
    receive = stale.Edit.receive

    def overtaken(edit, sent):
        services.change_customer(by=technician, customer=customer, contact="Quick")
        return receive(edit, sent)

    with monkeypatch.context() as patch:
        patch.setattr(stale.Edit, "receive", overtaken)
        refused = mine.send({"address": "Elsewhere"})
    assert "Tess Technician changed this record at the same moment" in refused.response.text
    assert refused.send().send().status == 302
    customer.refresh_from_db()
    assert (customer.contact, customer.address) == ("Quick", "Elsewhere")


def test_a_post_without_the_field_is_saved_and_one_with_a_damaged_field_is_not(tabs):
    customer = build.customer()
    mine, theirs = tabs(reverse("registry:edit-customer", args=[customer.pk]))
    assert mine.send({stale.FIELD: "damaged", "contact": "Kept"}).fields["contact"] == ["Kept"]
    theirs.send({"contact": "Theirs"})
    assert mine.send({stale.FIELD: [], "contact": "Script"}).status == 302
    assert Customer.objects.get(pk=customer.pk).contact == "Script"


def test_a_double_click_opens_one_run(technician, client_of):
    item, cylinders = build.instrument(), [build.cylinder(technician, value) for value in build.CO_READINGS]
    address, setup = reverse("runs:open", args=["gas-detector", item.pk]), build.detector_setup(cylinders)
    tab = Tab(client_of(technician), address)
    assert tab.send(setup | {"received_on": ""}).status == 200
    first, second = tab.send(setup), tab.send(setup)
    assert first.response["Location"] == second.response["Location"] == Run.objects.get().get_absolute_url()

    Tab(tab.client, address).send(setup)
    for _script in range(2):
        tab.client.post(address, setup)
    assert Run.objects.count() == 4


def test_a_double_click_makes_one_token(technician, client_of):
    tab = Tab(client_of(technician), reverse("tokens:new"))
    statuses = [tab.send({"name": "Bench", "password": build.PASSWORD}).status for _click in range(2)]
    assert (statuses, technician.api_tokens.count()) == ([200, 302], 1)
