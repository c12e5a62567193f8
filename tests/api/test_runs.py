import pytest

from instruments.registry.models import InstrumentKind
from instruments.runs import workflow
from instruments.runs.method import methods
from instruments.runs.models import Run
from labcal.audit import trail
from labcal.site.api.resources.calculation import EXAMPLE
from tests import build
from tests.api.calling import Caller, ok, refused, secret_of

KEY = "room.start.temperature"


@pytest.fixture
def job(technician):
    cylinders = [build.cylinder(technician, value) for value in build.CO_READINGS]
    setup = build.setup("gas-detector", **{"co-ppm_cylinders": [one.pk for one in cylinders]})
    return {"method": "gas-detector", "instrument": build.instrument().pk, "setup": setup}


def entry(text, key=KEY, **more):
    return {"readings": [{"key": key, "text": text, **more}]}


def test_a_retried_opening_opens_one_run(api, job):
    first, again = (ok(api.post("runs/", job, **{"Idempotency-Key": "a"}), 201) for _attempt in range(2))
    assert first == again and first["setup"]["readings"] == 10
    refused(api.post("runs/", job | {"setup": {}}, **{"Idempotency-Key": "a"}), 409)
    assert Run.objects.count() == 1


def test_a_wrong_set_up_is_refused_by_its_path(api, job):
    for name, value in [
        ("readngs", 5),
        ("readings", 1),
        ("measured_on", None),
        ("co-ppm_adjusted", "0"),
        ("co-ppm_cylinders", 1),
        ("co-ppm_cylinders", [10**30]),
        ("condition", ["Good"]),
    ]:
        assert list(refused(api.post("runs/", job | {"setup": job["setup"] | {name: value}}))) == [
            f"setup.{name}"
        ]
    assert list(refused(api.post("runs/", job | {"method": "flow-meter"}))) == ["instrument"]
    refused(Caller(secret_of(build.user("technician", authorised=False))).post("runs/", job), 403)
    assert not Run.objects.exists()


def test_a_change_of_set_up_keeps_the_rest(api, draft):
    path = f"runs/{draft.pk}/"
    assert ok(api.patch(path, '{"setup": {"flow": 500.0}}'))["setup"] == draft.setup | {"flow": "500.0"}
    assert list(refused(api.patch(path, {"setup": {"readings": 5}}))) == ["reason"]
    assert ok(api.patch(path, {"setup": {"readings": 5}, "reason": "Short of gas"}))["setup"]["readings"] == 5


def test_every_method_describes_its_set_up(api):
    ranges = {
        "flow-meter": ("Air", "ml/min"),
        "co2-analyser": ("CO2", "%vol"),
        "ambient-analyser": ("SO2", "nmol/mol"),
    }
    items = {
        kind: build.instrument(build.channel(*ranges.get(kind, ())), kind=kind) for kind in InstrumentKind
    }
    assert len(ok(api.get("methods/"))) == len(methods())
    offered = ok(api.get("methods/", instrument=items["gas-detector"].pk))
    assert "gas-detector" in {one["key"] for one in offered} and "flow-meter" not in str(offered)
    for key, method in methods().items():
        query = {"instrument": items[min(method.instrument_kinds)].pk} if method.instrument_kinds else {}
        fields = {field["name"]: field["type"] for field in ok(api.get(f"methods/{key}/", **query))["setup"]}
        assert fields["remarks"] == "text"


def test_a_reading_is_never_doubled_or_silently_overwritten(api, technician, manager):
    run = build.detector_run(technician, filled=False)
    path = f"runs/{run.pk}/readings/"
    for body in (entry("21.050"), f'{{"readings": [{{"key": "{KEY}", "text": 21.050}}]}}'):
        (saved,) = ok(api.post(path, body))
        assert (saved["text"], saved["value"], saved["version"]) == ("21.050", "21.050", 1)
    assert run.reading_versions.count() == 1
    build.enter(run, manager, {KEY: "22"})
    assert "Quinn Manager" in refused(api.post(path, entry("21.050")), 409)["readings.0"]
    first = ok(api.get(f"runs/{run.pk}/cells/"))[0]
    assert (first["key"], first["unit"], first["reading"]["text"]) == (KEY, "°C", "22")
    assert ok(api.post(path, entry("21.1", seen=first["reading"]["version"])))[0]["version"] == 3


def test_a_bad_reading_fails_the_call_and_loses_no_other(api, technician):
    run = build.detector_run(technician, filled=False)
    texts = {KEY: "21.5", "room.start.humidity": "450", "room.start.pressure": "1,013", "nowhere": "1"}
    body = {"readings": [{"key": key, "text": text} for key, text in texts.items()]}
    assert list(refused(api.post(f"runs/{run.pk}/readings/", body))) == [
        "readings.1",
        "readings.2",
        "readings.3",
    ]
    assert dict(run.readings.values_list("key", "text")) == {KEY: "21.5"}


def test_submission_is_retried_safely_and_only_for_what_was_seen(api, technician, manager):
    run = build.detector_run(technician, checklist=[])
    path = f"runs/{run.pk}/"
    results = ok(api.get(f"{path}results/"))
    assert "justification" in refused(api.post(f"{path}submit/", {}))[""]
    texts = {
        found["key"]: "Done, not ticked." for found in results["findings"] if found["needs_justification"]
    }
    justified = ok(api.post(f"{path}justifications/", {"justifications": texts}))
    assert not any(found["needs_justification"] for found in justified["findings"])
    refused(api.post(f"{path}submit/", {"revision": results["revision"]}), 409)
    seen = {"revision": justified["revision"]}
    assert [ok(api.post(f"{path}submit/", seen))["status"] for _attempt in range(2)] == ["submitted"] * 2
    assert trail.history(run).filter(action="Run submitted").count() == 1
    refused(Caller(secret_of(manager)).post(f"{path}submit/", {}), 409)
    refused(api.post(f"{path}readings/", entry("20", seen=1)), 409)
    workflow.return_to_draft(by=manager, run=run, reason="Check the room.")
    refused(api.post(f"{path}submit/", seen), 409)
    assert list(refused(api.post(f"{path}readings/", entry("20", seen=1)))) == ["reason"]


def test_calculation(assessor):
    api = Caller(secret_of(assessor))
    assert ok(api.post("calculate/", EXAMPLE))["points"][0]["correction"] == pytest.approx(47 - 48.75)
    wrong = EXAMPLE | {"points": [EXAMPLE["points"][0] | {"readings": ["48", "4x"]}]}
    assert list(refused(api.post("calculate/", wrong))) == ["points.0.readings.1"]
