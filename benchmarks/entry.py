"""Saving a reading with its live results, against the real server, at rest and while documents are signed."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from benchmarks import bench, labs
from benchmarks.measuring import Row, Times, compared, interleaved, ratio, rounds, say
from benchmarks.probed import EMPTY_PAGE
from labcal.site.demo.cast import PASSWORD
from tools.visitor import Visitor

SIGNINGS_A_TURN = 4
SAVES_A_TURN = 100


def measure() -> Iterator[Row]:
    with labs.copy() as lab, lab.scratch.start("serve", "--port", 0) as server:
        technician, turns = bench.person("technician"), rounds(4)
        waiting = [bench.submitted_co_run() for _ in range((turns + 1) * SIGNINGS_A_TURN)]
        typist = bench.Typist(server.wait_for().url, technician, bench.co2_run(technician))
        saves, empty = interleaved(rounds(100), typist.save, lambda: typist.ask(EMPTY_PAGE))
        if not typist.live["results"]:
            raise RuntimeError("The worksheet gave no live results.")
        say(f"  {compared('A save in a full CO₂ worksheet, against an empty request', saves, empty, 5)}")

        signer = Visitor(server.url).sign_in("manager", PASSWORD)

        def while_signing(times: Times) -> None:
            runs = [waiting.pop() for _ in range(SIGNINGS_A_TURN)]
            with ThreadPoolExecutor() as pool:
                signing = pool.submit(lambda: [signer.sign(run.pk, PASSWORD) for run in runs])
                while not signing.done():
                    times.take(typist.save)
                signing.result()

        alone, meanwhile = Times(), Times()
        while_signing(Times())
        for _turn in range(turns):
            for _save in range(rounds(SAVES_A_TURN)):
                alone.take(typist.save)
            while_signing(meanwhile)
        yield ratio("A save's p95 during signing, against its p95 alone", meanwhile.p95, alone.p95, 1.5)

        unit = bench.Typist(server.url, technician, bench.unit_on_the_rack())
        saves, empty = interleaved(rounds(300), unit.save, lambda: unit.ask(EMPTY_PAGE))
        yield compared("A save on a rack of twelve four-gas units, against an empty request", saves, empty, 5)
