"""A reference instrument: its stated uncertainty, the corrections on its certificate, and its drift."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

from pydantic import Field, StrictBool, model_validator

from labcal.metrology import series, units
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, finding, level
from labcal.metrology.flow_basis import UNCONVERTED, Conversion, OnBasis
from labcal.metrology.options import CalibrationOptions
from labcal.metrology.ozone import Coefficient
from labcal.metrology.point import require_readings
from labcal.metrology.results import NoReading, StandardReading
from labcal.metrology.rounding import Real
from labcal.metrology.schema import (
    MAX_POINTS,
    REQUIRED,
    CoverageFactor,
    Model,
    NonNegative,
    Number,
    Positive,
    Readings,
    Records,
    UnitName,
)
from labcal.metrology.stated import K_REQUIRED, Stated, linear_sum
from labcal.metrology.uncertainty import DIVISORS, Term
from labcal.text import gettext_noop

# (indication, correction, U) for each point of one certificate, in any order.
Table = Iterable[Sequence[Real]]
# The same, and for an instrument that was adjusted a fourth figure: its correction as found, if known.
Certified = Iterable[Sequence[Real | None]]
Rows = list[tuple[Fraction, Fraction, Fraction]]


class Interpolated(NamedTuple):
    correction: Fraction
    U: Fraction
    inside: bool  # Within U of an end counts: no two calibrations land on the very same indication.


def interpolate(points: Table, indication: Real) -> Interpolated:
    """The correction on the straight line between the neighbouring points, with the larger of their U.

    Outside the table the nearest point's correction is held, and above it U grows with the indication.
    """
    return _interpolate(_sorted_rows(points), Fraction(indication))


def _interpolate(rows: Rows, at: Fraction) -> Interpolated:
    index = bisect_left(rows, at, key=lambda row: row[0])
    x, correction, U = rows[min(index, len(rows) - 1)]
    if at == x:
        return Interpolated(correction, U, True)
    if index in (0, len(rows)):
        return Interpolated(correction, U * at / x if U < x < at else U, abs(at - x) <= U)
    below, correction_below, U_below = rows[index - 1]
    slope = (correction - correction_below) / (x - below)
    return Interpolated(correction_below + slope * (at - below), max(U, U_below), True)


def _sorted_rows(points: Table) -> Rows:
    """A repeated indication, such as an opening and a closing zero, becomes one row."""
    repeats: dict[Fraction, list[tuple[Fraction, Fraction]]] = {}
    for indication, correction, U in points:
        repeats.setdefault(Fraction(indication), []).append((Fraction(correction), Fraction(U)))
    return [
        (x, sum((c for c, _ in rows), Fraction(0)) / len(rows), max(U for _, U in rows))
        for x, rows in sorted(repeats.items())
    ]


def _found_and_left(points: Certified) -> tuple[Rows, Rows]:
    """A correction as found is placed at the same level's indication as left."""
    found, left = [], []
    for indication, correction, U, *as_found in points:
        left.append((indication or 0, correction or 0, U or 0))
        if (before := as_found[0] if as_found else correction) is not None:
            found.append((indication or 0, before, U or 0))
    return _sorted_rows(found), _sorted_rows(left)


def _changes(history: Sequence[Certified], at: Fraction | None) -> Iterator[tuple[Fraction, Fraction]]:
    """(indication, size of the change of correction) from one certificate as left to the next as found.

    Both must cover the indication. Without one given as `at`, it takes their own points but for a zero.
    """
    states = [state for table in history if (state := _found_and_left(table))[1]]
    for (_found, earlier), (later, _left) in pairwise(states):
        if not later:
            continue
        for x in [x for x, _, U in (*earlier, *later) if abs(x) > U] if at is None else [at]:
            before, after = _interpolate(earlier, x), _interpolate(later, x)
            if before.inside and after.inside:
                yield x, abs(after.correction - before.correction)


def largest_drift_percent(history: Sequence[Certified]) -> Fraction | None:
    """Over the range that consecutive certificates share. `history` is oldest first."""
    return max((100 * change / abs(x) for x, change in _changes(history, None)), default=None)


def drift_at(history: Sequence[Certified], indication: Real) -> Fraction | None:
    """The largest change of correction at this indication; None when there is nothing to compare.

    Where no two consecutive certificates cover it, the largest percentage of the range stands in.
    """
    at = Fraction(indication)
    if changes := [change for _, change in _changes(history, at)]:
        return max(changes)
    percent = largest_drift_percent(history)
    return None if percent is None else percent * abs(at) / 100


class CertificatePoint(Model):
    indication: Number
    correction: Number
    U: NonNegative
    k: CoverageFactor | None = None
    # The correction before an adjustment. `adjusted` without it says that it is not known.
    as_found: Number | None = None
    adjusted: StrictBool | None = None

    def figures(self) -> list[Decimal | None]:
        """As a row of `Certified`."""
        was_adjusted = self.adjusted or self.as_found is not None
        return [self.indication, self.correction, self.U, *([self.as_found] if was_adjusted else [])]


Certificate = Annotated[list[CertificatePoint], Field(max_length=MAX_POINTS)]


