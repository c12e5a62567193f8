"""Write constraints.txt: the installed version of each package that the project needs, however deeply."""

import tomllib
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
TO_RUN: list[str] = PROJECT["dependencies"]
TO_DEVELOP: list[str] = TO_RUN + PROJECT["optional-dependencies"]["dev"]

# Where the usual pin has no wheel: the condition, its opposite, and the versions that have one there.
ELSEWHERE = [
    ('python_version >= "3.15"', 'python_version < "3.15"', {"numpy": "2.5.5", "scipy": "1.18.1"}),
    (
        'sys_platform == "darwin" and platform_machine == "x86_64"',
        'sys_platform != "darwin" or platform_machine != "x86_64"',
        {"argon2-cffi-bindings": "25.1.0", "certomancer": "0.15.1", "cryptography": "48.0.1"},
    ),
]


def pins_of(name: str, version: str) -> list[str]:
    for there, here, versions in ELSEWHERE:
        if name in versions:
            return [f"{name}=={version}; {here}", f"{name}=={versions[name]}; {there}"]
    return [f"{name}=={version}"]


def installed_for(requirements: Iterable[str]) -> dict[str, metadata.Distribution]:
    found: dict[str, metadata.Distribution] = {}
    followed = set()
    waiting = [Requirement(text) for text in requirements]
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        found[name] = metadata.distribution(name)
        for extra in {"", *requirement.extras}:
            if (name, extra) not in followed:
                followed.add((name, extra))
                further = map(Requirement, found[name].requires or ())
                waiting += [one for one in further if not one.marker or one.marker.evaluate({"extra": extra})]
    return found


if __name__ == "__main__":
    installed = sorted(installed_for(TO_DEVELOP).items())
    pins = [f"{pin}\n" for name, one in installed for pin in pins_of(name, one.version)]
    (ROOT / "constraints.txt").write_text("# Written by `make constraints`.\n" + "".join(pins))
