"""A flow meter and its reference on different bases: what the run asks for, and what the document says."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from django import forms
from django.utils.translation import gettext as _

from instruments.registry import basis
from instruments.runs.data import RunData
from instruments.runs.method import Finding, Part
from instruments.runs.methods.comparison import Comparison, Point
from instruments.runs.printed import Figures, Table
from instruments.runs.worksheet import Cell, Column, Grid, Need, Row, across
from labcal.metrology import flow_basis
from labcal.metrology.flow_basis import GAS_PRESSURES, GAS_TEMPERATURES, Basis, GasConditions
from labcal.ui.figures import figure
from labcal.ui.forms import NumberField, positive

LIMITS = {"temperature": GAS_TEMPERATURES, "pressure": GAS_PRESSURES}
U_FIELDS = {"temperature": "gas_temperature_U", "pressure": "gas_pressure_U"}


def uncertainty_fields() -> dict[str, forms.Field]:
    labels = {
        "temperature": _("U of the gas’s temperature, in °C"),
        "pressure": _("U of the gas’s pressure, in hPa"),
    }
    text = _("With k = 2. Needed where one meter shows actual flow and the other does not.")
    return {
        U_FIELDS[name]: NumberField(label=label, required=False, validators=[positive], help_text=text)
        for name, label in labels.items()
    }


def _bases(one: Comparison) -> tuple[Basis | None, Basis | None]:
    """Of the reference, and of the item."""
    return basis.flow_basis(one.standard), basis.flow_basis(one.channel)


def are_needed(one: Comparison) -> bool:
    return flow_basis.needs_gas_conditions(*_bases(one))


def grid(one: Comparison) -> Grid:
    """One row serves every point, since a bench near the room's pressure hardly changes."""

    def cells(prefix: str, need: Need) -> list[Cell]:
        return [Cell(f"{prefix}.gas-{name}", need=need, limits=limits) for name, limits in LIMITS.items()]

    text = _("If it differs at %(level)s")
    rows = [
        Row(_("At every point"), cells(one.key, "required")),
        *(
            Row(text % {"level": setting.title}, cells(point.key, "optional"), minor=True)
            for point, setting in zip(one.points, one.settings, strict=True)
        ),
    ]
    columns = [
        Column(f"{one.key}.gas-temperature", _("Temperature"), "°C"),
        Column(f"{one.key}.gas-pressure", _("Absolute pressure"), "hPa"),
    ]
    actual = one.standard["code"] if _bases(one)[0] == flow_basis.ACTUAL else one.data.item["lab_code"]
    return Grid(
        f"{one.key}.gas",
        _("%(gas)s: temperature and pressure in the meter") % {"gas": one.title},
        columns,
        rows,
        hint=_("Measure them at %(code)s, which shows actual flow.") % {"code": actual},
        groups=across(len(columns)),
    )


def at_point(one: Comparison, point: Point) -> dict[str, dict[str, str]] | None:
    """The `gas_conditions` of a document's point, once they are all known."""
    values, stated = one.data.values, {}
    for name, field in U_FIELDS.items():
        value = values.get(f"{point.key}.gas-{name}") or values.get(f"{one.key}.gas-{name}")
        if not (are_needed(one) and value and one.data.setup.get(field)):
            return None
        stated[name] = {"value": value, "U": one.data.setup[field], "k": "2"}
    return stated


def factor_at(one: Comparison, point: Point) -> Fraction | None:
    """From the reference's basis to the item's. None while the gas's conditions are not entered."""
    stated = at_point(one, point)
    if are_needed(one) and stated is None:
        return None
    gas = GasConditions.model_validate(stated) if stated else None
    return flow_basis.conversion(*_bases(one), gas).factor


def findings(data: RunData, comparisons: list[Comparison]) -> Iterator[Finding]:
    needing = [one for one in comparisons if are_needed(one)]
    if needing and not data.setup.get("auxiliary"):
        text = _(
            "The gas’s temperature and pressure enter the results, but no thermometer or barometer is named."
        )
        yield Finding("run:gas-conditions:equipment", "gas-conditions", text)
    for one in needing:
        yield from _unlike_the_room(data, one)


# A gas this far from the room is possible, and a slip is likelier. In °C, and in hPa.
_FROM_THE_ROOM = {"temperature": (5, "°C"), "pressure": (50, "hPa")}


def _unlike_the_room(data: RunData, one: Comparison) -> Iterator[Finding]:
    text = _("The gas is recorded at %(gas)s %(unit)s, and the room at %(room)s %(unit)s.")
    for name, (limit, unit) in _FROM_THE_ROOM.items():
        keys = (f"{prefix}.gas-{name}" for prefix in (one.key, *(point.key for point in one.points)))
        read, room = data.series(keys), data.values.get(f"room.start.{name}")
        if room is None or not read:
            continue
        gap, furthest = max((abs(Decimal(value) - Decimal(room)), value) for value in read)
        if gap > limit:
            message = text % {"gas": figure(furthest), "room": figure(room), "unit": unit}
            yield Finding(
                f"{one.key}:implausible:gas-{name}", "implausible", message, basis=f"{furthest} {room}"
            )


def statement(one: Comparison) -> str:
    of_standard, of_item = _bases(one)
    names = {
        "code": one.standard["code"],
        "item": basis.flow_in_words(of_item) if of_item else "",
        "reference": basis.flow_in_words(of_standard) if of_standard else "",
    }
    if of_item is None and of_standard is None:
        text = _(
            "Whether the item and the reference show actual flow or flow at standard conditions was not "
            "stated. Flows are as they indicated them; none was converted to other conditions."
        )
    elif of_item is None:
        text = _(
            "The reference values are %(reference)s, as %(code)s shows it. The item’s basis was not stated, "
            "and nothing was converted."
        )
    elif of_standard is None:
        text = _("The item shows %(item)s. The basis of %(code)s was not stated, and nothing was converted.")
    elif of_item != of_standard:
        text = _(
            "Results are %(item)s, as the item shows it. %(code)s shows %(reference)s, which was converted."
        )
    elif of_item.is_actual:
        text = _(
            "Results are actual flow, as the item and %(code)s show it. The gas is taken to be at the same "
            "temperature and pressure in both."
        )
    else:
        text = _("Results are %(item)s, as the item and %(code)s show it.")
    return text % names


def tables(part: Part) -> list[Table]:
    """The conversion, for the digital certificate."""
    printed = [point["reported"] for point in part.rows]
    if not any("conversion_factor" in point for point in printed):
        return []
    unit, entries = part.result["unit"], part.document["points"]
    columns = [Figures(_("Standard, corrected"), unit, [point["unconverted"] for point in printed])]
    if "gas_conditions" in entries[0]:
        columns += [
            Figures(title, own, [entry["gas_conditions"][name]["value"] for entry in entries])
            for name, title, own in (
                ("temperature", _("Gas temperature"), "°C"),
                ("pressure", _("Gas pressure"), "hPa"),
            )
        ]
    columns.append(Figures(_("Factor"), "", [point["conversion_factor"] for point in printed]))
    return [Table(_("Conversion of the reference to the item’s basis"), columns)]
