"""An ambient analyser's log fills the levels of a multipoint calibration."""

import random
from decimal import Decimal

import pytest

from tests import build
from tests.imports.sitting import into, stepped_log
from tests.methods import diluting

LEVELS = (400, 200, 0, 300, 100, 475)


@pytest.fixture
def on(technician):
    return diluting.shelf(technician)


def means(part):
    return [round(point["mean"]) for point in part.points]


def nox_log(head):
    """The levels, and then two titrations of the highest. Its converter loses 2 % of the NO₂."""
    chance, lines = random.Random(1), [head]
    stages = [
        *((level, 0) for level in LEVELS),
        (0, 0),
        (475, 0),
        (275, 196),
        (475, 0),
        (95, Decimal("372.4")),
    ]
    for second, (no, no2) in enumerate(stage for stage in stages for _ in range(60)):
        shown = (f"{float(value) + chance.gauss(0, 0.1):.1f}" for value in (no + no2, no, no2))
        lines.append(",".join((f"10:{second // 60:02}:{second % 60:02}", *shown)))
    return "\n".join(lines)


def test_one_channel(on, technician, tess):
    run = diluting.open_run(technician, on, diluting.analyser("SO2"))
    into(run, tess, stepped_log(LEVELS, head="Time,SO2 (nmol/mol)", line="{value:.1f}")).confirm()
    assert means(build.evaluate(run).parts[0]) == list(LEVELS)


def test_no_no2_and_nox_come_from_the_same_rows(on, technician, tess):
    run = diluting.open_run(technician, on, diluting.analyser("NO", "NO2", "NOx"))
    sitting = into(run, tess, nox_log("Time,NOx (nmol/mol),NO (nmol/mol),NO2 (nmol/mol)"))
    if sitting.page.xpath("//input[starts-with(@name, 'consent.')]"):
        sitting.tick("consent.")
    sitting.confirm()
    no, no2, nox = build.evaluate(run).parts
    assert (means(no), means(nox), means(no2)) == (list(LEVELS), list(LEVELS), [0, 196, 372])
    assert no.result["converter_efficiency"] == pytest.approx(98, abs=0.15)


def test_a_channel_without_a_named_column_is_not_guessed(on, technician, tess):
    run = diluting.open_run(technician, on, diluting.analyser("NO", "NO2", "NOx"))
    sitting = into(run, tess, nox_log("Time,Total (nmol/mol),NO (nmol/mol),NO2 (nmol/mol)"))
    assert "No column is named for NOx, so its readings are not filled." in sitting.text
