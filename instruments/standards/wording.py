"""A standard's certified values in words."""

from decimal import Decimal
from typing import cast

from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry import basis
from instruments.standards.pinned import Certified, Component, Controller, CylinderValues, InstrumentValues
from labcal.ui.figures import figure, unit_symbol


def stated_uncertainty(stated: Component | InstrumentValues) -> str:
    """Such as "U = 2.5 % of the reading + 2.3 nmol/mol (k = 2)". A bare % would pass for % vol."""
    unit = unit_symbol(stated["unit"])
    if "limit" in stated:
        return f"± {figure(stated['limit'])} {unit}"
    of_what = _("of the value") if "value" in stated else _("of the reading")
    parts = [
        f"{figure(size)} {symbol}"
        for size, symbol in ((stated.get("U_percent"), f"% {of_what}"), (stated.get("U"), unit))
        if size is not None
    ]
    return f"U = {' + '.join(parts)} (k = {figure(stated['k'])})" if parts else ""


def component(stated: Component) -> str:
    gas, unit = gases.display(stated["gas"]), unit_symbol(stated["unit"])
    if "limit" in stated and not float(stated["value"]):
        return f"{gas} < {figure(stated['limit'])} {unit}"
    if basis := stated.get("explosive_limit"):
        unit += f" (100 {unit} = {figure(basis)} {unit_symbol('%vol')})"
    return f"{gas} {figure(stated['value'])} {unit}, {stated_uncertainty(stated)}"


def certified_values(values: Certified | CylinderValues | InstrumentValues) -> list[str]:
    """Takes a pinned standard or `Edition.certified`, and also bare `Edition.values`."""
    certified = _with_kind(values)
    if certified["kind"] == "cylinder":
        return [component(stated) for stated in certified["components"]]
    if certified["kind"] == "dilution-calibrator":
        return [_controller(fitted) for fitted in certified["controllers"]]
    if certified["kind"] == "auxiliary":
        return []
    said = stated_uncertainty(certified), _points(certified), _range(certified), basis.in_words(certified)
    return [text for text in said if text]


def _controller(fitted: Controller) -> str:
    span = f"{figure(fitted['range_from'])}–{figure(fitted['range_to'])} {unit_symbol(fitted['unit'])}"
    text = _("Gas: %(code)s, %(range)s") if fitted["role"] == "gas" else _("Diluent: %(code)s, %(range)s")
    return text % {"code": fitted["code"], "range": span}


def _with_kind(values: Certified | CylinderValues | InstrumentValues) -> Certified:
    """Bare values name no kind, and programs written for 1.0.0 pass them."""
    if "kind" in values:
        return cast("Certified", values)
    if "controllers" in values:
        return cast("Certified", {**values, "kind": "dilution-calibrator"})
    kind = "cylinder" if "components" in values else "reference-instrument" if values else "auxiliary"
    return cast("Certified", {**values, "kind": kind})


def _range(values: InstrumentValues) -> str:
    if "range_to" not in values:
        return ""
    ends = {"low": figure(values.get("range_from", "0")), "high": figure(values["range_to"])}
    return _("Certified from %(low)s to %(high)s %(unit)s") % {**ends, "unit": unit_symbol(values["unit"])}


def _points(values: InstrumentValues) -> str:
    indications = sorted((point["indication"] for point in values.get("points", ())), key=Decimal)
    if not indications:
        return ""
    ends = {"low": figure(indications[0]), "high": figure(indications[-1])}
    text = _("Corrections and U by point, from %(low)s to %(high)s %(unit)s")
    return text % {**ends, "unit": unit_symbol(values["unit"])}
