"""Carrying a cell of a file to a cell of the worksheet, in the worksheet's unit."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from instruments.imports import conversion
from instruments.imports.choices import Choices
from instruments.imports.sheets.plan import Change, Plan
from instruments.runs.worksheet import Cell
from labcal.metrology import units
from labcal.tables import Column, Parsed, Problem
from labcal.tables.errors import excerpt
from labcal.tables.numbers import open_mark, plain
from labcal.ui.figures import say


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

    @property
    def stated_unit(self) -> str:
        return self.choices.text("unit")

    @property
    def units(self) -> list[str]:
        return sorted(self.unit_options)

    def shift(self, source: Column, target: str) -> int | None:
        """The power of ten that would take the column's values to the target unit. Asks for no consent."""
        if not source.unit:
            return conversion.shift(self.stated_unit, target) or 0
        if not target or (source.unit == "%" and target.startswith("%")):
            return 0
        return conversion.shift(source.unit, target)

    def offer_units(self, source: Column, target: str) -> None:
        if not source.unit:
            kind = conversion.scale(target)[0]
            self.unit_options |= {unit.symbol for unit in units.UNITS.values() if unit.kind == kind}

    def carry(self, source: Column, index: int, cell: Cell) -> Change | None:
        """An empty cell of the file leaves the worksheet's as it is."""
        parsed = self._parsed(source, cell.kind)
        place = {"row": source.rows[index], "column": excerpt(source.name)}
        origin, text = _("Row %(row)s, column “%(column)s”") % place, source.texts[index]
        if problem := self.problems(source, cell.kind).get(index):
            return self.plan.add(cell.key, excerpt(text), origin, problem=say(problem.reason))
        value = parsed.values[index]
        if value is None:
            return None
        if isinstance(value, Decimal):
            places = self._agreed_shift(source, self.plan.worksheet.places[cell.key].column.unit)
            if places is None:
                return None
            # "1,234" was settled by the rest of the file, and alone it would be in doubt again.
            text = plain(conversion.shifted(value, places)) if places or open_mark(text) else text
        else:
            text = str(value)
        return self.plan.add(cell.key, text, origin)

    def problems(self, source: Column, kind: str) -> dict[int, Problem]:
        if (source.number, kind) not in self._problems:
            found = self._parsed(source, kind).problems
            self._problems[source.number, kind] = {problem.index: problem for problem in found}
        return self._problems[source.number, kind]

    def _parsed(self, source: Column, kind: str) -> Parsed[Decimal] | Parsed[date] | Parsed[str]:
        return source.numbers if kind == "number" else source.dates if kind == "date" else source.words

    def _agreed_shift(self, source: Column, target: str) -> int | None:
        self.offer_units(source, target)
        places = self.shift(source, target)
        names = {"column": excerpt(source.name), "source": source.unit or self.stated_unit, "target": target}
        if places is None:
            text = _("The column “%(column)s” is in %(source)s, which cannot be converted to %(target)s.")
            self.plan.obstacles.append(text % names)
        elif source.unit and (places or conversion.shift(source.unit, target) is None):
            self._ask(names, converts=bool(places))
        if places:
            self.plan.conversions.add((names["source"], target))
        return places

    def _ask(self, names: dict[str, str], *, converts: bool) -> None:
        if converts:
            label = _("Convert the file's values from %(source)s to %(target)s")
        elif names["target"]:
            label = _("The file's “%(source)s” means %(target)s")
        else:
            label = _("Take the values in %(source)s as they are")
        name = f"consent.{names['source']}.{names['target']}"
        self.consents[name] = Consent(name, label % names, bool(self.choices.text(name)))
        if not self.consents[name].given:
            text = _("The file's unit, %(source)s, is not the worksheet's. Tick the box to agree.")
            self.plan.obstacles.append(text % names)
