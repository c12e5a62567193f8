import re

from playwright.sync_api import expect

from labcal.accounts import first_run
from labcal.accounts.models import Lab
from tests import build
from tests.accounts.helpers import NEW_PASSWORD, mailed_link, picture, totp
from tests.browsing import accessibility_faults, fill, follow
from tests.build import PASSWORD


def test_from_an_empty_lab_to_a_signer_with_an_authenticator(visit):
    page = visit(None, first_run.setup_link(), timezone_id="Europe/Madrid")
    assert not accessibility_faults(page)
    page.get_by_label("Logo").set_input_files(
        {"name": "logo.png", "mimeType": "image/png", "buffer": picture()}
    )
    lab = {
        "Name of the laboratory": "Example Gas Metrology",
        "Address": "1 Sample Street",
        "Country code": "ES",
    }
    ada = {"Full name": "Ada Admin", "Username": "ada", "Password": PASSWORD, "Password again": PASSWORD}
    fill(page, "Set up the lab", lab | ada)
    follow(page, "Add a user")
    assert Lab.objects.get().time_zone == "Europe/Madrid"
    page.get_by_label("Role", exact=True).select_option("manager")
    fill(
        page,
        "Add the user",
        {"Full name": "Quinn Manager", "Username": "quinn", "Email": "quinn@lab.example"},
    )
    link = re.search(r"http\S+", page.get_by_role("status").inner_text())[0]
    follow(page, "Outbox")
    expect(page.get_by_role("row", name="quinn@lab.example")).to_contain_text("Waiting")

    page.goto(link)
    fill(page, "Save", {"New password": NEW_PASSWORD, "New password again": NEW_PASSWORD})
    fill(page, "Sign in", {"Password": NEW_PASSWORD})
    follow(page, "Quinn Manager", "Add an authenticator app")
    key = page.locator("#key").inner_text().replace(" ", "")
    fill(page, "Add the app", {"Your password": NEW_PASSWORD, "One-time code": totp(key)})
    expect(page.get_by_role("main").get_by_role("listitem")).to_have_count(10)
    page.get_by_role("button", name="Sign out").click()
    fill(page, "Sign in", {"Username": "quinn", "Password": NEW_PASSWORD})
    fill(page, "Sign in", {"One-time code": totp(key, 1)})

    follow(page, "Authorisations")
    page.get_by_role("row", name="Ada Admin Review and sign").get_by_role("link", name="End").click()
    fill(page, "End it now", {"Reason": "Looks after the server only"})
    follow(page, "Audit trail")
    fill(page, "Search", {"Search this list": "server only"})
    assert not accessibility_faults(page)
    follow(page, "Changed")
    expect(page.get_by_role("heading", name="Changed: Authorisation")).to_be_visible()


def test_a_form_typed_during_the_time_out_is_saved_after_signing_in(visit, administrator, wait):
    page = visit(administrator, "/laboratory/")
    wait(hours=3)
    fill(page, "Save", {"Address": "2 New Street\nOthertown", "Public address": "https://lab.example"})
    fill(page, "Sign in", {"Password": PASSWORD})
    page.get_by_role("button", name="Send it again").click()
    expect(page.get_by_role("status")).to_contain_text("Saved")
    assert Lab.objects.get().address.splitlines() == ["2 New Street", "Othertown"]


def test_a_customer_is_invited_and_later_resets_the_password_by_mail(visit, technician, with_mail):
    build.customer(name="Imaginary Works")
    bench = visit(technician)
    follow(bench, "Customers", "Imaginary Works", "Invite a portal user")
    fill(bench, "Invite", {"Full name": "Cam Customer", "Email": "cam@works.example"})
    expect(bench.get_by_text("is on its way")).to_be_visible()

    page = visit(None, mailed_link())
    fill(page, "Save", {"New password": PASSWORD, "New password again": PASSWORD})
    follow(page, "Forgotten your password?")
    fill(page, "Send me a link", {"Username or email": "cam@works.example"})
    expect(page.get_by_text("is on its way")).to_be_visible()
    page.goto(mailed_link())
    fill(page, "Save", {"New password": NEW_PASSWORD, "New password again": NEW_PASSWORD})
    fill(page, "Sign in", {"Password": NEW_PASSWORD})
    expect(page.get_by_role("heading", name="My instruments")).to_be_visible()
