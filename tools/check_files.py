"""Run every file of a folder through labcal, and compare what it gives with the folder's expected.json.

    python -m tools.check_files FOLDER

Each entry of expected.json is named by its file, and says `via` which door it goes:

    "labcal read"                                        rows, columns (unit, kind, values, texts)
    "browser /import/cylinders/"                         records by lab code; without them it must be stopped
    "browser import; CO2 detector, cylinders 0, 360 ppm" trace, rows_within by level

A file without an entry must be read, or get a question. The pages are those of a scratch lab.
"""

import argparse
import io
import json
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import redirect_stderr, redirect_stdout
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import django

if TYPE_CHECKING:
    from django.test import Client

    from labcal.accounts.models import User

_RUN = re.compile(r"(?P<gas>\w+) detector(?:, cylinders (?P<levels>[0-9., ]+) (?P<unit>\S+))?")
_NOT_DATA = (".json", ".md")


class ExpectedColumn(TypedDict, total=False):
    unit: str
    kind: str
    values: list[str | None]
    texts: list[str | None]


class Expected(TypedDict, total=False):
    via: str
    rows: int
    columns: dict[str, ExpectedColumn]
    # A field's value, or under a gas the values of that gas.
    records: dict[str, dict[str, str | dict[str, str]]]
    trace: str
    rows_within: dict[str, tuple[int, int]]


def read_faults(file: Path, expected: Expected) -> Iterator[str]:
    from instruments.imports import conversion
    from labcal.site.commands import read

    read.add_arguments(parser := argparse.ArgumentParser())
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = read.run(parser.parse_args([str(file)]))
    if status:
        is_question = "\n  --" in err.getvalue()
        yield from [] if is_question and not expected else [f"refused: {err.getvalue()[:300]}"]
        return
    columns = {column["name"]: column for column in reversed(json.loads(out.getvalue())["columns"])}
    counts = {len(column["values"]) for column in columns.values()}
    if "rows" in expected and counts != {expected["rows"]}:
        yield f"{counts} rows, not {expected['rows']}"
    for name, wanted in expected.get("columns", {}).items():
        for key, value in wanted.items():
            found = columns.get(name, {}).get(key)
            if key == "unit" and found and conversion.shift(found, str(value).partition(" (")[0]) == 0:
                continue
            if found != value:
                yield f"{name}: {key} is {found}, not {value}"


def register_faults(file: Path, expected: Expected, client: "Client") -> Iterator[str]:
    from tests.imports.sitting import Sitting

    path = expected["via"].split()[1]
    sitting = Sitting(client, path, file.read_bytes(), file.name)
    named = sitting.page.xpath("//*[contains(@class, 'notice')]//li[starts-with(normalize-space(), 'Row ')]")
    is_imported = not sitting.confirm().path.startswith(path)
    if "records" not in expected:
        yield from ["was not stopped at its cell"] if is_imported or not named else []
        return
    if not is_imported:
        yield f"not imported: {[' '.join(one.text_content().split()) for one in named]}"
        return
    for code, wanted in expected["records"].items():
        record, by_gas = _stored(code)
        for name, value in wanted.items():
            if name in by_gas:
                own, held = {"value": value} if isinstance(value, str) else value, by_gas[name]
            else:
                own, held = {name: str(value)}, {**record, **next(iter(by_gas.values()))}
            for key, text in own.items():
                if str(held.get(key)) != text:
                    yield f"{code}: {key} is {held.get(key)}, not {text}"


def log_faults(file: Path, expected: Expected, client: "Client", by: "User") -> Iterator[str]:
    from tests import build
    from tests.imports.sitting import into

    about = _RUN.search(expected["via"])
    first_column = next(iter(expected.get("columns", {})), "CO")
    gas, unit = (about["gas"], about["unit"] or "ppm") if about else (first_column, "ppm")
    levels = (about["levels"] if about and about["levels"] else "0, 50, 100").split(", ")
    item = build.instrument(build.channel(gas, unit, str(2 * Decimal(levels[-1])), "0.01"))
    cylinders = [build.cylinder(by, level, "0.2", gas=gas, unit=unit).pk for level in levels]
    own = {f"{item.channels.get().key}_cylinders": cylinders, "readings": 10, "stabilisation_seconds": 60}
    run = build.open_run(by, "gas-detector", item, build.setup("gas-detector", **own))
    sitting = into(run, client, file.read_bytes(), file.name)
    trace = "".join(sitting.page.xpath("//*[@id='trace-0']/option[@selected]/text()")).strip()
    if not trace.startswith(expected.get("trace", "")):
        yield f"the trace is “{trace}”"
    for level, (low, high) in expected.get("rows_within", {}).items():
        mark = f".s{cylinders[levels.index(level)]}."
        ends = [
            int(text or 0)
            for name, text in sitting.fields.items()
            if re.match(rf"(first|last)\..*{mark}", name)
        ]
        if len(ends) != 2 or not low <= ends[0] <= ends[1] - 9 <= high - 9:
            yield f"{level} gets rows {ends}, not ten or more within {low} to {high}"
    for wanted in expected.get("columns", {}).values():
        offered = [one.text_content().strip() for one in sitting.page.find_class("new")]
        if not offered or not set(offered) <= set(wanted.get("values", ())):
            yield f"the browser offers {offered}"


def _stored(code: str) -> tuple[Mapping[str, object], dict[str, Mapping[str, object]]]:
    """A record's own fields, and those of each of its gases."""
    from instruments.registry.models import Instrument
    from instruments.standards.models import Standard

    if instrument := Instrument.objects.filter(lab_code=code).first():
        return vars(instrument), {channel.gas: vars(channel) for channel in instrument.channels.all()}
    edition = Standard.objects.get(code=code).editions.get()
    return vars(edition), {one["gas"]: one for one in edition.values["components"]}


def _scratch_lab() -> tuple["Client", "User"]:
    os.environ.pop("DATABASE_URL", None)
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from django.core.management import call_command
    from django.test import Client
    from django.test.utils import setup_test_environment

    from tests import build

    setup_test_environment()
    call_command("migrate", verbosity=0)
    build.lab()
    build.customer(name="Imaginary Steelworks")
    client, technician = Client(), build.user("technician")
    client.force_login(technician)
    return client, technician


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    entries: dict[str, Expected] = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    present = (one for one in folder.rglob("*") if one.is_file() and one.suffix not in _NOT_DATA)
    names, failed = sorted({*entries, *(one.relative_to(folder).as_posix() for one in present)}), 0
    client, technician = _scratch_lab()
    for name in names:
        file, expected = folder / name, entries.get(name, Expected())
        via, faults = expected.get("via", "labcal read"), []
        if "labcal read" in via:
            faults += read_faults(file, expected)
        if via.startswith("browser /import/"):
            faults += register_faults(file, expected, client)
        elif "browser" in via:
            faults += log_faults(file, expected, client, technician)
        elif "labcal read" not in via:
            faults.append(f"no way in is known for “{via}”")
        failed += bool(faults)
        for fault in faults:
            print(f"{name}: {fault}")
    print(f"{len(names) - failed} of {len(names)} files give what is expected.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
