"""For the short certificate."""

from collections.abc import Iterator, Sequence

from django import template
from django.utils.translation import gettext as _

from certificates.short import Gas, Row, Table
from instruments.runs.printed import CheckResult
from labcal.metrology.results import PointResult

register = template.Library()


@register.filter
def halved(checks: Sequence[CheckResult]) -> list[Sequence[CheckResult]]:
    middle = (len(checks) + 1) // 2
    return [checks[:middle], checks[middle:]]


@register.simple_tag
def heads_of_row(table: Table, gas: Gas, row: Row, mark_scope: bool) -> str:
    """What each cell of the row is, for a replacement's list of changes. The first only names the row."""
    heads = ["", _("Reference value"), *([_("Tolerance")] if table.judged else [])]
    heads += _heads_of_point(_("As found"), row.found, table)
    if table.has_adjustment:
        heads += _heads_of_point(_("As left"), row.left if gas.was_adjusted else None, table)
    return "|".join([*heads, *([_("Outside the accreditation")] if mark_scope else [])])


def _heads_of_point(stage: str, point: PointResult | None, table: Table) -> Iterator[str]:
    if point is None:
        yield stage
        return
    names = [_("Mean indication"), *([] if point.get("no_reading") else [_("Correction"), "U", "k"])]
    yield from (f"{stage}, {name}" for name in [*names, *([_("Verdict")] if table.judged else [])])
