"""What a document says of its dilution."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from instruments.runs.data import RunData
from instruments.runs.method import Part
from instruments.runs.methods.dilution.levels import UsedFlow, calibrator_of, plan_of
from instruments.runs.printed import Figures, Table
from labcal.metrology import rounding, units
from labcal.metrology.dilution import Flow
from labcal.metrology.errors import InputError
from labcal.metrology.schema import validate
from labcal.tables.numbers import plain
from labcal.ui.figures import figure

# Of the gas and of the diluent, whatever units their controllers have.
_UNITS = ("ml/min", "l/min")
_DIGITS = 5


class PrintedFlow(NamedTuple):
    code: str
    indicated: str | None
    corrected: str | None


class FlowRow(NamedTuple):
    nominal: str
    flows: list[PrintedFlow]


def account(data: RunData) -> Iterator[str]:
    if plan_of(data) is None:
        return
    calibrator = calibrator_of(data)
    names = {name: data.standard(data.setup[name])["code"] for name in ("calibrator", "parent", "diluent")}
    text = _(
        "Levels were made by dynamic dilution of the certified mixture %(parent)s with the zero gas "
        "%(diluent)s in the calibrator %(calibrator)s. Each flow was corrected by its controller’s "
        "certificate. The uncertainty includes the mixture, both flows with their drift, and the impurity of "
        "the zero gas."
    )
    yield text % names
    if Decimal(r := calibrator.get("flow_correlation", "0")):
        yield _("The calibrations of the two flows are taken as correlated, with r = %(r)s.") % {
            "r": figure(r)
        }


def _printed(flow: UsedFlow, unit: str) -> PrintedFlow:
    certified = flow.data.reference_instrument(flow.planned["controller"])
    if flow.recorded is None:
        return PrintedFlow(certified["code"], None, None)
    indicated = units.convert(Decimal(flow.recorded), certified["unit"], unit)
    if len(indicated.as_tuple().digits) > 2 * _DIGITS:
        # From litres an hour, the quotient need not end.
        indicated = rounding.round_to(indicated, rounding.magnitude(indicated) - _DIGITS)
    try:
        own = validate(Flow, {**flow.document, "value": flow.recorded}).delivered("").value
    except InputError:
        return PrintedFlow(certified["code"], plain(indicated), None)
    corrected = units.convert(own, certified["unit"], unit)
    printed = rounding.round_to(corrected, min(0, rounding.magnitude(corrected) - _DIGITS + 1))
    return PrintedFlow(certified["code"], plain(indicated), plain(printed))


def flow_rows(data: RunData, stage: str = "") -> list[FlowRow]:
    plan = plan_of(data)
    return [
        FlowRow(
            level["nominal"],
            [
                _printed(UsedFlow(data, level, flow, stage), unit)
                for flow, unit in zip(level["flows"], _UNITS, strict=True)
            ],
        )
        for level in (plan["levels"] if plan else ())
        if level["flows"]
    ]


def flow_tables(data: RunData) -> list[tuple[str, list[FlowRow]]]:
    """One table, or two where other flows were used after an adjustment."""
    found = flow_rows(data)
    was_adjusted = any(
        value for name, value in data.setup.items() if name.endswith(("_adjusted", "_replaced"))
    )
    if was_adjusted and (left := flow_rows(data, "after")) != found:
        return [(_("Flows as found"), found), (_("Flows as left"), left)]
    return [(_("Flows of the dilution"), found)] if found else []


def digital_tables(data: RunData, part: Part) -> list[Table]:
    plan, rows = plan_of(data), flow_rows(data, part.stage)
    if plan is None or not any("dilution" in point for point in part.result["points"]):
        return []
    if not all(flow.corrected for row in rows for flow in row.flows):
        return []
    columns = [Figures(_("Nominal level"), plan["unit"], [row.nominal for row in rows])]
    titles = (
        (_("Gas flow, indicated"), _("Gas flow, corrected")),
        (_("Diluent flow, indicated"), _("Diluent flow, corrected")),
    )
    for index, (unit, (indicated, corrected)) in enumerate(zip(_UNITS, titles, strict=True)):
        columns.append(Figures(indicated, unit, [row.flows[index].indicated or "" for row in rows]))
        columns.append(Figures(corrected, unit, [row.flows[index].corrected or "" for row in rows]))
    pairs = "; ".join(" + ".join(flow.code for flow in row.flows) for row in rows)
    return [
        Table(_("Flows of the dilution"), columns, _("Controllers, row by row: %(codes)s") % {"codes": pairs})
    ]
