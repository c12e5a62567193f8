"""QU-007's conditions on the gases: binary mixtures in nitrogen (5.3.3), and pure nitrogen as zero (5.1)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from instruments import gases
from instruments.runs.findings import Finding
from instruments.standards.pinned import PinnedCylinder
from labcal.metrology import units
from labcal.metrology.limits import Limits, in_force
from labcal.ui.figures import figure

GAS = "CO2"
MATRIX = "N2"


def matrix_findings(mixtures: Sequence[PinnedCylinder], limits: Limits) -> Iterator[Finding]:
    if (allowed := in_force(limits.other_gases)) is None:
        return
    for cylinder in mixtures:
        stated = [
            cylinder["matrix"],
            *(one["gas"] for one in cylinder["components"] if Decimal(one["value"])),
        ]
        others = [
            gas for gas in dict.fromkeys(stated) if not any(gases.same(gas, own) for own in (GAS, MATRIX))
        ]
        if len(others) > allowed:
            text = _("%(code)s holds %(gases)s. The procedure asks for mixtures of CO₂ in nitrogen alone.")
            names = {"code": cylinder["code"], "gases": ", ".join(map(gases.display, others))}
            yield Finding(f"run:matrix:s{cylinder['id']}", "matrix", text % names, basis=" ".join(others))


def zero_gas_findings(cylinder: PinnedCylinder | None, limits: Limits) -> Iterator[Finding]:
    """For a run in which a zero gas was used."""
    if (allowed := in_force(limits.zero_gas)) is None:
        return
    if cylinder is None:
        text = _("No zero gas is on record, so its purity is not known.")
        advice = _("Choose the zero gas in the set-up.")
        yield Finding("run:zero-gas:missing", "zero-gas", text, advice=advice)
        return
    if in_force(limits.other_gases) is not None and not gases.same(cylinder["matrix"], MATRIX):
        text = _("The zero gas %(code)s is %(matrix)s. The procedure asks for nitrogen.")
        names = {"code": cylinder["code"], "matrix": gases.display(cylinder["matrix"])}
        yield Finding("run:zero-gas:matrix", "zero-gas", text % names, basis=cylinder["matrix"])
    if (most := _most_carbon_dioxide(cylinder)) > allowed:
        text = _(
            "The zero gas %(code)s may hold up to %(most)s µmol/mol of CO₂; the procedure allows "
            "%(limit)s µmol/mol."
        )
        names = {"code": cylinder["code"], "most": figure(most), "limit": figure(allowed)}
        yield Finding("run:zero-gas:purity", "zero-gas", text % names, basis=f"{most} {allowed}")


def _most_carbon_dioxide(zero_gas: PinnedCylinder) -> Decimal:
    """In µmol/mol. Its certified value is zero, so this is its limit or its U."""
    return max(
        units.convert(Decimal(one.get("limit") or one.get("U") or 0), one["unit"], "umol/mol")
        for one in zero_gas["components"]
        if gases.same(one["gas"], GAS) and units.kind(one["unit"]) == units.AMOUNT_FRACTION
    )
