"""The figures that a standard's certificate states, one by one, so that two editions can be compared."""

from collections.abc import Collection, Mapping
from decimal import Decimal, InvalidOperation

from instruments import gases
from instruments.registry.pinned import PinnedItem
from instruments.standards.models import Edition

_COMPONENT = "component:"
# The column that tells the rows apart: of a certificate's points, a calibrator's controllers, and one gas.
_ROW_NAMES = ("indication", "standard", "unit")
_NITROGEN_OXIDES = ("NO", "NO2", "NOx")


def gases_of(item: PinnedItem | None) -> list[str] | None:
    """Those that a run of this item may take from a cylinder. None where any may be."""
    if item is None:
        return None
    own = [gas for one in item["channels"] for gas in (one["gas"], one.get("calibration_gas")) if gas]
    # In a dilution, each of these may be found from the other two.
    return [*own, *_NITROGEN_OXIDES] if set(own) & set(_NITROGEN_OXIDES) else own


def stated(edition: Edition, used: Collection[str] | None = None) -> dict[str, object]:
    """Each figure by name. All that a cylinder says of one gas is one figure, and only `used` gases count."""
    figures = {name: as_value(value) for name, value in edition.values.items() if name != "components"}
    by_gas: dict[str, list[object]] = {}
    certified = edition.certified
    for component in certified["components"] if certified["kind"] == "cylinder" else ():
        if used is None or any(gases.same(component["gas"], gas) for gas in used):
            name = _COMPONENT + gases.canonical(component["gas"]).casefold()
            by_gas.setdefault(name, []).append({**component, "gas": ""})
    return figures | {name: as_value(rows) for name, rows in by_gas.items()}


def singly(edition: Edition, used: Collection[str] | None = None) -> Mapping[tuple[object, ...], object]:
    """As `stated`, with each cell of a table apart. A key starts with the name that `stated` gives."""
    cells: dict[tuple[object, ...], set[object]] = {}
    for name, figure in stated(edition, used).items():
        if not isinstance(figure, frozenset):
            cells[name,] = {figure}
            continue
        for row in map(dict, figure):
            which = next((row[column] for column in _ROW_NAMES if column in row), None)
            for column, value in row.items():
                # A certificate may list one indication twice.
                cells.setdefault((name, which, column), set()).add(value)
    return cells


def changed(old: Edition, new: Edition, used: Collection[str] | None = None) -> list[str]:
    """The names of the figures that differ. A gas that `old` did not state cannot have been used."""
    before, after = stated(old, used), stated(new, used)
    return [
        name
        for name in before | after
        if before.get(name) != after.get(name) and (name in before or not name.startswith(_COMPONENT))
    ]


def as_value(value: object) -> object:
    """2.0 is 2, and the order of a table's rows means nothing."""
    if isinstance(value, Mapping):
        return frozenset((name, as_value(member)) for name, member in value.items())
    if isinstance(value, list):
        return frozenset(map(as_value, value))
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        return value
    return number if number.is_finite() else value
