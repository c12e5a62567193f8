"""Certified figures that no supplier is likely to state. They are questioned, never refused.

Most come from a percentage read as a fraction: a cell that shows 1 % holds 0.01.
"""

from collections.abc import Mapping
from decimal import Decimal

from django.utils.translation import gettext as _

from instruments import gases
from labcal.metrology import units
from labcal.ui.figures import figure, significant

# In % of the value. Only national institutes certify a mixture as well as the first.
BEST, WORST = Decimal("0.05"), Decimal(30)


def component_doubts(stated: Mapping[str, object]) -> dict[str, str]:
    """By field, for one component of a cylinder."""
    value, absolute, percent, k = (
        Decimal(str(stated.get(name) or 0)) for name in ("value", "U", "U_percent", "k")
    )
    unit = units.find(str(stated.get("unit", "")))
    fraction = value.scaleb(unit.exponent) if unit and unit.kind == units.AMOUNT_FRACTION else Decimal(0)
    doubts = {}
    # A pure gas is known far better than a mixture.
    if value > 0 and (absolute or percent) and fraction < Decimal("0.95"):
        relative = percent + 100 * absolute / value
        name, size = "U_percent" if percent else "U", {"size": significant(relative.normalize(), 2)}
        if relative < BEST or (relative == BEST and not absolute):
            text = _("U is %(size)s %% of the value. A cylinder is seldom known to 0.05 %% or better.")
            doubts[name] = text % size
        elif relative > WORST:
            doubts[name] = _("U is %(size)s %% of the value, which is too much for a standard.") % size
    if k and not Decimal("1.6") <= k <= Decimal("3.5"):
        doubts["k"] = _("k is %(k)s, where a certificate usually has 2.") % {"k": figure(k)}
    is_oxygen = gases.same(str(stated.get("gas", "")), "O2") and unit == units.UNITS["%vol"]
    if is_oxygen and Decimal("0.15") <= value <= Decimal("0.21"):
        text = _("%(value)s %% vol of oxygen looks like a fraction: %(meant)s %% vol may be meant.")
        doubts["value"] = text % {"value": figure(value), "meant": figure(value.scaleb(2))}
    return doubts
