"""Ranges and tolerances that no maker is likely to state. They are questioned, never refused.

Most come from a percentage read as a fraction: a cell that shows 5 % holds 0.05.
"""

from collections.abc import Mapping
from decimal import Decimal

from django.utils.translation import gettext as _

from instruments.registry.kinds import DETECTORS
from labcal.ui.figures import figure

# In %. Analysers and flow meters are made to closer tolerances than detectors.
_LEAST_FOR_DETECTORS, _LEAST, _MOST = Decimal("0.5"), Decimal("0.2"), Decimal(50)
_LOWEST_EXPLOSIVE_LIMIT = Decimal("0.4")


def tolerance_doubts(kind: str, channel: Mapping[str, object]) -> dict[str, str]:
    """By field, for one measuring range of an instrument of this kind."""
    doubts, is_relative = {}, False
    for name in ("tolerance_percent", "tolerance_percent_of_range"):
        size = _number(channel, name)
        is_relative |= bool(size)
        if size and (size < _LEAST_FOR_DETECTORS if kind in DETECTORS else size <= _LEAST):
            text = _("A tolerance of %(size)s %% is very tight: %(meant)s %% may be meant.")
            doubts[name] = text % {"size": figure(size), "meant": figure(size.scaleb(2))}
        elif size > _MOST:
            doubts[name] = _("A tolerance of %(size)s %% is very wide.") % {"size": figure(size)}
    size, resolution = _number(channel, "tolerance_absolute"), _number(channel, "resolution")
    if 0 < size < resolution and not is_relative:
        text = _("The tolerance, %(size)s, is less than one step of the display, %(step)s.")
        doubts["tolerance_absolute"] = text % {"size": figure(size), "step": figure(resolution)}
    elif 0 < _span(channel) < 2 * size:
        text = _("The tolerance, %(size)s, is more than half the range.")
        doubts["tolerance_absolute"] = text % {"size": figure(size)}
    if 0 < (limit := _number(channel, "explosive_limit")) < _LOWEST_EXPLOSIVE_LIMIT:
        text = _("No common gas has an explosive limit as low as %(size)s %% vol.")
        doubts["explosive_limit"] = text % {"size": figure(limit)}
    return doubts


def range_doubts(channel: Mapping[str, object]) -> dict[str, str]:
    end, resolution = _number(channel, "range_to"), _number(channel, "resolution")
    names = {"end": figure(end), "step": figure(resolution)}
    # 10.000 with a step of 1 is ten thousand, written with a point.
    is_grouped = end.as_tuple().exponent == -3 and resolution >= 1
    if 0 < _span(channel) < 10 * resolution or is_grouped:
        return {"range_to": _("A range up to %(end)s does not suit a resolution of %(step)s.") % names}
    if end > 100 and "".join(str(channel.get("unit")).split()).lower() == "%vol":
        return {"range_to": _("A range cannot go past 100 %% vol, and this one goes to %(end)s.") % names}
    return {}


def _span(channel: Mapping[str, object]) -> Decimal:
    return _number(channel, "range_to") - _number(channel, "range_from")


def _number(channel: Mapping[str, object], name: str) -> Decimal:
    return Decimal(str(channel.get(name) or 0))
