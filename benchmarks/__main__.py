"""Measure labcal against its speed targets and print a Markdown table. docs/speed.md gives the method."""

import argparse
import gc
import os
import platform
import re
import sys
import tempfile
import time
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from benchmarks import labs, measuring, postgresql
from benchmarks.measuring import say

# These make the table of docs/speed.md, and run if none is named.
TABLE = ("signing", "entry", "daily", "search")
SECTIONS = (*TABLE, "calculation", "crowd", "logs", "pages", "memory")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of: {', '.join(SECTIONS)}")
    parser.add_argument(
        "--database",
        metavar="URL",
        help="a PostgreSQL server to make scratch databases on (default: a new one)",
    )
    parser.add_argument("--rehearse", action="store_true", help="one round of each, and a small large lab")
    arguments = parser.parse_args()
    measuring.rehearsing = arguments.rehearse
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"There is no section {min(unknown)}.")
    # As the `labcal` command does.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    rows, machine = [], _machine()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        chosen = arguments.sections or TABLE
        if set(chosen) != {"calculation"}:
            server = arguments.database or stack.enter_context(postgresql.scratch_server())
            machine += f", PostgreSQL {postgresql.version(server)}"
            say("Building the demo lab")
            stack.enter_context(labs.demo(folder, server))
        for name in chosen:
            say(f"Measuring {name}")
            started, section = time.monotonic(), import_module(f"benchmarks.{name}")
            # What this process has imported must not slow the bare libraries that it times.
            gc.freeze()
            for row in section.measure():
                say(f"  {row}")
                rows.append(row)
            say(f"  That took {time.monotonic() - started:.0f} s.")
    print(f"\n{machine}.\n\n| what | measured | target | holds |\n|---|---|---|---|", *rows, sep="\n")
    return 1 if not arguments.rehearse and any(row.holds is False for row in rows) else 0


def _machine() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or [platform.machine()]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    cores = len(os.sched_getaffinity(0))
    return f"{names[0]}, {cores} cores, {memory:.0f} GB, Linux, Python {platform.python_version()}"


if __name__ == "__main__":
    sys.exit(main())
