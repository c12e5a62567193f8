"""Splitting text whose columns are set apart by spaces."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise

from labcal.tables.cells import cell_kind

_WORD = re.compile(r"\S+")
_WORDS = re.compile(r"\S+(?: \S+)*")
# A quoted text, or a name with its unit in brackets, is one cell though it holds spaces.
_CELL = re.compile(r'"[^"]{0,200}"|\S+(?: [(\[][^)\]]{0,40}[)\]])?')
_END = "\n"

Span = tuple[int, int]


def split_wide(line: str) -> list[str]:
    """Split at two spaces or more."""
    return _WORDS.findall(line)


def padded_rows(lines: Iterable[str], sample: list[str]) -> Iterator[list[str]]:
    wide_width, wide_count = _commonest_width(sample, split_wide)
    width, count = _commonest_width(sample, str.split)
    split: Callable[[str], list[str]] = str.split
    pattern = _WORD
    holds_moments = wide_width < width and all(cell_kind(cell) != "text" for cell in split_wide(sample[-1]))
    if wide_count > count or (wide_count == count and holds_moments):
        width, split, pattern = wide_width, split_wide, _WORDS
    full_lines = [line for line in sample if len(split(line)) == width]
    spans = _column_spans(full_lines, pattern)
    for line, following in pairwise(chain(lines, [_END])):
        cells = split(line)
        if cells and (len(cells) != width or '"' in line):
            # A short line that the file ends in was cut, perhaps in the middle of a number.
            places = [] if following == _END else spans
            cells = _regroup(line, width) or _by_position(line, pattern, places) or cells
        yield cells


def _commonest_width(sample: list[str], split: Callable[[str], list[str]]) -> tuple[int, int]:
    """The width that holds the most cells, since rows with gaps are narrower than the table."""
    rows = [cells for line in sample if len(cells := split(line)) > 1]
    of_values = [cells for cells in rows if any(cell_kind(cell) != "text" for cell in cells)]
    widths = Counter(map(len, of_values or rows))
    width = max(widths, key=lambda width: width * widths[width] ** 2, default=0)
    return width, sum(len(cells) == width for cells in rows)


def _regroup(line: str, width: int) -> list[str] | None:
    for cells in (split_wide(line), _CELL.findall(line), line.removeprefix("#").split()):
        if len(cells) == width:
            return [cell.strip('"') for cell in cells]
    return None


def _column_spans(lines: list[str], pattern: re.Pattern[str]) -> list[Span]:
    """Where each column lies across the page; none unless padding keeps the columns apart."""
    rows = [
        [match.span() for match in pattern.finditer(line)] for line in lines[-50:] if "  " in line.strip()
    ]
    spans = [
        (min(start for start, _ in cells), max(end for _, end in cells)) for cells in zip(*rows, strict=False)
    ]
    return spans if all(left[1] < right[0] for left, right in pairwise(spans)) else []


def _by_position(line: str, pattern: re.Pattern[str], spans: list[Span]) -> list[str] | None:
    """The cells of a row with gaps, if each lies under exactly one column."""
    cells = [""] * len(spans)
    for match in pattern.finditer(line):
        under = [
            index for index, (start, end) in enumerate(spans) if start < match.end() and match.start() < end
        ]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = match[0]
    return cells
