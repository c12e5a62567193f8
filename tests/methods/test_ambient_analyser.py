"""Multipoint calibration by dilution, from the set-up to the certificate."""

import math
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from certificates.quality import impact
from instruments.procedures import services as procedures
from instruments.runs import guards, opening
from instruments.runs.live import live_results
from instruments.runs.method import methods, methods_for
from instruments.runs.outcome import outcome_of
from instruments.standards import lifecycle
from instruments.standards import services as standards
from tests import build
from tests.methods import diluting
from tests.methods.diluting import analyser, converting, open_run, values_of

pytestmark = pytest.mark.django_db
NOX = ("NO", "NO2", "NOx")


@pytest.fixture
def on(lab, technician):
    return diluting.shelf(technician)


def filled(by, on, item, shows=lambda key, value: value, **fields):
    run = open_run(by, on, item, **fields)
    build.enter(run, by, values_of(run, shows))
    return run


def outcome(run):
    evaluation = build.evaluate(run)
    return outcome_of(evaluation.data, evaluation.parts)


def states(run, moment="as_left"):
    return [getattr(one, moment).state for one in outcome(run).channels]


def errors(by, on, item, **fields):
    with pytest.raises(ValidationError) as caught:
        open_run(by, on, item, **fields)
    return {name: " ".join(messages) for name, messages in caught.value.message_dict.items()}


def test_it_is_the_first_method_of_any_ambient_analyser_but_ozone(lab):
    assert methods_for(analyser("SO2"))[0].key == "ambient-analyser"
    assert "ambient-analyser" not in [one.key for one in methods_for(analyser("O3"))]


def test_the_set_up_proposes_the_smallest_controller_and_its_flows(on, technician):
    run = open_run(technician, on, analyser("SO2"))
    proposed = [
        [(one["controller"], one["flow"]) for one in level["flows"]]
        for level in run.pinned["dilution"]["levels"]
    ]
    assert proposed[:3] == [
        [(on.large.pk, "40.00"), (on.air.pk, "4.960")],
        [(on.small.pk, "20.00"), (on.air.pk, "4.980")],
        [],
    ]
    chosen = open_run(technician, on, analyser("SO2"), controllers=[on.large.pk, on.air.pk])
    assert {one.standard.code for one in chosen.editions.all()} == {
        "DIL-1",
        "MIX-50",
        "ZERO-1",
        "MFC-100",
        "MFC-AIR",
    }


@pytest.mark.parametrize(
    ("fields", "name", "words"),
    [
        ({"total_flow": "0"}, "total_flow", "above zero"),
        ({"dilution_levels": "0 60000"}, "dilution_levels", "60000 nmol/mol is not below the parent: MIX-50"),
        (
            {"dilution_levels": "0 10 400"},
            "dilution_levels",
            "10 nmol/mol is out of reach: it needs 1 ml/min",
        ),
        ({"total_flow": "12"}, "dilution_levels", "it needs 11.9 l/min of diluent"),
        ({"dilution_levels": "0 900"}, "dilution_levels", "above the instrument’s range"),
        ({"dilution_levels": "0"}, "dilution_levels", "at least one level above zero"),
        ({"titration_levels": "475"}, "titration_levels", "below the NO that is titrated, 475"),
        ({"titration_levels": ""}, "titration_levels", "at least one step"),
        ({"titration_base": "450"}, "titration_base", "one of the levels"),
    ],
)
def test_a_set_up_that_cannot_be_made_says_why_at_its_field(on, technician, fields, name, words):
    found = errors(technician, on, analyser(*NOX), **fields)
    assert list(found) == [name]
    assert words in found[name]


def test_a_parent_and_a_zero_gas_cannot_change_places(on, technician):
    found = errors(technician, on, analyser("SO2"), parent=on.diluent.pk, diluent=on.parent.pk)
    assert found == {"parent": "ZERO-1 holds no SO₂ to dilute.", "diluent": "MIX-50 is not a zero gas."}


