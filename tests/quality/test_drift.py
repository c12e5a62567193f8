"""Drift runs from as left to as found, and a standard found off puts earlier work in doubt."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from certificates.quality import attention, drift, found_off, impact, in_house
from instruments.runs.data import RunData
from instruments.runs.methods.comparison import comparisons
from instruments.standards import services, validity
from instruments.standards.models import Edition, Standard
from labcal.site.demo import calibrations, entry
from tests import build
from tests.methods import bench

LEVELS = (100, 200)


def issue(run, technician, manager):
    return build.sign(build.submit(run, technician), manager)


def meter(**fields):
    return build.instrument(build.channel("Air", "ml/min", "200", "0.01"), kind="flow-meter", **fields)


def flow_run(by, item, standard, day, *gains):
    """One gain for each pass: what the meter shows of a true flow."""
    setup = {
        "air-ml-min_standard": standard.pk,
        "air-ml-min_levels": "100 200",
        "air-ml-min_adjusted": len(gains) > 1,
        "readings": 3,
    }
    run = entry.open_calibration(by, "flow-meter", item, day, setup)
    values = entry.room()
    for comparison, gain in zip(comparisons(RunData.of(run)), gains, strict=True):
        for point, level in zip(comparison.points, LEVELS, strict=True):
            values |= dict.fromkeys(point.standard_keys, str(level))
            values |= dict.fromkeys(point.reading_keys, f"{level * gain:.2f}")
    return entry.enter(by, run, values)


def certified(*as_found, source="history", **values):
    points = [{"indication": str(x), "correction": "0", "U": "1"} for x in LEVELS]
    for point, found in zip(points, as_found, strict=False):
        point["as_found"] = found
    return {
        "unit": "ml/min",
        "k": "2",
        "drift_percent": "0.5",
        "drift_source": source,
        "points": points,
        **values,
    }


def recertify(by, standard, values):
    dates = {"valid_from": date(2025, 6, 1), "valid_until": date(2099, 1, 1)}
    return services.add_edition(
        by=by, standard=standard, values=values, producer="Notional Flow", certificate_number="NF-2", **dates
    )


def U_at_100(by, standard):
    return (
        build.evaluate(flow_run(by, meter(), standard, date(2025, 7, 1), 1))
        .parts[0]
        .points[0]["reported"]["U"]
    )


@pytest.fixture
def outside(technician):
    return build.standard(technician, "reference-instrument", {"gas": "Air", **certified()}, code="REF")


@pytest.mark.parametrize(
    ("values", "U", "in_doubt"),
    [
        (certified(), "1.0", False),
        # 2·√(0.5² + 8²/3)
        (certified("8", "16"), "9.3", True),
        (certified("8", "16", source="maker"), "9.3", True),
        # Within √2 + 0.5 % of 100.
        (certified("1.9", "0"), "2.4", False),
        # The maker's 0.5 % stands in.
        (certified(adjusted=True), "1.2", True),
    ],
)
def test_an_outside_certificate(outside, technician, values, U, in_doubt):
    recertify(technician, outside, values)
    assert U_at_100(technician, outside) == U
    assert bool(found_off.open_matters()) == in_doubt


def test_the_manager_sees_what_it_does_and_concludes(outside, technician, manager, assessor, client_of):
    earlier = issue(flow_run(technician, meter(), outside, date(2025, 3, 1), 1), technician, manager)
    waiting = flow_run(technician, meter(), outside, date(2025, 4, 1), 1)
    recertify(technician, outside, certified("8", "16"))
    [doubt] = attention.doubts()
    assert doubt.documents == [earlier]

    client, address = client_of(manager), doubt.found_off.get_absolute_url()
    for page in ("/", outside.get_absolute_url(), f"/runs/{waiting.pk}/results/"):
        assert address in client.get(page).text
    text = bench.page_text(client.get(address))
    assert "100 0 8 8 1.91 Yes" in text and "Moves by more than U" in text
    assert "0.0 16.0 1.5 1.5" in text

    with pytest.raises(PermissionDenied):
        found_off.conclude(by=assessor, edition=doubt.found_off.edition, conclusion="Fine")
    client.post(address, {"conclusion": "The customer has been told."})
    assert attention.doubts() == []
    assert "The customer has been told." in client_of(assessor).get(address).text
    with pytest.raises(ValidationError, match="no drift left"):
        found_off.conclude(by=manager, edition=doubt.found_off.edition, conclusion="Again")


def test_a_standard_calibrated_here_found_8_percent_off_and_adjusted(outside, technician, manager):
    item = meter()

    def record(certificate):
        part = certificate.snapshot["parts"][-1]["key"]
        stated = {"drift_percent": "0.5", "drift_source": "history"}
        return in_house.make_standard(
            by=technician,
            certificate=certificate,
            part_key=part,
            code="OWN",
            valid_until=date(2099, 1, 1),
            **stated,
        )

    own = record(issue(flow_run(technician, item, outside, date(2025, 1, 10), 1), technician, manager))
    customers = issue(flow_run(technician, meter(), own, date(2025, 3, 1), 1), technician, manager)
    second = issue(flow_run(technician, item, outside, date(2025, 6, 1), 0.92, 1), technician, manager)
    assert [(doubt.standard, doubt.documents) for doubt in attention.doubts()] == [(own, [customers])]

    record(second)
    assert [doubt.documents for doubt in attention.doubts()] == [[customers]]
    # 2·√(0.6² + 8²/3)
    assert U_at_100(technician, own) == "9.3"

    # As release 1.0.0 recorded it: the results as left alone.
    newest = Edition.objects.filter(standard=own).latest("number")
    del newest.values["adjusted"]
    for point in newest.values["points"]:
        del point["as_found"]
    assert validity.pin(newest)["drift_percent"] == "8"


@pytest.mark.parametrize("make", [bench.co2_run, bench.non_linear_run])
def test_impact_compares_the_results_of_a_line_or_curve(make, technician, manager):
    run = make(technician, bench.analyser("mV", "1200", "0.01"))
    issue(run, technician, manager)
    edition = Edition.objects.get(standard=run.setup["cylinders"][-1])
    [component] = edition.values["components"]
    revised = {**edition.values, "components": [{**component, "value": "141.50"}]}
    [affected] = impact.analyse(edition, revised)
    top = affected.pairs[-1]
    # The top cylinder rose by 1.3 or 1.5, and the function follows it most of the way.
    assert float(top.issued.value) == pytest.approx(float(component["value"]), abs=0.1)
    assert 0.7 < float(top.revised.value) - float(top.issued.value) < 1.5
    assert top.beyond_U and not affected.verdict_changed


def test_no_long_interval_for_an_item_that_keeps_failing(outside, technician, manager, client_of):
    channel = build.channel("Air", "ml/min", "200", "0.01", tolerance_percent="5")
    item = build.instrument(channel, kind="flow-meter", decision_rule="simple")
    for day in (date(2024, 1, 10), date(2025, 1, 10)):
        issue(flow_run(technician, item, outside, day, 1.2, 1), technician, manager)
    # 20 in 12 months at 100 ml/min, against 5 − 1.2.
    assert [one.suggestion.months for one in drift.of_instrument(item)] == [2]

    run = flow_run(technician, item, outside, date(2025, 3, 10), 1)
    top = [key for key in RunData.of(run).values if ".at-200-1.reading" in key]
    build.enter(run, technician, dict.fromkeys(top, "OL"))
    issue(run, technician, manager)
    text = bench.page_text(client_of(technician).get(f"/instruments/{item.pk}/drift/"))
    assert "went over range" in text and "Suggested interval" not in text


def test_a_co2_analysers_drift_comes_from_its_span_as_found(technician, manager):
    item = bench.analyser(rule="simple", tolerance_percent="1")
    first = bench.co2_run(technician, item)
    gases = Standard.objects.filter(pk__in=first.setup["cylinders"])
    issue(first, technician, manager)
    later = calibrations.co2_example(by=technician, instrument=item, cylinders=gases, day=date(2026, 3, 10))
    issue(later, technician, manager)
    [step] = next(drift.of_instrument(item)).suggestion.steps
    # It was left needing −0.07 at the top, and found needing 140.18 − 139.6.
    assert float(step.change) == pytest.approx(0.65, abs=0.01)
