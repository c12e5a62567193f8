"""An intercomparison's worksheet, and the calculation document that is read from it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial

from django.utils.translation import gettext as _

from instruments.runs.data import RunData
from instruments.runs.method import Document
from instruments.runs.methods.calibration import present
from instruments.runs.worksheet import Cell, Column, Grid, Need, Row, Worksheet, across
from instruments.studies import exercise
from instruments.studies.methods.study import NOT_NEGATIVE, POSITIVE
from labcal.metrology import units
from labcal.tables.numbers import plain
from labcal.ui.figures import figure

Keys = Mapping[str, str]


@dataclass
class Sheet:
    data: RunData

    @cached_property
    def levels(self) -> list[Decimal]:
        return exercise.levels_in(self.data.setup["levels"])

    @cached_property
    def codes(self) -> list[str]:
        return [one.code for one in exercise.participants_in(self.data.setup["participants"])]

    @property
    def calibrations(self) -> range:
        return range(1, (self.data.setup["calibrations"] or 0) + 1)

    @property
    def unit(self) -> str:
        return units.symbol(self.data.setup["unit"])

    def worksheet(self) -> Worksheet:
        return Worksheet([*self._reference_grids(), self._cmc_grid(), *self._result_grids()])

    def _reference_grids(self) -> Iterator[Grid]:
        if self.data.setup["assigned"]:
            hint = _("The reference correction, standard − instrument, and its expanded uncertainty.")
            yield self._grid("assigned", _("Assigned values"), exercise.assigned_keys, "required", hint)
        for number in self.calibrations:
            title = _("Pilot’s calibration %(number)s") % {"number": number}
            need: Need = "required" if number == 1 else "asked"
            yield self._grid(f"pilot.{number}", title, partial(exercise.pilot_keys, number), need)

    def _result_grids(self) -> Iterator[Grid]:
        hint = _("Type the figures as reported: 11.0 is not 11. Leave a level empty if it was not measured.")
        for code in self.codes:
            key, title = f"result.{exercise.Participant(code).key}", _("Results of %(code)s") % {"code": code}
            yield self._grid(key, title, partial(exercise.result_keys, code), "usual", hint)
            hint = ""

    def _grid(
        self, key: str, title: str, keys: Callable[[Decimal], Keys], need: Need, hint: str = ""
    ) -> Grid:
        titles = {
            "standard": _("Standard"),
            "instrument": _("Instrument"),
            "correction": _("Correction"),
            "U": "U",
        }
        columns = [Column(f"{key}.{name}", titles[name], self.unit) for name in keys(self.levels[0])]
        rows = [
            Row(
                f"{figure(level)} {self.unit}",
                [
                    Cell(
                        cell,
                        need=need,
                        expected=plain(level) if name in ("standard", "instrument") else None,
                        limits=POSITIVE if name == "U" else None,
                    )
                    for name, cell in keys(level).items()
                ],
            )
            for level in self.levels
        ]
        return Grid(key, title, columns, rows, hint=hint, groups=across(len(columns)))

    def _laboratories(self) -> list[tuple[str, Keys]]:
        """Each one's title, and the cells of its CMC."""
        return [(code or _("Pilot"), exercise.cmc_keys(code)) for code in (None, *self.codes)]

    def _cmc_grid(self) -> Grid:
        columns = [
            Column("cmc.percent", _("CMC, relative part"), "%"),
            Column("cmc.absolute", _("CMC, absolute part"), self.unit),
            Column("cmc.from", _("Accredited from"), self.unit),
            Column("cmc.to", _("Accredited to"), self.unit),
        ]
        rows = [
            Row(title, [Cell(key, limits=NOT_NEGATIVE) for key in keys.values()])
            for title, keys in self._laboratories()
        ]
        hint = _("As in “2.5 % + 2.3 nmol/mol”. Leave the row empty for a laboratory that states none.")
        return Grid("cmc", _("CMCs and ranges"), columns, rows, hint=hint, groups=across(len(columns)))

    def typed(self, keys: Keys) -> dict[str, str]:
        return {name: self.data.values[key] for name, key in keys.items() if key in self.data.values}

    def _complete(self, keys: Keys) -> dict[str, str] | None:
        return typed if len(typed := self.typed(keys)) == len(keys) else None

    def _reference(self, level: Decimal) -> Document | None:
        if self.data.setup["assigned"]:
            return present(assigned=self._complete(exercise.assigned_keys(level)))
        rows = (self._complete(exercise.pilot_keys(number, level)) for number in self.calibrations)
        return present(calibrations=[{**row, "k": self.data.setup["pilot_k"]} for row in rows if row] or None)

    def _cmc(self, code: str | None) -> dict[str, str] | None:
        typed = self.typed(exercise.cmc_keys(code))
        return typed if typed and not _cmc_problem(typed) else None

    def document(self) -> Document | None:
        """Of the rows that are complete. `problems` names the others."""
        references = {level: found for level in self.levels if (found := self._reference(level))}
        if not references:
            return None
        participants = [
            present(
                code=code,
                cmc=self._cmc(code),
                results=[
                    {"nominal": plain(level), **result}
                    for level in references
                    if (result := self._complete(exercise.result_keys(code, level)))
                ],
            )
            for code in self.codes
        ]
        return present(
            **self.data.pinned["settings"],
            method="intercomparison",
            unit=self.data.setup["unit"],
            nominal_tolerance=self.data.setup["nominal_tolerance"],
            common_from=self.data.setup.get("common_from"),
            pilot_cmc=self._cmc(None),
            levels=[{"nominal": plain(level), **found} for level, found in references.items()],
            participants=participants,
        )

    def silent(self) -> list[str]:
        """The codes that have no figure at any level."""
        return [
            code
            for code in self.codes
            if not any(self.typed(exercise.result_keys(code, level)) for level in self.levels)
        ]

    def problems(self) -> Iterator[str]:
        half_filled = _("%(grid)s, %(level)s: fill in the rest of the row (%(missing)s), or clear it.")
        for grid in (*self._reference_grids(), *self._result_grids()):
            for row in grid.rows:
                missing = [
                    column.title
                    for column, cell in zip(grid.columns, row.cells, strict=True)
                    if cell and cell.need != "required" and cell.key not in self.data.values
                ]
                if 0 < len(missing) < len(row.cells):
                    yield half_filled % {
                        "grid": grid.title,
                        "level": row.title,
                        "missing": ", ".join(missing),
                    }
        for title, keys in self._laboratories():
            if (typed := self.typed(keys)) and (problem := _cmc_problem(typed)):
                yield problem % {"code": title}
        silent = self.silent()
        if self.data.setup["own_code"] in silent:
            yield _("The lab’s own results have not been entered.")
        elif silent == self.codes:
            yield _("No participant’s result has been entered.")


def _cmc_problem(typed: Mapping[str, str]) -> str:
    if "percent" not in typed and "absolute" not in typed:
        return _("%(code)s has an accredited range but no CMC.")
    if "from" in typed and "to" in typed and Decimal(typed["to"]) < Decimal(typed["from"]):
        return _("The accredited range of %(code)s ends below its start.")
    return ""
