"""The whole of signing, against WeasyPrint alone on the same HTML and stylesheet."""

from collections.abc import Callable, Iterator
from functools import cache

from weasyprint import HTML

from benchmarks import bench, labs
from benchmarks.measuring import Row, compared, interleaved, rounds
from certificates import batch, document, signing
from certificates.models import Certificate
from certificates.pdf.typesetter import Typesetter
from certificates.typesetting import typeset
from instruments.runs.models import Run
from labcal.site.demo.cast import PASSWORD


def measure() -> Iterator[Row]:
    with labs.copy():
        yield _one(rounds(12))
        yield _twelve(rounds(2))
        yield _points(rounds(2))


def _one(count: int) -> Row:
    sign = _signer([bench.submitted_co_run() for _ in range(count + 2)])
    ours, bare = interleaved(count, sign, _bare([sign()]))
    return compared("Signing, against bare WeasyPrint", ours, bare, 1.3)


def _twelve(count: int) -> Row:
    manager, orders = bench.person("manager"), [bench.submitted_order()[1] for _ in range(count + 1)]
    waiting = [{run.pk: bench.shown(run) for run in runs} for runs in orders]

    def sign() -> list[Certificate]:
        results = list(batch.sign_all(by=manager, shown=waiting.pop(), password=PASSWORD))
        if refusals := [result.refusal for result in results if result.refusal]:
            raise RuntimeError(refusals[0])
        return [result.certificate for result in results if result.certificate]

    ours, bare = interleaved(count, sign, _bare(sign()), warm_up=False)
    return compared("Twelve signed together, against twelve bare renders in a row", ours, bare, 0.9)


def _points(count: int) -> Row:
    many, few = (_signer([bench.submitted_flow_run(size) for _ in range(count)]) for size in (200, 20))
    return compared("Signing 200 points, against 20", *interleaved(count, many, few, warm_up=False), 10)


def _signer(runs: list[Run]) -> Callable[[], Certificate]:
    manager, waiting = bench.person("manager"), [(run, bench.shown(run)) for run in runs]

    def sign() -> Certificate:
        run, shown = waiting.pop()
        return signing.sign(by=manager, run=run, shown=shown, password=PASSWORD)

    return sign


@cache
def _typesetter() -> Typesetter:
    return Typesetter()


def _bare(certificates: list[Certificate]) -> Callable[[], object]:
    """WeasyPrint too has its fonts loaded and its stylesheet parsed beforehand."""
    ready, snapshots = _typesetter(), [one.snapshot for one in certificates]
    pages = [typeset(document.html(snapshot), snapshot["language"]) for snapshot in snapshots]
    options = {"stylesheets": [ready.stylesheet(document.stylesheet())], "font_config": ready.fonts}
    return lambda: [HTML(string=html).write_pdf(**options) for html in pages]
