"""The levels of a run's dilution, as the references of a channel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from django.utils.translation import gettext as _

from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.methods.calibration import present
from instruments.runs.methods.dilution import mixtures
from instruments.runs.methods.dilution.planning import InUse
from instruments.runs.reference import Reference
from instruments.standards.pinned import (
    PinnedCalibrator,
    PinnedDilution,
    PinnedStandard,
    PlannedFlow,
    PlannedLevel,
    as_calibrator,
)
from instruments.standards.reference import standard_document
from labcal.metrology import rounding, units
from labcal.metrology.dilution import Dilution, applied
from labcal.metrology.errors import InputError
from labcal.metrology.schema import validate
from labcal.tables.numbers import plain

_ROOT_3 = Decimal("1.7321")


def plan_of(data: RunData) -> PinnedDilution | None:
    return data.pinned.get("dilution")


def calibrator_of(data: RunData) -> PinnedCalibrator:
    return as_calibrator(data.standard(data.setup["calibrator"]))


def flow_key(level: PlannedLevel, flow: PlannedFlow, stage: str = "") -> str:
    """It names the controller, so that no change of set-up can move a flow to another."""
    return f"flows.{'adjusted' if stage == 'after' else 'found'}.{level['key']}.c{flow['controller']}"


class UsedFlow(NamedTuple):
    data: RunData
    level: PlannedLevel
    planned: PlannedFlow
    stage: str

    @property
    def recorded(self) -> str | None:
        """A flow as left is that as found, unless another is typed."""
        keys = [flow_key(self.level, self.planned, stage) for stage in (self.stage, "")]
        return next(iter(self.data.series(keys)), None)

    @property
    def indicated(self) -> str:
        """The proposal stands in until a possible flow is recorded, which submission waits for."""
        recorded = self.recorded
        return recorded if recorded and Decimal(recorded) > 0 else self.planned["flow"]

    @property
    def controller(self) -> InUse | None:
        """None where a revision of the calibrator has taken it out."""
        pk = self.planned["controller"]
        fitted = (one for one in calibrator_of(self.data)["controllers"] if int(one["standard"]) == pk)
        return next((InUse(one, self.data.reference_instrument(pk)) for one in fitted), None)

    @property
    def document(self) -> dict[str, object]:
        certified = self.data.reference_instrument(self.planned["controller"])
        unit = certified["unit"]
        return {"value": self.indicated, "unit": unit, "controller": standard_document(certified, unit)}


@dataclass(frozen=True)
class Diluted(Reference):
    """One level for one channel. At zero it is the diluent alone."""

    data: RunData
    planned: PlannedLevel
    channel: PinnedChannel
    unit: str
    stage: str = ""

    @property
    def key(self) -> str:
        return self.planned["key"]

    @property
    def flows(self) -> list[UsedFlow]:
        return [UsedFlow(self.data, self.planned, flow, self.stage) for flow in self.planned["flows"]]

    @cached_property
    def value(self) -> str:
        plan = self.data.pinned["dilution"]
        if not self.planned["flows"] or (plan["channel"], plan["unit"]) == (self.channel["key"], self.unit):
            return self.planned["nominal"]
        parent = mixtures.of_parent(self.data.standard(self.data.setup["parent"]), self.channel, self.unit)
        return rounding.figure(Fraction(self.planned["share"]) * Fraction(parent.value))

    @property
    def actual(self) -> str:
        if not self.planned["flows"]:
            return self.value
        parent = mixtures.of_parent(self.data.standard(self.data.setup["parent"]), self.channel, self.unit)
        in_unit = {**self.terms, "parent": {"value": parent.value, "limit": "0"}, "impurity": None}
        try:
            return rounding.figure(applied(validate(Dilution, in_unit), self.unit, "").value)
        except InputError:
            # The calculation gives the reason, and stops the run.
            return self.value

    @property
    def terms(self) -> Mapping[str, object]:
        data, unit = self.data, self.unit
        # The calculator converts to a mass concentration itself, and rounds nothing.
        stated_in = {"unit": (unit := "nmol/mol")} if units.kind(unit) == units.MASS_CONCENTRATION else {}
        zero = {
            **mixtures.of_diluent(data.standard(data.setup["diluent"]), self.channel, unit).terms,
            **stated_in,
        }
        if not self.planned["flows"]:
            return zero
        gas, diluent = self.flows
        return present(
            parent={
                **mixtures.of_parent(data.standard(data.setup["parent"]), self.channel, unit).terms,
                **stated_in,
            },
            gas_flow=gas.document,
            diluent_flow=diluent.document,
            impurity=present(limit=_most_impurity(zero), unit=zero.get("unit")),
            flow_correlation=calibrator_of(data).get("flow_correlation"),
        )

    @property
    def standards(self) -> Sequence[PinnedStandard]:
        """The cylinder that gives it its value comes first."""
        setup, controllers = self.data.setup, [flow["controller"] for flow in self.planned["flows"]]
        used = [
            *([setup["parent"]] if controllers else []),
            setup["diluent"],
            setup["calibrator"],
            *controllers,
        ]
        return [self.data.standard(pk) for pk in used]

    @property
    def number(self) -> int:
        return self.data.pinned["dilution"]["levels"].index(self.planned) + 1

    @property
    def rank(self) -> tuple[int, ...]:
        """Among cylinders: after a zero gas, and the weakest first."""
        return int(bool(self.planned["flows"])), int(Fraction(self.planned["share"]) * 10**15), self.number

    @property
    def source(self) -> str:
        return _("%(code)s, level %(number)s") % {
            "code": calibrator_of(self.data)["code"],
            "number": self.number,
        }


def _most_impurity(zero: Mapping[str, object]) -> object:
    """A U serves as the limit, widened where its k is so small that the limit would understate it."""
    if zero.get("limit") or not zero.get("U"):
        return zero.get("limit") or zero.get("U")
    k = Decimal(str(zero["k"]))
    return zero["U"] if k >= _ROOT_3 else plain(Decimal(str(zero["U"])) * _ROOT_3 / k)


def diluted(data: RunData, channel: PinnedChannel, stage: str = "", unit: str | None = None) -> list[Diluted]:
    """In the order of the set-up. Empty for a channel that the dilution does not serve."""
    plan = plan_of(data)
    if plan is None or channel["key"] not in plan["channels"]:
        return []
    return [Diluted(data, level, channel, unit or channel["unit"], stage) for level in plan["levels"]]


def rising(*groups: Sequence[Reference]) -> list[Reference]:
    return sorted((one for group in groups for one in group), key=lambda one: Decimal(one.value))
