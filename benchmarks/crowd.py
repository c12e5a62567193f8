"""Fifty people, each in a run of their own, entering readings at once."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks import bench, labs
from benchmarks.measuring import Row, Times, say
from benchmarks.probed import peak_megabytes
from labcal.accounts import users
from labcal.accounts.models import Role, User
from labcal.site.demo.cast import PASSWORD
from tools.visitor import Visitor

PEOPLE = 50
READINGS = 15
# Seconds from one of a person's readings to the next: a quick typist, and no pause at all.
PACES = {"a reading each every 2 s": 2.0, "without a pause": 0.0}


def measure() -> Iterator[Row]:
    with labs.copy() as lab, lab.scratch.start("serve", "--port", 0) as server:
        people = [_technician(number) for number in range(PEOPLE)]
        url, signer = server.wait_for().url, Visitor(server.url).sign_in("manager", PASSWORD)
        runs = [(bench.co_run if number % 5 else bench.co2_run)(one) for number, one in enumerate(people)]
        typists = [bench.Typist(url, one, run) for one, run in zip(people, runs, strict=True)]
        first_workers = _workers(server.process.pid)
        # A worker that has signed is as large as it gets in daily use.
        for _ in range(4):
            signer.sign(bench.submitted_co_run().pk, PASSWORD)
        for name, pace in PACES.items():
            times = Times()
            with ThreadPoolExecutor(PEOPLE) as pool:
                errors = sum(pool.map(partial(_type, times, pace), typists, range(PEOPLE)))
            lost = sum(typist.lost() for typist in typists)
            measured = f"{len(times)} saved, {errors} errors, {lost} lost; {times}"
            yield Row(f"{PEOPLE} people entering, {name}", measured, "no error, none lost", not errors + lost)
        workers = _workers(server.process.pid)
        peak, replaced = max(map(peak_megabytes, workers)), len(first_workers - workers)
        # The server replaces a worker that has grown, which would hide its peak.
        measured = f"{peak:.0f} MB" + (f", but {replaced} were replaced" if replaced else "")
        yield Row("Peak memory of a worker", measured, "< 250 MB", peak < 250 and not replaced)
        peak = max(peak_megabytes(child) for worker in workers for child in _workers(worker))
        yield Row("Peak memory of a process that lays out PDFs", f"{peak:.0f} MB", "< 250 MB", peak < 250)


def _technician(number: int) -> User:
    name = f"typist{number}"
    identity = {"username": name, "name": name, "email": f"{name}@labcal.example"}
    return users.create_user(by=bench.person("admin"), password=PASSWORD, role=Role.TECHNICIAN, **identity)


def _type(times: Times, pace: float, typist: bench.Typist, place: int) -> int:
    """The number of errors. A person stops at their first."""
    start = time.monotonic() + pace * place / PEOPLE
    for number in range(READINGS):
        time.sleep(max(0, start + number * pace - time.monotonic()))
        try:
            times.take(typist.save)
        except (OSError, RuntimeError) as error:
            say(str(error))
            return 1
    return 0


def _workers(pid: int) -> set[int]:
    threads = Path(f"/proc/{pid}/task").iterdir()
    return {int(child) for thread in threads for child in (thread / "children").read_text().split()}
