"""The name and unit of each column, from a header of one or two rows and a row of units."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from labcal.tables.cells import has_letters
from labcal.tables.sheet import Merge, letters
from labcal.tables.units import bare_unit, is_placeholder, is_unit, split_head, usual_spelling

Cells = Sequence[str]

_HALF_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


class Head(NamedTuple):
    """Under "Range" over "From" and "To", the `parts` of the first are "Range" and "From"."""

    name: str
    unit: str
    parts: tuple[str, ...] = ()


def column_heads(upper: Cells, lower: Cells, units: Cells, merged: Sequence[Merge], width: int) -> list[Head]:
    """`upper` is empty for a header of one row. `merged` are those that start in the header's first row."""
    upper, lower, units = ([*map(_tidy, row), *[""] * (width - len(row))] for row in (upper, lower, units))
    if any(upper):
        upper = _spread(upper, lower, merged)
    else:
        lower = _spread(lower, units, merged)
    repeated = {name for name, count in Counter(lower).items() if count > 1}
    heads = []
    for index, (above, below, unit_cell) in enumerate(zip(upper, lower, units, strict=False)):
        (group, group_unit), (name, unit) = split_head(above if above != below else ""), split_head(below)
        if group and is_unit(below) and below.lower() != "k":
            name, unit = "", usual_spelling(bare_unit(below))
        parts = (group, name) if group and name else ()
        if parts and (below in repeated or not has_letters(name) or not name[0].isalpha()):
            name = f"{group} {name}"
        name = name or group
        unit = unit or usual_spelling(bare_unit(unit_cell)) or group_unit
        heads.append(
            Head(name or letters(index), "" if unit == name or is_placeholder(unit) else unit, parts)
        )
    return heads


def _spread(row: list[str], below: list[str], merged: Sequence[Merge]) -> list[str]:
    """A head stands over the cells merged with it or, where no merges are kept, the empty ones after it."""
    spread = list(row)
    for index in range(1, len(row)):
        is_under = any(one.left < index <= one.right for one in merged) if merged else below[index - 1]
        if not row[index] and below[index] and is_under:
            spread[index] = spread[index - 1]
    return spread


def _tidy(head: str) -> str:
    return " ".join(head.translate(_HALF_WIDTH).removeprefix("# ").removeprefix(";").split())
