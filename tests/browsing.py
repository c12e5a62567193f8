"""A real browser on the live test server."""

import re

from django.conf import settings
from django.test import Client
from playwright.sync_api import expect

# Generous, because the machine may be busy; a passing test does not wait for it.
expect.set_options(timeout=30_000)


class Visitor:
    def __init__(self, browser, url):
        self.browser, self.url = browser, url
        self.contexts, self.faults = [], []

    def __call__(self, user, path="/", **options):
        context = self.browser.new_context(
            **{"base_url": self.url, "viewport": {"width": 1360, "height": 900}, **options}
        )
        context.set_default_timeout(30_000)
        self.contexts.append(context)
        if user:
            client = Client()
            client.force_login(user)
            name = settings.SESSION_COOKIE_NAME
            context.add_cookies([{"name": name, "value": client.cookies[name].value, "url": self.url}])
        page = context.new_page()
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("response", lambda response: response.status == 500 and self.faults.append(response.url))
        page.on("console", lambda line: "Content Security" in line.text and self.faults.append(line.text))
        page.goto(path)
        return page

    def close(self):
        for context in self.contexts:
            context.close()


def accessibility_faults(page):
    from axe_playwright_python.sync_playwright import Axe

    violations = Axe().run(page).response["violations"]
    return [(fault["id"], [node["html"][:120] for node in fault["nodes"][:3]]) for fault in violations]


def fill(page, button, fields):
    for label, text in fields.items():
        page.get_by_label(re.compile(rf"^\s*{label}(\s+optional)?\s*$")).fill(text)
    page.get_by_role("button", name=button, exact=True).click()


def follow(page, *names):
    for name in names:
        page.get_by_role("link", name=name).first.click()
