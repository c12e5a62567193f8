"""Checks what import-linter cannot: that no modules import in a circle, and no template reaches upward.

usage: python -m tools.layers
"""

import re
import sys
from collections.abc import Iterator, Mapping, Set
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp

ROOT = Path(__file__).resolve().parent.parent
# Lowest first.
PACKAGES = ("labcal", "instruments", "certificates")
# The front door may look upward.
FRONT_DOOR = ("site", "api", "base.html")
# Names of template folders, URL namespaces and tag libraries that are not the name of their package.
OWNERS = {
    "keys": "certificates",
    "drift": "certificates",
    "format-1": "certificates",
    "methods": "instruments",
    "authorisations": "instruments",
    "errors": "labcal",
}

NAMED = re.compile(r"""\{%\s*(?:url|include|extends)\s+["']([\w-]+)[:/]""")
LOADED = re.compile(r"\{%\s*load\s+(?:[^%]*\bfrom\s+)?([^%]+?)\s*%\}")
TAG = re.compile(r"\{[{%].*?[%}]\}", re.DOTALL)
# The reverse relations that the models of certificates put on runs, instruments, customers and editions.
RELATION = re.compile(r"\b(?:run|instrument|customer|edition)\.(?:certificates?|replacing|in_house)\b")


def circles(imports: Mapping[str, Set[str]]) -> Iterator[str]:
    """`imports` holds what each module imports directly."""
    remaining = {module: set(imported) - {module} for module, imported in imports.items()}
    while True:
        try:
            TopologicalSorter(remaining).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            remaining[circle[0]].discard(circle[1])
            yield "import circle: " + " -> ".join(circle)
        else:
            return


def upward_reaches(name: str, source: str, layers: Mapping[str, int]) -> Iterator[str]:
    """`name` is the template's path, and `layers` gives the layer of each folder, namespace and library."""
    folder = name.partition("/")[0]
    if folder in FRONT_DOOR:
        return
    if folder not in layers:
        yield f"{name}: no package owns the folder {folder}; name one in tools/layers.py"
        return
    used = {*NAMED.findall(source), *(word for words in LOADED.findall(source) for word in words.split())}
    above = [word for word in used if layers.get(word, 0) > layers[folder]]
    if layers[folder] < len(PACKAGES) - 1:
        above += RELATION.findall(" ".join(TAG.findall(source)))
    for word in sorted(set(above)):
        yield f"{name}: reaches up to {word}; use a {{% slot %}}"


def _imports() -> dict[str, set[str]]:
    """Those inside functions and those for type checking too."""
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def _layers() -> dict[str, int]:
    layers = {name: PACKAGES.index(package) for name, package in OWNERS.items()}
    for layer, package in enumerate(PACKAGES):
        apps = [path.parent.name for path in (ROOT / package).glob("*/__init__.py")]
        libraries = [path.stem for path in (ROOT / package).rglob("templatetags/*.py")]
        # A name that two packages share belongs to the lower.
        layers = dict.fromkeys((package, *apps, *libraries), layer) | layers
    return layers


def main() -> int:
    faults, layers = list(circles(_imports())), _layers()
    for path in sorted((ROOT / "templates").rglob("*.html")):
        name = path.relative_to(ROOT / "templates").as_posix()
        faults += upward_reaches(name, path.read_text(encoding="utf-8"), layers)
    print("\n".join(faults) or "No import circles, and no template reaches upward.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
