"""Every kind of page with 100,000 certificates, against the same page with 1,000."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from django.test import Client
from django.test.utils import CaptureQueriesContext

from benchmarks import bench, growth, labs, measuring, tour
from benchmarks.measuring import Row, Times, interleaved, ms, rounds, say
from labcal.accounts.models import User
from labcal.site.api import tokens
from labcal.site.demo.cast import PASSWORD

SMALL, LARGE = 1000, 100_000
ROUNDS = 20
MOST_TIMES, MOST_MS = 1.5, 100


class Reader:
    """Asks one lab for pages, through the whole application but without a socket."""

    def __init__(self, lab: labs.Copy) -> None:
        lab.use()
        self.lab, self.stops = lab, tour.stops()
        self.clients = {who: client_of(who) for who in {stop.who for stop in self.stops}}

    def get(self, stop: tour.Stop) -> None:
        self.lab.use()
        response = self.clients[stop.who].get(stop.path, follow=True)
        if response.status_code != 200 or "sign-in" in response.request["PATH_INFO"]:
            raise RuntimeError(f"{stop.path} answered {response.status_code}.")

    def queries(self, stop: tour.Stop) -> int:
        """The lower of two counts, because a session is saved now and then."""
        counts = []
        for _ in range(2):
            with CaptureQueriesContext(self.lab.connection) as captured:
                self.get(stop)
            counts.append(len(captured))
        return min(counts)


@dataclass(frozen=True)
class Timing:
    stop: tour.Stop
    small: Times
    large: Times
    queries: tuple[int, int]

    @property
    def ratio(self) -> float:
        return self.large.median / self.small.median

    @property
    def more_queries(self) -> int:
        """A search takes up to two more in a table that is too long to walk."""
        return self.queries[1] - self.queries[0]

    @property
    def holds(self) -> bool:
        return self.ratio <= MOST_TIMES and self.large.p95 < MOST_MS and self.more_queries <= 2

    def __str__(self) -> str:
        return (
            f"{self.ratio:.2f} × ({ms(self.large.median)} against {ms(self.small.median)}), "
            f"p95 {ms(self.large.p95)}, {self.queries[1]} queries against {self.queries[0]}"
        )


def large_size() -> int:
    return 2 * SMALL if measuring.rehearsing else LARGE


def measure() -> Iterator[Row]:
    with labs.copy() as small, labs.copy() as large:
        for lab, size in ((small, SMALL), (large, large_size())):
            say(f"  Growing a lab to {size:,} certificates")
            lab.use()
            growth.grow(size)
        timings = list(_timings(Reader(small), Reader(large)))
    timings.sort(key=lambda timing: timing.stop.group)
    for group, members in groupby(timings, lambda timing: timing.stop.group):
        yield _summary(group, list(members))
    for timing in timings:
        if not timing.holds:
            yield Row(f"– {timing.stop.name}", str(timing), holds=False)


def client_of(who: str) -> Client:
    client, name = Client(SERVER_NAME="localhost"), who.removeprefix("api ")
    if who == "public":
        return client
    user = User.objects.get(pk=growth.FIRST) if name == "customer" else bench.person(name)
    if name == who:
        client.post("/sign-in/", {"username": user.username, "password": PASSWORD})
    else:
        secret = tokens.create(by=user, name="Benchmark", password=PASSWORD)
        client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {secret}"
    return client


def _timings(small: Reader, large: Reader) -> Iterator[Timing]:
    for ours, theirs in zip(small.stops, large.stops, strict=True):
        queries = small.queries(ours), large.queries(theirs)
        few, many = interleaved(rounds(ROUNDS), partial(small.get, ours), partial(large.get, theirs))
        timing = Timing(theirs, few, many, queries)
        say(f"  {theirs.name}: {timing}")
        yield timing


def _summary(group: str, timings: list[Timing]) -> Row:
    ratios = Times(timing.ratio for timing in timings)
    held = sum(timing.holds for timing in timings)
    measured = (
        f"{held} of {len(timings)} hold; median {ratios.median:.2f} ×, worst {max(ratios):.2f} ×; "
        f"worst p95 {ms(max(timing.large.p95 for timing in timings))}"
    )
    target = f"each ≤ {MOST_TIMES} ×, p95 < {MOST_MS} ms, at most 2 more queries"
    return Row(
        f"{group}: {large_size():,} certificates against {SMALL:,}", measured, target, held == len(timings)
    )
