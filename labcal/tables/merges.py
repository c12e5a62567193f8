"""A cell that is merged over several rows speaks for each of them."""

from collections.abc import Iterable, Iterator

from labcal.tables.sheet import Merge, Sheet


def merged_down(sheet: Sheet) -> Iterator[list[str]]:
    """The sheet's rows. One that holds nothing of its own stays empty: it only makes the row above taller."""
    return _filled(sheet.rows, sheet.merged) if sheet.merged else iter(sheet.rows)


def _filled(rows: Iterable[list[str]], merged: Iterable[Merge]) -> Iterator[list[str]]:
    starting: dict[int, list[Merge]] = {}
    for merge in merged:
        if merge.bottom > merge.top:
            starting.setdefault(merge.top, []).append(merge)
    above: list[tuple[Merge, str]] = []
    for index, cells in enumerate(rows):
        above = [(merge, text) for merge, text in above if merge.bottom >= index]
        if above:
            cells = [*cells, *[""] * (max(merge.left for merge, _ in above) + 1 - len(cells))]
            # Some programs keep what a cell held before it was merged, out of sight.
            for merge, _ in above:
                cells[merge.left] = ""
            for merge, text in above if any(cells) else ():
                cells[merge.left] = text
        above += [(merge, cells[merge.left]) for merge in starting.get(index, ()) if merge.left < len(cells)]
        yield cells
