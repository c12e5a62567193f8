from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import translation

from instruments import gases
from instruments.registry import services
from instruments.registry.models import Channel
from instruments.runs import cell_words, opening
from instruments.runs.method import methods
from labcal.site.demo import calibrations
from tests import build
from tests.api.calling import Caller, ok, secret_of
from tests.methods import bench, detectors
from tests.methods.detectors import answers_due, component, perfect
from tests.site.pages import Tab

IN_LEL, IN_VOL = component("CH4", "50", "%LEL"), component("CH4", "2.50", "%vol")


def read(by, item, cylinders, readings=None):
    run = detectors.open_run(by, item, cylinders, readings=2)
    places = build.evaluate(run).worksheet.places
    own = {
        key: text
        for one, text in zip(cylinders, readings or (), strict=False)
        for key in places
        if f".s{one.pk}.reading." in key
    }
    build.enter(run, by, perfect(run) | own)
    return run


@pytest.mark.parametrize(
    ("scale", "components", "reference", "assumed"),
    [
        # 2.50/4.4 is 56.82 %.
        ("4.4", [IN_LEL, IN_VOL], 56.82, False),
        ("4.4", [IN_VOL, IN_LEL], 56.82, False),
        ("4.4", [IN_LEL | {"explosive_limit": "5.0"}], 56.82, False),
        ("4.4", [IN_LEL | {"explosive_limit": "4.40"}], 50, False),
        ("4.4", [IN_LEL], 50, True),
        (None, [IN_VOL, IN_LEL], 50, True),
    ],
)
def test_percent_lel_rests_on_the_amount_fraction(technician, scale, components, reference, assumed):
    item = build.instrument(build.channel("CH4", "%LEL", **{"explosive_limit": scale} if scale else {}))
    run = read(technician, item, [detectors.cylinder(technician, "CH4", *components)])
    assert build.evaluate(run).parts[0].points[0]["reference"] == pytest.approx(reference, abs=0.005)
    assert ("explosive-limit" in dict(answers_due(run))) == assumed


@pytest.mark.parametrize(
    ("tolerance", "limits", "words"),
    [
        (
            {"tolerance_absolute": "5", "tolerance_percent": "10", "tolerance_combine": "greater"},
            [5, 5, 20],
            "T = 5 ppm or 10 % of the reference value, whichever is greater.",
        ),
        ({"tolerance_percent_of_range": "2"}, [10, 10, 10], "T = 2 % of the measuring range."),
        (
            {"tolerance_absolute": "1", "tolerance_percent_of_range": "2", "range_from": "-100"},
            [13, 13, 13],
            "T = 1 ppm + 2 % of the measuring range.",
        ),
        ({"tolerance_percent": "10"}, [0, 2, 20], "At zero it gives no limit, so that point has no verdict."),
    ],
)
def test_tolerances_from_the_register_to_the_certificate(technician, tolerance, limits, words):
    item = build.instrument(decision_rule="simple")
    row = {"gas": "CO", "unit": "ppm", "range_to": "500", "resolution": "1", **tolerance}
    services.change_instrument(by=technician, instrument=item, channels=[row])
    run = read(technician, item, [build.cylinder(technician, value) for value in ("0", "20", "200")])

    (part,) = build.evaluate(run).parts
    assert [point["tolerance"] for point in part.points] == limits
    assert [point["verdict"] for point in part.points] == ["pass" if limit else None for limit in limits]
    assert words in bench.printed(run)


def test_a_tolerance_of_several_parts_through_the_form_and_the_api(client_of, technician):
    item = build.instrument(decision_rule="simple")
    row = {"gas": "CO", "unit": "ppm", "range_to": "500", "resolution": "1", "tolerance_absolute": "5"}
    row |= {"tolerance_percent_of_range": "2", "tolerance_combine": "greater"}
    shown = ok(Caller(secret_of(technician)).patch(f"instruments/{item.pk}/", {"channels": [row]}))
    assert shown["channels"][0]["tolerance_combine"] == "greater"

    client = client_of(technician)
    tab = Tab(client, reverse("registry:edit-instrument", args=[item.pk]))
    tab.send({"channels.0.tolerance_percent_of_range": "3"})
    page = bench.page_text(client.get(item.get_absolute_url()))
    assert "5 ppm or 3 % of the measuring range, whichever is greater" in page