def test_the_flows_really_used_are_corrected_and_make_the_reference(on, technician):
    run = filled(technician, on, analyser("SO2"))
    assert build.evaluate(run).problems == []
    assert [found.code for found in build.evaluate(run).findings if not found.note] == []
    build.enter(run, technician, {f"flows.found.so2-400-nmolmol-1.c{on.large.pk}": "41"})

    point = build.evaluate(run).parts[0].result["points"][0]

    f = 41.41 / (41.41 + 4960)
    relative = (0.2 / 41.41) ** 2 + (0.025 / 4.96) ** 2 + 2 * 0.003**2 / 3
    variance = (250 * f) ** 2 + (50_000 * f * (1 - f)) ** 2 * relative + ((1 - f) * 0.5) ** 2 / 3
    assert point["reference"] == pytest.approx(50_000 * f)
    assert point["u"] == pytest.approx(math.sqrt(variance + 0.01 / 5 + 0.01 / 12))


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("0", "A flow must be greater than zero."),
        ("7", "This is outside what MFC-100 is certified for, 10–100 ml/min."),
    ],
)
def test_a_flow_that_cannot_be_used_is_kept_marked_and_stops_submission(on, technician, typed, message):
    run, key = filled(technician, on, analyser("SO2")), f"flows.found.so2-400-nmolmol-1.c{on.large.pk}"
    build.enter(run, technician, {key: typed})
    assert live_results(build.evaluate(run))["slips"][key] == message
    assert run.readings.get(key=key).text == typed
    with pytest.raises(ValidationError, match=message):
        build.submit(run, technician)


def test_no_fall_in_no_is_marked_at_its_cell(on, technician):
    run = filled(
        technician,
        on,
        analyser(*NOX),
        lambda key, value: 475 if key.startswith("no-") and ".t200." in key else value,
    )
    evaluation = build.evaluate(run)
    ((key, message),) = evaluation.cell_problems.items()
    assert key == "no-nmol-mol.found.no-475-nmolmol-1.t200.after.reading.5"
    assert "did not fall" in message
    assert (len(evaluation.problems), len(evaluation.parts)) == (1, 3)


def test_enter_takes_a_levels_flows_and_then_the_three_channels_in_turn(on, technician):
    route = [
        place.cell.key for place in build.evaluate(open_run(technician, on, analyser(*NOX))).worksheet.route
    ]
    assert [key.partition(".")[0] for key in route[3:9]] == [
        *["flows"] * 2,
        "no-nmol-mol",
        "no2-nmol-mol",
        "nox-nmol-mol",
        "no-nmol-mol",
    ]


def test_no2_rests_on_the_fall_in_no_over_its_slope(on, technician):
    run = filled(technician, on, analyser(*NOX), converting("0.98"), controllers=[on.large.pk, on.air.pk])
    no, no2, _nox = build.evaluate(run).parts
    slope = no.result["line"]["slope"]
    assert slope == pytest.approx(1 / 1.01, abs=2e-4)
    assert [one["reference"] for one in no2.points] == pytest.approx([0, 200 / slope, 380 / slope])
    assert no.result["converter_efficiency"] == pytest.approx(98)
    assert outcome(run).as_left.tone == "success"


def test_a_spent_converter_is_never_green_though_every_point_is_in_tolerance(on, technician):
    run = filled(technician, on, analyser(*NOX), converting("0.94"))
    assert {point["verdict"] for part in build.evaluate(run).parts for point in part.points} == {"pass"}
    assert states(run) == states(run, "as_found") == ["in-tolerance", "out-of-tolerance", "out-of-tolerance"]
    assert outcome(run).channels[1].reason == "The converter’s efficiency is below its limit."
    assert not outcome(run).is_fit


def test_a_new_converter_repeats_all_three_channels_as_left(on, technician):
    run = filled(technician, on, analyser(*NOX), converting("0.94"), **{"nox-nmol-mol_adjusted": True})
    assert (outcome(run).as_found.state, outcome(run).as_left.state) == ("out-of-tolerance", "in-tolerance")
    build.enter(run, technician, {f"flows.adjusted.no-200-nmolmol-1.c{on.small.pk}": "19"})
    found, left = (part.points[1]["reference"] for part in build.evaluate(run).parts[:2])
    assert (found, left) == pytest.approx((200, 50_000 * 19 / 4999))


def test_a_converter_that_could_not_be_tested_is_not_green(on, technician):
    run = filled(technician, on, analyser("NO", "NOx"))
    steps = [key for key in values_of(run) if key.startswith("nox-") and key.endswith(".after.reading.1")]
    build.enter(run, technician, dict.fromkeys(steps, "over-range"))
    assert outcome(run).channels[1].reason == "The converter’s efficiency could not be determined."


