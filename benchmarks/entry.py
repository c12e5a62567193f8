"""Saving a reading with its live results, against the real server, at rest and while documents are signed."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from benchmarks import bench, labs
from benchmarks.measuring import Row, Times, compared, interleaved
from benchmarks.probed import EMPTY_PAGE
from labcal.site.demo.cast import PASSWORD
from tools.visitor import Visitor

ROUNDS = 300
SIGNINGS = 8
MOST_SAVES = 5000


def measure() -> Iterator[Row]:
    with labs.copy() as lab, lab.scratch.start("serve", "--port", 0) as server:
        technician = bench.person("technician")
        run, waiting = bench.co2_run(technician), [bench.submitted_co_run() for _ in range(SIGNINGS)]
        typist = bench.Typist(server.wait_for().url, technician, run)
        saves, empty = interleaved(ROUNDS, typist.save, lambda: typist.ask(EMPTY_PAGE))
        if not typist.live["results"]:
            raise RuntimeError("The worksheet gave no live results.")
        what = f"Saving a reading in a full CO₂ worksheet of {run.readings.count()} cells"
        yield compared(f"{what}, against an empty request", saves, empty, 5)
        yield Row("Saving a reading", str(saves), "p95 < 50 ms", saves.p95 < 50)

        unit = bench.Typist(server.url, technician, bench.unit_on_the_rack())
        saves, empty = interleaved(ROUNDS, unit.save, lambda: unit.ask(EMPTY_PAGE))
        yield compared("Saving a reading on a rack of twelve, against an empty request", saves, empty, 5)

        signer, meanwhile = Visitor(server.url).sign_in("manager", PASSWORD), Times()
        with ThreadPoolExecutor() as pool:
            signing = pool.submit(lambda: [signer.sign(one.pk, PASSWORD) for one in waiting])
            while not signing.done() and len(meanwhile) < MOST_SAVES:
                meanwhile.take(typist.save)
            signing.result()
        what = f"Saving a reading while {SIGNINGS} certificates are signed in a row"
        yield Row(what, str(meanwhile), "p95 < 50 ms", meanwhile.p95 < 50)
