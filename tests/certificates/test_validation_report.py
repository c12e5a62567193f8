from labcal.metrology import gas_point
from labcal.metrology.uncertainty import resolution_term
from labcal.site.cli import main
from tests import build


def test_the_report_lists_each_figure_and_the_known_contradictions(client_of, manager):
    client = client_of(manager)
    assert b"Validation passed" in client.get("/validation/").content

    text = " ".join(build.pdf_text(client.get("/validation/report.pdf").content))
    assert "Day 1: slope 0.0996 0.099579 0.00005 Agrees" in text
    assert "0.228 0.10941 0.0005 Known" in text
    assert "does not follow the procedure's equations" in text
    assert text.endswith(f"of {text.count('Software validation report ·')}")


def test_the_command_passes(db, capsys):
    assert main(["validate"]) == 0
    assert "Differs: 0" in capsys.readouterr().out


def test_a_wrong_calculator_fails_the_command_and_the_page(monkeypatch, capsys, client_of, manager):
    monkeypatch.setattr(gas_point, "resolution_term", lambda step: resolution_term(step, half_width=True))

    assert main(["validate"]) == 1
    assert "Expanded uncertainty at 47 ppm: expected 2.2" in capsys.readouterr().out
    assert b"Validation failed" in client_of(manager).get("/validation/").content