def test_a_failed_lack_of_fit_is_never_green(on, technician):
    run = filled(technician, on, analyser("SO2"), lambda key, value: 109 if value == 100 else value)
    assert {point["verdict"] for point in build.evaluate(run).parts[0].points} == {"pass"}
    assert (outcome(run).as_left.tone, outcome(run).channels[0].reason) == (
        "error",
        "The lack of fit is beyond its limit.",
    )


def test_no_response_and_not_calibrated_are_as_in_other_methods(on, technician, manager):
    run = filled(technician, on, analyser(*NOX))
    dead = [
        key for key in values_of(run) if key.startswith("no-") and key.endswith(".1") and "-0-" not in key
    ]
    build.enter(run, technician, dict.fromkeys(dead, "no-response"))
    assert build.evaluate(run).problems == []
    assert states(run) == ["out-of-tolerance", "not-calibrated", "out-of-tolerance"]
    assert "No response" in " ".join(
        build.pdf_text(build.sign(build.submit(run, technician), manager).pdf.read())
    )

    broken = build.open_run(
        technician,
        "ambient-analyser",
        analyser(*NOX),
        build.setup("ambient-analyser", not_calibrated="Pump seized."),
    )
    assert (build.evaluate(broken).problems, outcome(broken).reason, broken.editions.count()) == (
        [],
        "Pump seized.",
        0,
    )


def test_co_takes_its_own_limit_at_zero(on, technician):
    run = filled(technician, on, analyser("CO", unit="ppm", top="50"), dilution_levels="40 20 0 30 10")
    assert build.evaluate(run).parts[0].points[2]["residual_limit"] == 0.5


def test_a_nox_analyser_in_mass_units_is_compared_molecule_for_molecule(on, technician):
    factors = {"NO": "1.25", "NO2": "1.912", "NOx": "1.912"}
    channels = [
        build.channel(gas, "ug/m3", "1000", "0.1", mass_factor=factor) for gas, factor in factors.items()
    ]
    item = build.instrument(*channels, kind="ambient-analyser")

    def shows(key, value):
        made = Decimal("382.4") * Decimal("0.97") if ".after." in key else 0
        return {"no2": made, "nox": value - (made and Decimal("382.4") - made)}.get(
            key.partition("-")[0], value
        )

    fields = {"dilution_levels": "0 250 500", "titration_levels": "250", "total_flow": "2.5"}
    run = filled(technician, on, item, shows, **fields)
    no, no2, nox = build.evaluate(run).parts
    assert no.result["converter_efficiency"] == pytest.approx(97, abs=0.02)
    assert (no2.points[1]["reference"], nox.points[2]["reference"]) == pytest.approx((382.4, 764.8))
    assert no.points[0]["residual_limit"] == 6.25


def test_the_us_limits_can_be_copied_and_judge_the_slope(on, technician, manager):
    method = methods()["ambient-analyser"]
    starter = next(one for one in method.rulebook.starters if one.key == "us-epa")
    own = procedures.start(by=manager, method=method, code="PC-US", title="EPA", rules=starter.rules)
    procedures.approve(by=manager, procedure=own, shown=procedures.draft_hash(own), reason="Checked.")
    item, fields = analyser("SO2"), {"procedure": own.pk, "dilution_levels": "0 400 300 200 100"}
    run = filled(technician, on, item, lambda key, value: value * Decimal("1.07"), **fields)
    assert outcome(run).channels[0].reason == "The slope is beyond its limit."


@pytest.mark.parametrize("name", ["calibrator", "parent", "diluent", "large", "small", "air"])
def test_quarantine_of_any_standard_behind_a_level_stops_the_run(on, technician, name):
    run, standard = filled(technician, on, analyser("SO2")), getattr(on, name)
    lifecycle.quarantine(by=technician, standard=standard, reason="In doubt.")
    assert guards.obstacles(run, build.evaluate(run)) == [f"{standard.code} is in quarantine."]


def test_a_controller_in_quarantine_is_passed_over_or_named(on, technician):
    lifecycle.quarantine(by=technician, standard=on.small, reason="In doubt.")
    assert not open_run(technician, on, analyser("SO2")).editions.filter(standard=on.small).exists()
    found = errors(technician, on, analyser("SO2"), dilution_levels="0 50 400")
    assert "MFC-20 is in quarantine." in found["dilution_levels"]