def test_a_new_run_takes_students_k_where_two_is_too_small(technician):
    run = read(technician, build.instrument(), [one := build.cylinder(technician, "50", "0.1")])
    build.enter(run, technician, {f"co-ppm.found.s{one.pk}.reading.2": "56"})
    # Two readings decide the budget, so there is one degree of freedom: JCGM 100, table G.2.
    assert build.evaluate(run).parts[0].points[0]["k"] == pytest.approx(13.97, abs=0.005)


def test_a_pid_for_benzene_calibrated_with_isobutylene(technician):
    bench.scope("Benzene", "ppm", "0", "100", cmc_percent="2")
    row = {
        "gas": "benceno",
        "unit": "ppm",
        "range_to": "100",
        "resolution": "0.1",
        "calibration_gas": "i-C4H8",
    }
    fields = {"customer": build.customer(), "kind": "pid", "make": "Acme", "model": "Ion", "serial": "1"}
    with pytest.raises(ValidationError, match="Give the factor"):
        services.add_instrument(by=technician, channels=[row], **fields)
    item = services.add_instrument(by=technician, channels=[row | {"response_factor": "0.53"}], **fields)

    run = read(technician, item, [build.cylinder(technician, "100", gas="Isobutileno")], ["54.0"])

    (point,) = build.evaluate(run).parts[0].points
    # 100 ± 2 times 0.53; 2·√(0.53² + 0.1²/12) = 1.06.
    assert (point["reference"], point["reported"]["correction"], point["reported"]["U"]) == (
        53,
        "-1.0",
        "1.1",
    )
    assert not point["in_scope"]
    text = bench.printed(run)
    assert "calibrated with another gas, Isobutylene, and a response factor of 0.53" in text
    assert "Photoionisation detector (PID)" in text
    assert "Gas detector" not in text
    with pytest.raises(ValidationError, match=r"is not certified for Isobutylene\. It is for Benzene"):
        detectors.open_run(technician, item, [build.cylinder(technician, "5", gas="Benzene")])


def test_the_usual_gases_by_their_usual_names():
    for names in (("isobutylene", "Isobuteno", "i-C₄H₈", "IBE"), ("n-pentane", "Pentano"), ("COV", "TVOC")):
        assert len(set(map(gases.canonical, names))) == 1
    assert not gases.same("butane", "isobutane")
    for gas, names in gases.NAMES.items():
        assert {gases.canonical(name) for name in (gas, *names)} == {gas}
    with translation.override("es"):
        assert [gases.display(gas) for gas in ("Isobutylene", "Air")] == ["Isobutileno", "Aire"]


def test_a_gas_stored_under_another_name_keeps_its_cells(technician):
    item = build.instrument(build.channel("isobutileno"))
    row = {"gas": "isobutileno", "unit": "ppm", "range_to": "200", "resolution": "1"}
    services.change_instrument(by=technician, instrument=item, channels=[row])
    assert [(one.key, one.range_to) for one in Channel.objects.all()] == [("isobutileno-ppm", Decimal(200))]


@pytest.mark.parametrize(
    ("texts", "meaning"),
    [
        (["OL", "o.l", "+OL", "OVER", "over-range", "Fuera de rango", "++"], "over-range"),
        (["NR", "no-response", "Sin respuesta", "--"], "no-response"),
        (["-", "+", "-OL", "0", "---", "n/a", ""], None),
    ],
)
def test_ways_to_say_that_there_was_no_reading(texts, meaning):
    assert {cell_words.no_reading_in(text) for text in texts} == {meaning}


