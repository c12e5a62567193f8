"""A method may keep all that is its own in one package. Settings use this, so it imports no model."""

from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path


def _folders(methods: Iterable[str]) -> Iterator[tuple[str, Path]]:
    """The packages that give a method's class, found without importing them."""
    for path in methods:
        package = path.rpartition(".")[0]
        top, *below = package.split(".")
        spec = find_spec(top)
        for root in (spec and spec.submodule_search_locations) or ():
            if (folder := Path(root, *below)).is_dir():
                yield package, folder


def template_folders(methods: Iterable[str]) -> list[Path]:
    return [folder / "templates" for _package, folder in _folders(methods) if (folder / "templates").is_dir()]


def filter_libraries(methods: Iterable[str]) -> dict[str, str]:
    """A folder's `filters.py`, which its templates load under the folder's name."""
    return {
        folder.name: f"{package}.filters"
        for package, folder in _folders(methods)
        if (folder / "filters.py").is_file()
    }
