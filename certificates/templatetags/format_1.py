"""The filters whose wording has changed since format 1, as its documents printed them.

Its templates load this library last, so that these take the place of today's.
"""

import re
from decimal import Decimal

from django import template
from django.utils.translation import gettext as _

from instruments.runs.method import Part
from instruments.standards.pinned import Component, PinnedInstrument, PinnedStandard
from labcal.metrology import units
from labcal.ui.figures import figure

register = template.Library()

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@register.filter
def unit(name: str) -> str:
    return units.UNITS[name].symbol if name in units.UNITS else name


@register.filter
def gas(name: str) -> str:
    return name.translate(_SUBSCRIPTS) if re.fullmatch(r"([A-Z][a-z]?\d{0,2})+", name) else name


@register.filter
def caption(title: str) -> str:
    if title == _("Calibration and measurement capabilities (CMC)"):
        return _("Calibration and measurement capabilities (CMC) over the accredited ranges")
    return title


@register.filter
def tolerance_in_words(part: Part) -> str:
    stated = part.document["tolerance"]
    absolute = [f"{figure(stated['absolute'])} {unit(part.result['unit'])}"] if "absolute" in stated else []
    share = _("%(percent)s %% of the reference value") % {"percent": figure(stated.get("percent"))}
    return " + ".join([*absolute, *([share] if "percent" in stated else [])])


@register.filter
def certified_values(standard: PinnedStandard) -> list[str]:
    if standard["kind"] == "cylinder":
        return [_component(stated) for stated in standard["components"]]
    if standard["kind"] != "reference-instrument":
        return []
    lines = [_uncertainty(standard)]
    if levels := sorted((point["indication"] for point in standard.get("points", ())), key=Decimal):
        ends = {"low": figure(levels[0]), "high": figure(levels[-1]), "unit": unit(standard["unit"])}
        lines.append(_("Corrections and U by point, from %(low)s to %(high)s %(unit)s") % ends)
    return [line for line in lines if line]


def _component(stated: Component) -> str:
    if "limit" in stated and not Decimal(stated["value"]):
        return f"{gas(stated['gas'])} < {figure(stated['limit'])} {unit(stated['unit'])}"
    return f"{gas(stated['gas'])} {figure(stated['value'])} {unit(stated['unit'])}, {_uncertainty(stated)}"


def _uncertainty(stated: Component | PinnedInstrument) -> str:
    if "limit" in stated:
        return f"± {figure(stated['limit'])} {unit(stated['unit'])}"
    sizes = ((stated.get("U_percent"), "%"), (stated.get("U"), unit(stated["unit"])))
    terms = " + ".join(f"{figure(size)} {symbol}" for size, symbol in sizes if size is not None)
    return f"U = {terms} (k = {figure(stated['k'])})" if terms else ""