def test_a_sampling_pump_that_goes_over_range(technician):
    channel = build.channel("Air", "ml/min", "6000", "0.01", tolerance_percent="5")
    run = bench.flow_run(technician, build.instrument(channel, kind="sampling-pump", decision_rule="simple"))
    first = next(key for key in build.evaluate(run).worksheet.places if ".reading." in key)
    build.enter(run, technician, {first: "OL"})

    evaluation = build.evaluate(run)
    assert (evaluation.problems, evaluation.parts[0].result["outcome"]) == ([], "fail")
    text = bench.printed(run)
    assert "Over range" in text
    assert "Sampling pump" in text
    assert "Flow meter" not in text
    assert "Meter" not in text


def test_a_unit_slip_on_a_flow_meter_is_a_check(technician):
    run = bench.flow_run(technician)
    grid = next(grid for grid in build.evaluate(run).worksheet.grids if ".at-" in grid.key)
    build.enter(run, technician, {cell.key: "0.2" for cell in grid.column_cells(1) if cell.counted})
    assert [found.kind for found in build.evaluate(run).findings if found.code == "implausible"] == ["check"]


def test_an_ambient_analyser_that_does_not_respond(technician):
    run = bench.ozone_run(technician, bench.ozone_analyser("simple", tolerance_absolute="5"))
    grid = next(grid for grid in build.evaluate(run).worksheet.grids if ".at-250" in grid.key)
    first, *rest = [cell.key for cell in grid.column_cells(1) if cell.counted]
    build.enter(run, technician, {first: "NR"} | dict.fromkeys(rest, ""))
    opening.amend_setup(by=technician, run=run, fields={"checklist": []})

    evaluation = build.evaluate(run)
    assert (evaluation.problems, evaluation.parts[0].result["outcome"]) == ([], "fail")
    assert "No response" in bench.printed(run)
    assert "the same gas" not in methods()[run.method].description(evaluation.data)


def test_a_standard_with_only_a_percentage_is_remarked_at_zero(technician):
    values = {"gas": "O3", "unit": "nmol/mol", "U_percent": "2", "k": "2"}
    standard = build.standard(technician, "reference-instrument", values)
    run = calibrations.ozone_example(
        by=technician, instrument=bench.ozone_analyser(), standard=standard, day=bench.DAY
    )
    assert "zero-uncertainty" in bench.codes(run)
    assert "and drift" not in methods()[run.method].description(build.evaluate(run).data)


def test_a_detector_with_runs_may_turn_out_to_be_a_pid(draft, technician):
    assert services.change_instrument(by=technician, instrument=draft.instrument, kind="pid").kind == "pid"
    with pytest.raises(ValidationError, match="The kind cannot change"):
        services.change_instrument(by=technician, instrument=draft.instrument, kind="ambient-analyser")


def test_a_method_that_would_not_state_a_response_factor_takes_none(technician):
    row = {"gas": "O3", "unit": "nmol/mol", "range_to": "500", "resolution": "1", "calibration_gas": "NO2"}
    with pytest.raises(ValidationError, match="Only a gas detector"):
        services.change_instrument(
            by=technician, instrument=bench.ozone_analyser(), channels=[row | {"response_factor": "2"}]
        )


@pytest.mark.parametrize(
    ("method", "item"),
    [
        ("co2-ndir", lambda: bench.analyser("mV", "1200", "0.1")),
        ("flow-meter", bench.meter),
        ("transfer-standard", bench.ozone_analyser),
    ],
)
def test_any_calibration_can_end_in_a_report(client_of, technician, method, item):
    setup = build.setup(method, checklist=[], not_calibrated="The lamp has failed.", work="A fuse was tried.")
    run = build.open_run(technician, method, item(), setup)
    pages = [reverse(f"runs:{name}", args=[run.pk]) for name in ("bench", "setup", "results", "record")]
    for page in pages:
        assert client_of(technician).get(page, follow=True).status_code == 200
    assert (answers_due(run), run.editions.count()) == ([], 0)

    text = bench.printed(build.submit(run, technician))
    for words in ("Report: item not calibrated", "The lamp has failed.", "A fuse was tried."):
        assert words in text
    assert "Direct comparison" not in text


def test_a_repair_of_a_co2_analyser_is_printed(technician):
    assert "Lamp replaced." in bench.printed(bench.co2_run(technician, work="Lamp replaced."))
