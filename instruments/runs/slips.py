"""Values that look like slips of the hand. They are pointed out at the bench, and never refused."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from statistics import median

from django.utils.translation import gettext as _

from instruments.runs import cell_words
from instruments.runs.worksheet import Cell, Worksheet
from labcal.metrology.checks import DISPLAY_STEPS, FEWEST_FOR_MEDIAN, MEDIAN_DEVIATIONS, SHARE_OF_SPAN
from labcal.ui.figures import figure

# A value is far from its reference when it is beyond this, SHARE_OF_SPAN and DISPLAY_STEPS.
SHARE_OF_REFERENCE = Decimal("0.2")
# One or two keys stand for these, so the bench says what it has understood.
_REMARKED = (*cell_words.NO_READINGS, cell_words.FAILS, cell_words.NOT_FITTED)


def slips(worksheet: Worksheet, values: Mapping[str, str]) -> dict[str, str]:
    """A short warning for each doubtful cell, by its key."""
    found = {
        key: str(cell_words.NAMES[value])
        for key, value in values.items()
        if value in _REMARKED and key in worksheet.places and worksheet.places[key].cell.kind != "text"
    }
    values = {key: value for key, value in values.items() if key not in found}
    for cell, centre, allowance in _yardsticks(worksheet, values):
        text = values[cell.key]
        if centre is not None and abs(Decimal(text) - centre) > allowance:
            found[cell.key] = _far(cell, Decimal(text), centre)
        elif cell.passes_to and Decimal(text) > Decimal(cell.passes_to):
            found[cell.key] = _("Over %(limit)s: the check fails.") % {"limit": figure(cell.passes_to)}
        elif cell.resolution and decimals(text) > decimals(cell.resolution):
            warning = _("More decimals than the resolution, %(step)s.")
            found[cell.key] = warning % {"step": figure(cell.resolution)}
    return found


def decimals(value: str) -> int:
    return len(value.partition(".")[2])


def _yardsticks(
    worksheet: Worksheet, values: Mapping[str, str]
) -> Iterator[tuple[Cell, Decimal | None, Decimal]]:
    """Each filled number cell, what it should be near, and how near."""
    # Cells with the same unit and step are taken to be on the same display.
    displays: dict[tuple[str, str | None], dict[str, list[Cell]]] = defaultdict(lambda: defaultdict(list))
    series: dict[tuple[str, str], list[Cell]] = defaultdict(list)
    for cell, grid, _row, column in worksheet.places.values():
        if cell.kind == "number" and cell.expected:
            displays[column.unit, cell.resolution][cell.expected].append(cell)
        elif cell.kind == "number" and cell.key in values:
            if cell.counted:
                series[grid.key, column.key].append(cell)
            else:
                yield cell, None, Decimal(0)
    for (_unit, step), levels in displays.items():
        least = SHARE_OF_SPAN * max(abs(Decimal(level)) for level in levels)
        for level, cells in levels.items():
            centre, allowance = _around(Decimal(level), step, least)
            yield from ((cell, centre, allowance) for cell in cells if cell.key in values)
    for cells in series.values():
        numbers = [Decimal(values[cell.key]) for cell in cells]
        middle = median(numbers)
        scatter = MEDIAN_DEVIATIONS * median(abs(number - middle) for number in numbers)
        centre, allowance = _around(middle, cells[0].resolution, scatter)
        yield from ((cell, centre if len(cells) >= FEWEST_FOR_MEDIAN else None, allowance) for cell in cells)


def _around(centre: Decimal, step: str | None, least: Decimal) -> tuple[Decimal | None, Decimal]:
    """There is no centre where nothing gives a scale."""
    allowance = max(SHARE_OF_REFERENCE * abs(centre), DISPLAY_STEPS * Decimal(step or 0), least)
    return (centre if allowance else None), allowance


def _far(cell: Cell, value: Decimal, centre: Decimal) -> str:
    def fits(meant: Decimal) -> bool:
        return bool(centre) and abs(meant - centre) <= SHARE_OF_REFERENCE * abs(centre)

    for meant in (value.scaleb(shift) for shift in range(-6, 4)):
        if fits(meant):
            return _("Check the decimal mark. Did you mean %(value)s?") % {"value": figure(meant)}
    if fits(-value):
        return _("Check the sign. Did you mean %(value)s?") % {"value": figure(-value)}
    if cell.expected:
        return _("Far from the reference, %(value)s.") % {"value": figure(cell.expected)}
    return _("Far from the other readings of this column.")
