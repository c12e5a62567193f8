"""Headers that take more than a row: groups over their columns, and units above the names."""

from collections.abc import Sequence
from dataclasses import replace

from labcal.tables.cells import cell_kind
from labcal.tables.layout import Body, Cells, Layout, is_unit_row
from labcal.tables.sheet import Merge
from labcal.tables.units import is_unit


def with_all_head_rows(
    layout: Layout, rows: Sequence[Cells], numbers: Sequence[int], merged: Sequence[Merge]
) -> Layout:
    """`numbers` are those of `rows` in the file."""
    header = layout.header
    if header is None:
        return layout

    def belong_together(top: int) -> bool:
        if top < 0 or top + 1 >= len(rows) or numbers[top + 1] != numbers[top] + 1:
            return False
        starting = [one for one in merged if one.top == numbers[top] - 1]
        return _is_two_rows(rows[top], rows[top + 1], starting, layout.body)

    if layout.units is not None:
        below = layout.units + 1
        # Between groups and names, the units belong to the names, which all differ.
        if below < layout.start and len(set(rows[below])) > len(set(rows[header])):
            return replace(layout, header=below)
        second = rows[layout.units]
        # "(Mean)" and "(Peak)" below a gas are in brackets like units, but go on with its name.
        is_own_row = _repeats(rows[header], second) or (not rows[header][0] and not any(map(is_unit, second)))
        if not is_own_row and not belong_together(header - 1):
            return layout
        return (
            replace(layout, upper=header, header=layout.units, units=None)
            if is_own_row
            else replace(layout, upper=header - 1)
        )
    if header and is_unit_row(rows[header - 1]) and 2 * _count(rows[header - 1]) >= _count(rows[header]):
        is_setting = rows[header - 1][0].endswith(":") and len(rows[header - 1]) != len(rows[header])
        return layout if is_setting else replace(layout, units=header - 1)
    if header + 2 < len(rows) and belong_together(header):
        units = header + 2 if is_unit_row(rows[header + 2]) else None
        return replace(layout, upper=header, header=header + 1, units=units, start=(units or header + 1) + 1)
    return replace(layout, upper=header - 1) if belong_together(header - 1) else layout


def _is_two_rows(top: Cells, bottom: Cells, merged: Sequence[Merge], body: Body) -> bool:
    if _count(top) < 1 or _count(bottom) < 2 or next(filter(None, top)).endswith((":", "=")):
        return False
    if any(cell and cell_kind(cell) != "text" for cell in (*top, *bottom)):
        return False
    if any(one.bottom == one.top + 1 for one in merged) and _repeats(top, bottom) and body.words_in(bottom):
        return True
    pairs = list(zip([*top, *[""] * len(bottom)], [*bottom, *[""] * len(top)], strict=True))
    groups = [
        index
        for index in range(len(pairs) - 1)
        if all(pairs[index]) and not pairs[index + 1][0] and pairs[index + 1][1]
    ]
    names = [name for name in bottom if name]
    if merged and any(one.left in groups for one in merged):
        # A title is merged over the whole table, and a group over a part of it.
        return _count(top) > 1 or all(one.right - one.left + 1 < len(names) - 1 for one in merged)
    stands_alone = any(
        above and not below for index, (above, below) in enumerate(pairs) if index in body.kinds
    )
    if (
        _count(top) < 2
        or body.words_in(bottom) < min(2, len(body.value_columns))
        or not body.words_in(bottom)
    ):
        return False
    if not groups:
        # A register's first record may be all words and have gaps too, but not in its first column.
        return stands_alone and not pairs[min(min(body.kinds), len(pairs) - 1)][1]
    return stands_alone or len(set(names)) < len(names) or not top[0]


def _repeats(top: Cells, bottom: Cells) -> bool:
    """Whether heads merged over both rows stand in each."""
    return sum(bool(above) and above == below for above, below in zip(top, bottom, strict=False)) > 1 or (
        bool(top[0]) and top[0] == bottom[0]
    )


def _count(row: Cells) -> int:
    return sum(map(bool, row))
