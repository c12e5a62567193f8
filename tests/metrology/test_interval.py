from datetime import date
from fractions import Fraction

from labcal.metrology.interval import Calibration, suggest

# 1461 days are exactly 48 months.
FIRST, SECOND = date(2020, 1, 1), date(2024, 1, 1)


def calibration(day, found, left=None):
    def rows(correction):
        return [(0, 0, 1), (100, correction, 2)]

    return Calibration(day, rows(found), rows(found if left is None else left))


def test_without_a_tolerance_the_drift_may_reach_U():
    suggestion = suggest([calibration(FIRST, 0), calibration(SECOND, -12)])
    (step,) = suggestion.steps
    assert (step.indication, step.change, step.per_month, step.significant) == (
        100,
        -12,
        Fraction(-1, 4),
        True,
    )
    assert suggestion.months == 2 / Fraction(1, 4)


def test_drift_runs_from_as_left_to_as_found_and_the_margin_from_the_last_adjustment():
    history = [calibration(FIRST, 30, left=1), calibration(SECOND, 13, left=-1)]
    # 12 in 48 months, against 10 − 1 − 2.
    assert suggest(history, lambda reference: 10).months == 28


def test_no_margin_gives_no_interval():
    assert suggest([calibration(FIRST, 0), calibration(SECOND, 9)], lambda reference: 10).months == 0


def test_a_steady_item_gets_twice_the_interval_seen():
    assert suggest([calibration(FIRST, 1), calibration(date(2020, 7, 1), 1)]).months == 12


def test_one_calibration_or_two_close_together_suggest_nothing():
    assert suggest([calibration(FIRST, 1)]) is None
    assert suggest([calibration(FIRST, 1), calibration(date(2020, 1, 10), 5)]) is None


def test_an_item_that_fails_far_beyond_its_range_gets_a_short_interval():
    zero, left = (0, 0, 1), [(0, 0, 1), (100, 0, 2)]
    history = [Calibration(day, [zero, (140, -40, 2)], left) for day in (FIRST, SECOND)]
    # 40 in 48 months, against 10 − 2.
    assert suggest(history, lambda reference: 10).months == 9


def test_an_item_left_out_of_tolerance_gets_none_however_steady():
    assert suggest([calibration(FIRST, 40), calibration(SECOND, 40)], lambda reference: 10).months == 0


def test_a_percentage_tolerance_sets_no_limit_at_zero():
    history = [
        calibration(FIRST, 0),
        Calibration(SECOND, [(1, -1, 1), (100, 0, 2)], [(1, -1, 1), (100, 0, 2)]),
    ]
    assert suggest(history, lambda reference: reference / 10).months == 36
