"""Figures from the report of the 2012 ozone analyser intercomparison, Instituto de Salud Carlos III."""

import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from certificates import snapshot
from certificates.replacement import start_replacement
from instruments.runs import opening
from instruments.studies import exercise
from labcal.metrology.examples import isciii
from labcal.records import canonical
from labcal.site.demo import studies as demo
from tests import build

SETUP = {
    "title": "Round 1",
    "travelling": "Acme Ozone 49",
    "measured_on": build.DAY,
    "role": "pilot",
    "assigned": True,
    "unit": "nmol/mol",
    "levels": "50 100",
    "participants": "A\nB",
}


def row(keys, figures):
    return dict(zip(keys.values(), figures.split(), strict=False))


def result(code, level, figures):
    return row(exercise.result_keys(code, Decimal(level)), figures)


def opened(by, **setup):
    return build.open_run(by, "intercomparison", None, SETUP | setup)


@pytest.fixture
def small(technician):
    """En = 5/√(3² + 4²) = 1 for A at 50, and −10/5 = −2 for B at 100."""
    run = opened(technician)
    assigned = {
        **row(exercise.assigned_keys(Decimal(50)), "0 4"),
        **row(exercise.assigned_keys(Decimal(100)), "0 4"),
    }
    build.enter(run, technician, assigned | result("A", 50, "50 45 3") | result("B", 100, "100 110 3"))
    return run


def en_numbers(run):
    participants = build.evaluate(run).parts[0].result["participants"]
    return {(one["code"], entry["nominal"]): entry["En"] for one in participants for entry in one["results"]}


def test_the_2012_exercise_as_pilot(technician, manager):
    run = demo.intercomparison(by=technician, day=date(2025, 3, 10), customer=build.customer())
    assert {key for key, En in en_numbers(run).items() if abs(En) > 1} == {("LC06", 50), ("LC06", 100)}
    certificate = build.sign(build.submit(run, technician), manager)
    text = " ".join(build.pdf_text(certificate.pdf.read()))

    assert certificate.series == "report"
    assert "Intercomparison report" in text
    assert re.findall(r"Unsatisfactory results of (\w+)", text) == ["LC06"]
    # 6.29/√(3.47² + 3.607²) and 8.83/√(5.57² + 4.812²), from tables 2 and 5.
    assert "50 nmol/mol (En = 1.26); 100 nmol/mol (En = 1.20)." in text
    assert "50 5 1 0 100 5 1 0 250 6 0 0 375 5 0 1" in text
    # Whose accredited range ends under 375 nmol/mol is public, so the report does not say that it does.
    assert not re.search(r"\bOS\b|Outside the scope", text)
    assert "LC04 states U = 7.01 nmol/mol, with more than two significant digits" in text
    assert "LC04 did not calibrate at the lowest level" in text
    assert "At 375 nmol/mol, LC06 states a U above its CMC." in text and text.count("above its CMC") == 1
    # Nobody was asked for 30 nmol/mol unless it was their lowest level.
    assert re.search(r" 30 \S+ S \S+ S – – – – ", text)
    listed = text[text.index("The participants’ CMCs") : text.index("Plots")]
    assert "2.2 % of the value + 2.1 nmol/mol" in listed and "LC0" not in listed
    assert text.count("2.05") == 1 and text.count("Accredited from") == 1  # The pilot's.
    assert "with the CMC" not in text and "is outside its accredited range" not in text
    assert "Corrections at 100 nmol/mol" in text
    assert "Calibration and measurement capabilities" in text

    names = sorted(demo.PARTICIPANTS.values())
    assert [text.count(name) for name in names] == [1] * 6
    assert sorted(names, key=text.index) == names
    assert "LC0" not in text[text.index(names[0]) : text.index(names[-1])]
    # Whatever is built from the snapshot cannot give a name away either.
    assert [certificate.snapshot_json.count(name) for name in names] == [1] * 6
    assert certificate.snapshot["data"]["setup"]["names"] == names


def test_the_2012_exercise_as_participant(technician, manager):
    example = isciii.assigned()
    run = opened(
        technician,
        role="participant",
        assigned=False,
        own_code="lc06",
        levels="; ".join(level["nominal"] for level in example["levels"]),
        participants="\n".join(f"{code}\t{name}" for code, name in demo.PARTICIPANTS.items()),
    )
    build.enter(run, technician, demo.exercise_values(example))
    certificate = build.sign(build.submit(run, technician), manager)
    text = " ".join(build.pdf_text(certificate.pdf.read()))

    assert "took part under the code LC06" in text
    assert "Results of LC06 † (this laboratory)" in text
    assert "50 56.96 50.87 6.09 3.47 1.28 Unsatisfactory" in text
    assert not [name for name in demo.PARTICIPANTS.values() if name in text + certificate.snapshot_json]


