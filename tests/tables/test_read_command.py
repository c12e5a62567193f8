import argparse
import json
import shlex

import pytest

from labcal.site.commands import read


@pytest.fixture
def run(tmp_path, capsys):
    def run(text, *flags):
        file = tmp_path / "readings.csv"
        if text is not None:
            file.write_text(text, encoding="utf-8")
        parser = argparse.ArgumentParser()
        read.add_arguments(parser)
        return read.run(parser.parse_args([str(file), *flags])), *capsys.readouterr()

    return run


def test_the_columns_as_json(run):
    status, out, err = run("Run 7\nCO (ppm);Day;Serial\n2,050;24/03/2026;00123\n5281E-2;;00124\n0,5;;\n")
    assert (status, err) == (0, "Rows left out as titles, remarks or footers: 1\n")
    others = {"unit": None, "values": [None] * 3}
    assert json.loads(out)["columns"] == [
        {"name": "CO", "unit": "ppm", "values": ["2.050", "52.81", "0.5"]},
        {"name": "Day", **others, "kind": "date", "texts": ["2026-03-24", None, None]},
        {"name": "Serial", **others, "kind": "text", "texts": ["00123", "00124", None]},
    ]


@pytest.mark.parametrize("text", ["a;b\n1;1,234\n", "a;b\n1;03/04/2026\n", "1,25\n2,30\n"])
def test_each_choice_of_a_question_is_a_flag_that_answers_it(run, text):
    status, out, err = run(text)
    assert (status, out) == (2, "")
    results = {run(text, *shlex.split(line)[:2])[:2] for line in err.splitlines()[1:]}
    assert [status for status, _ in results] == [0, 0]


def test_a_bad_cell_is_named(run):
    assert run("a;b\n1;2.5\n2;1.2.3\n") == (2, "", "Row 3, column “b”: “1.2.3” is not a number.\n")


def test_a_missing_file_is_named(run):
    status, _, err = run(None)
    assert status == 2
    assert "readings.csv" in err


def test_a_column_that_is_not_wanted_stops_nothing(run):
    text = "Day;CO;T\n03/04/2026;2.5;1.2.3\n03/04/2026;-999;20.5\n03/04/2026;2.6;20.5\n"
    status, out, err = run(text, "--column", "CO")
    assert (status, json.loads(out)["columns"][0]["values"]) == (0, ["2.5", None, "2.6"])
    assert err == "Column “CO”: -999 is taken to mean no reading. Rows: 3\n"
    assert run(text, "--column", "NO") == (2, "", "The file has no column “NO”. It has: Day, CO, T\n")
