"""What an installation needs, and what it says where it cannot run."""

import ast
import sys
from importlib import metadata

import pytest
from django.db import connection
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from labcal.site import cli, whole_file
from tools import dependencies
from tools.dependencies import ROOT

PACKAGES = ("labcal", "instruments", "certificates")
HELPERS = ("tests", "tools", "benchmarks", "examples")


def imported_by(folders):
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_whatever_is_imported_is_declared():
    providers = metadata.packages_distributions()
    own = {*sys.stdlib_module_names, *PACKAGES, *HELPERS, "_typeshed"}
    extras = [one for extra in dependencies.PROJECT["optional-dependencies"].values() for one in extra]
    undeclared = set()
    for folders, requirements in ((PACKAGES, dependencies.TO_RUN), (HELPERS, dependencies.TO_RUN + extras)):
        declared = {canonicalize_name(Requirement(text).name) for text in requirements}
        for module in set(imported_by(folders)) - own:
            if declared.isdisjoint(map(canonicalize_name, providers.get(module, [module]))):
                undeclared.add((folders[0], module))
    assert not undeclared, f"Declare these in pyproject.toml: {sorted(undeclared)}"
    assert len(set(dependencies.TO_DEVELOP)) == len(dependencies.TO_DEVELOP)


@pytest.mark.parametrize("python", ["3.11", "3.15"])
@pytest.mark.parametrize("system", ["linux x86_64", "darwin x86_64", "darwin arm64"])
def test_each_dependency_has_one_pin_that_it_allows_on_each_platform(python, system):
    place = dict(
        zip(("sys_platform", "platform_machine"), system.split(), strict=True), python_version=python
    )
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for wanted in map(Requirement, dependencies.TO_RUN):
        named = [pin for pin in pins if canonicalize_name(pin.name) == canonicalize_name(wanted.name)]
        (pin,) = [pin for pin in named if not pin.marker or pin.marker.evaluate(place)]
        assert next(iter(pin.specifier)).version in wanted.specifier, wanted


def test_on_windows_a_command_says_what_to_use(monkeypatch, capsys):
    monkeypatch.setattr(sys, "platform", "win32")
    assert cli.main(["serve"]) == 2
    said = capsys.readouterr().err
    assert "WSL" in said and "Docker Desktop" in said and "Traceback" not in said


def test_sqlite_is_told_to_empty_the_cache_of_a_macs_drive(scratch):
    if connection.vendor != "sqlite":
        pytest.skip("About SQLite")
    ask = "from django.db import connection as c; print(c.cursor().execute('PRAGMA fullfsync').fetchone())"
    scratch.command = [sys.executable, "manage.py", "shell", "--verbosity", "0", "--command"]
    assert scratch.run(ask).stdout.strip() == "(1,)"


def test_so_is_a_backup(monkeypatch, tmp_path):
    asked = []
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr("fcntl.F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr("fcntl.fcntl", lambda _descriptor, command: asked.append(command))
    with whole_file.whole_file(tmp_path / "file") as file:
        file.write(b"x")
    assert asked == [51, 51]
