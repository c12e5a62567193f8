"""An analyser's response curve: reading y against amount x, fitted either way round.

"ols" fits y = F(x) and inverts it to evaluate a reading. "gls" (ISO 6143) fits x = G(y).
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from labcal.metrology import fitting
from labcal.metrology.curve_choice import Choice
from labcal.metrology.errors import InputError
from labcal.metrology.findings import Finding, finding
from labcal.metrology.fitting import FitError
from labcal.metrology.printing import beside
from labcal.metrology.results import Curve
from labcal.metrology.rounding import magnitude, round_to, round_uncertainty, text
from labcal.metrology.shapes import FORMS, Array, evaluate_published
from labcal.metrology.uncertainty import Term
from labcal.text import Message, gettext_noop

TRACE_POINTS = 61
LARGEST_DEVIATION = 2
NOT_MONOTONIC = gettext_noop(
    "The curve is flat or turns back within the calibrated range, so readings and values do not match "
    "one to one."
)


class Observation(NamedTuple):
    x: float
    u_x: float
    y: float
    u_y: float


class Evaluation(NamedTuple):
    x: float
    by_reading: float  # dx/dy
    coefficients: Term


@contextmanager
def refusing_at(path: str) -> Iterator[None]:
    """Turns a failed fit into a refusal. Trial steps may overflow; what is returned is checked instead."""
    try:
        with np.errstate(all="ignore"):
            yield
    except FitError as error:
        raise InputError([(path, error.message)]) from None


class FittedCurve:
    """Use it inside `refusing_at`."""

    def __init__(self, choice: Choice, points: Sequence[Observation]) -> None:
        self.choice, self.form = choice, FORMS[choice.function]
        self.x, self.u_x, self.y, self.u_y = np.array(points, dtype=float).T
        self.ordinary = choice.fit == "ols"
        if self.ordinary:
            self.t, self.v = self.x, self.y
            self.fit = fitting.ordinary(self.form, self.x, self.y)
        else:
            self.t, self.v = self.y, self.x
            self.fit = fitting.weighted(self.form, self.y, self.u_y, self.x, self.u_x)

    def covers(self, reading: float) -> bool:
        return bool(self.y.min() <= reading <= self.y.max())

    def evaluate(self, reading: float) -> Evaluation:
        if not self.fit.monotonic:
            raise FitError(Message(NOT_MONOTONIC))
        t = np.array([self.fit.inverse(reading) if self.ordinary else reading])
        slope, u = self.fit.slope(t)[0], self.fit.uncertainty(t)[0]
        x, by_reading, u = (t[0], 1 / slope, u / slope) if self.ordinary else (self.fit.value(t)[0], slope, u)
        if not np.abs([x, by_reading, u]).max() < 1e100:
            raise FitError(fitting.OUT_OF_REACH)
        label = gettext_noop("Coefficients of the curve, with their covariance")
        dof = self.fit.dof if self.ordinary else None
        return Evaluation(float(x), float(by_reading), Term("curve", label, float(u) ** 2, float(x), dof=dof))

    def describe(self, where: str) -> tuple[Curve, list[Finding]]:
        """The curve's result keys, and its findings placed at `where`."""
        coefficients, covariance = self.fit.published()
        grid = np.linspace(self.t.min(), self.t.max(), TRACE_POINTS)
        along, u_along = self.fit.value(grid), self.fit.uncertainty(grid)
        printed = self._printed(coefficients, covariance, grid)
        u_coefficients = np.sqrt(np.diag(covariance)).tolist()
        t, v = ("x", "y") if self.ordinary else ("y", "x")
        columns = {"x": self.x, "y": self.y, "fitted": self.fit.value(self.t)}
        columns["residual"] = self.fit.deviations if self.ordinary else self.v - columns["fitted"]
        ssd = float(self.fit.deviations @ self.fit.deviations)
        largest = s_residual = None
        if self.ordinary:
            s_residual = (ssd / self.fit.dof) ** 0.5
        else:
            columns |= self._deviations()
            largest = float(np.abs(columns["weighted_deviation"]).max())
        if not all(np.isfinite(values).all() for values in (*columns.values(), u_along, ssd)):
            raise FitError(fitting.NO_CONVERGENCE)
        result: Curve = {
            "fit": self.choice.fit,
            "function": self.choice.function,
            "equation": self.form.equation.format(t=t, v=v),
            "coefficients": coefficients.tolist(),
            "u_coefficients": u_coefficients,
            "covariance": covariance.tolist(),
            "dof": self.fit.dof,
            "ssd": ssd,
            "s_residual": s_residual,
            "max_weighted_deviation": largest,
            "acceptable": None if largest is None else largest <= LARGEST_DEVIATION,
            "monotonic": self.fit.monotonic,
            "range": {axis: [float(columns[axis].min()), float(columns[axis].max())] for axis in "xy"},
            "points": _rows(columns),
            "trace": _rows({t: grid, v: along, "u": u_along}),
            "reported": {
                "coefficients": [text(b) for b in printed],
                "u_coefficients": [text(round_uncertainty(u)) for u in u_coefficients],
                "s_residual": None if s_residual is None else text(round_uncertainty(s_residual)),
                "max_weighted_deviation": None if largest is None else beside(largest, LARGEST_DEVIATION),
            },
        }
        return result, self._findings(result, where)

    def _deviations(self) -> dict[str, Array]:
        """Measured less adjusted, over the uncertainty, on each axis; and the larger, signed as in x."""
        along_y = self.fit.slope(self.fit.adjusted) * self.u_y
        share = self.fit.deviations / np.hypot(self.u_x, along_y)
        return {
            "u_x": self.u_x,
            "u_y": self.u_y,
            "x_adjusted": self.fit.value(self.fit.adjusted),
            "y_adjusted": self.fit.adjusted,
            "weighted_deviation_x": share * self.u_x,
            "weighted_deviation_y": -share * along_y,
            "weighted_deviation": share * np.maximum(self.u_x, np.abs(along_y)),
        }

    def _printed(self, coefficients: Array, covariance: Array, grid: Array) -> list[Decimal]:
        """The fewest digits with which the printed curve stays within a thousandth of its uncertainty."""
        exact = self.fit.value(grid)
        allowed = np.maximum(self.fit.uncertainty(grid) / 1000, 1e-11 * np.abs(self.v).max())

        def reproduces(trial: Sequence[Decimal]) -> bool:
            curve = evaluate_published(self.form, np.array(trial, dtype=float), grid)
            return bool((np.abs(curve - exact) <= allowed).all())

        if np.isfinite(coefficients).all() and np.isfinite(covariance).all():
            for digits in range(4, 16):
                printed = [
                    round_to(b, magnitude(b) - digits + 1) if b else Decimal(0) for b in coefficients.tolist()
                ]
                if reproduces(printed):
                    return _without_noise(printed, reproduces)
        template = gettext_noop(
            "These points do not determine the coefficients of this function. Try a simpler one."
        )
        raise FitError(Message(template))

    def _findings(self, result: Curve, where: str) -> list[Finding]:
        findings = []
        levels = len(set(self.x))
        if levels < self.form.advised_points:
            template = gettext_noop(
                "The curve rests on %(n)s levels; at least %(wanted)s are advised for this function."
            )
            findings.append(finding("few-points", where, template, n=levels, wanted=self.form.advised_points))
        if not result["monotonic"]:
            findings.append(finding("non-monotonic", where, NOT_MONOTONIC))
        if result["acceptable"] is False:
            template = gettext_noop(
                "The largest weighted deviation from the curve is %(deviation)s; ISO 6143 accepts up to 2."
            )
            deviation = result["reported"]["max_weighted_deviation"] or ""
            findings.append(finding("poor-fit", where, template, deviation=deviation))
        return findings


def _without_noise(printed: list[Decimal], reproduces: Callable[[Sequence[Decimal]], bool]) -> list[Decimal]:
    """A coefficient that makes no difference, such as a perfect line's intercept of 1e-16, prints as 0."""
    for index in range(len(printed)):
        trial = [*printed[:index], Decimal(0), *printed[index + 1 :]]
        if reproduces(trial):
            printed = trial
    return printed


def _rows(columns: dict[str, Array]) -> list[dict[str, float]]:
    return [dict(zip(columns, row, strict=True)) for row in np.column_stack([*columns.values()]).tolist()]
