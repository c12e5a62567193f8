"""From a run's values to its results, its findings and whatever still stops it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from django.utils.translation import get_language, ngettext
from django.utils.translation import gettext as _

from instruments.runs import conformance, doubts, set_aside
from instruments.runs.blanks import worksheet_of
from instruments.runs.coverage import full_coverage
from instruments.runs.data import RunData
from instruments.runs.method import Finding, Method, Part, methods
from instruments.runs.models import Run
from instruments.runs.worksheet import Grid, Worksheet
from labcal import metrology
from labcal.records import canonical
from labcal.records.looking import remembered
from labcal.ui.figures import decimal_mark, say, spoken


@dataclass
class Evaluation:
    """Its texts are in the language that was active when they were first asked for."""

    data: RunData

    @property
    def method(self) -> Method:
        return methods()[self.data.method]

    @cached_property
    def worksheet(self) -> Worksheet:
        return worksheet_of(self.data)

    def _calculate(self, part: Part) -> None:
        part.result = metrology.calculate(part.document)

    @cached_property
    def _calculated(self) -> tuple[list[Part], list[str]]:
        parts, refusals = [], []
        for part in self.method.parts(self.data):
            if "coverage" in self.method.options:
                # Also for a run that was opened before, under a narrower coverage.
                part.document = full_coverage(part.document)
            try:
                self._calculate(part)
            except metrology.InputError as error:
                refusals += [f"{part.title}: {say(message)}" for _path, message in error.problems]
            else:
                parts.append(part)
        return parts, refusals

    @property
    def parts(self) -> list[Part]:
        """Those that have a result."""
        return self._calculated[0]

    @property
    def refusals(self) -> list[str]:
        return self._calculated[1]

    @cached_property
    def cell_problems(self) -> dict[str, str]:
        return self.method.cell_problems(self.data)

    @property
    def unusable(self) -> list[str]:
        """The same, each with its cell's name."""
        return [f"{self.worksheet.label(key)}: {why}" for key, why in self.cell_problems.items()]

    @cached_property
    def problems(self) -> list[str]:
        """Why it cannot be submitted yet."""
        if self.method.not_calibrated(self.data):
            return []
        gaps = [gap for grid in self.worksheet.grids for gap in self._gaps(grid)]
        found = [one.in_full for one in self.findings if one.kind == "obstacle"]
        problems = [
            *gaps,
            *self.unusable,
            *self.refusals,
            *self.method.problems(self.data, self.parts),
            *found,
        ]
        return problems or ([] if self.parts else [_("There is nothing to calculate yet.")])

    @cached_property
    def findings(self) -> list[Finding]:
        if self.method.not_calibrated(self.data):
            return []
        calculated = [
            Finding(
                key=f"{part.key}:{found['code']}:{found['where']}",
                code=found["code"],
                message=spoken(found["template"], found["params"]),
                subject=part.title if len(self.parts) > 1 else "",
                basis=canonical.dumps(found["params"]),
                note=found["note"],
            )
            for part in self.parts
            for found in part.result.get("findings", ())
        ]
        own, ruled = self.method.findings(self.data, self.parts), conformance.findings(self.method, self.data)
        omitted = [*self._omissions(), *set_aside.findings(self.data)]
        return [*calculated, *own, *ruled, *omitted, *doubts.findings(self.data, self.parts)]

    @cached_property
    def failures(self) -> set[str]:
        """What the item failed besides its tolerance: functional checks, and the procedure's criteria."""
        checks = {one.name for one in self.method.functional_checks(self.data) if one.passed is False}
        return checks | {
            f"{part.key}: {missed}"
            for part in self.parts
            for missed in self.method.failed_criteria(self.data, part, self.parts)
        }

    @cached_property
    def rejected(self) -> set[str]:
        return self.method.rejected(self.data, self.parts)

    def _has_no_reading(self, grid: Grid, column: int) -> bool:
        """Nothing more is asked of a column once the item has given no reading in it."""
        return bool(self.data.no_reading(cell.key for cell in grid.column_cells(column) if cell.counted))

    def _empty(self, grid: Grid, need: str) -> int:
        read = (index for index in range(len(grid.columns)) if not self._has_no_reading(grid, index))
        cells = (cell for index in read for cell in grid.column_cells(index))
        return sum(cell.need == need and cell.key not in self.data.values for cell in cells)

    def _gaps(self, grid: Grid) -> Iterator[str]:
        if count := self._empty(grid, "required"):
            text = ngettext(
                "%(grid)s: %(count)s value is missing.", "%(grid)s: %(count)s values are missing.", count
            )
            yield text % {"grid": grid.title, "count": count}
        for index, column in enumerate(grid.columns):
            filled = self.data.filled(cell.key for cell in grid.column_cells(index) if cell.counted)
            if len(filled) < column.least and not self._has_no_reading(grid, index):
                text = ngettext(
                    "%(grid)s, %(column)s: at least %(count)s reading is needed.",
                    "%(grid)s, %(column)s: at least %(count)s readings are needed.",
                    column.least,
                )
                yield text % {"grid": grid.title, "column": column.title, "count": column.least}

    def _omissions(self) -> Iterator[Finding]:
        for grid in self.worksheet.grids:
            if count := self._empty(grid, "asked"):
                text = ngettext(
                    "%(count)s value that the procedure asks for was not recorded.",
                    "%(count)s values that the procedure asks for were not recorded.",
                    count,
                )
                key = f"run:not-recorded:{grid.key}"
                yield Finding(key, "not-recorded", text % {"count": count}, grid.title, str(count))
        for step, label in self.method.steps(self.method.rules_of(self.data)).items():
            if step not in self.data.setup["checklist"]:
                text = _("This step of the preparation was not confirmed: %(step)s.") % {"step": label}
                yield Finding(f"run:preparation:{step}", "preparation", text)


def evaluation_today(run: Run) -> Evaluation:
    """Of its stored values. Within one look, readers of the same language share it."""
    return _shared(run, id(run), run.revision, get_language(), decimal_mark())


@remembered
def _shared(run: Run, _identity: int, _revision: int, _language: str, _mark: str) -> Evaluation:
    """Two objects for one run are equal, although one may hold a set-up that is not stored."""
    return Evaluation(RunData.of(run))
