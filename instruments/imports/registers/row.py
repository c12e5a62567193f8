"""One row of a register, with what is wrong or doubtful in it."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from labcal.tables.errors import excerpt

Value = str | Decimal | date


@dataclass
class Row:
    """`values` and `texts` are by field, and leave out the empty cells."""

    number: int
    heads: dict[str, str]
    values: dict[str, Value] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    # What may be right, but only the user can say so.
    doubts: list[str] = field(default_factory=list)

    def word(self, name: str, otherwise: str = "") -> str:
        return str(self.values.get(name, otherwise))

    def figure(self, name: str) -> Decimal | None:
        value = self.values.get(name)
        return value if isinstance(value, Decimal) else None

    def give(self, name: str, value: Value, source: str) -> None:
        """Set a field from the cell of the field `source`: "0-500" gives both ends of a range."""
        if name not in self.values:
            self.values[name] = value
            if name != source:
                self.texts.setdefault(name, self.texts[source])
                self.heads = self.heads | {name: self.heads[source]}
        elif self.values[name] != value:
            text = _("“%(text)s” does not agree with the column “%(column)s”.")
            self.refuse(source, text % {"text": excerpt(self.texts[source]), "column": self.heads.get(name)})

    def placed(self, name: str, message: str) -> str:
        names = {"row": self.number, "column": self.heads.get(name), "reason": message}
        if names["column"]:
            return _("Row %(row)s, column “%(column)s”: %(reason)s") % names
        return _("Row %(row)s: %(reason)s") % names

    def refuse(self, name: str, message: str) -> None:
        self.problems.append(self.placed(name, message))

    def doubt(self, name: str, message: str) -> None:
        if (text := self.placed(name, message)) not in self.doubts:
            self.doubts.append(text)
