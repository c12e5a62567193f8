from argparse import Namespace

from labcal.site.commands import validate


def test_the_command_names_the_methods_without_a_published_example(capsys):
    assert validate.run(Namespace(pdf=None, language=None)) == 0
    (line,) = (one for one in capsys.readouterr().out.splitlines() if "computed rather than published" in one)
    assert "ambient-analyser" in line
    assert "gas-detector" not in line
