"""Gas detectors, flue-gas analysers and PIDs against certified mixtures, after CEM QU-012."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext_lazy as _

from instruments.registry import kinds
from instruments.registry.pinned import PinnedChannel
from instruments.runs.data import RunData
from instruments.runs.method import Finding, Part
from instruments.runs.methods import rulebooks
from instruments.runs.methods.cylinders import Level
from instruments.runs.methods.dilution import printing as dilution
from instruments.runs.methods.dilution.levels import plan_of
from instruments.runs.methods.dilution.sheet import flow_findings, flow_grids, flow_problems
from instruments.runs.methods.gas_detector import wording
from instruments.runs.methods.gas_detector.form import DetectorForm
from instruments.runs.methods.gas_detector.functional import Checks
from instruments.runs.methods.gas_detector.sheet import ENDS, MOMENTS, Pass, has_gas, passes
from instruments.runs.methods.stage import in_one_room
from instruments.runs.methods.staged import HOW_TO_ADJUST, StagedCalibration
from instruments.runs.printed import CheckResult, Table
from instruments.runs.reference import Reference
from instruments.runs.worksheet import Grid
from labcal.plots import Plot

__all__ = ["HOW_TO_ADJUST", "MOMENTS", "DetectorForm", "GasDetector", "Pass", "passes"]

# A plot of fewer points shows nothing that the table does not.
FEWEST_TO_PLOT = 3


class GasDetector(StagedCalibration):
    key = "gas-detector"
    title = _("Gas detector")
    procedure = "CEM QU-012"
    instrument_kinds = kinds.DETECTORS
    is_named_after_item = True
    setup_form = DetectorForm
    on_racks = True
    rulebook = rulebooks.QU_012
    checklist = {
        "inspected": _("Instrument inspected for damage and dirt, and identified"),
        "manual": _("Manual read: warm-up, flow, adjustment and interfering gases"),
        "conditioned": _("Instrument kept switched off in the room for at least 18 h"),
        "extraction": _("Outlet led to the extraction system"),
        "cylinders": _("Cylinders rolled for a minute and their regulators purged"),
        "connections": _("Connected as the manual says, with no leaks"),
    }

    def account(self, data: RunData) -> list[str]:
        return list(wording.account(data, list(passes(data))))

    def statements(self, data: RunData) -> list[str]:
        return [*wording.statements(data, list(passes(data))), *super().statements(data)]

    def has_references(self, data: RunData, channel: PinnedChannel) -> bool:
        return has_gas(data, channel)

    def references(self, data: RunData) -> Sequence[Reference]:
        return [level for one in passes(data) if one.stage != "after" for level in one.levels]

    def grids(self, data: RunData) -> list[Grid]:
        flows = [grid for stage in _flow_stages(data) for grid in flow_grids(data, stage)]
        return [*flows, *(grid for one in passes(data) for grid in one.grids()), *self._checks(data).grids()]

    def cell_problems(self, data: RunData) -> dict[str, str]:
        return dict(flow_problems(data, _flow_stages(data)))

    def further_results(self, data: RunData, part: Part) -> list[Table]:
        return dilution.digital_tables(data, part)

    def parts(self, data: RunData) -> list[Part]:
        return in_one_room(data, [one.part() for one in passes(data)])

    def plots(self, part: Part) -> Sequence[Plot]:
        return super().plots(part) if len(part.points) >= FEWEST_TO_PLOT else ()

    def _checks(self, data: RunData) -> Checks:
        channels = [one.channel for one in passes(data) if one.stage != "after"]
        return Checks(data, self.rules_of(data)["functional_checks"] if channels else [], channels)

    def functional_checks(self, data: RunData) -> list[CheckResult]:
        return list(self._checks(data).results())

    def problems(self, data: RunData, parts: Sequence[Part]) -> list[str]:
        return [*super().problems(data, parts), *self._checks(data).problems()]

    def findings(self, data: RunData, parts: Sequence[Part]) -> list[Finding]:
        found, by_key = super().findings(data, parts), {part.key: part for part in parts}
        found += [*self._checks(data).findings(), *flow_findings(data, _flow_stages(data))]
        for one in passes(data):
            found += _unknown_scales(one) if one.stage != "after" else ()
            if part := by_key.get(one.key):
                found += [*_verification_findings(one, part), *_unread_zeros(one, part)]
        return found


def _flow_stages(data: RunData) -> list[str]:
    if (plan := plan_of(data)) is None:
        return []
    is_repeated = any(one.stage == "after" and one.channel["key"] in plan["channels"] for one in passes(data))
    return ["", "after"] if is_repeated else [""]


def _unknown_scales(one: Pass) -> Iterator[Finding]:
    for level in one.levels:
        if isinstance(level, Level) and level.assumes_scale:
            text = (
                _(
                    "%(code)s is certified in %% LEL, and the explosive limit that this rests on is not on "
                    "record. It was taken to be the instrument’s."
                )
                if one.channel["explosive_limit"]
                else _(
                    "The explosive limit that the instrument’s %% LEL scale rests on is not on record. "
                    "It was taken to be that of %(code)s."
                )
            )
            advice = _("Add the missing 100 % LEL, in % vol, to its record, and save the set-up again.")
            key, message = f"{one.channel['key']}:explosive-limit:{level.key}", text % {"code": level.source}
            yield Finding(key, "explosive-limit", message, one.title, advice=str(advice))


def _verification_findings(one: Pass, part: Part) -> Iterator[Finding]:
    unread = one.data.no_reading(key for end in ENDS for key in one.check_keys(end))
    is_off = unread or part.result["verification"]["adjust"]
    if is_off and part.is_final and one.rules["adjust"] == "resolution":
        text = (
            _("After adjustment the verification is still off by over twice the resolution.")
            if part.stage
            else _(
                "The verification is more than twice the resolution from the reference, which "
                "calls for an adjustment, and none is recorded."
            )
        )
        key, advice = f"{part.key}:adjustment:verification", "" if part.stage else str(HOW_TO_ADJUST)
        yield Finding(key, "adjustment", str(text), part.title, advice=advice)


def _unread_zeros(one: Pass, part: Part) -> Iterator[Finding]:
    """The calculator sees only numbers, so it would take these for zeros that were in order."""
    read = [level for level in one.levels if not one.data.no_reading(one.keys(level, "reading"))]
    if one.data.no_reading(key for level in read for key in one.keys(level, "zero")):
        text = _("With zero gas between the readings, the instrument gave no reading at least once.")
        yield Finding(f"{part.key}:zero-response:no-reading", "zero-response", str(text), part.title)
