"""The searches that an index serves least well, with 100,000 certificates against 1,000."""

from collections.abc import Iterator
from functools import partial

from django.urls import reverse

from benchmarks import growth, labs, measuring, pages, tour
from benchmarks.measuring import Row, interleaved, rounds, worst
from certificates.models import Certificate

LISTS = ("search", "certificates:list", "runs:list", "registry:instruments")


def measure() -> Iterator[Row]:
    size = pages.large_size()
    with labs.copy() as small, labs.copy() as large:
        clients = {}
        for lab, certificates in ((small, pages.SMALL), (large, size)):
            measuring.say(f"  Growing a lab to {certificates:,} certificates")
            lab.use()
            growth.grow(certificates, with_logs=False)
            clients[lab] = pages.client_of("technician")
        year = Certificate.objects.get(pk=growth.FIRST).year + 3

        def get(lab: labs.Copy, path: str) -> None:
            lab.use()
            if (status := clients[lab].get(path).status_code) != 200:
                raise RuntimeError(f"{path} answered {status}.")

        for what, word, lists in (("a past year", year, LISTS[:2]), ("two letters", tour.SHORT, LISTS)):
            paths = [f"{reverse(name)}?q={word}" for name in lists]
            timings = {
                path: interleaved(rounds(20), partial(get, large, path), partial(get, small, path))
                for path in paths
            }
            yield worst(f"Searching {what}, {size:,} certificates against {pages.SMALL:,}", timings, 2)
