"""The outcome of an item that is half dead, mended, or calibrated over less than its range."""

from dataclasses import replace

import pytest

from instruments.runs.outcome import outcome_of
from tests import build
from tests.certificates.portables import Workshop

GOOD, BAD, FREE, NONE = "In tolerance", "Out of tolerance", "No tolerance agreed", "Not calibrated"


@pytest.fixture
def example(draft):
    """Readings of 0, 48.8 and 98.7 at 0, 47 and 98 ppm, with no tolerance."""
    evaluation = build.evaluate(draft)
    return evaluation.data, evaluation.parts[0]


def of_run(run):
    evaluation = build.evaluate(run)
    return outcome_of(evaluation.data, evaluation.parts)


def grades(outcome):
    return str(outcome.as_found), str(outcome.as_left)


def with_channels(data, *changes):
    channels = [data.channels[0] | change for change in changes]
    return replace(data, pinned=data.pinned | {"item": data.item | {"channels": channels}})


def with_points(part, points):
    return replace(part, result=part.result | {"points": points})


def test_use_is_limited_if_over_a_tenth_of_the_range_is_left_at_either_end(example):
    data, part = example
    for unit, start, end, is_limited in (
        ("ppm", "-10", "110", False),  # 110 − 12 = 98
        ("ppm", "-10", "110.1", True),
        ("ppm", "-10", "90", False),  # −10 + 10 = 0
        ("ppm", "-10.1", "90", True),
        ("%vol", "0", "0.01", False),
        ("%vol", "0", "0.02", True),
        # The range of a raw signal is held against the indications: 0.9 × 109.5 = 98.55.
        ("mV", "0", "109.5", False),
        ("mV", "0", "110", True),
    ):
        ranged = with_channels(data, {"unit": unit, "range_from": start, "range_to": end})
        assert bool(outcome_of(ranged, [part]).limited) == is_limited, (unit, start, end)


def test_a_point_without_a_reading_cuts_the_range_short_or_leaves_none(example):
    data, part = example
    zero, middle, top = part.points
    for points, grade, high, reason in (
        ([zero, middle, top], FREE, "98.0", ""),
        (
            [zero, middle, top | {"no_reading": "over-range"}],
            f"{FREE}, partial",
            "47.0",
            "The indication went over range.",
        ),
        ([zero, middle, top | {"no_reading": "no-response"}], NONE, "", "No response to the gas."),
        ([zero], NONE, "", "Measured at zero only."),
    ):
        outcome = outcome_of(data, [with_points(part, points)])
        [channel] = outcome.channels
        assert (str(outcome.as_left), channel.high, channel.reason) == (grade, high, reason)
        assert outcome.cut_short == [channel] * ("partial" in grade)


def test_one_range_cut_short_makes_the_whole_partial_and_is_named_by_its_unit(example):
    data, part = example
    data = with_channels(data, {}, {"key": "co-vol", "unit": "%vol"})
    zero, middle, top = part.points
    short = with_points(part, [zero, middle, top | {"no_reading": "over-range"}])
    outcome = outcome_of(data, [part, replace(short, channel=data.channels[1])])
    assert outcome.partial and [one.title for one in outcome.cut_short] == ["CO (% vol)"]


def test_readings_after_an_adjustment_say_nothing_of_the_item_as_found(example):
    data, part = example
    unrelated = replace(part, channel=None)
    assert grades(outcome_of(data, [unrelated, replace(part, stage="after")])) == (NONE, FREE)


def test_a_method_may_know_more_of_the_item_than_its_points_say(example, monkeypatch):
    data, part = example
    method = type(part.method)
    for verdicts, as_found in ((["pass", "fail"], BAD), (["pass", None], GOOD), ([], NONE)):
        monkeypatch.setattr(method, "verdicts_as_found", lambda *_, verdicts=verdicts: verdicts)
        assert grades(outcome_of(data, [part])) == (as_found, FREE)
    # A limit of the procedure fails only what was calibrated.
    monkeypatch.setattr(method, "failed_criteria", lambda *_: ["The slope is off."])
    assert grades(outcome_of(data, [part])) == (NONE, BAD)
    assert grades(outcome_of(data, [with_points(part, part.points[:1])])) == (NONE, NONE)


