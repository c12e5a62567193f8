from decimal import Decimal
from pathlib import Path

import pytest

from tests import build
from tests.imports.sitting import column, into, stepped_log
from tests.methods import bench

CO = "co-ppm.found"
LOGGERS = Path(__file__).resolve().parents[3] / "shared" / "loggers"


def ranges(sitting):
    ends = sitting.page.xpath("//input[starts-with(@name, 'first.') or starts-with(@name, 'last.')]")
    return [(first.name, last.name) for first, last in zip(ends[::2], ends[1::2], strict=True)]


def cells(log, first, last, index=1):
    return [line.split(",")[index] for line in log.splitlines()[first - 1 : last]]


def ambient_draft(by, levels="0 100 50 0", unit="nmol/mol", **setup):
    own = {"o3-nmol-mol_standard": bench.photometer(by, unit=unit).pk, "o3-nmol-mol_levels": levels}
    setup = build.setup("transfer-standard", readings=5, stabilisation_seconds=60, **own | setup)
    return build.open_run(by, "transfer-standard", bench.ozone_analyser(), setup)


def test_plateaus_go_to_the_points_of_their_level(empty, tess):
    log = stepped_log([0, 99, 0, 20, 48, 0])
    into(empty, tess, log).confirm()
    # Each level has 60 rows, below one row of heads. A plateau may lose its very last ones.
    for index, end in enumerate((61, 301, 121)):
        assert column(empty, CO, index) in [cells(log, last - 9, last) for last in range(end - 4, end + 1)]


def test_a_range_can_be_adjusted_and_read_evenly(empty, tess):
    log = stepped_log([0, 48])
    sitting = into(empty, tess, log)
    first, last = ranges(sitting)[1]
    sitting.choose({first: "80", last: "98", "take": "spread"}).confirm()
    assert column(empty, CO, 1) == cells(log, 80, 98)[::2]


def test_a_bad_cell_matters_only_among_the_readings_taken(empty, tess):
    lines = stepped_log([0, 48]).splitlines()
    lines[99] = "00:01:38,4.8.1"
    sitting = into(empty, tess, "\n".join(lines))
    first, last = ranges(sitting)[1]
    assert "Row 100, column “CO”: “4.8.1” is not a number" in sitting.choose({first: "95", last: "104"}).text
    assert "too few rows" in sitting.choose({last: "99"}).text
    assert "20 values were imported" in sitting.choose({last: "115"}).confirm().text


def test_a_log_without_units_is_converted_from_the_unit_stated(co2, tess):
    log = stepped_log([20500, 60500, 140200, 20500], noise=20, head="Time,CO2", line="{value:.0f}")
    sitting = into(co2, tess, log).choose({"unit": "ppm"})
    first, last = ranges(sitting)[3]
    assert 181 < int(sitting.fields[first]) < int(sitting.fields[last]) <= 241
    sitting.choose({first: "231", last: "240"}).confirm()
    assert column(co2, "day1", 3) == [f"{text[0]}.{text[1:]}" for text in cells(log, 231, 240)]


def test_a_standard_and_an_analyser_are_taken_from_the_same_rows(technician, tess):
    run = ambient_draft(technician, unit="umol/mol")
    log = stepped_log([0, 100, 50, 0], head="Time,O3 (ppb),Ref O3 (ppb)", line="{value:.3f},{value:.1f}")
    into(run, tess, log).tick("consent.").confirm()
    grids = [grid.key for grid in build.evaluate(run).worksheet.grids[1:-1]]
    for key, level in zip(grids, (0, 100, 50, 0), strict=True):
        standards, readings = (map(Decimal, column(run, key, index, "value")) for index in (0, 1))
        pairs = list(zip(standards, readings, strict=True))
        assert len(pairs) == 5
        assert all(abs(1000 * one - other) <= 0.051 and abs(other - level) < 1 for one, other in pairs)


def test_a_range_ends_when_the_standard_moves_on(technician, tess):
    run = ambient_draft(technician, "100")
    lines = stepped_log([100], head="Time,O3,Standard", line="{value:.2f},{level}").splitlines()
    log = "\n".join(lines[:-12] + [line.rpartition(",")[0] + ",250" for line in lines[-12:]])
    into(run, tess, log).confirm()
    assert column(run, build.evaluate(run).worksheet.grids[1].key, 0) == ["100"] * 5


def test_a_cell_for_a_mean_is_not_given_one_row(technician, tess):
    own = {"air-ml-min_standard": bench.reference_meter(technician).pk, "air-ml-min_levels": "95"}
    setup = build.setup("flow-meter", readings=5, reference_means=True, **own)
    run = build.open_run(technician, "flow-meter", bench.meter(), setup)
    sitting = into(run, tess, stepped_log([95], head="Time,Standard,Meter", line="{level},{value:.2f}"))
    assert "is for a mean" in sitting.text
    assert "5 values were imported" in sitting.confirm().text


@pytest.mark.skipif(not LOGGERS.is_dir(), reason="needs real analysers' logs")
@pytest.mark.parametrize(
    ("name", "trace", "value"),
    [
        ("2btech_106L_serial.txt", None, "11.3"),
        ("thermo_49c_daq.dat", None, "52.81"),
        ("thermo_49i_daq.dat", None, "26.215"),
        ("licor_li7810.data", "CH4 (ppb)", "2067.6235"),
        ("picarro_g2508.dat", "CavityTemp", "45.000231117"),
    ],
)
def test_real_logs(technician, tess, name, trace, value):
    run = ambient_draft(technician, "50")
    sitting = into(run, tess, (LOGGERS / name).read_bytes(), name)
    if trace:
        (number,) = sitting.page.xpath(
            "//*[@id='trace-1']/option[starts-with(normalize-space(), $name)]/@value", name=trace
        )
        sitting.choose({"trace.1": number})
    row = int(sitting.page.xpath("//*[@class='scroll file']//tbody//th/text()")[0])
    sitting.choose(dict.fromkeys(ranges(sitting)[0], row))
    if "do not fit" in sitting.text:
        sitting.tick("consent.size")
    sitting.confirm()
    assert run.readings.get().value == value