def test_a_replacement_does_not_name_the_participant_that_it_adds(small, technician, manager, lab):
    def enrol(run, participants):
        fields = {"participants": participants, "list_names": True}
        opening.amend_setup(by=technician, run=run, fields=fields, reason="A late entry")

    enrol(small, "A; Zed Lab\nB; Ash Lab\nC; Moss Lab")
    build.enter(small, technician, result("C", 50, "50 49 3"))
    replacement = start_replacement(technician, build.sign(build.submit(small, technician), manager), "Late")
    enrol(replacement, "A; Zed Lab\nB; Ash Lab\nC; Moss Lab\nD; Late Lab")
    build.enter(replacement, technician, result("D", 50, "50 48 3"), "A late entry")
    changes = canonical.dumps(snapshot.content_of(replacement, lab)["replaces"]["changes"])
    assert "Participating laboratories" in changes and "Late Lab" not in changes


def test_a_replacement_does_not_tell_whose_name_changed(small, technician, manager, lab):
    def name(run, participants):
        opening.change_setup(
            by=technician, run=run, setup=run.setup | {"participants": participants}, reason="Slip"
        )

    name(small, "A; Zed Lab\nB")
    report = build.sign(build.submit(small, technician), manager)
    replacement = start_replacement(by=technician, certificate=report, reason="Slip")
    name(replacement, "A\nB; Zed Lab")
    assert "Zed Lab" not in canonical.dumps(snapshot.content_of(replacement, lab))


def test_values_stay_with_their_code_and_level(small, technician):
    def change(reason="", **setup):
        opening.change_setup(by=technician, run=small, setup=small.setup | setup, reason=reason)

    both = {("A", 50): 1, ("B", 100): -2}
    change(levels="100.0, 20, 50", participants="C\nB; Named Later\n0\nA")
    assert en_numbers(small) == both
    with pytest.raises(ValidationError, match="take values off the worksheet"):
        change(participants="B\nC")
    change("Withdrew", participants="B\nC")
    assert en_numbers(small) == {("B", 100): -2}
    change(participants="A\nB")
    assert en_numbers(small) == both


def test_what_is_half_filled_stops_submission(small, technician):
    assert build.evaluate(small).problems == []
    cmc = {"cmc.a.from": "5", "cmc.b.percent": "2", "cmc.b.from": "500", "cmc.b.to": "5"}
    build.enter(small, technician, result("A", 100, "100 99") | cmc)
    with pytest.raises(ValidationError) as refusal:
        build.submit(small, technician)
    assert refusal.value.messages == [
        "Results of A, 100 nmol/mol: fill in the rest of the row (U), or clear it.",
        "A has an accredited range but no CMC.",
        "The accredited range of B ends below its start.",
    ]


def test_an_empty_exercise_says_what_it_lacks(technician):
    assert build.evaluate(opened(technician)).problems == [
        "Assigned values: 4 values are missing.",
        "No participant’s result has been entered.",
    ]


def test_a_participant_without_results_is_a_finding(small, technician):
    opening.change_setup(by=technician, run=small, setup=small.setup | {"participants": "A\nB\nC"})
    assert [found.message for found in build.evaluate(small).findings] == ["C has no result at any level."]


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ({"levels": "50 50.0"}, "appears more than once"),
        ({"levels": "50 high"}, "is not a number"),
        ({"levels": "-5"}, "cannot be a level"),
        ({"levels": ";"}, "between 1 and 30 levels"),
        ({"participants": "LC 1\nlc-1"}, "appears more than once"),
        ({"participants": "Northern Air Laboratory"}, "is not a code"),
        ({"role": "participant", "own_code": "C"}, "own code"),
        ({"assigned": False}, "Without assigned values"),
        ({"participants": "A; Zed\nB; Ash", "list_names": True}, "at least three"),
        ({"participants": "L10; Zed\nL2; Ñu\nL1; Ávila", "list_names": True}, "would give them away"),
        ({"participants": "L1; Zed Lab", "remarks": "zed lab (L1) was late."}, "name with its code"),
    ],
)
def test_a_set_up_is_refused_with_its_reason(technician, setup, message):
    with pytest.raises(ValidationError, match=message):
        opened(technician, **setup)
