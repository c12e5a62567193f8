"""The functional checks that a procedure asks for: their tables on the worksheet, and their results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from instruments.procedures.built_in import check_name
from instruments.procedures.rules import FunctionalCheck
from instruments.registry.pinned import PinnedChannel
from instruments.runs import cell_words
from instruments.runs.data import RunData
from instruments.runs.findings import Finding
from instruments.runs.methods.gas_detector.gas_supply import is_oxygen
from instruments.runs.methods.stage import channel_title
from instruments.runs.printed import CheckResult
from instruments.runs.worksheet import Cell, Column, Grid, Row, across
from labcal.ui.figures import figure, unit_symbol

_PASSED = {cell_words.WORKS: True, cell_words.FAILS: False}
_SET_POINTS = ("low", "high")


def _key(check: FunctionalCheck, channel: PinnedChannel | None = None, what: str = "") -> str:
    return ".".join(filter(None, ("checks", check["key"], channel and channel["key"], what)))


def _answer(key: str) -> Cell:
    return Cell(key, kind="answer", need="required")


def _set_point(key: str, channel: PinnedChannel) -> Cell:
    return Cell(key, limits=("0", "1000000000"), is_setting=True, passes_to=channel["range_to"])


@dataclass
class Checks:
    """They are made on the item as it leaves the lab."""

    data: RunData
    asked: Sequence[FunctionalCheck]
    # Those that are calibrated. The others have no alarm worth checking.
    channels: Sequence[PinnedChannel]

    def _title(self, channel: PinnedChannel) -> str:
        return channel_title(channel, self.data.channels)

    def grids(self) -> Iterator[Grid]:
        hint = _("1 if it works, 0 if it does not, / if it is not fitted.")
        if whole := [check for check in self.asked if check["kind"] == "works"]:
            columns = [Column(_key(check), check_name(check)) for check in whole]
            rows = [Row(_("Works"), [_answer(_key(check)) for check in whole])]
            yield Grid("checks", _("Functional checks"), columns, rows, hint=hint, groups=across(len(whole)))
        for check in self.asked:
            if check["kind"] == "alarms":
                yield self._alarms_grid(check, hint)
            elif check["kind"] == "response-time":
                yield self._response_grid(check)

    def _alarms_grid(self, check: FunctionalCheck, hint: str) -> Grid:
        columns = [
            Column(_key(check, one), self._title(one), unit_symbol(one["unit"])) for one in self.channels
        ]
        rows = [
            Row(title, [_set_point(_key(check, one, what), one) for one in self.channels])
            for what, title in zip(_SET_POINTS, (_("Low alarm"), _("High alarm")), strict=True)
        ]
        rows.append(Row(_("Works"), [_answer(_key(check, one, "works")) for one in self.channels]))
        return Grid(_key(check), check_name(check), columns, rows, hint=hint)

    def _response_grid(self, check: FunctionalCheck) -> Grid:
        columns = [Column(_key(check, one), self._title(one), "s") for one in self.channels]
        limit = check.get("limit")
        cells = [
            Cell(_key(check, one), need="required", limits=("0.1", "86400"), no_reading=True, passes_to=limit)
            for one in self.channels
        ]
        hint = _("At most %(limit)s s.") % {"limit": figure(limit)} if limit else ""
        rows = [Row(_("Time"), cells)]
        return Grid(_key(check), check_name(check), columns, rows, hint=hint, groups=across(len(cells)))

    def results(self) -> Iterator[CheckResult]:
        for check in self.asked:
            if check["kind"] == "works":
                yield CheckResult(check_name(check), *self._answered(_key(check)))
                continue
            judge = self._alarms if check["kind"] == "alarms" else self._response
            for channel in self.channels:
                yield CheckResult(f"{check_name(check)}, {self._title(channel)}", *judge(check, channel))

    def _answered(self, key: str) -> tuple[str, bool | None]:
        answer = self.data.values.get(key, "")
        return str(cell_words.NAMES.get(answer, "–")), _PASSED.get(answer)

    def _set_points(self, check: FunctionalCheck, channel: PinnedChannel) -> list[str]:
        return self.data.series(_key(check, channel, what) for what in _SET_POINTS)

    def _alarms(self, check: FunctionalCheck, channel: PinnedChannel) -> tuple[str, bool | None]:
        (word, passed), points = (
            self._answered(_key(check, channel, "works")),
            self._set_points(check, channel),
        )
        if any(Decimal(point) > Decimal(channel["range_to"]) for point in points):
            word, passed = _("Set above the measuring range"), False
        shown = f"{' / '.join(map(figure, points))} {unit_symbol(channel['unit'])}"
        return (f"{shown}: {word}" if points else word), passed

    def _response(self, check: FunctionalCheck, channel: PinnedChannel) -> tuple[str, bool | None]:
        if why := self.data.no_reading([_key(check, channel)]):
            return str(cell_words.NAMES[why]), False
        seconds, limit = self.data.values.get(_key(check, channel)), check.get("limit")
        if seconds is None:
            return "–", None
        if not limit:
            return f"{figure(seconds)} s", None
        text = _("%(seconds)s s (at most %(limit)s s)") % {"seconds": figure(seconds), "limit": figure(limit)}
        return text, Decimal(seconds) <= Decimal(limit)

    def problems(self) -> Iterator[str]:
        text = _("%(check)s, %(gas)s: give at least one set point.")
        for check in (one for one in self.asked if one["kind"] == "alarms"):
            for channel in self.channels:
                if self._answered(_key(check, channel, "works"))[1] and not self._set_points(check, channel):
                    yield text % {"check": check_name(check), "gas": self._title(channel)}

    def findings(self) -> Iterator[Finding]:
        whole = [self.data.values.get(_key(check)) for check in self.asked if check["kind"] == "works"]
        if len(whole) > 1 and all(answer and answer not in _PASSED for answer in whole):
            text = _("Every functional check is marked as not fitted. Check that none was skipped.")
            yield Finding("run:alarms:not-fitted", "alarms", text)
        # Oxygen may have two falling alarms, of which the second is the lower.
        rising = [channel for channel in self.channels if not is_oxygen(channel)]
        for check in (one for one in self.asked if one["kind"] == "alarms"):
            for channel in rising:
                points = self._set_points(check, channel)
                if len(points) == len(_SET_POINTS) and Decimal(points[0]) > Decimal(points[1]):
                    text = _("The low alarm, %(low)s, is set above the high alarm, %(high)s.")
                    message = text % {"low": figure(points[0]), "high": figure(points[1])}
                    key, title = f"run:alarms:{channel['key']}", self._title(channel)
                    yield Finding(key, "alarms", message, title, " ".join(points))
