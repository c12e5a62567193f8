"""Logs as a day at the bench leaves them. The detector's cylinders are at 0, 47 and 98 ppm."""

import random

import pytest

from instruments.imports.gas_names import gases_in
from tests import build
from tests.imports.sitting import column, into
from tests.methods import bench

CO = "co-ppm.found"


def log(*steps, head="Time,CO (ppm)", line="{:.2f}"):
    """Each step is a level, its rows and perhaps its noise. The first reading is in row 2."""
    chance = random.Random(2)
    values = [level + chance.gauss(0, [*noise, 0.1][0]) for level, rows, *noise in steps for _ in range(rows)]
    rows = (
        f"09:{second // 60:02}:{second % 60:02},{line.format(value)}" for second, value in enumerate(values)
    )
    return "\n".join([head, *rows])


def proposed(sitting):
    ends = [int(value or 0) for value in sitting.page.xpath("//table//input[@class='row-number']/@value")]
    return list(zip(ends[::2], ends[1::2], strict=True))


def lie_within(sitting, *steps):
    pairs = zip(proposed(sitting), steps, strict=True)
    return all(low <= first <= last - 9 <= high - 9 for (first, last), (low, high) in pairs)


def trace_of(sitting):
    return "".join(sitting.page.xpath("//*[@id='trace-0']/option[@selected]/text()")).strip()


def test_the_long_plateau_at_the_level_beats_an_early_one_near_it(empty, tess):
    sitting = into(empty, tess, log((55, 25), (0, 60), (98, 60), (47, 60)))
    assert lie_within(sitting, (27, 86), (147, 206), (87, 146))
    assert "30 values were imported" in sitting.confirm().text


def test_a_rival_is_asked_about(empty, tess):
    sitting = into(empty, tess, log((0, 60), (51, 60), (47, 60), (98, 60)))
    assert "plateau 3, at 47.0" in sitting.text
    assert "another could be meant: 2 (5" in sitting.confirm().text
    assert not empty.readings.exists()
    key = next(
        name for name in sitting.fields if name.startswith("first.") and int(sitting.fields[name]) > 100
    )
    sitting.choose({key: "70", key.replace("first", "last"): "120"}).confirm()
    assert all(50 < float(text) < 52 for text in column(empty, CO, 1))


def test_a_detector_that_reads_low_throughout(empty, tess):
    sitting = into(empty, tess, log((0, 60), (27, 60), (56, 60)))
    assert lie_within(sitting, (2, 61), (62, 121), (122, 181))
    assert sitting.confirm().text.count("is far from the level") == 2
    assert "30 values were imported" in sitting.tick("consent.").confirm().text


def test_a_frozen_output_is_no_plateau_but_a_coarse_display_is(empty, tess):
    sitting = into(empty, tess, log((0, 30, 0), (0.2, 40), (47, 80, 0), (47.3, 40), (98, 60)))
    assert lie_within(sitting, (32, 71), (152, 191), (192, 251))
    assert "frozen in rows 2–31, 72–151" in sitting.text
    coarse = into(empty, tess, log((0, 40), (47, 40), (98.5, 40, 0.5), line="{:.0f}"))
    assert lie_within(coarse, (2, 41), (42, 81), (82, 121))
    clamped = into(empty, tess, log((0, 40, 0), (47, 40), (98, 40)))
    assert lie_within(clamped, (2, 41), (42, 81), (82, 121))


def test_warm_up_and_the_start_of_the_next_step_are_left_out(empty, tess):
    warming = [(9 * 0.95**row, 1) for row in range(90)]
    onset = [(47 + 0.08 * row**2, 1, 0.01) for row in range(2, 12)]
    sitting = into(empty, tess, log(*warming, (0, 60), (47, 60, 0.3), *onset, (98, 60)))
    assert lie_within(sitting, (60, 151), (152, 212), (222, 281))


def test_a_step_that_creeps_fills_every_cell(empty, tess):
    creeping = [(47.6 - 0.1 * piece, 4, 0) for piece in range(7)]
    into(empty, tess, log((0.1, 25, 0), (98, 12, 0), (60, 1), *creeping, line="{:.1f}")).confirm()
    assert column(empty, CO, 1) == ["47.2"] * 2 + ["47.1"] * 4 + ["47.0"] * 4


