"""An intercomparison's results, with a row for each participant and level."""

import re

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from instruments.imports import conversion, fields
from instruments.imports.choices import Choices
from instruments.imports.fields import Field
from instruments.imports.sheets.feed import Feed
from instruments.imports.sheets.plan import Plan
from instruments.studies import exercise
from labcal.tables import Column, Table
from labcal.tables.errors import excerpt

TITLE = gettext_lazy("Intercomparison results")
INTRO = gettext_lazy(
    "A row for each participant and level, with the codes and levels of the exercise's set-up. "
    "The pilot's calibrations take the codes Pilot 1, Pilot 2 and so on."
)
FIELDS = (
    Field(
        "code",
        gettext_lazy("Participant's code"),
        "participant, laboratory, lab, lab code, código, participante, laboratorio, código del participante",
        required=True,
    ),
    Field(
        "level",
        gettext_lazy("Nominal level"),
        "nominal, nominal value, nivel, nivel nominal, valor nominal, concentración nominal",
        kind="number",
        required=True,
    ),
    Field(
        "standard", gettext_lazy("Standard"), "reference, patrón, referencia", kind="number", required=True
    ),
    Field(
        "instrument",
        gettext_lazy("Instrument"),
        "analyser, analyzer, reading, indication, instrumento, equipo, analizador, lectura, indicación",
        kind="number",
        required=True,
    ),
    Field(
        "U",
        gettext_lazy("Expanded uncertainty"),
        "uncertainty, U (k=2), incertidumbre, incertidumbre expandida",
        kind="number",
        required=True,
    ),
)
_PILOT = re.compile(r"piloto?\s*([0-9]{0,2})", re.IGNORECASE)


def takes_results(plan: Plan) -> bool:
    return {"participants", "levels"}.issubset(plan.run.setup)


def is_results(table: Table) -> bool:
    return "code" in fields.by_heads(table, FIELDS)


class Results:
    template = "imports/parts/results.html"
    last_row = 0

    def __init__(self, choices: Choices, plan: Plan) -> None:
        self.plan, self.feed = plan, Feed(choices, plan)
        self.mapped = fields.mapping(choices, FIELDS)
        plan.obstacles += fields.unmapped(self.mapped)
        plan.warnings += fields.unused(choices.table, self.mapped)
        if not plan.obstacles:
            columns = {one.name: column for one, column in self.mapped if column}
            for index in range(len(choices.table.rows)):
                self._take(columns, index)
                if len(plan.obstacles) > len(plan.worksheet.places):
                    break
            self.feed.finish()

    def _take(self, columns: dict[str, Column], index: int) -> None:
        code, levels, places = columns["code"].texts[index], columns["level"], self.plan.worksheet.places
        level = levels.numbers.values[index]
        shift = self.feed.shift(levels, self.plan.run.setup["unit"])
        keys: dict[str, str] = {}
        if level is not None and shift is not None:
            level = conversion.shifted(level, shift)
            keys = exercise.result_keys(code, level)
            if keys["U"] not in places and (pilot := _PILOT.fullmatch(code)):
                keys = exercise.pilot_keys(int(pilot[1] or 1), level)
        if keys.get("U") not in places:
            text = _("Row %(row)s: the set-up has no participant “%(code)s” with a level “%(level)s”.")
            names = {"row": levels.rows[index], "code": excerpt(code), "level": excerpt(levels.texts[index])}
            self.plan.obstacles.append(text % names)
            return
        for name, key in keys.items():
            self.feed.carry(columns[name], index, places[key].cell)
