"""Show how a readings file is understood, as JSON."""

import argparse
import json
import shlex
import sys
from datetime import date, time
from functools import partial
from operator import attrgetter
from pathlib import Path

from labcal.tables import Column, Table, extra_cells, read_table
from labcal.tables.dates import ORDERS
from labcal.tables.decoding import ENCODINGS
from labcal.tables.delimited import SEPARATORS
from labcal.tables.errors import Question, Refusal
from labcal.tables.limits import MAX_BYTES
from labcal.tables.marks import ANSWERS
from labcal.tables.numbers import plain
from labcal.tables.table import HIDDEN_ROW_ANSWERS
from labcal.text import Message

_FOR_THE_FILE = ("sheet", "separator", "encoding", "header_row", "hidden_rows", "extra_cells")
_FOR_COLUMNS = {"decimal_mark": ANSWERS, "date_order": ORDERS}
_MOST_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, text, xlsx, xls or ods; - for standard input")
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook that has several")
    parser.add_argument("--separator", choices=SEPARATORS, help="what separates the columns of a text file")
    parser.add_argument(
        "--encoding", choices=ENCODINGS, help="the encoding of a text file that is not Unicode"
    )
    parser.add_argument("--header-row", metavar="N", help="the row that names the columns; 0 for none")
    parser.add_argument(
        "--hidden-rows", choices=HIDDEN_ROW_ANSWERS, help="what to do with a sheet's hidden rows"
    )
    parser.add_argument(
        "--extra-cells",
        choices=extra_cells.ANSWERS,
        help="where the cells that have no name stand in each row",
    )
    parser.add_argument(
        "--column", action="append", default=[], metavar="NAME", help="read only this column; may be repeated"
    )
    for name, about in (
        ("decimal_mark", "the decimal mark in 1,234"),
        ("date_order", "the order in 03/04/2026"),
    ):
        choices = _FOR_COLUMNS[name]
        parser.add_argument(
            _flag(name),
            action="append",
            default=[],
            type=partial(_column_answer, name),
            metavar="[COLUMN=]ANSWER",
            help=f"{about}, for the file or a column by number: {' or '.join(map(repr, choices))}",
        )


def run(args: argparse.Namespace) -> int:
    answers = {name: getattr(args, name) for name in _FOR_THE_FILE if getattr(args, name)}
    answers.update(args.decimal_mark + args.date_order)
    try:
        table = read_table(_content(args.file), answers=answers)
        table.ask()
        columns = _wanted(table, args.column)
        problems = sorted(
            (problem for column in columns for problem in column.problems), key=attrgetter("row")
        )
    except OSError as error:
        return _refuse([f"{args.file}: {error.strerror}"])
    except Question as question:
        return _refuse([str(question), *(_how_to_answer(question, *choice) for choice in question.choices)])
    except Refusal as refusal:
        return _refuse([str(refusal)])
    if problems:
        more = [f"… and {len(problems) - _MOST_LISTED} more."] if len(problems) > _MOST_LISTED else []
        return _refuse([problem.render() for problem in problems[:_MOST_LISTED]] + more)
    _report_skipped(table)
    for note in [
        *table.notes,
        *(note for column in columns if column.kind == "number" for note in column.notes),
    ]:
        print(note, file=sys.stderr)
    print(json.dumps({"columns": [_described(column) for column in columns]}))
    return 0


def _wanted(table: Table, names: list[str]) -> list[Column]:
    known = [column.name for column in table.columns]
    if unknown := [name for name in names if name not in known]:
        params = {"name": unknown[0], "known": ", ".join(known)}
        raise Refusal(Message("The file has no column “%(name)s”. It has: %(known)s", params))
    return [column for column in table.columns if not names or column.name in names]


def _content(file: str) -> bytes:
    # One byte past the limit is enough for the refusal.
    if file == "-":
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    with Path(file).open("rb") as stream:
        return stream.read(MAX_BYTES + 1)


def _described(column: Column) -> dict[str, object]:
    head = {"name": column.name, "unit": column.unit or None}
    if column.kind == "number":
        return {
            **head,
            "values": [None if value is None else plain(value) for value in column.numbers.values],
        }
    texts = [value.isoformat() if isinstance(value, date | time) else value for value in column.values]
    return {**head, "values": [None] * len(texts), "kind": column.kind, "texts": texts}


def _column_answer(name: str, text: str) -> tuple[str, str]:
    column, _, answer = text.rpartition("=")
    if answer not in _FOR_COLUMNS[name] or (column and not column.isdecimal()):
        choices = " or ".join(map(repr, _FOR_COLUMNS[name]))
        raise argparse.ArgumentTypeError(f"give {choices}, alone or after a column number and =")
    return f"{name}.{int(column)}" if column else name, answer


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _how_to_answer(question: Question, value: str, label: object) -> str:
    name, _, column = question.name.partition(".")
    return f"  {_flag(name)} {shlex.quote(f'{column}={value}' if column else value)}    {label}"


def _report_skipped(table: Table) -> None:
    if table.skipped:
        rows = ", ".join(str(row) for row, _ in table.skipped[:_MOST_LISTED])
        more = "…" if len(table.skipped) > _MOST_LISTED else ""
        print(f"Rows left out as titles, remarks or footers: {rows}{more}", file=sys.stderr)


def _refuse(lines: list[str]) -> int:
    print("\n".join(lines), file=sys.stderr)
    return 2