def test_a_spike_does_not_flatten_the_plot(empty, tess):
    sitting = into(empty, tess, log((0, 60), (47, 30), (80_000, 1), (47, 30), (98, 60)))
    assert "1 reading lies far outside the plot" in sitting.text
    assert "100" in [text.strip() for text in sitting.page.xpath("//figure//*[local-name()='text']/text()")]


def test_a_second_import_goes_on_with_the_rows_not_yet_taken(co2, tess):
    day = [(2.05, 30, 0.004), (6.05, 30, 0.004), (14.02, 30, 0.004), (2.05, 30, 0.004), (0, 30, 0.004)]
    sitting = into(co2, tess, log(*day, *day, head="Time,CO2 (% vol)", line="{:.3f}"))
    assert lie_within(sitting, (2, 31), (32, 61), (62, 91), (92, 121))
    assert lie_within(sitting.confirm("more"), (152, 181), (182, 211), (212, 241), (242, 271))


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("CO2concentration_ppm", "CO2"),
        ("H2Olevel", "H2O"),
        ("N2Oconcentration", "N2O"),
        ("[CH4]d_ppm", "CH4"),
        ("CO₂_dry", "CO2"),
        ("rawCO2", "CO2"),
        ("12CO2", "CO2"),
        ("co2ppm", "CO2"),
        ("CO2S", "CO2"),
        ("COConc", "CO"),
        ("COlevel", "CO"),
        ("co_ppm", "CO"),
        ("no", "NO"),
        ("NOX", "NOx"),
        ("NOy", "NOy"),
        ("no2", "NO2"),
        ("SO2", "SO2"),
        ("h2s", "H2S"),
        ("Nitrogen dioxide", "NO2"),
        ("Dióxido de carbono", "CO2"),
        ("CO/H2S/O2", "CO H2S O2"),
        *((name, "") for name in ("Plot_No", "No.", "Cond", "COUNT", "NOTE", "hio3", "Heater", "Area")),
    ],
)
def test_the_gas_in_a_name(name, found):
    assert gases_in(name) == found.split()


def test_the_trace_is_the_gas_or_nothing(empty, tess):
    def chosen(head):
        return trace_of(into(empty, tess, log((47, 20), head="Time," + head, line="{0:.2f},{0:.2f},{0:.2f}")))

    assert chosen("CO2level_ppm,COlevel_ppm_sd,COlevel_ppm").startswith("COlevel_ppm (")
    assert chosen("T (°C),H2O (ppm),Reading").startswith("Reading")
    assert chosen("H2O (ppm),NO (ppm),CO2 (ppm)") == chosen("Red,Green,Blue") == ""


def test_values_that_do_not_fit_need_an_answer(co2, tess):
    sitting = into(co2, tess, log((416, 30), head="Time,CO2"))
    assert "The file gives no unit" in sitting.text
    key = next(name for name in sitting.fields if name.startswith("first."))
    sitting.choose({key: "2", key.replace("first", "last"): "20"})
    assert "% vol do not fit, and the file gives no unit for “CO2”" in sitting.confirm().text
    assert not co2.readings.exists()


def test_each_row_in_its_own_unit(empty, tess):
    content = log((0, 20), (47, 20), head="Time,CO,Unit", line="{:.2f},ppm") + "".join(
        f"\n09:00:{40 + row},0.009{8 + row % 2},vol-%" for row in range(20)
    )
    into(empty, tess, content).tick("consent.").confirm()
    assert column(empty, CO, 2) == ["98", "99"] * 5


def test_standard_flow_is_not_actual_flow(technician, tess):
    own = {"air-ml-min_standard": bench.reference_meter(technician).pk, "air-ml-min_levels": "95"}
    run = build.open_run(
        technician, "flow-meter", bench.meter(), build.setup("flow-meter", readings=5, **own)
    )
    head = "Time,Piston smL/min,Piston Avg. smL/min,Temp. Deg C"
    sitting = into(run, tess, log((95, 30), head=head, line="{0:.2f},{0:.2f},21.0"))
    assert "standard conditions (smL/min), which is not the actual flow" in sitting.confirm().text
    assert not run.readings.exists()
