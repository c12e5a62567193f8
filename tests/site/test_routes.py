"""Every route, in the browser and in the API, as everyone who might try it."""

import re
from contextlib import contextmanager
from datetime import timedelta

import pytest
from django.conf import settings
from django.db import connection, transaction
from django.test import Client
from django.utils import timezone

from instruments.imports import uploads
from labcal.accounts import access
from labcal.site.api import tokens
from tests import build
from tests.site.routes import PARAMETER, Records, every_route

# To open a route to either group is a decision, so it takes an edit here.
OPEN_TO_ANYONE = {
    *("accounts:sign-in", "accounts:code", "accounts:sign-out", "accounts:language"),
    *("accounts:forgotten", "accounts:choose-password", "accounts:set-up"),
    *("certificates:check", "api:schema"),
}
OWN_ACCOUNT = {
    *("accounts:profile", "accounts:change-password", "accounts:renew-codes"),
    *("accounts:add-authenticator", "accounts:remove-authenticator"),
    *("tokens:list", "tokens:new", "tokens:revoke"),
}
OPEN_TO_CUSTOMERS = {
    *("home", "api-reference", "certificates:detail", "certificates:pdf", "certificates:xml"),
    *("portal:instruments", "portal:instrument", "portal:certificates"),
    *("portal:orders", "portal:order", "orders:archive", "orders:delivery-note"),
    *("api:orders", "api:order", "api:delivery-note"),
    *("portal:archive", "portal:csv", "portal:correct"),
    *("api:instruments", "api:instrument", "api:certificates", "api:certificate", "api:pdf", "api:xml"),
}
# What the rule lets in and the view then turns away, for a reason of its own.
TURNED_AWAY = {
    # The lab is set up already.
    "accounts:set-up": lambda visitor: 404,
    # They have no document to put in it.
    "portal:archive": lambda visitor: visitor.name == "outsider" and 404,
}
# Each takes a second or so, and is made only for the role with the fewest rights.
SLOW = {
    "validation:report",
    "validation:pdf",
    "runs:monte-carlo",
    "certificates:draft",
    "certificates:label",
    "orders:labels",
    "orders:delivery-note",
    "api:delivery-note",
    "quality:dossier",
}
ABSURD = {"int": "9" * 30, "slug": "f" * 300 + "-1-1", "str": "%00"}
# Enough for the simpler forms to go through, so that a POST let in by mistake shows as a write.
FORM = {
    "reason": "Walking the routes.",
    "name": "Walker",
    "address": "3 Nowhere Road",
    "password": build.PASSWORD,
}
WRITE = re.compile(r'\s*(?:INSERT(?: OR \w+)? INTO|UPDATE|DELETE FROM) "?(\w+)')


class Visitor:
    def __init__(self, name, user=None):
        self.name, self.user, self.role = name, user, user.role if user else access.ANONYMOUS
        self.client, self.session, self.bearer = Client(raise_request_exception=False), "", {}
        if user:
            self.client.force_login(user)
            self.session = self.client.session.session_key
            secret = tokens.create(by=user, name=f"Token of {name}", password=build.PASSWORD)
            # Or noting its use would count as a write.
            user.api_tokens.update(last_used_at=timezone.now() + timedelta(days=1))
            self.bearer = {"Authorization": f"Bearer {secret}"}
        if self.role in access.ENTRY:
            uploads.receive(
                by=user, name="customers.csv", content=b"name,address\nFancied Ltd,4 Nowhere Road\n"
            )

    def ask(self, method, address, *, briefly=False):
        """The response, its body and the tables written to. Nothing that it changes is kept."""
        self.client.cookies.clear()
        self.client.cookies[settings.SESSION_COOKIE_NAME] = self.session
        options = {} if method == "get" else {"data": FORM}
        if briefly:
            # A script's refusal is JSON, which is much quicker than a page.
            options["HTTP_X_REQUESTED_WITH"] = "fetch"
        if address.startswith("/api/v1/"):
            options |= {"headers": self.bearer} | ({"content_type": "application/json"} if options else {})
        with rolled_back() as written:
            response = getattr(self.client, method)(address, **options)
            body = response.getvalue()
        # A session notes now and then that it is still in use, and a dry run its progress on its own upload.
        noted = {"django_session", *["imports_upload"] * (method == "get" and address.startswith("/import/"))}
        return response, body, set(written) - noted


