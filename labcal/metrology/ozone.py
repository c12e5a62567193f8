"""The absorption coefficient of ozone at 254 nm, which sets the scale of every photometer."""

from decimal import Decimal
from typing import Annotated

from pydantic import PlainValidator

from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, finding
from labcal.metrology.parsing import parse_number
from labcal.metrology.rounding import round_to, text
from labcal.text import gettext_noop

# In atm⁻¹·cm⁻¹, before and since 2025.
COEFFICIENTS = ("308", "304.39")


def _known(value: object) -> str:
    number = parse_number(value)
    for coefficient in COEFFICIENTS:
        if number == Decimal(coefficient):
            return coefficient
    raise refusal("", gettext_noop("Choose one of: %(choices)s."), choices=", ".join(COEFFICIENTS))


Coefficient = Annotated[str, PlainValidator(_known)]


def gap_percent(one: str, other: str) -> str:
    """How far apart the two scales lie, as printed."""
    return text(round_to(abs(100 * (Decimal(one) / Decimal(other) - 1)), -1))


def coefficient_findings(of_analyser: str | None, of_standard: str | None) -> list[Finding]:
    """Nothing is converted: the corrections bring the analyser to the standard's scale."""
    if of_analyser == of_standard:
        return []
    if of_analyser and of_standard:
        template = gettext_noop(
            "The analyser uses an ozone absorption coefficient of %(analyser)s and the standard’s "
            "certificate %(standard)s atm⁻¹·cm⁻¹. That alone makes them differ by %(percent)s %%."
        )
        code, where, gap = "ozone-coefficient", "ozone_coefficient", gap_percent(of_analyser, of_standard)
        return [finding(code, where, template, analyser=of_analyser, standard=of_standard, percent=gap)]
    template = (
        gettext_noop("The ozone absorption coefficient is stated for the analyser, but not for the standard.")
        if of_analyser
        else gettext_noop(
            "The ozone absorption coefficient is stated for the standard, but not for the analyser."
        )
    )
    return [finding("ozone-coefficient-unstated", "ozone_coefficient", template)]
