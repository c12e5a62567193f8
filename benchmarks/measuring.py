"""Taking samples, and the rows of the table."""

import math
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

# Set for a rehearsal, which shows that everything runs and measures nothing worth keeping.
rehearsing = False


def rounds(usual: int) -> int:
    return 1 if rehearsing else usual


@dataclass(frozen=True)
class Row:
    what: str
    measured: str
    target: str = ""
    # None for a figure that has no target or could not be taken.
    holds: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "yes", False: "**no**", None: ""}[self.holds]
        return f"| {self.what} | {self.measured} | {self.target} | {verdict} |"


class Times(list[float]):
    """In milliseconds."""

    @property
    def median(self) -> float:
        return statistics.median(self)

    @property
    def p95(self) -> float:
        return sorted(self)[math.ceil(0.95 * len(self)) - 1]

    def take(self, work: Callable[[], object]) -> None:
        started = time.perf_counter()
        work()
        self.append(1000 * (time.perf_counter() - started))

    def __str__(self) -> str:
        return f"median {ms(self.median)}, p95 {ms(self.p95)}"


def interleaved(count: int, *works: Callable[[], object], warm_up: bool = True) -> list[Times]:
    """Turn about, in alternating order, so that a busy moment falls on all alike. A first round warms up."""
    samples = [(work, Times()) for work in works]
    for work in works if warm_up else ():
        work()
    for number in range(count):
        for work, times in samples[:: -1 if number % 2 else 1]:
            times.take(work)
    return [times for _work, times in samples]


def ratio(what: str, ours: float, theirs: float, most: float) -> Row:
    measured = f"{ours / theirs:.2f} × ({ms(ours)} against {ms(theirs)})"
    return Row(what, measured, f"≤ {most} ×", ours / theirs <= most)


def compared(what: str, ours: Times, theirs: Times, most: float) -> Row:
    return ratio(what, ours.median, theirs.median, most)


def worst(what: str, timings: Mapping[str, list[Times]], most: float) -> Row:
    """Each case's ratio goes to the progress report, and the highest to the table."""
    for name, (ours, theirs) in timings.items():
        say(f"    {name}: {compared(name, ours, theirs, most).measured}")
    ours, theirs = max(timings.values(), key=lambda pair: pair[0].median / pair[1].median)
    return compared(what, ours, theirs, most)


def ms(milliseconds: float) -> str:
    return f"{milliseconds:,.{0 if milliseconds >= 100 else 1 if milliseconds >= 1 else 3}f} ms"


def say(progress: str) -> None:
    print(progress, file=sys.stderr, flush=True)
