"""Records that have a row for each gas: an instrument's ranges, and a cylinder's components."""

from collections.abc import Iterable, Mapping, Sequence

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from instruments import gases
from instruments.imports import conversion
from instruments.imports.fields import Field
from instruments.imports.gas_names import gases_in
from instruments.imports.registers.register import Item, part
from instruments.imports.registers.row import Row
from labcal.tables.errors import excerpt

UNIT = Field(
    "unit", gettext_lazy("Unit"), "units, uom, unit of measure, unidad, unidades, ud, uds, unidad de medida"
)
SERIAL_HEADS = "serial no, s/n, número de serie, nº de serie, nº serie, n/s, serie"
CODE_HEADS = "code, id, internal code, código, código interno, código de laboratorio, identificación"


def settle_gas(row: Row, *, percent_is_volume: bool) -> None:
    """A bare % is % vol unless it could be % LEL. A cell that names several gases needs a row for each."""
    if row.word("unit") == "%" and percent_is_volume:
        row.values["unit"] = "% vol"
    name = row.word("gas")
    if gases.canonical(name) not in gases.NAMES and len(gases_in(name)) > 1:
        row.doubt(
            "gas",
            _("“%(text)s” would be stored as one gas. Give each gas its own row.") % {"text": excerpt(name)},
        )


def compare_gases(
    item: Item, names: Iterable[str], held: Sequence[Mapping[str, object]], usual_gas: str = ""
) -> None:
    for row in item.rows:
        given = part(row, names)
        gas, unit = str(given.pop("gas", usual_gas)), str(given.pop("unit", ""))
        same = (
            one
            for one in held
            if gases.same(str(one["gas"]), gas) and conversion.shift(unit, str(one["unit"])) == 0
        )
        if match := next(same, None):
            item.compare(row, given, match)
        else:
            text = _("labcal has this record, but without %(gas)s in %(unit)s.")
            item.differences.append(row.placed("gas", text % {"gas": gas or "–", "unit": unit or "–"}))
