"""Peak memory of the commands that read the whole lab, at two sizes. Both labs are intact."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import bench, labs
from benchmarks.measuring import Row
from certificates import signing
from labcal.accounts.models import Lab
from labcal.audit import trail
from labcal.records import files
from labcal.site.demo.cast import PASSWORD

# What one step adds to the demo. The small lab has one step, and the large lab five.
CERTIFICATES, FILES, ENTRIES = 8, 200, 10_000
FILE_BYTES = 200_000
STEPS = 5


def measure() -> Iterator[Row]:
    with labs.copy() as lab:
        _add(1)
        small = _peaks(lab)
        _add(STEPS - 1)
        large = _peaks(lab)
    for command, peak in large.items():
        measured = f"{peak / small[command]:.2f} × ({peak:.0f} MB against {small[command]:.0f} MB)"
        what = f"Peak memory of `labcal {command}`, in a lab about {STEPS} times as large"
        yield Row(what, measured, "≤ 1.1 ×", peak <= 1.1 * small[command])


def _add(steps: int) -> None:
    manager, lab = bench.person("manager"), Lab.current()
    for _ in range(steps * CERTIFICATES):
        run = bench.submitted_co_run()
        signing.sign(by=manager, run=run, shown=bench.shown(run), password=PASSWORD)
    for _ in range(steps * FILES):
        files.store("scan.pdf", os.urandom(FILE_BYTES))
    with trail.batch():
        for number in range(steps * ENTRIES):
            trail.record("Changed", lab, by=manager, details={"changes": {"contact": [number, number + 1]}})


def _peaks(lab: labs.Copy) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        commands = {"export": [Path(folder, "export")], "backup": [Path(folder, "backup")], "verify": []}
        return {
            command: float(labs.succeed(lab.scratch, command, *words).split()[-1])
            for command, words in commands.items()
        }
