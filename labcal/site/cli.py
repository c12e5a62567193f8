"""The `labcal` command. Each module of `commands` is a subcommand, loaded only when it is called."""

import argparse
import ast
import os
import sys
from importlib import import_module
from pathlib import Path

import labcal
from labcal.site import datadir, failures

WITHOUT_DJANGO = {"calculate", "read"}
FAILED = 2
INTERRUPTED = 130


def main(argv: list[str] | None = None) -> int:
    try:
        return _run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        explanation = failures.explain(error)
        if explanation is None or os.environ.get("LABCAL_DEBUG") == "1":
            raise
        print(explanation, file=sys.stderr)
        return FAILED


def _run(words: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="labcal", description="Calibration records and certificates.")
    parser.add_argument("--version", action="version", version=f"labcal {labcal.__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for source in sorted((Path(__file__).parent / "commands").glob("[a-z]*.py")):
        name = source.stem.replace("_", "-")
        description = ast.get_docstring(ast.parse(source.read_bytes())) or ""
        subparser = subparsers.add_parser(name, help=description.split("\n")[0], description=description)
        if words[:1] == [name]:
            _refuse_windows(name)
            if name not in WITHOUT_DJANGO:
                _start_django(name)
            command = import_module(f"labcal.site.commands.{source.stem}")
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    arguments = parser.parse_args(words)
    if words[0] not in WITHOUT_DJANGO:
        from labcal.site import database

        database.require_known()
    return int(arguments.run(arguments))


def _refuse_windows(command: str) -> None:
    """The server, the locks and the reader of workbooks need Unix."""
    if sys.platform == "win32" and command != "calculate":
        raise failures.Failure(
            "labcal does not run on Windows itself. Run it in WSL (`wsl --install`), or with Docker Desktop "
            "(`docker compose up`). docs/operations.md has the steps."
        )


def _start_django(command: str) -> None:
    import django

    # Whatever a command writes holds the lab's records.
    os.umask(0o077)
    # The matrices are small, and a pool of threads in each worker would only cost memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if command == "demo" and not os.environ.get("LABCAL_DATA_DIR"):
        os.environ["LABCAL_DATA_DIR"] = str(datadir.default_folder("demo"))
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labcal.site.settings")
    django.setup()
