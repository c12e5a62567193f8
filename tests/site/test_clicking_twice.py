from decimal import Decimal
from functools import partial

from django.urls import reverse
from playwright.sync_api import expect

from instruments.registry import services
from tests import build
from tests.browsing import accessibility_faults
from tests.certificates import steps
from tests.site.pages import Tab


def test_two_copies_of_a_form_at_the_same_moment_make_one_record(transactional_db, technician, client_of):
    standard = build.cylinder(technician, "50")
    tab = Tab(client_of(technician), reverse("standards:pressure", args=[standard.pk]))
    sent, clients = tab.fields | {"pressure": "120"}, [client_of(technician) for _click in range(2)]
    answers = steps.at_once(*(partial(client.post, tab.address, sent) for client in clients))
    assert [answer.status_code for answer in answers] == [302, 302]
    assert standard.pressures.count() == 1


def test_a_conflict_and_a_double_click_in_the_browser(visit, technician, manager):
    item, buyer = build.instrument(build.channel(), build.channel("H2S")), build.customer(name="Buying Works")
    page = visit(technician, reverse("registry:edit-instrument", args=[item.pk]))
    page.get_by_label("Model", exact=True).fill("Sniffer II")
    channels = [row | {"resolution": "0.5"} for row in item.channels.values(*services.CHANNEL_FIELDS)]
    services.change_instrument(by=manager, instrument=item, customer=buyer, model="S2", channels=channels)
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#conflict")).to_contain_text("Quinn Manager changed this record")
    expect(page.locator("#conflict .badge")).to_have_count(1)
    assert accessibility_faults(page) == []

    page.get_by_role("button", name="Save", exact=True).dblclick()
    expect(page.get_by_text("The instrument is saved.")).to_be_visible()
    item.refresh_from_db()
    assert (item.model, item.customer) == ("Sniffer II", buyer)
    assert {channel.resolution for channel in item.channels.all()} == {Decimal("0.5")}
