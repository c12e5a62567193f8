"""The demo's worked examples as fresh runs, and someone who types into one over HTTP."""

import http.client
import json
from datetime import timedelta
from decimal import Decimal
from itertools import cycle
from typing import Any
from urllib.parse import urlsplit

from django.urls import reverse

from certificates import snapshot
from certificates.models import Certificate
from instruments.orders import booking, links, services
from instruments.orders.models import Order
from instruments.orders.recognition import Unit
from instruments.racks.models import Rack
from instruments.registry.models import Instrument, InstrumentModel
from instruments.runs import workflow
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.method import methods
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


def submitted_order() -> tuple[Order, list[Run]]:
    """Twelve four-gas detectors, with the set-up and readings of the sound ones in the demo's first order."""
    by, first = person("technician"), Order.objects.with_items().earliest("pk")
    issued = Certificate.objects.filter(run__in=links.runs_of(first)).order_by("pk")
    sound = [one.run for one in issued if one.outcome.is_clean]
    model, booked = InstrumentModel.objects.get(model=sound[0].instrument.model), Instrument.objects.count()
    units = [Unit(f"BENCH-{booked + place}", model) for place in range(12)]
    box = booking.Box(units, "Good.", "", booking.Agreement(tolerance=True, recalibration_months=6))
    order = booking.book_in(by=by, customer=first.customer, box=box, received_on=first.received_on)
    runs = []
    for item, like in zip(order.booked_items, cycle(sound), strict=False):
        run = services.open_run(by=by, item=item, method=methods()[like.method], setup=like.setup)
        entry.enter(by, run, dict(like.readings.values_list("key", "text")))
        workflow.submit(by=by, run=run)
        runs.append(run)
    return order, runs


def submitted_flow_run(count: int) -> Run:
    """A flow meter read three times at each of `count` points."""
    by, meter = person("technician"), Instrument.objects.get(serial="FM-4001")
    points = [
        {
            "nominal": f"{level:.1f}",
            "standard_readings": [f"{level + step:.2f}" for step in (0, 0.02, -0.01)],
            "readings": [f"{level * 1.002 + step:.2f}" for step in (0.01, -0.02, 0.02)],
        }
        for level in (30 + 160 * place / count for place in range(count))
    ]
    standard, day = Standard.objects.get(code="FLOW-1"), Lab.current().today() - timedelta(3)
    run = calibrations._compared(by, "flow-meter", meter, standard, day, {"points": points}, {})
    due = [found for found in Evaluation(RunData.of(run)).findings if found.needs_answer]
    texts = {found.key: "As the customer asked." for found in due if found.kind == "deviation"}
    confirmed = {found.key: True for found in due if found.kind == "check"}
    workflow.justify(by=by, run=run, texts=texts, confirmed=confirmed)
    workflow.submit(by=by, run=run)
    return run


def shown(run: Run) -> str:
    return snapshot.review_hash(snapshot.content_of(run, Lab.current()))


def submitted_co_run() -> Run:
    by = person("technician")
    run = co_run(by)
    entry.justify(by=by, run=run)
    workflow.submit(by=by, run=run)
    return run


class Browser:
    """Someone signed in. It uses the bare HTTP client, whose own time would otherwise flatter a ratio."""

    def __init__(self, url: str, user: User) -> None:
        cookies = Visitor(url).sign_in(user.username, PASSWORD).session.cookies.get_dict()
        self.headers = {
            "Cookie": "; ".join(f"{name}={value}" for name, value in cookies.items()),
            "X-CSRFToken": cookies["csrftoken"],
            "Content-Type": "application/json",
        }
        self.address = urlsplit(url).netloc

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


class Typist(Browser):
    """Retypes a run's readings in turn, a step higher each time round, so that no result is remembered."""

    def __init__(self, url: str, user: User, run: Run) -> None:
        super().__init__(url, user)
        self.run, self.path = run, reverse("runs:cells", args=[run.pk])
        run.refresh_from_db()
        self.call = {"user": user.pk, "stamp": stamp(run), "since": run.revision}
        readings = run.readings.filter(key__contains=".reading.").order_by("pk")
        self.cells = list(readings.values_list("key", "value", "version"))
        # The cell, version and text of each save that the server has acknowledged.
        self.saved: list[tuple[str, int, str]] = []
        self.live: dict[str, Any] = {}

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