def test_an_item_that_could_not_be_calibrated_has_no_results_whatever_was_typed(technician, manager):
    evaluation = build.evaluate(Workshop(technician, manager).run(shows={"checks.sound": "0"}))
    dead = replace(evaluation.data, setup=evaluation.data.setup | {"not_calibrated": "It died."})
    outcome = outcome_of(dead, evaluation.parts)
    assert (*grades(outcome), outcome.failed_checks) == (NONE, NONE, [])


def test_a_failed_check_speaks_of_the_arrival_only_if_nothing_was_adjusted(technician, manager):
    workshop, mute = Workshop(technician, manager), {"checks.sound": "0"}
    assert grades(of_run(workshop.run(shows=mute, **{"ch4-lel_adjusted": True}))) == (GOOD, BAD)
    silent = workshop.run(build.instrument(build.channel(range_to="500")), mute | {"co-ppm.found.MIX": "NR"})
    assert grades(of_run(silent)) == (NONE, NONE)
    low = of_run(workshop.run(shows={"ch4-lel.found.MIX": "22"}))
    assert [one.key for one in low.out_of_tolerance] == ["ch4-lel"]


def test_a_sensor_is_dead_if_it_follows_less_than_a_tenth_of_a_clear_change(example):
    data, part = example
    # Each level is a reference and an indication, with U = 1.
    for levels, is_dead in (
        ([(0, 5), (100, 14.9)], True),
        ([(0, 5), (100, 15)], False),
        ([(0, 50), (100, 5)], False),
        ([(50, 7), (150, 17)], False),
        ([(60, 70), (100, 74)], False),
        ([(60, 70), (100, 73)], True),
        # Two levels are clearly apart beyond twice the sum of their U.
        ([(0, 5), (4, 5)], False),
        ([(0, 5), (4.1, 5)], True),
        ([(50, 50), (54, 50)], False),
        # In another unit: half as much again, at twice the level.
        ([(50, 2), (100, 3)], False),
        ([(50, 2), (100, 2.9)], True),
        ([(51, 2), (100, 3)], True),
        ([(50, 0), (100, 0)], True),
        # One level can show only that nothing is indicated.
        ([(50, 0)], True),
        ([(50, 1)], False),
        ([(2, 0)], False),
    ):
        points = [part.points[1] | {"reference": x, "mean": mean, "U": 1} for x, mean in levels]
        [channel] = outcome_of(data, [with_points(part, points)]).channels
        assert (str(channel.as_left), channel.reason) == (
            (NONE, "No response to the gas.") if is_dead else (FREE, "")
        ), levels


def test_only_an_item_that_passed_both_as_found_and_as_left_is_clean(example):
    data, part = example
    good, bad = (with_points(part, [one | {"verdict": it} for one in part.points]) for it in ("pass", "fail"))
    mended = [replace(bad, stage="before"), replace(good, stage="after")]
    assert [outcome_of(data, parts).is_clean for parts in ([good], [bad], mended)] == [True, False, False]


def test_oxygen_read_only_at_the_level_of_air_is_partial(example):
    data, part = example
    for gas, level, is_partial in (
        ("O2", "19.9", False),
        ("O2", "20", True),
        ("O2", "21.5", True),
        ("O2", "21.6", False),
        ("CO2", "20.9", False),
    ):
        point = part.points[1] | {"reported": part.points[1]["reported"] | {"reference": level}}
        read = replace(part, result=part.result | {"points": [point], "unit": "%vol"})
        outcome = outcome_of(with_channels(data, {"gas": gas, "unit": "%vol"}), [read])
        assert outcome.partial == is_partial, (gas, level)
