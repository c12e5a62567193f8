"""The demo's worked examples as fresh runs, and someone who types into one over HTTP."""

import http.client
import json
from datetime import timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

from django.urls import reverse

from certificates.models import Certificate
from instruments.racks.models import Rack
from instruments.runs import workflow
from instruments.runs.models import Run
from instruments.runs.slips import decimals
from instruments.runs.views.cells import stamp
from instruments.standards.models import Standard
from labcal.accounts.models import Lab, User
from labcal.site.demo import calibrations, detectors, entry
from labcal.site.demo.cast import PASSWORD
from tools.visitor import Visitor


def person(username: str) -> User:
    return User.objects.get(username=username)


def _like_the_first(method: str, by: User, field: str) -> tuple[dict[str, Any], list[Standard]]:
    first = Certificate.objects.filter(method=method).earliest("pk").run
    job = {"by": by, "instrument": first.instrument, "day": Lab.current().today() - timedelta(3)}
    return job, [Standard.objects.get(pk=pk) for pk in first.setup[field]]


def co_run(by: User, limit: int | None = None) -> Run:
    job, cylinders = _like_the_first("gas-detector", by, "co-ppm_cylinders")
    return detectors.fill(by=by, run=detectors.open_run(cylinders={"co-ppm": cylinders}, **job), limit=limit)


def co2_run(by: User) -> Run:
    job, cylinders = _like_the_first("co2-ndir", by, "cylinders")
    return calibrations.co2_example(cylinders=cylinders, **job)


def unit_on_the_rack() -> Run:
    """The first of the demo's twelve, which has all its readings."""
    return Rack.objects.at_work().earliest("pk").units()[0].run


def submitted_co_run() -> Run:
    by = person("technician")
    run = co_run(by)
    entry.justify(by=by, run=run)
    workflow.submit(by=by, run=run)
    return run


class Typist:
    """Retypes a run's readings in turn, a step higher each time round, so that no result is remembered.

    It uses the bare HTTP client, whose own time would otherwise flatter a ratio.
    """

    def __init__(self, url: str, user: User, run: Run) -> None:
        cookies = Visitor(url).sign_in(user.username, PASSWORD).session.cookies.get_dict()
        self.headers = {
            "Cookie": "; ".join(f"{name}={value}" for name, value in cookies.items()),
            "X-CSRFToken": cookies["csrftoken"],
            "Content-Type": "application/json",
        }
        self.address, self.run, self.path = urlsplit(url).netloc, run, reverse("runs:cells", args=[run.pk])
        run.refresh_from_db()
        self.call = {"user": user.pk, "stamp": stamp(run), "since": run.revision}
        readings = run.readings.filter(key__contains=".reading.").order_by("pk")
        self.cells = list(readings.values_list("key", "value", "version"))
        # The cell, version and text of each save that the server has acknowledged.
        self.saved: list[tuple[str, int, str]] = []
        self.live: dict[str, Any] = {}

    def ask(self, path: str, body: str | None = None) -> bytes:
        connection = http.client.HTTPConnection(self.address, timeout=60)
        try:
            connection.request("POST" if body else "GET", path, body and body.encode(), self.headers)
            response = connection.getresponse()
            content = response.read()
        finally:
            connection.close()
        if response.status != 200:
            raise RuntimeError(f"{path} answered {response.status}: {content[:300]!r}")
        return content

    def save(self) -> None:
        lap, index = divmod(len(self.saved), len(self.cells))
        key, value, version = self.cells[index]
        text = str(Decimal(value) + Decimal(1 + lap % 7).scaleb(-decimals(value)))
        entries = [{"key": key, "text": text, "seen": version + lap}]
        answer = json.loads(self.ask(self.path, json.dumps({**self.call, "entries": entries})))
        if answer["held"]:
            raise RuntimeError(f"The reading was not saved: {answer['held']}")
        self.call["since"], self.live = answer["revision"], answer["live"]
        self.saved.append((key, version + lap + 1, text))

    def lost(self) -> int:
        """Acknowledged values that are missing from the history, or not the last in their cell."""
        columns = ("key", "version", "text")
        latest = {saved[0]: saved for saved in self.saved}.values()
        missing = set(self.saved) - set(self.run.reading_versions.values_list(*columns))
        return len(missing | (set(latest) - set(self.run.readings.values_list(*columns))))