class Standard(Stated, OnBasis):
    """With a `unit`, the figures here are in that unit; its readings are always in the document's."""

    unit: UnitName | None = None
    points: Annotated[list[CertificatePoint], Field(min_length=1, max_length=MAX_POINTS)] | None = None
    drift: NonNegative | None = None
    drift_percent: NonNegative | None = None
    history: list[Certificate] = Field(default_factory=list, max_length=MAX_POINTS)
    # The indications that its certificate holds for, where the points do not say.
    range_from: NonNegative | None = None
    range_to: Positive | None = None
    ozone_coefficient: Coefficient | None = None

    def check(self) -> None:
        self.check_basis(self.unit)
        if self.range_from is not None and self.range_to is None:
            raise refusal("range_to", REQUIRED)
        if self.range_to is not None and self.range_to <= (self.range_from or 0):
            raise refusal("range_to", gettext_noop("The range must end above its start."))
        if not self.points or self.is_expanded or self.limit is not None:
            super().check()
        if self.k is None and any(point.k is None for point in self.points or ()):
            raise refusal("k", K_REQUIRED)


class ComparisonPoint(Model):
    standard_readings: Annotated[Records, Field(min_length=1)]
    readings: Readings | None = None
    no_reading: NoReading | None = None
    resolution: Positive | None = None

    @model_validator(mode="after")
    def _has_readings(self) -> Self:
        require_readings(self.readings, self.no_reading)
        return self


class Comparison(CalibrationOptions):
    """The document of a calibration against a reference instrument."""

    standard: Standard
    resolution: Positive | None = None


class Measured(NamedTuple):
    """What the standard says at one point, in the document's unit."""

    mean: Fraction
    s: float | None
    correction: Fraction
    certificate_u: Fraction
    findings: list[Finding]
    # From the standard's flow basis, which the figures above are on, to the item's.
    conversion: Conversion = UNCONVERTED

    @property
    def reference(self) -> Fraction:
        return (self.mean + self.correction) * self.conversion.factor

    def as_result(self) -> StandardReading:
        return {
            "standard_mean": float(self.mean),
            "standard_s": self.s,
            "standard_correction": float(self.correction),
        }


class StandardInUse:
    """A document's standard, answering in the document's unit."""

    def __init__(self, document: Comparison) -> None:
        self.standard, self.unit = document.standard, document.unit
        if self.standard.flow_basis != "standard":
            self.unit = units.plain_flow(self.unit)
        own_unit = self.standard.unit or self.unit
        self.scale = document.scale_from(own_unit, "standard.unit")
        # Each U is brought to k = 2, so that points stated with different k can be compared.
        self.rows = _sorted_rows(
            (
                Fraction(point.indication) * self.scale,
                Fraction(point.correction) * self.scale,
                Fraction(point.U) * self.scale * 2 / Fraction(point.k or self.standard.k or 2),
            )
            for point in self.standard.points or ()
        )

    def measure(self, readings: Sequence[Decimal], where: str) -> Measured:
        mean, s = series.mean(readings), series.standard_deviation(readings)
        if not self.rows:
            return Measured(mean, s, Fraction(0), Fraction(0), self._beyond_range(mean, where))
        correction, U, inside = _interpolate(self.rows, mean)
        findings = self._beyond_range(mean, where) if inside else [self._outside(mean, where)]
        return Measured(mean, s, correction, U / 2, findings)

    def _beyond_range(self, mean: Fraction, where: str) -> list[Finding]:
        """As with points, a reading within the standard's own U of an end is inside."""
        standard = self.standard
        if standard.range_to is None:
            return []
        low, high = (Fraction(end or 0) * self.scale for end in (standard.range_from, standard.range_to))
        gap = max(low - mean, mean - high) / self.scale
        # A range from zero is open below, where a measured zero may fall.
        if gap <= 0 or (mean < 0 and not low) or gap**2 <= 4 * standard.variance_at(mean / self.scale):
            return []
        template = gettext_noop(
            "The standard read %(level)s %(unit)s, outside the range that it is certified for, %(low)s to "
            "%(high)s %(unit)s."
        )
        at, where = level(mean, self.unit), f"{where}.standard_readings"
        return [finding("outside-certificate", where, template, low=low, high=high, **at)]

    def _outside(self, mean: Fraction, where: str) -> Finding:
        template = gettext_noop(
            "The standard read %(level)s %(unit)s, outside the range of its certificate, %(low)s to "
            "%(high)s %(unit)s. The correction of the nearest point was used."
        )
        low, high, at = self.rows[0][0], self.rows[-1][0], level(mean, self.unit)
        return finding(
            "outside-certificate", f"{where}.standard_readings", template, low=low, high=high, **at
        )

    def drift(self, measured: Measured, at: Fraction) -> Fraction | None:
        """The larger of the stated drift and that of its history; None if neither is known."""
        standard = self.standard
        tables = [[row.figures() for row in table] for table in standard.history]
        observed = drift_at(tables, measured.mean / self.scale)
        if observed is None and standard.drift is None and standard.drift_percent is None:
            return None
        stated = linear_sum(standard.drift, standard.drift_percent, at / self.scale)
        return max(stated, observed or stated) * self.scale

    def terms(self, measured: Measured, at: Fraction) -> list[Term]:
        """Its calibration, drift and change of basis. Percentages are of `at`, on the item's basis."""
        standard, factor = self.standard, measured.conversion.factor
        at /= factor
        own = at / self.scale
        stated, certified = standard.variance_at(own) * self.scale**2, measured.certificate_u**2
        variance, distribution = (
            (certified, "normal") if certified > stated else (stated, standard.distribution)
        )
        drift = self.drift(measured, at) or Fraction(0)
        return [
            Term(
                "standard",
                gettext_noop("Calibration of the standard"),
                variance,
                measured.mean + measured.correction,
                distribution,
                factor,
            ),
            Term(
                "drift",
                gettext_noop("Drift of the standard"),
                drift**2 / DIVISORS["rectangular"],
                0,
                "rectangular",
                factor,
            ),
            *measured.conversion.terms(measured.reference),
        ]
