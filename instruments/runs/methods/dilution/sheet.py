"""The table in which the flows really used are recorded."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from instruments.runs.data import RunData
from instruments.runs.findings import Finding
from instruments.runs.methods.dilution.levels import UsedFlow, flow_key, plan_of
from instruments.runs.worksheet import Application, Cell, Column, Grid, Row
from instruments.standards.pinned import PlannedLevel
from labcal.ui.figures import figure, unit_symbol

# A controller holds its set point closer than this share (ours).
_OFF_PROPOSAL = Decimal("0.02")


def flow_grids(
    data: RunData, stage: str = "", application: Callable[[PlannedLevel], Application] | None = None
) -> list[Grid]:
    """With `application`, Enter stops at each level's flows just before its readings."""
    if (plan := plan_of(data)) is None:
        return []
    levels, is_left = [level for level in plan["levels"] if level["flows"]], stage == "after"
    pks = list(dict.fromkeys(level["flows"][role]["controller"] for role in (0, 1) for level in levels))
    controllers = {pk: data.reference_instrument(pk) for pk in pks}
    for_gas = {level["flows"][0]["controller"] for level in levels}
    columns = [
        Column(
            f"flows.c{pk}",
            _("Parent gas") if pk in for_gas else _("Diluent"),
            unit_symbol(one["unit"]),
            one["code"],
        )
        for pk, one in controllers.items()
    ]
    rows = []
    for level in levels:
        cells = {
            flow["controller"]: Cell(
                flow_key(level, flow, stage),
                need="optional" if is_left else "required",
                expected=flow["flow"],
                shared=True,
                application=application(level) if application and not is_left else None,
            )
            for flow in level["flows"]
        }
        proposed = " + ".join(
            f"{figure(flow['flow'])} {unit_symbol(controllers[flow['controller']]['unit'])}"
            for flow in level["flows"]
        )
        title = f"{figure(level['nominal'])} {unit_symbol(plan['unit'])} ({proposed})"
        rows.append(Row(title, [cells.get(pk) for pk in pks]))
    if is_left:
        key, title, hint = (
            "flows.adjusted",
            _("Flows as left"),
            _("Only those that differ from the flows as found."),
        )
    else:
        key, title = "flows.found", _("Flows of the dilution")
        hint = _(
            "Set the flows in brackets, and type what the calibrator shows. labcal applies the corrections."
        )
    return [Grid(key, title, columns, rows, hint=hint, groups=[range(len(columns))])]


def flow_problems(data: RunData, stages: Sequence[str] = ("",)) -> Iterator[tuple[str, str]]:
    """Each flow that cannot be used, by its cell."""
    plan = plan_of(data)
    for level in plan["levels"] if plan else ():
        for planned, stage in ((flow, stage) for flow in level["flows"] for stage in stages):
            if (typed := data.values.get(key := flow_key(level, planned, stage))) is None:
                continue
            controller = UsedFlow(data, level, planned, stage).controller
            if Decimal(typed) <= 0:
                yield key, _("A flow must be greater than zero.")
            elif controller and not controller.covers(Decimal(typed)):
                text = _("This is outside what %(code)s is certified for, %(range)s.")
                yield key, text % {"code": controller.certified["code"], "range": controller.span}


def flow_findings(data: RunData, stages: Sequence[str] = ("",)) -> Iterator[Finding]:
    """A slip in a flow moves the reference with it, and shows only as the item's error."""
    if (plan := plan_of(data)) is None:
        return
    text = _(
        "At %(level)s, %(code)s is recorded at %(flow)s %(unit)s, and %(proposed)s %(unit)s was proposed. "
        "The reference value follows the recorded flow."
    )
    for level in plan["levels"]:
        keys = {flow_key(level, flow, stage): flow for flow in level["flows"] for stage in stages}
        for key, planned in keys.items():
            typed, proposed = data.values.get(key), planned["flow"]
            if typed is None or abs(Decimal(typed) / Decimal(proposed) - 1) <= _OFF_PROPOSAL:
                continue
            controller = data.reference_instrument(planned["controller"])
            message = text % {
                "level": f"{figure(level['nominal'])} {unit_symbol(plan['unit'])}",
                "code": controller["code"],
                "flow": figure(typed),
                "proposed": figure(proposed),
                "unit": unit_symbol(controller["unit"]),
            }
            yield Finding(f"run:implausible:{key}", "implausible", message, basis=f"{typed} {proposed}")
