import pytest
from django.core.exceptions import ValidationError

from instruments.runs import opening
from instruments.runs.method import methods
from instruments.runs.methods.comparison import LevelsField
from tests import build
from tests.methods import bench


def short_run(by, method, item, standard, levels, **fields):
    key = item.channels.first().key
    own = {f"{key}_standard": standard.pk, f"{key}_levels": levels, "readings": 3}
    return build.open_run(by, method, item, build.setup(method, **own | fields))


def test_the_insht_example_reaches_the_certificate(technician, manager):
    run = bench.flow_run(technician)
    assert not bench.codes(run)
    _certificate, text = bench.issued(run, technician, manager)
    assert (
        "44.93 47.78 −2.85 0.80 2 68.52 71.82 −3.3 1.2 2 92.21 96.47 −4.3 1.6 2 "
        "139.6 145.1 −5.5 2.4 2 187.9 195.0 −7.1 3.3 2"
    ) in text
    assert "U = 1.7 % of reading" in text
    assert "139.6 – 145.1 0.12 0.1 3" in text


def test_the_summary_covers_the_cmc_and_is_marked_with_its_points(technician):
    bench.scope("Air", "l/min", "0.05", "1", cmc_absolute="0.002")
    text = bench.printed(bench.flow_run(technician, bench.meter("simple", tolerance_percent="5")))
    assert "44.93 47.78 −2.85 0.80 2 2.246 Fail * 68.52 71.82 −3.3 2.0 2 3.426 Pass" in text
    assert "U = 2.8 % of reading *" in text


def test_a_standard_is_read_in_its_own_unit(technician):
    run = short_run(
        technician, "flow-meter", bench.meter(), bench.reference_meter(technician, "l/min"), "140"
    )
    bench.fill(run, technician, "air-ml-min.found.at-140-1", "0.1396 145.2 0.1396 145.0 0.1396 145.2")
    assert "139.60 145.13 −5.5 2.4 2" in bench.printed(run)
    assert "resolution" in bench.codes(run)
    build.enter(run, technician, {"air-ml-min.found.at-140-1.resolution": "0.1"})
    assert "resolution" not in bench.codes(run)


def test_a_zero_flow_has_no_percentage(technician):
    run = short_run(technician, "flow-meter", bench.meter(), bench.reference_meter(technician), "0")
    bench.fill(run, technician, "air-ml-min.found.at-0-1", "0.00 " * 6)
    assert "cannot be given as a percentage" in bench.printed(run)


def test_the_ozone_sequence_reaches_the_certificate(technician, manager):
    bench.scope("O3", "umol/mol", "0", "0.3", cmc_percent="2.5", cmc_absolute="0.0023")
    item = bench.ozone_analyser("guarded", tolerance_absolute="5", tolerance_percent="1")
    _certificate, text = bench.issued(bench.ozone_run(technician, item), technician, manager)
    # 247.6 + 0.2 % is 248.095, where the CMC is 8.502 and T − U is negative.
    assert "248.1 249.5 −1.4 8.6 2 7.480 Fail" in text
    # 495 + 0.2 % is 495.99; U = 2·√(2² + (0.003·495.99)²/3 + 0.015/5 + 0.1²/12) = 4.355.
    assert "496.0 500.0 −4.0 4.4 2 9.959 Pass *" in text
    assert "500 495.0 0.071 1.0 500.0 0.16 0.1 5 > 1000" in text
    assert "drift of the standard of up to 0.3 %" in text


@pytest.mark.parametrize(
    ("gas", "unit", "top", "levels"),
    [
        ("O3", "nmol/mol", "1000", "0; 100; 50; 250; 375; 500; 0"),
        ("O3", "ppm", "0.25", "0; 0.1; 0.05; 0.25; 0"),
        ("CO", "ppm", "50", "0; 10; 5; 25; 37.5; 50; 0"),
    ],
)
def test_the_usual_levels(lab, gas, unit, top, levels):
    item, method = (
        build.instrument(build.channel(gas, unit, top), kind="ambient-analyser"),
        methods()["transfer-standard"],
    )
    assert (
        method.setup_form(method=method, instrument=item)[f"{item.channels.get().key}_levels"].value()
        == levels
    )


def test_levels_as_people_type_them():
    field = LevelsField(top="500")
    for typed in ("0 100 37.5", "0, 100, 37.5,", " 0;1e2; 37,50 ;"):
        assert field.clean(typed) == "0; 100; 37.5"
    for typed in ("0,100,50", "600", "-1", "high", "0.00000000000001", "1 " * 201):
        with pytest.raises(ValidationError):
            field.clean(typed)


def test_only_whole_pairs_count(technician):
    run = short_run(
        technician, "transfer-standard", bench.ozone_analyser(), bench.photometer(technician), "100"
    )
    bench.fill(run, technician, "o3-nmol-mol.found.at-100-1", "120 - 121 122 123 124")
    evaluation = build.evaluate(run)
    [point] = evaluation.parts[0].document["points"]
    assert (point["standard_readings"], point["readings"]) == (["121", "123"], ["122", "124"])
    assert any("reading 1 needs both" in problem for problem in evaluation.problems)
    assert "off-nominal" in bench.codes(run)


def test_an_adjustment_or_another_point_moves_no_reading(technician):
    run = bench.ozone_run(technician)
    before = build.evaluate(run).parts[0].points
    fields = {"o3-nmol-mol_adjusted": True, "o3-nmol-mol_levels": "0 20 100 50 250 375 500 0"}
    opening.amend_setup(by=technician, run=run, fields=fields)
    bench.fill(run, technician, "o3-nmol-mol.adjusted.at-100-1", "100 100.2 100 100.2")
    first, second = build.evaluate(run).parts
    assert (first.stage, first.points, second.stage) == ("before", before, "after")
    assert "O₃ as left" in bench.printed(run)


def test_each_gas_needs_a_standard_of_its_own(technician):
    item = build.instrument(
        *(build.channel(gas, "ppb", "500") for gas in ("NO", "NO2")), kind="ambient-analyser"
    )
    for standard, message in (
        (bench.photometer(technician), "not certified for NO"),
        (bench.reference_meter(technician), "cannot be converted"),
    ):
        with pytest.raises(ValidationError, match=message):
            short_run(technician, "transfer-standard", item, standard, "100")
    with pytest.raises(ValidationError, match="at least one point"):
        short_run(technician, "transfer-standard", item, bench.photometer(technician, "NO"), "")
    run = short_run(technician, "transfer-standard", item, bench.photometer(technician, "NO"), "100")
    bench.fill(run, technician, "no-ppb.found.at-100-1", "130 131 130 131")
    assert [part.title for part in build.evaluate(run).parts] == ["NO"]
    assert "off-nominal" not in bench.codes(run)
