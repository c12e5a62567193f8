"""Carrying a cell of a file to a cell of the worksheet, in the worksheet's unit."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from statistics import median

from django.utils.translation import gettext as _

from instruments import gases
from instruments.imports import conversion
from instruments.imports.choices import Choices
from instruments.imports.gas_names import is_other_gas
from instruments.imports.sheets.plan import Change, Plan
from instruments.runs import cell_words, worksheet
from instruments.runs.worksheet import Cell, Place
from labcal.metrology import units
from labcal.tables import Column, Parsed, Problem
from labcal.tables.cells import has_letters
from labcal.tables.errors import excerpt
from labcal.tables.numbers import open_mark, plain
from labcal.tables.units import split_cell
from labcal.ui.figures import figure, say

# Values this many times above or below their level are in another unit, or from another column.
_MISFIT = 5


@dataclass
class Consent:
    name: str
    label: str
    given: bool


@dataclass
class Feed:
    choices: Choices
    plan: Plan
    consents: dict[str, Consent] = field(default_factory=dict)
    # The units that the user could state for the columns that have none.
    unit_options: set[str] = field(default_factory=set)
    _problems: dict[tuple[int, str], dict[int, Problem]] = field(default_factory=dict)
    _carried: list[tuple[Column, Place, Decimal]] = field(default_factory=list)

    @property
    def stated_unit(self) -> str:
        return self.choices.text("unit")

    @property
    def units(self) -> list[str]:
        return sorted(self.unit_options)

    def shift(self, source: Column, target: str) -> int | None:
        """The power of ten that would take the column's values to the target unit. Asks for no consent."""
        return self.shift_from(source.unit, target)

    def shift_from(self, unit: str, target: str) -> int | None:
        if not unit:
            return conversion.shift(self.stated_unit, target) or 0
        if not target or (unit == "%" and target.startswith("%")):
            return 0
        return conversion.shift(
            conversion.actual_flow(unit) or unit, conversion.actual_flow(target) or target
        )

    def offer_units(self, source: Column, target: str) -> None:
        if not source.unit:
            symbols = (unit.symbol for unit in units.UNITS.values())
            self.unit_options |= {one for one in symbols if conversion.shift(one, target) is not None}

    def carry(self, source: Column, index: int, cell: Cell) -> Change | None:
        """An empty cell of the file leaves the worksheet's as it is."""
        where = {"row": source.rows[index], "column": excerpt(source.name)}
        origin, text = _("Row %(row)s, column “%(column)s”") % where, source.text_at(index)
        if cell.no_reading and has_letters(text) and cell_words.no_reading_in(text):
            return self.plan.add(cell.key, text, origin)
        value = self._value(source, index, cell.kind)
        if value is None:
            return None
        if isinstance(value, Problem):
            return self.plan.add(cell.key, excerpt(text), origin, problem=say(value.reason))
        if isinstance(value, Decimal):
            place = self.plan.worksheet.places[cell.key]
            places = self._agreed_shift(source, source.unit_at(index), place.column)
            if places is None:
                return None
            value, text = conversion.shifted(value, places), split_cell(text)[0]
            self._carried.append((source, place, value))
            # "1,234" was settled by the rest of the file, and alone it would be in doubt again.
            text = plain(value) if places or open_mark(text) else text
        else:
            text = str(value)
        change = self.plan.add(cell.key, text, origin)
        change.source = (source.number, source.rows[index])
        return change

    def problems(self, source: Column, kind: str) -> dict[int, Problem]:
        if (source.number, kind) not in self._problems:
            found = self._parsed(source, kind).problems
            self._problems[source.number, kind] = {problem.index: problem for problem in found}
        return self._problems[source.number, kind]

    def require(self, name: str, label: str, obstacle: str) -> None:
        """Stop the import with `obstacle` until the user ticks a box with this label."""
        name = f"consent.{name}"
        self.consents[name] = Consent(name, label, bool(self.choices.text(name)))
        if not self.consents[name].given:
            self.plan.obstacles.append(obstacle)

    def finish(self) -> None:
        """Once every cell is carried: question each series that does not suit its place."""
        series: dict[tuple[Column, str, str], list[tuple[Place, Decimal]]] = defaultdict(list)
        for source, place, value in self._carried:
            series[source, place.grid.key, place.column.key].append((place, value))
        for (source, _grid, _column), carried in series.items():
            self._check_gas(source, carried[0][0])
            misfits = [(place, value) for place, value in carried if self._is_misfit(place, value)]
            if 2 * len(misfits) > len(carried):
                self._ask_about_size(source, misfits[0][0], median(value for _place, value in misfits))
        for source in dict.fromkeys(source for source, _place, _value in self._carried):
            self.plan.warnings += map(say, source.notes)

    def _value(self, source: Column, index: int, kind: str) -> Decimal | date | str | Problem | None:
        if kind == "number":
            return source.number_at(index)
        return self.problems(source, kind).get(index) or self._parsed(source, kind).values[index]

    def _parsed(self, source: Column, kind: str) -> Parsed[Decimal] | Parsed[date] | Parsed[str]:
        return source.numbers if kind == "number" else source.dates if kind == "date" else source.words

    def _agreed_shift(self, source: Column, unit: str, column: worksheet.Column) -> int | None:
        target = column.unit
        if not unit:
            self.offer_units(source, target)
        places = self.shift_from(unit, target)
        names = {"column": excerpt(source.name), "source": unit or self.stated_unit, "target": target}
        if places is None:
            text = _("The column “%(column)s” is in %(source)s, which cannot be converted to %(target)s.")
            self.plan.obstacles.append(text % names)
        elif column.flow_basis == "actual" and conversion.actual_flow(unit):
            text = _(
                "The column “%(column)s” is flow at standard conditions (%(source)s), but this meter is "
                "registered as showing actual flow. Choose its column of actual flow, or mend its record."
            )
            self.plan.obstacles.append(text % names)
            return None
        elif column.flow_basis == "standard" and unit and conversion.shift(unit, target) is None:
            self._ask_about_basis(names, column)
        elif unit and (places or conversion.shift(unit, target) is None):
            self._ask(names, converts=bool(places))
        if places or (
            places == 0 and conversion.actual_flow(unit) and conversion.shift(unit, target) is None
        ):
            self.plan.conversions.add((names["source"], target))
        return places

    def _ask_about_basis(self, names: dict[str, str], column: worksheet.Column) -> None:
        """A meter may log both actual and standard flow, and a unit does not name the conditions."""
        label = _("The file’s %(source)s is what this meter shows: %(meter)s")
        obstacle = _("The file's unit, %(source)s, is not the worksheet's. Tick the box to agree.")
        said = names | {"meter": column.subtitle}
        self.require(f"{names['source']}.{column.subtitle}", label % said, obstacle % said)

    def _ask(self, names: dict[str, str], *, converts: bool) -> None:
        obstacle = _("The file's unit, %(source)s, is not the worksheet's. Tick the box to agree.")
        if conversion.actual_flow(names["source"]):
            obstacle = _(
                "The file gives flow at standard conditions (%(source)s), which is not the actual flow, and "
                "labcal does not convert between them. Tick the box only if the meter and the standard both "
                "indicate at the same standard conditions."
            )
            label = _("Meter and standard both indicate at the conditions of the file's %(source)s")
        elif converts:
            label = _("Convert the file's values from %(source)s to %(target)s")
        elif names["target"]:
            label = _("The file's “%(source)s” means %(target)s")
        else:
            label = _("Take the values in %(source)s as they are")
        self.require(f"{names['source']}.{names['target']}", label % names, obstacle % names)

    @cached_property
    def _highest(self) -> dict[str, Decimal]:
        """The highest level of the worksheet in each unit."""
        highest: dict[str, Decimal] = defaultdict(Decimal)
        for place in self.plan.worksheet.places.values():
            highest[place.column.unit] = max(
                highest[place.column.unit], abs(Decimal(place.cell.expected or 0))
            )
        return highest

    def _is_misfit(self, place: Place, value: Decimal) -> bool:
        unit = place.column.unit
        if place.cell.expected is None:
            places = conversion.shift(unit, "mol/mol")
            return places is not None and conversion.shifted(value, places) > Decimal("1.1")
        if expected := abs(Decimal(place.cell.expected)):
            return not expected / _MISFIT <= abs(value) <= expected * _MISFIT
        return 0 < self._highest[unit] < 2 * abs(value)

    def _ask_about_size(self, source: Column, place: Place, value: Decimal) -> None:
        names = {
            "place": f"{place.grid.title}, {place.column.title}",
            "column": excerpt(source.name),
            "value": f"{figure(value)} {place.column.unit}".strip(),
        }
        if source.unit:
            text = _(
                "%(place)s: values of about %(value)s do not fit. "
                "Check the column and the rows, or tick the box."
            )
        else:
            text = _(
                "%(place)s: values of about %(value)s do not fit, and the file gives no unit for "
                "“%(column)s”. State their unit above, or tick the box."
            )
        name = f"size.{source.number}.{place.grid.key}.{place.column.key}.{value.adjusted()}"
        self.require(name, _("%(place)s did read about %(value)s") % names, text % names)

    def _check_gas(self, source: Column, place: Place) -> None:
        gas = self.plan.gas_of(place.cell.key)
        if place.cell.counted and place.cell.expected != "0" and is_other_gas(source.name, gas):
            text = _("The column “%(column)s” seems to be of another gas than %(gas)s.")
            warning = text % {"column": excerpt(source.name), "gas": gases.display(gas)}
            self.plan.warnings += [warning] * (warning not in self.plan.warnings)
