"""One day of QU-007: outliers, the line, and the procedure's checks (section 5.4.2)."""

import math
from fractions import Fraction

from labcal.metrology import series, units
from labcal.metrology.checks import Display
from labcal.metrology.environment import environment_findings
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, finding, level
from labcal.metrology.limits import least
from labcal.metrology.line import fit_line
from labcal.metrology.ndir_adjustment import missed
from labcal.metrology.ndir_document import Document, PlacedLevel
from labcal.metrology.ndir_series import CONFIDENCE, screen
from labcal.metrology.results import DayLine, DayPoint, DayResult
from labcal.metrology.rounding import Real, figure, floor_to, text
from labcal.metrology.uncertainty import student_k
from labcal.text import gettext_noop

MIN_READINGS = 10
ROOM_LIMITS = {"temperature": 2, "humidity": 5}
_MIN_R_SQUARED = Fraction("0.999") ** 2
_MAX_RELATIVE_SLOPE_VARIANCE = Fraction("0.05") ** 2  # C_L > 95 %

_FEW_READINGS = gettext_noop(
    "On day %(day)s at %(level)s %(unit)s there are %(n)s readings; the procedure asks for "
    "at least %(wanted)s."
)
_OUTLIER = gettext_noop(
    "On day %(day)s at %(level)s %(unit)s, reading %(number)s (%(value)s %(reading_unit)s) was rejected as "
    "an outlier."
)
_INACCURATE = gettext_noop(
    "On day %(day)s at %(level)s %(unit)s the error left by the line, %(error)s %(unit)s, fails the accuracy "
    "test: t = %(t)s against a limit of %(limit)s."
)
_INACCURATE_WITHOUT_SCATTER = gettext_noop(
    "On day %(day)s at %(level)s %(unit)s the readings are all equal, and the error left by the line, "
    "%(error)s %(unit)s, is more than half a resolution step."
)
_SCATTERED = gettext_noop(
    "On day %(day)s at %(level)s %(unit)s the coefficient of variation is %(cv)s %%; the target "
    "is %(target)s %%."
)
_LOW_R = gettext_noop("On day %(day)s the response is not linear: r = %(r)s, and it must be at least 0.999.")
_LOW_COEFFICIENT = gettext_noop(
    "On day %(day)s the response is not linear: the linearity coefficient is %(coefficient)s %%, and it must "
    "be above 95 %%."
)
_FALLING = gettext_noop(
    "On day %(day)s the readings fall as the concentration rises. Check that each series is with its own gas."
)
_DRIFTED = gettext_noop(
    "On day %(day)s the indication drifted by %(drift)s %(reading_unit)s; the limit is "
    "%(limit)s %(reading_unit)s."
)


def _root(variance: Fraction | None) -> float | None:
    return None if variance is None else math.sqrt(variance)