@contextmanager
def rolled_back():
    """Yields the tables written to, less a rehearsal that the view itself takes back, as a preview does."""
    written, at_savepoint = [], {}

    def watch(execute, sql, *more):
        if found := WRITE.match(sql):
            written.append(found[1])
        elif sql.startswith("SAVEPOINT"):
            at_savepoint[sql.split()[-1]] = len(written)
        elif sql.startswith("ROLLBACK TO"):
            del written[at_savepoint[sql.split()[-1]] :]
        return execute(sql, *more)

    with transaction.atomic(), connection.execute_wrapper(watch):
        yield written
        transaction.set_rollback(True)


@pytest.fixture
def records(technician, manager):
    return Records(technician, manager)


def expected_refusal(route, visitor, method):
    """The status with which this visitor is to be turned away, if any."""
    if visitor.role not in (route.rule.read if method == "get" else route.rule.write):
        if visitor.user is None:
            return 401 if route.name.startswith("api:") else "sign-in"
        return 404 if visitor.role in access.CUSTOMERS else 403
    if visitor.name == "outsider" and route.parameters and route.name not in OPEN_TO_ANYONE:
        return 404
    return TURNED_AWAY.get(route.name, lambda visitor: None)(visitor) or None


def refusal_in(route, response):
    if response.get("Location", "").startswith("/sign-in/") and route.name not in OPEN_TO_ANYONE:
        return "sign-in"
    return response.status_code if response.status_code in (401, 403, 404) else None


def faults_of(route, visitor, method, address, private):
    expected = expected_refusal(route, visitor, method)
    if route.name in SLOW and not expected and (visitor.name, method) != ("assessor", "get"):
        return
    response, body, written = visitor.ask(method, address, briefly=expected in (403, 404))
    if response.status_code >= 500:
        yield f"fails with {response.exc_info and response.exc_info[1]!r}"
    elif refusal_in(route, response) != expected:
        yield f"gets {response.status_code}, not {expected or 'in'}"
    is_own_affair = route.name in OWN_ACCOUNT | OPEN_TO_ANYONE
    if written and (method == "get" or expected or (visitor.role not in access.ENTRY and not is_own_affair)):
        yield f"writes to {sorted(written)}"
    if visitor.name in ("anonymous", "outsider") and route.name != "certificates:check":
        yield from (f"sees {text}" for text in private if text.encode() in body)


def test_few_routes_are_open_to_strangers_and_customers():
    routes = list(every_route())
    assert [route.pattern for route in routes if route.rule is None] == []

    def open_to(role):
        return {route.name for route in routes if role in route.rule.read | route.rule.write}

    assert open_to(access.ANONYMOUS) == OPEN_TO_ANYONE
    assert open_to("customer") == OPEN_TO_ANYONE | OWN_ACCOUNT | OPEN_TO_CUSTOMERS


@pytest.mark.timeout(900)
def test_every_route_keeps_to_its_rule(records, technician, manager, administrator, assessor):
    owner = Visitor("owner", build.contact(records.customer))
    strangers = [Visitor("anonymous"), Visitor("outsider", build.contact(build.customer()))]
    staff = [Visitor(user.role, user) for user in (assessor, technician, manager, administrator)]
    private = ["Owning Works", "OWNED-1", "Token of owner", records.certificate.number]
    faults = []
    for route in every_route():
        for visitor in (*strangers, owner, *staff):
            address = route.address(
                records.values_for(route, (owner if visitor in strangers else visitor).user)
            )
            for method in ("get", "post", "patch") if route.name.startswith("api:") else ("get", "post"):
                found = faults_of(route, visitor, method, address, private)
                faults += [f"{method.upper()} {address}: {visitor.name} {fault}" for fault in found]
        # The administrator gets furthest into a view, unless it is for customers.
        visitor = staff[-1] if administrator.role in route.rule.read else owner
        faults += absurdities(route, visitor, records.values_for(route, visitor.user))
    assert not faults, "\n".join(faults)


def absurdities(route, visitor, values):
    for converter, name in PARAMETER.findall(route.pattern):
        for method, absurd in (("get", ABSURD[converter]), ("post", ABSURD[converter]), ("get", "%00")):
            address = route.address(values | {name: absurd})
            response, _body, written = visitor.ask(method, address, briefly=True)
            if response.status_code >= 500 or written:
                yield f"{method.upper()} {address[:99]}: {response.status_code}, writes {written}"