def test_a_revised_parent_leaves_recorded_flows_with_their_controllers(on, technician):
    run, edition = filled(technician, on, analyser("SO2")), on.parent.editions.get()
    weaker = {**edition.values, "components": [{**edition.values["components"][0], "value": "49.5"}]}
    standards.add_edition(
        by=technician, standard=on.parent, corrects=edition, values=weaker, reason="Reissued."
    )
    opening.amend_setup(by=technician, run=run, fields={})
    assert build.evaluate(run).problems == []
    assert build.evaluate(run).parts[0].points[1]["reference"] == pytest.approx(198)


def test_the_documents_name_every_standard_and_a_revision_of_each_reaches_them(on, technician, manager):
    run = filled(technician, on, analyser(*NOX), converting("0.98"))
    certificate = build.sign(build.submit(run, technician), manager)
    printed, digital = " ".join(build.pdf_text(certificate.pdf.read())), certificate.xml.read().decode()
    for text in (printed, digital):
        for code in ("DIL-1", "MIX-50", "ZERO-1", "MFC-20", "MFC-100", "MFC-AIR"):
            assert f"C-{code}" in text
        assert "Converter efficiency" in text
    assert "400 MFC-100 40.00 40.400 MFC-AIR 4.960 4.9600" in printed
    assert "deviations stated" not in printed

    def revised(standard, **changes):
        edition = standard.editions.get()
        (affected,) = impact.analyse(edition, edition.values | changes)
        assert (affected.certificate, affected.changed, affected.problems) == (certificate, True, [])
        return affected.pairs

    stronger = [{**one, "value": "50.5"} for one in on.parent.editions.get().values["components"]]
    pair = revised(on.parent, components=stronger)[1]
    assert (pair.issued.reference, pair.revised.reference) == ("200.0", "202.0")
    points = [
        {"indication": "2", "correction": "0.04", "U": "0.02"},
        {"indication": "20", "correction": "0.4", "U": "0.1"},
    ]
    assert revised(on.small, points=points)[1].revised.reference == "204.0"
    edition, bent = on.small.editions.get(), [{**point, "correction": "1.2"} for point in points]
    (affected,) = impact.analyse(edition, edition.values | {"points": bent})
    assert (affected.verdict_changed, any(pair.verdict_changed for pair in affected.pairs)) == (True, False)
    pair = revised(on.calibrator, flow_correlation="1")[1]
    assert Decimal(pair.revised.U) < Decimal(pair.issued.U)
    dirty = [{**one, "limit": "5"} for one in on.diluent.editions.get().values["components"]]
    assert revised(on.diluent, components=dirty)[2].revised.U == "5.8"


@pytest.mark.parametrize("gases", [NOX, ("NO", "NOx")])
def test_dropping_the_step_that_showed_a_spent_converter_does_not_turn_it_green(on, technician, gases):
    spent = converting("0.94")
    run = filled(
        technician, on, analyser(*gases), lambda key, value: spent(key, value) if ".t380." in key else value
    )
    opening.amend_setup(by=technician, run=run, fields={"titration_levels": "200"}, reason="Too high.")
    assert outcome(run).as_left.tone == "warning"
    assert "were set aside" in outcome(run).channels[-1].reason


def test_every_page_of_an_adjusted_run_opens(on, technician, client_of):
    item, tess = analyser(*NOX), client_of(technician)
    run = filled(technician, on, item, converting("0.94"), **{"no-nmol-mol_adjusted": True})
    assert build.evaluate(run).problems == []
    pages = [f"/runs/{run.pk}/{page}/" for page in ("set-up", "bench", "results", "record")]
    for path in (*pages, f"/runs/again/{item.pk}/", f"/import/runs/{run.pk}/workbook/"):
        assert tess.get(path).status_code == 200
    # A diluted level, and after the six levels a step of the converter.
    for index in (0, 6):
        assert tess.get(f"/runs/{run.pk}/monte-carlo/no-nmol-mol.found/{index}/").status_code == 200


def test_a_copied_procedure_has_a_preview(on, manager, client_of):
    own = procedures.start(
        by=manager, method=methods()["ambient-analyser"], code="PC-1", title="Ours", rules={}
    )
    assert "Lack of fit" in client_of(manager).get(f"/procedures/{own.pk}/preview/certificate/").text
    detectors = procedures.start(
        by=manager, method=methods()["gas-detector"], code="PC-2", title="Ours", rules={}
    )
    assert "dilution" not in client_of(manager).get(f"/procedures/{detectors.pk}/preview/certificate/").text
