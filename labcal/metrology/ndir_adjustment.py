"""The adjustment of a CO₂ analyser's zero and span: whether it took, and how the analyser read before it."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, cast, get_args

from pydantic import PlainValidator

from labcal.metrology import units
from labcal.metrology.checks import Display
from labcal.metrology.dilution import Applied
from labcal.metrology.findings import Finding, finding
from labcal.metrology.limits import in_force
from labcal.metrology.options import CalibrationOptions
from labcal.metrology.parsing import parse_number
from labcal.metrology.point import calibration_point
from labcal.metrology.results import NoReading, PointResult
from labcal.metrology.schema import Model, Number
from labcal.metrology.series import Summary
from labcal.metrology.uncertainty import Term, resolution_term
from labcal.text import gettext_noop

_STEPS = 2
_MISSED = {
    "zero_after": gettext_noop(
        "After adjustment the zero read %(value)s %(unit)s, more than %(limit)s %(unit)s from zero."
    ),
    "span_after": gettext_noop(
        "After adjustment the span gas of %(level)s %(unit)s read %(value)s %(unit)s, more than "
        "%(limit)s %(unit)s away."
    ),
}
_MISSED_ON_DAY = {
    "zero_after": gettext_noop(
        "On day %(day)s, after adjustment, the zero read %(value)s %(unit)s, more than %(limit)s %(unit)s "
        "from zero."
    ),
    "span_after": gettext_noop(
        "On day %(day)s, after adjustment, the span gas of %(level)s %(unit)s read %(value)s %(unit)s, more "
        "than %(limit)s %(unit)s away."
    ),
}


def _shown(value: object) -> Decimal | NoReading:
    return cast(NoReading, value) if value in get_args(NoReading) else parse_number(value)


_Shown = Annotated[Decimal | NoReading, PlainValidator(_shown)]


class Adjustment(Model):
    """Indications with the zero gas and with the highest cylinder, in the unit of the readings."""

    zero_before: _Shown | None = None
    zero_after: Number | None = None
    span_before: _Shown | None = None
    span_after: Number | None = None


def missed(adjustment: Adjustment | None, display: Display, day: int | None = None) -> list[Finding]:
    """QU-007 5.3.2 asks the indication to equal the span gas, `display.top`. `day` is an index in `days`."""
    percent = in_force(display.limits.adjustment_percent)
    if adjustment is None or percent is None:
        return []
    limit = max(_STEPS * Fraction(display.resolution), Fraction(percent) * Fraction(display.top) / 100)
    findings, unit = [], units.symbol(display.unit)
    for step, value, wanted in (
        ("zero_after", adjustment.zero_after, Decimal(0)),
        ("span_after", adjustment.span_after, display.top),
    ):
        if value is not None and abs(Fraction(value) - Fraction(wanted)) > limit:
            where = f"adjustment.{step}" if day is None else f"days.{day}.adjustment.{step}"
            template, number = (_MISSED[step], 1) if day is None else (_MISSED_ON_DAY[step], day + 1)
            findings.append(
                finding(
                    "adjustment",
                    where,
                    template,
                    day=number,
                    level=wanted,
                    value=value,
                    limit=limit,
                    unit=unit,
                )
            )
    return findings


def single_reading(
    options: CalibrationOptions,
    where: str,
    reference: Applied,
    reading: Decimal,
    reading_unit: str,
    resolution: Decimal,
    scatter: Summary,
) -> PointResult:
    """One indication as a calibration point. It is taken to scatter as the series `scatter` does."""
    scale = units.convert(Fraction(1), reading_unit, options.unit)
    label = gettext_noop("Precision of a single reading")
    terms = [
        *reference.terms,
        Term("precision", label, scatter.variance, reading, sensitivity=-scale, dof=scatter.n - 1),
        resolution_term(resolution, -scale),
    ]
    point, _findings = calibration_point(
        options,
        where=where,
        reference=reference.value,
        mean=Fraction(reading) * scale,
        terms=terms,
        n=1,
        s=None,
        resolution=units.convert(resolution, reading_unit, options.unit),
    )
    return point
