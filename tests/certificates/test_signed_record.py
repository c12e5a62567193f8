import pytest

from instruments.runs.record import Record
from labcal import metrology
from tests import build
from tests.api.calling import Caller, ok, secret_of
from tests.methods.bench import page_text

pytestmark = pytest.mark.usefixtures("unrendered")


def test_an_issued_run_shows_what_was_signed_and_calculates_nothing(
    technician, manager, client_of, monkeypatch
):
    run = build.submit(build.detector_run(technician, checklist=[]), technician)
    api, client = Caller(secret_of(technician)), client_of(technician)
    reviewed = ok(api.get(f"runs/{run.pk}/results/"))
    build.sign(run, manager)
    monkeypatch.setattr(metrology, "calculate", lambda document: 1 / 0)

    page = page_text(client.get(f"/runs/{run.pk}/results/", follow=True))
    # QU-012, annex 2: 47 − 48.8.
    assert "−1.8" in page and "preparation was not confirmed" in page and "of no consequence" in page
    signed = ok(api.get(f"runs/{run.pk}/results/"))
    assert signed["parts"] == reviewed["parts"]
    said = [
        sorted((one["key"], one["message"], one["justification"]) for one in results["findings"])
        for results in (signed, reviewed)
    ]
    assert said[0] == said[1] != []
    assert Record(run).budgets()