class DayAnalysis:
    def __init__(self, document: Document, levels: list[PlacedLevel], index: int) -> None:
        self.document, self.levels, self.index, self.day = document, levels, index, document.days[index]
        self.findings: list[Finding] = environment_findings(
            self.day.conditions, document.limits.room(ROOM_LIMITS), index
        )
        self.readings = [self.day.series[at.place] for at in levels]
        self.series = [screen(ys, at.resolution) for ys, at in zip(self.readings, levels, strict=True)]
        # The closing series repeats the lowest gas, and the span is set with the highest, read or not.
        rising = sorted(document.every_level(), key=lambda at: at.cylinder.value)
        self.closing = None if rising[0].no_reading else self.day.drift_series
        self.top = rising[-1]
        self.line = fit_line([at.cylinder.value for at in levels], [one.summary.mean for one in self.series])
        if not self.line.slope:
            template = gettext_noop(
                "On day %(day)s the readings do not follow the concentration: the line has no slope."
            )
            raise refusal(f"days.{index}.series", template, day=index + 1)
        self.errors: list[Fraction] = []
        points = [self._point(position) for position in range(len(levels))]
        self._check_data()
        self.result: DayResult = {
            **self._linearity(),
            "drift": self._drift(),
            "zero_mean": float(series.mean(self.day.zeros)) if self.day.zeros else None,
            "points": points,
        }

    def _report(self, code: str, path: str, template: str, /, **values: Real | str) -> None:
        self.findings.append(
            finding(code, f"days.{self.index}{path}", template, note=False, day=str(self.index + 1), **values)
        )

    def _report_at(
        self, position: int, code: str, template: str, path: str = "", /, **values: Real | str
    ) -> None:
        at = level(self.levels[position].cylinder.value, self.document.unit)
        self._report(code, f".series.{self.levels[position].place}{path}", template, **at, **values)

    @property
    def _reading_symbol(self) -> str:
        return units.symbol(self.document.indication_unit)

    def _check_data(self) -> None:
        """A raw signal has no expected value, so its readings are only held against each other."""
        document, where = self.document, f"days.{self.index}"
        unit = document.indication_unit
        if document.is_signal:
            for at, readings in zip(self.levels, self.readings, strict=True):
                display = Display(document.limits, unit, at.resolution)
                self.findings += display.strays(f"{where}.series.{at.place}", readings)
            return
        expected = [at.cylinder.value_in(document.unit, unit) for at in self.levels]
        displays = [Display(document.limits, unit, at.resolution, max(expected)) for at in self.levels]
        for position, (display, value) in enumerate(zip(displays, expected, strict=True)):
            path, readings = f"{where}.series.{self.levels[position].place}", self.readings[position]
            self.findings += display.implausible(path, readings, value, display.resolution)
        lowest = displays[expected.index(min(expected))]
        if self.closing:
            path = f"{where}.drift_series"
            self.findings += lowest.implausible(path, self.closing, min(expected), lowest.resolution)
        self.findings += lowest.zero_response(f"{where}.zeros", self.day.zeros)
        span = Display(
            document.limits, unit, self.top.resolution, self.top.cylinder.value_in(document.unit, unit)
        )
        self.findings += missed(self.day.adjustment, span, self.index)

    def _point(self, position: int) -> DayPoint:
        readings, (_, rejected, kept) = self.readings[position], self.series[position]
        if len(readings) < (wanted := least(self.document.limits.readings, MIN_READINGS)):
            self._report_at(position, "few-readings", _FEW_READINGS, n=len(readings), wanted=wanted)
        for index in rejected:
            reading: dict[str, Real] = {"number": index + 1, "value": readings[index]}
            self._report_at(
                position, "outlier", _OUTLIER, f".{index}", reading_unit=self._reading_symbol, **reading
            )
        value = self.levels[position].cylinder.value
        estimate = (kept.mean - self.line.intercept) / self.line.slope
        self.errors.append(error := estimate - Fraction(value))
        s = kept.s
        scatter = s / abs(float(self.line.slope))  # Of one reading, as a concentration.
        t = abs(float(error)) * math.sqrt(kept.n) / scatter if scatter else None
        t_critical = student_k(kept.n - 1, CONFIDENCE)
        self._check_accuracy(position, error, t, t_critical)
        return {
            "reference": float(value),
            "n": kept.n,
            "mean": float(kept.mean),
            "s": s,
            "rejected": rejected,
            "estimate": float(estimate),
            "error": float(error),
            "t": t,
            "t_critical": t_critical,
            # A zero gas has no relative scatter.
            "cv": self._cv(position, 100 * scatter / abs(float(estimate))) if value and estimate else None,
        }

    def _check_accuracy(self, position: int, error: Fraction, t: float | None, t_critical: float) -> None:
        if t is None:
            if 2 * abs(error * self.line.slope) > self.levels[position].resolution:
                self._report_at(
                    position, "accuracy-test", _INACCURATE_WITHOUT_SCATTER, error=figure(error, 2)
                )
        elif t >= t_critical:
            figures = {"error": figure(error, 2), "t": f"{t:.2f}", "limit": f"{t_critical:.2f}"}
            self._report_at(position, "accuracy-test", _INACCURATE, **figures)

    def _cv(self, position: int, cv: float) -> float:
        target = self.document.cv_target_percent
        if target and cv > float(target) * (1 + 1e-12):  # A CV exactly on the target meets it.
            self._report_at(position, "repeatability", _SCATTERED, cv=figure(cv, 3), target=target)
        return cv

    def _linearity(self) -> DayLine:
        line = self.line
        r = math.copysign(math.sqrt(line.r_squared), line.slope)
        coefficient = linear = None
        if line.slope < 0 and not self.document.is_signal:
            linear = False
            self._report("non-linear", "", _FALLING)
        if line.slope_variance is not None:
            relative_variance = line.slope_variance / line.slope**2
            coefficient = 100 * (1 - math.sqrt(relative_variance))
            if linear is None and len({at.cylinder.value for at in self.levels}) > 2:
                linear = self._meets_criterion(r, coefficient, relative_variance)
        return {
            "slope": float(line.slope),
            "intercept": float(line.intercept),
            "r": r,
            "s_residual": _root(line.residual_variance),
            "s_slope": _root(line.slope_variance),
            "s_intercept": _root(line.intercept_variance),
            "linearity_coefficient": coefficient,
            "linear": linear,
        }

    def _meets_criterion(self, r: float, coefficient: float, relative_variance: Fraction) -> bool:
        # The figures are cut, so that one which fails is never shown as one which passes.
        if self.document.linearity_criterion == "r":
            if not (linear := self.line.r_squared >= _MIN_R_SQUARED):
                self._report("non-linear", "", _LOW_R, r=text(floor_to(abs(r), -5)))
        elif not (linear := relative_variance < _MAX_RELATIVE_SLOPE_VARIANCE):
            self._report("non-linear", "", _LOW_COEFFICIENT, coefficient=text(floor_to(coefficient, -2)))
        return linear

    def _drift(self) -> float | None:
        """The closing series repeats the lowest gas, which the procedure measures first."""
        if not self.closing:
            return None
        lowest = min(range(len(self.levels)), key=lambda position: self.levels[position].cylinder.value)
        drift = series.mean(self.closing) - self.series[lowest].summary.mean
        if (limit := self.document.drift_limit) and abs(drift) > limit:
            self._report(
                "drift",
                ".drift_series",
                _DRIFTED,
                drift=drift,
                limit=limit,
                reading_unit=self._reading_symbol,
            )
        return float(drift)
