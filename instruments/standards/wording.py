"""A standard's certified values in words."""

from decimal import Decimal
from typing import cast

from django.utils.translation import gettext as _

from instruments import gases
from instruments.standards.pinned import Certified, Component, CylinderValues, InstrumentValues
from labcal.metrology import units
from labcal.ui.figures import figure


def stated_uncertainty(stated: Component | InstrumentValues) -> str:
    """Such as "U = 2.5 % + 2.3 nmol/mol (k = 2)"."""
    unit = units.symbol(stated["unit"])
    if "limit" in stated:
        return f"± {figure(stated['limit'])} {unit}"
    parts = [
        f"{figure(size)} {symbol}"
        for size, symbol in ((stated.get("U_percent"), "%"), (stated.get("U"), unit))
        if size is not None
    ]
    return f"U = {' + '.join(parts)} (k = {figure(stated['k'])})" if parts else ""


def component(stated: Component) -> str:
    gas, unit = gases.display(stated["gas"]), units.symbol(stated["unit"])
    if "limit" in stated and not float(stated["value"]):
        return f"{gas} < {figure(stated['limit'])} {unit}"
    if basis := stated.get("explosive_limit"):
        unit += f" (100 {unit} = {figure(basis)} {units.symbol('%vol')})"
    return f"{gas} {figure(stated['value'])} {unit}, {stated_uncertainty(stated)}"


def certified_values(values: Certified | CylinderValues | InstrumentValues) -> list[str]:
    """Takes a pinned standard or `Edition.certified`, and also bare `Edition.values`."""
    certified = _with_kind(values)
    if certified["kind"] == "cylinder":
        return [component(stated) for stated in certified["components"]]
    if certified["kind"] == "auxiliary":
        return []
    return [text for text in (stated_uncertainty(certified), _points(certified)) if text]


def _with_kind(values: Certified | CylinderValues | InstrumentValues) -> Certified:
    """Bare values name no kind, and programs written for 1.0.0 pass them."""
    if "kind" in values:
        return cast("Certified", values)
    kind = "cylinder" if "components" in values else "reference-instrument" if values else "auxiliary"
    return cast("Certified", {**values, "kind": kind})


def _points(values: InstrumentValues) -> str:
    indications = sorted((point["indication"] for point in values.get("points", ())), key=Decimal)
    if not indications:
        return ""
    ends = {"low": figure(indications[0]), "high": figure(indications[-1])}
    text = _("Corrections and U by point, from %(low)s to %(high)s %(unit)s")
    return text % {**ends, "unit": units.symbol(values["unit"])}
