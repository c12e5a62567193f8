"""A certificate names the published procedure only if the lab's own asks for no less."""

import pytest

from instruments.procedures.built_in import steps
from instruments.procedures.departures import departures
from instruments.runs.methods.ambient_analyser.rulebook import MULTIPOINT
from instruments.runs.methods.rulebooks import INSHT, ISCIII, QU_007, QU_012


@pytest.mark.parametrize("rulebook", [QU_012, QU_007, INSHT, ISCIII, MULTIPOINT])
def test_a_published_procedure_does_not_depart_from_itself(rulebook):
    assert departures(rulebook, rulebook.published) == []
    assert departures(rulebook, rulebook.published | {"limits": dict(rulebook.limits)}) == []


@pytest.mark.parametrize(
    ("rulebook", "rule", "less", "more"),
    [
        (QU_012, "readings", 9, 11),
        (QU_012, "points", 2, 4),
        (QU_007, "days", 2, 4),
        (QU_012, "zero_readings", False, True),
        (QU_012, "verification", False, True),
        (QU_012, "adjust", "optional", "resolution"),
        (
            INSHT,
            "checklist",
            steps(["inspected", "conditioned", "connections"]),
            steps(["inspected", "conditioned", "connections", "steady", "own-filter"]),
        ),
    ],
)
def test_each_rule_departs_only_by_asking_for_less(rulebook, rule, less, more):
    assert departures(rulebook, rulebook.published | {rule: less}) == [rule]
    assert departures(rulebook, rulebook.published | {rule: more}) == []


def test_a_rule_for_adjusting_is_free_where_the_published_procedure_has_none():
    assert departures(INSHT, INSHT.published | {"adjust": "tolerance"}) == []


@pytest.mark.parametrize(
    ("rulebook", "limit", "looser", "tighter"),
    [
        (QU_012, "temperature_change", ["3.1", "off"], "2.9"),
        (QU_007, "humidity_change", ["5.1", "off"], "4.9"),
        (ISCIII, "off_nominal", ["16", "off"], "14"),
        (MULTIPOINT, "residual_percent", ["4.1", "off"], "2.1"),
        (MULTIPOINT, "residual_zero", ["5.1", "off"], "1.5"),
        (MULTIPOINT, "residual_zero_co", ["0.6", "off"], "0.03"),
        # These two add an allowance that the published procedure does not give.
        (MULTIPOINT, "residual_absolute", ["1.5"], "off"),
        (MULTIPOINT, "residual_absolute_co", ["0.03"], "off"),
        # This one is a lower limit.
        (MULTIPOINT, "converter_percent", ["94.9", "off"], "96"),
        # A check on the data is no part of the publication.
        (QU_012, "slip_percent", [], "off"),
    ],
)
def test_a_limit_departs_if_it_is_looser_or_off(rulebook, limit, looser, tighter):
    for value in looser:
        assert departures(rulebook, rulebook.published | {"limits": {limit: value}}) == [f"limit_{limit}"]
    assert departures(rulebook, rulebook.published | {"limits": {limit: tighter}}) == []
