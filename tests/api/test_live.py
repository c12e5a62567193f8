"""The example script, the schema and the pages, against a real server."""

import os
import runpy
import sys
import urllib.request
from pathlib import Path

import pytest
import schemathesis
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from instruments.runs.models import Run
from labcal.site.api import schema
from tests import build
from tests.api.calling import secret_of
from tests.browsing import accessibility_faults
from tests.racks.scene import Scene

SCRIPT = Path(__file__).parents[2] / "examples" / "bench_script.py"
EXAMPLES = int(os.environ.get("LABCAL_FUZZ_EXAMPLES", "3"))


def test_the_example_script_submits_a_run_though_answers_get_lost(
    live_server, technician, monkeypatch, capsys
):
    cylinders = [build.cylinder(technician, value) for value in build.CO_READINGS]
    item, values = build.instrument(), build.detector_values(cylinders)
    send, lost = urllib.request.urlopen, set()

    def lose_each_first_answer(request, **options):
        response = send(request, **options)
        if request.full_url not in lost:
            lost.add(request.full_url)
            response.close()
            raise ConnectionResetError
        return response

    def answer(prompt):
        if "[y/n]" in prompt or "Justification" in prompt:
            return "y"
        places = build.evaluate(Run.objects.get()).worksheet.places
        return next(values[key] for key, place in places.items() if prompt.startswith(f"{place.label} ["))

    monkeypatch.setattr(urllib.request, "urlopen", lose_each_first_answer)
    monkeypatch.setattr("time.sleep", lambda _seconds: None)
    monkeypatch.setattr("builtins.input", answer)
    monkeypatch.setenv("LABCAL_TOKEN", secret_of(technician))
    job = ["--received", "2025-03-07", "--day", build.DAY, "--condition", "Good"]
    monkeypatch.setattr(sys, "argv", ["", live_server.url, item.lab_code, *map(str, cylinders), *job])
    runpy.run_path(str(SCRIPT), run_name="__main__")

    run = Run.objects.get()
    assert (run.status, run.submitted_by) == ("submitted", technician)
    assert sorted(run.reading_versions.values_list("key", "text")) == sorted(values.items())
    assert "At 47.0: correction -1.8" in capsys.readouterr().out


def test_the_schema_is_valid_and_made_without_warnings(client, db):
    schema.description.cache_clear()
    GENERATOR_STATS.reset()
    validate_schema(client.get("/api/v1/schema/").json())
    assert not GENERATOR_STATS


@pytest.mark.timeout(1200)
def test_generated_requests_meet_no_server_error(live_server, certificate, technician, manager):
    draft = build.detector_run(technician)
    real = {"runs": draft.pk, "certificates": certificate.pk, "instruments": draft.instrument_id}
    real |= {"customers": draft.customer_id, "standards": draft.editions.first().standard_id}
    scene = Scene(technician, manager)
    real |= {"racks": scene.rack("A").pk, "models": scene.model.pk, "procedures": scene.procedure.pk}
    real["orders"] = scene.customer.orders.get().pk
    headers = {"Authorization": f"Bearer {secret_of(manager)}"}
    checks = [not_a_server_error, status_code_conformance, response_schema_conformance]
    answered = set()

    def call(case):
        if "id" in (case.path_parameters or ()) and len(str(case.path_parameters["id"])) < 8:
            case.path_parameters["id"] = real[case.path.split("/")[3]]
        answered.add(case.call_and_validate(headers=headers, checks=checks).status_code)

    few = settings(
        max_examples=EXAMPLES,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    for found in schemathesis.openapi.from_url(f"{live_server.url}/api/v1/schema/").get_all_operations():
        operation = found.ok()
        cases = operation.as_strategy()
        if operation.method.upper() != "GET":
            cases |= operation.as_strategy(generation_mode=schemathesis.GenerationMode.NEGATIVE)
        few(given(cases)(call))()
    assert answered >= {200, 400}


def test_a_token_made_in_the_browser_works_in_the_reference(visit, technician):
    build.customer(name="Imaginary Works")
    page, asked = visit(technician), []
    page.on("request", lambda request: asked.append(request.url))
    page.get_by_role("link", name="API", exact=True).click()
    page.get_by_role("link", name="New token").click()
    page.get_by_label("Name").fill("Bench 1")
    page.get_by_label("Your password").fill(build.PASSWORD)
    page.get_by_role("button", name="Create the token").click()
    secret = page.locator("#secret").inner_text()
    page.get_by_role("link", name="I have copied it").click()
    page.get_by_role("link", name="Revoke").wait_for()
    assert accessibility_faults(page) == []

    page.get_by_role("link", name="API reference").click()
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator("#auth-bearer-value").fill(secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.get_by_role("button", name="Close", exact=True).last.click()
    assert accessibility_faults(page) == []
    page.get_by_text("List customers").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    page.get_by_text("Imaginary Works").wait_for()
    assert [url for url in asked if not url.startswith((visit.url, "data:"))] == []
