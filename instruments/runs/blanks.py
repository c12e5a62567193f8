"""Worksheets kept from one request to the next, since building one takes longer than saving a reading."""

import json
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import cast

from django.utils.translation import get_language

from instruments.runs.data import RunData
from instruments.runs.method import methods
from instruments.runs.worksheet import Worksheet
from labcal.ui.figures import decimal_mark


class NoValues(Mapping[str, str]):
    """The values of an empty run. It notes which cells the method looked at."""

    def __init__(self) -> None:
        self.consulted: set[str] = set()
        self.listed = False

    def __getitem__(self, key: str) -> str:
        self.consulted.add(key)
        raise KeyError(key)

    def __iter__(self) -> Iterator[str]:
        self.listed = True
        return iter(())

    def __len__(self) -> int:
        self.listed = True
        return 0


def worksheet_of(data: RunData) -> Worksheet:
    """A method is a pure function, so the blank sheet holds until a cell that it looked at is filled."""
    plan = json.dumps([data.method, data.setup, data.pinned])
    blank, looked = _blank(plan, get_language(), decimal_mark())
    if (looked.listed and data.values) or not looked.consulted.isdisjoint(data.values):
        return methods()[data.method].worksheet(data)
    return blank


# Enough for every unit of two full racks.
@lru_cache(maxsize=128)
def _blank(plan: str, _language: str, _mark: str) -> tuple[Worksheet, NoValues]:
    (method, setup, pinned), values = json.loads(plan), NoValues()
    return methods()[method].worksheet(RunData(method, setup, pinned, cast("dict[str, str]", values))), values
