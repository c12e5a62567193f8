import pytest

from labcal.metrology import InputError, calculate
from labcal.metrology.examples import isciii, rows


def exercise(*results, **participant):
    return calculate(
        {
            "method": "intercomparison",
            "unit": "nmol/mol",
            "levels": [{"nominal": "100", "assigned": {"correction": "0.1", "U": "0.40"}}],
            "participants": [
                {"code": "A", "results": rows("nominal standard instrument U", *results), **participant}
            ],
        }
    )


def named(result, *codes):
    return {remark["participant"] for remark in result["remarks"] if remark["code"] in codes}


@pytest.mark.parametrize("document", [isciii.assigned, isciii.from_pilot])
def test_isciii_2012_fails_only_lc06_at_50_and_100(document):
    result = calculate(document())
    failed = [
        (participant["code"], level["nominal"])
        for participant in result["participants"]
        for level in participant["verdicts"]
        if level["verdict"] == "unsatisfactory"
    ]
    assert failed == [("LC06", 50), ("LC06", 100)]
    assert result["findings"] == []


def test_isciii_2012_remarks_and_absences():
    result = calculate(isciii.assigned())
    assert named(result, "lowest-level-skipped") == {"LC04", "LC06"}
    assert named(result, "uncertainty-digits", "result-digits") == {"LC02", "LC03", "LC04", "LC06"}
    assert named(result, "above-cmc") == {"LC06"}
    assert [level["verdict"] for level in result["participants"][3]["verdicts"][3:]] == [
        "not-asked",
        *["satisfactory"] * 3,
        *["outside-scope"] * 2,
    ]
    assert [level["verdict"] for level in result["participants"][5]["verdicts"][:4]] == [
        "not-performed",
        *["not-asked"] * 3,
    ]
    assert sum(level["counts"]["satisfactory"] for level in result["levels"][:4]) == 4


@pytest.mark.parametrize(
    ("standard", "satisfactory", "printed"),
    [("100.7", True, "1.00"), ("99.7", True, "-1.00"), ("100.7001", False, "1.0002")],
)
def test_the_limit_is_decided_exactly(standard, satisfactory, printed):
    result = exercise(f"100 {standard} 100.1 0.30")["participants"][0]["results"][0]
    assert (result["satisfactory"], result["reported"]["En"]) == (satisfactory, printed)


def test_a_U_above_the_cmc_is_remarked_only_where_it_wins_a_pass():
    result = calculate(isciii.assigned())
    assert [remark["nominal"] for remark in result["remarks"] if remark["code"] == "above-cmc"] == [375]
    # 2.3 % of the analyser's 356.10 + 2.05, stated as 10.
    at_375 = result["participants"][5]["results"][3]
    assert (at_375["cmc"], at_375["reported"]["cmc"]) == (pytest.approx(10.24, abs=0.001), "10")
    assert at_375["En_cmc"] == pytest.approx(15.68 / 244**0.5)
    assert not named(result, "below-cmc") & {"LC01", "LC02", "LC05", "LC06"}


def test_an_exercise_says_which_levels_everyone_was_asked_for():
    result = calculate(isciii.assigned() | {"common_from": 20})
    verdicts = [level["verdict"] for level in result["participants"][5]["verdicts"][:4]]
    assert verdicts == ["not-performed", "not-asked", "not-performed", "not-performed"]


def test_en_again_with_the_cmc():
    result = exercise("100 100.00 99.30 0.30", cmc={"percent": "0.5", "absolute": "0.25"})
    assert result["participants"][0]["results"][0]["En_cmc"] == pytest.approx(0.6 / 0.85)
    assert [remark["code"] for remark in result["remarks"]] == ["below-cmc", "cmc-changes-verdict"]


@pytest.mark.parametrize(
    ("figures", "remarks"),
    [
        ("115.0 114.0 2.0", []),
        ("115.1 114.0 2.0", ["off-nominal"]),
        ("100.00 99.00 2.00", ["uncertainty-digits"]),
        ("100 99 2.0", ["result-digits"]),
        ("100 90 120", []),
    ],
)
def test_remarks_use_the_figures_as_typed(figures, remarks):
    assert [remark["code"] for remark in exercise(f"100 {figures}")["remarks"]] == remarks


@pytest.mark.parametrize("second", ["100.0 1 1 1", "50 1 1 1"])
def test_a_repeated_or_unknown_level_is_refused(second):
    with pytest.raises(InputError, match=r"participants\.0\.results\.1\.nominal"):
        exercise("100 1 1 1", second)
