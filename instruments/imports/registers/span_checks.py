from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import cast

from django.utils.translation import gettext_lazy as _

from instruments.imports import conversion
from instruments.imports.fields import RECORD_UNIT, Field
from instruments.imports.registers.by_gas import UNIT
from instruments.imports.registers.register import Item, Register
from instruments.imports.registers.rows import Row
from instruments.studies import span_log
from instruments.studies.models import SpanLog
from labcal.accounts.models import Lab, User
from labcal.metrology import units
from labcal.records.models import StoredFile
from labcal.tables.numbers import looks_like_number, open_mark
from labcal.ui.figures import figure

_NEEDED = ("day", "reference", "measured")


@dataclass
class SpanChecks(Register):
    log: SpanLog

    key = "span-checks"
    title = _("Span checks")
    intro = _("A row for each check of one analyser, in the unit of its log.")
    most_rows = 20_000
    at_a_time = 250
    fields = (
        Field("day", _("Date"), "check date, fecha, día", kind="date", required=True),
        Field(
            "reference",
            _("Reference"),
            "standard, actual, known, expected, span gas, referencia, patrón, valor de referencia",
            kind="number",
            unit=RECORD_UNIT,
            required=True,
        ),
        Field(
            "measured",
            _("Measured"),
            "indicated, reading, response, analyser, analyzer, medido, valor medido, lectura, analizador",
            kind="number",
            unit=RECORD_UNIT,
            required=True,
        ),
        UNIT,
    )

    def __post_init__(self) -> None:
        self.unit = units.symbol(self.log.unit)

    def address(self) -> str:
        return self.log.get_absolute_url()

    def items(self, rows: list[Row]) -> list[Item]:
        items = [
            Item([row], " · ".join(row.texts.get(name, "–") for name in _NEEDED), dict(row.values))
            for row in rows
        ]
        today = Lab.current().today()
        for row in rows:
            for name in _NEEDED:
                if name not in row.texts:
                    row.refuse(name, str(_("This value is missing.")))
            if conversion.shift(row.word("unit", self.unit), self.unit) != 0:
                row.refuse("unit", _("The log is kept in %(unit)s.") % {"unit": self.unit})
            for name, problem in ({} if row.problems else span_log.problems_of(_check(row), today)).items():
                row.refuse(name, problem)
        for item in items:
            self._describe(item)
        self._compare([item for item in items if not item.problems])
        # A turn of the import reads the log between its first and last day, so these are kept close.
        return sorted(items, key=lambda item: item.rows[0].word("day"))

    def try_out(self, by: User, items: Sequence[Item]) -> None:
        """`items` has already held each check to the log's rules."""

    def add(self, by: User, items: Sequence[Item], source: StoredFile | None) -> None:
        # The service counts equal checks against the log's, so it must also see those that the log has.
        checks = [_check(item.rows[0]) for item in items]
        equal = [one for key in dict.fromkeys(check[:3] for check in checks) for one in self._logged[key]]
        span_log.import_checks(by=by, log=self.log, checks=[*equal, *checks], source=source)
        for check in checks:
            self._logged[check[:3]].append(check)

    def _describe(self, item: Item) -> None:
        if not item.problems:
            check, row = _check(item.rows[0]), item.rows[0]
            names = {
                "reference": figure(check.reference),
                "measured": figure(check.measured),
                "unit": self.unit,
            }
            item.label = check.day.isoformat()
            item.lines = [_("reference %(reference)s %(unit)s, measured %(measured)s %(unit)s") % names]
            if abs(check.measured) > 5 * check.reference or 0 < 100 * check.measured < check.reference:
                row.doubt(
                    "measured", str(_("This is so far from the reference that it may be in another unit."))
                )

    def _compare(self, items: list[Item]) -> None:
        """A check differs if the log has another of its day and reference, which the file lacks."""
        checks = [_check(item.rows[0]) for item in items]
        fresh = set(map(id, span_log.not_yet_logged(self.log, checks)))
        matched = [check for check in checks if id(check) not in fresh]
        self._logged: dict[Hashable, list[span_log.NewCheck]] = defaultdict(list)
        for check in matched:
            self._logged[check[:3]].append(check)
        standing = Counter(self.log.checks.filter(voiding=None).values_list(*_NEEDED))
        others = {check[:2]: check[2] for check in standing - Counter(check[:3] for check in matched)}
        for item, check in zip(items, checks, strict=True):
            item.is_known = id(check) not in fresh or check[:2] in others
            if id(check) in fresh and item.is_known:
                item.compare(item.rows[0], {"measured": check.measured}, {"measured": others[check[:2]]})


def _check(row: Row) -> span_log.NewCheck:
    # "1,234" was settled by the rest of the file, and alone it would be in doubt again.
    texts = [row.texts[name] for name in ("reference", "measured")]
    texts = [text if looks_like_number(text) and not open_mark(text) else "" for text in texts]
    day, reference, measured = (row.values[name] for name in _NEEDED)
    return span_log.NewCheck(cast(date, day), cast(Decimal, reference), cast(Decimal, measured), *texts)
