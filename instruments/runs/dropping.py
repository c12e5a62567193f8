"""Which failures a change of set-up takes off the worksheet."""

from collections.abc import Iterator
from dataclasses import replace

from instruments.runs.data import RunData, SetAside
from instruments.runs.evaluation import Evaluation
from instruments.runs.worksheet import Place


def failures_set_aside(old: RunData, new: RunData) -> list[SetAside]:
    """Those of this change, and those of earlier ones whose cells have not come back."""
    before, after = Evaluation(old), Evaluation(new).worksheet.places
    kept = [one for one in old.pinned.get("set_aside", ()) if any(key not in after for key in one["cells"])]
    places = before.worksheet.places
    if dropped := {key: places[key] for key in old.filled(places) if key not in after}:
        kept += [
            *_points(before, dropped),
            *_criteria(before, Evaluation(new), dropped),
            *_checks(before, new, dropped),
        ]
    return kept


def _points(before: Evaluation, dropped: dict[str, Place]) -> Iterator[SetAside]:
    for part in before.parts:
        for index, point in enumerate(part.result.get("points", ())):
            cells = [
                key
                for key, place in dropped.items()
                if place.cell.counted and part.columns.get(place.column.key) == index
            ]
            has_failed = point.get("no_reading") or (point.get("verdict") or "").endswith("fail")
            if cells and has_failed and part.channel:
                yield {
                    "channel": part.channel["key"],
                    "gas": part.channel["gas"],
                    "cells": cells,
                    "reference": point["reported"]["reference"],
                    "unit": part.result["unit"],
                }


def _criteria(before: Evaluation, after: Evaluation, dropped: dict[str, Place]) -> Iterator[SetAside]:
    """Readings without which a channel no longer misses a limit: a level, a titration step, or a channel."""
    failed, remaining = before.method.failed_criteria, {part.key: part for part in after.parts}
    for part in before.parts:
        missed, left = set(failed(before.data, part, before.parts)), remaining.get(part.key)
        if not part.channel or missed <= set(failed(after.data, left, after.parts) if left else ()):
            continue
        by_level: dict[str, list[str]] = {}
        for key, place in dropped.items():
            if place.cell.counted and place.cell.expected and key.startswith(f"{part.key}."):
                by_level.setdefault(place.cell.expected, []).append(key)
        if not (left and by_level):
            # No level is to blame: this channel has gone, or another, as NOₓ with the converter's test.
            by_level = {"": [key for key, place in dropped.items() if place.cell.counted]}
        for level, cells in by_level.items():
            yield {
                "channel": part.channel["key"],
                "gas": part.channel["gas"],
                "cells": cells,
                "reference": level,
                "unit": part.channel["unit"],
            }


def _checks(before: Evaluation, new: RunData, dropped: dict[str, Place]) -> Iterator[SetAside]:
    """Only another procedure counts: a gas that is left out takes its alarms with it, and says so."""
    procedure, method = before.data.pinned.get("procedure"), before.method
    if procedure is None:
        return
    as_asked = replace(new, pinned=new.pinned | {"procedure": procedure})
    failed = {check.name for check in method.functional_checks(as_asked) if check.passed is False}
    if failed - {check.name for check in method.functional_checks(new)}:
        cells = [key for key in dropped if key.startswith("checks.")]
        yield {"channel": "", "gas": "", "cells": cells, "reference": "", "unit": ""}
