"""Which of a log's columns is the item's trace, and which the standard's."""

import math
import re
from collections.abc import Sequence

import numpy as np

from instruments.imports import conversion
from instruments.imports.gas_names import gases_in, is_other_gas, names_gas
from instruments.imports.sheets.feed import Feed
from instruments.runs import worksheet
from labcal.tables import Column
from labcal.tables.packed import rough_number
from labcal.tables.plateaus import Floats
from labcal.tables.spelling import fold
from labcal.tables.synonyms import name_key

_STANDARD = {"standard", "std", "reference", "ref", "patron", "referencia"}
_READING = re.compile(
    r"\b(?:read(?:ing|out)?|value|conc\w*|indica\w*|measured|response|signal|analy[sz]er|meter|dut|uut|"
    r"instrument\w?|detector|gas|pp[mb]|lectura|valor|medid[oa]|analizador|equipo)\b"
)
_FLOW = re.compile(r"flow|caudal|flujo")
# Figures about a reading, that are not the reading.
_ASIDE = re.compile(
    r"\b(?:sd|se|std ?dev|stdev|sigma|abs\w*|resid\w*|flags?|status|alarm|error|temp\w*|press?\w*|set ?point|"
    r"set|sp|target|nominal|slope|offset|span|zero|range|stab\w*|delta|ratio|volts?|twa|stel|count)\b"
)
_DERIVED = re.compile(r"\b(?:avg|average|mean|min|max|peak|raw)\b")


def could_be_trace(column: Column) -> bool:
    """Also a column that counts as text because of its zeros in front, or its many faults."""
    if column.kind != "text":
        return column.kind == "number"
    return 4 * sum(not math.isnan(rough_number(text)) for text in column.first_texts(200)) > min(
        200, len(column.rows)
    )


def standard_trace(columns: Sequence[Column], role: worksheet.Column, gas: str) -> Column | None:
    """Only a column whose name says that it is the standard's."""
    names = _STANDARD | {name_key(role.title)}
    named = (
        one for one in columns if names.intersection(_words(one).split()) and not is_other_gas(one.name, gas)
    )
    return next((one for one in named if not _ASIDE.search(_words(one))), None)


def item_trace(columns: Sequence[Column], role: worksheet.Column, gas: str, feed: Feed) -> Column | None:
    """The column that names the gas, or else the only one that can be meant. With no match, none."""
    columns = [one for one in columns if one.kind == "number" and not _counts_rows(one)]
    is_flow = conversion.is_flow(role.unit)
    if named := [one for one in columns if gas and not is_flow and names_gas(one.name, gas)]:
        return min(named, key=lambda one: _remoteness(one, role, feed))
    free = [one for one in columns if is_flow or not is_other_gas(one.name, gas)]
    fitting = [
        one for one in free if feed.shift(one, role.unit) is not None and not _ASIDE.search(_words(one))
    ]
    for likely in (
        [one for one in fitting if name_key(role.title) in _words(one).split()],
        [one for one in fitting if one.unit and one.unit != "%"],
        [one for one in fitting if (_FLOW if is_flow else _READING).search(_words(one))],
        fitting if len(columns) == 1 else [],
    ):
        plain = [one for one in likely if not _DERIVED.search(_words(one))] or likely
        if plain:
            return plain[0] if len(plain) == 1 else None
    return None


def trace_values(column: Column) -> tuple[Floats, str]:
    """With NaN for no reading, and the unit. Where an analyser changes its unit, all are put in one."""
    values = np.fromiter(column.floats(), float, len(column.rows))
    unit = column.unit or min(column.row_units - {""}, default="")
    if len(column.row_units) > 1:
        shifts = {own: conversion.shift(own or unit, unit) for own in {*column.row_units, column.head_unit}}
        for index in np.flatnonzero(np.isfinite(values)):
            places = shifts.get(column.unit_at(int(index)), 0)
            values[index] *= math.nan if places is None else 10.0**places
    return values, unit


def _remoteness(column: Column, role: worksheet.Column, feed: Feed) -> tuple[int, ...]:
    words = _words(column)
    return (
        feed.shift(column, role.unit) is None,
        bool(_ASIDE.search(words)),
        bool(_STANDARD.intersection(words.split())),
        not column.unit,
        len(gases_in(column.name)),
        bool(_DERIVED.search(words)),
        len(column.name),
    )


def _counts_rows(column: Column) -> bool:
    first = [rough_number(text) for text in column.first_texts(6)]
    return not column.unit and len(first) > 2 and not gases_in(column.name) and all(np.diff(first) == 1)


def _words(column: Column) -> str:
    name = column.name.removesuffix(column.unit) or column.name
    return " ".join(re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z0-9])(?=[A-Z][a-z])", " ", name))))
