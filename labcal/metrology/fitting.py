"""Least squares for v = f(t): ordinary, or with uncertainties on both axes as in ISO 6143."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq, least_squares

from labcal.metrology.shapes import Array, Form, Shape
from labcal.text import Message, gettext_noop

# In units of half the calibrated range: how far an inversion looks, and the steepest exponential.
REACH = 11.0
STEEPEST = 20.0
# A rise below this share of the points' spread is rounding noise.
FLAT = 1e-9

NO_CONVERGENCE = Message(gettext_noop("The fit does not converge. Check the points or try another function."))
OUT_OF_REACH = Message(gettext_noop("The curve does not reach this reading."))


class FitError(Exception):
    """The points do not allow this curve, or the curve has no answer for a reading."""

    def __init__(self, message: Message) -> None:
        super().__init__(str(message))
        self.message = message


@dataclass(frozen=True)
class Fit:
    shape: Shape
    parameters: Array
    # The parameters' covariance is factor·factorᵀ, so no variance can come out negative.
    factor: Array
    adjusted: Array
    deviations: Array
    spread: float

    @property
    def dof(self) -> int:
        return len(self.adjusted) - len(self.parameters)

    def value(self, t: Array) -> Array:
        return self.shape.value(self.parameters, t)

    def slope(self, t: Array) -> Array:
        return self.shape.slope(self.parameters, t)

    def uncertainty(self, t: Array) -> Array:
        """Standard uncertainty of f(t) from the coefficients' covariance."""
        return np.asarray(np.linalg.norm(self.shape.gradient(self.parameters, t) @ self.factor, axis=1))

    def published(self) -> tuple[Array, Array]:
        """The coefficients in their published form, and their covariance."""
        coefficients, by_parameters = self.shape.coefficients(self.parameters)
        factor = by_parameters @ self.factor
        return coefficients, factor @ factor.T

    @property
    def monotonic(self) -> bool:
        low, high = self.shape.value_at_scaled(self.parameters, np.array([-1.0, 1.0]))
        turns = self.shape.turning_points(self.parameters)
        return bool(abs(high - low) > FLAT * self.spread) and all(abs(z) > 1 + FLAT for z in turns)

    def inverse(self, v: float) -> float:
        """The t at which a monotonic curve gives v, on the branch through the calibrated range."""
        turns = self.shape.turning_points(self.parameters)
        low = max([-REACH, *(z for z in turns if z < 0)])
        high = min([REACH, *(z for z in turns if z > 0)])

        def excess(z: float) -> float:
            return float(self.shape.value_at_scaled(self.parameters, np.array(z))) - v

        if np.sign(excess(low)) == np.sign(excess(high)):
            raise FitError(OUT_OF_REACH)
        return float(self.shape.unscaled(np.array(brentq(excess, low, high, xtol=1e-15, maxiter=500))))


def ordinary(form: Form, t: Array, v: Array) -> Fit:
    """Equal weights, exact t. The covariance is scaled by the residuals, which are the deviations."""
    fit = weighted(form, t, np.zeros_like(t), v, np.ones_like(v))
    exact = np.abs(fit.deviations).max() < 1e-14 * np.abs(v).max()
    residuals = np.zeros_like(v) if exact else fit.deviations
    s_residual = np.linalg.norm(residuals) / np.sqrt(fit.dof)
    return Fit(fit.shape, fit.parameters, fit.factor * s_residual, t, residuals, fit.spread)


def weighted(form: Form, t: Array, u_t: Array, v: Array, u_v: Array) -> Fit:
    """Minimise the weighted distances on both axes. The covariance is not scaled by the residuals."""
    _check(form, t, v)
    shape = Shape.over(form, t)
    middle, spread = float(v.max() + v.min()) / 2, float(np.ptp(v))
    # The solver sees values and weights near 1, whatever the units.
    rough = np.hypot(u_v / spread, u_t / np.ptp(t))
    unit = float(rough.min())
    points = _Points(shape, t, u_t / unit, (v - middle) / spread, u_v / spread / unit)
    try:
        inner = points.solve(rough / unit)
        adjusted, deviations, jacobian = points.project(inner)
        _, singular, axes = np.linalg.svd(jacobian, full_matrices=False)
    except (ValueError, np.linalg.LinAlgError) as error:
        raise FitError(NO_CONVERGENCE) from error
    if not singular[-1] > 1e-11 * singular[0]:
        raise FitError(NO_CONVERGENCE)
    scale = np.array([spread, spread, 1.0]) if form.exponential else np.full(form.size, spread)
    parameters = inner * scale
    parameters[0] += middle
    factor = scale[:, None] * axes.T / singular * unit
    return Fit(shape, parameters, factor, adjusted, deviations / unit, spread)


def _check(form: Form, t: Array, v: Array) -> None:
    if len(t) <= form.size or len(set(t)) < form.size:
        template = gettext_noop(
            "This function needs at least %(points)s points, at %(levels)s or more different levels."
        )
        raise FitError(Message(template, {"points": str(form.size + 1), "levels": str(form.size)}))
    if form.in_logarithm and t.min() <= 0:
        raise FitError(Message(gettext_noop("A power or logarithmic curve needs values above zero.")))
    if np.ptp(v) <= 1e-13 * np.abs(v).max():
        raise FitError(Message(gettext_noop("Every point has the same value, so there is no curve to fit.")))


@dataclass(frozen=True)
class _Points:
    shape: Shape
    t: Array
    u_t: Array
    v: Array
    u_v: Array

    def project(self, a: Array) -> tuple[Array, Array, Array]:
        """Each point's nearest t on the curve, its signed weighted distance, and −∂distance/∂a.

        Solving for the nearest points here leaves the solver four unknowns at most, and allows a
        zero uncertainty on either axis.
        """
        adjusted = self.t
        close = 1e-13 * np.abs(self.t).max()
        for _ in range(60):
            slope = self.shape.slope(a, adjusted)
            sigma = np.hypot(self.u_v, slope * self.u_t)
            distance = (self.v - self.shape.value(a, adjusted) - slope * (self.t - adjusted)) / sigma
            previous, adjusted = adjusted, self.t + self.u_t**2 * slope * distance / sigma
            if not np.abs(adjusted - previous).max() > close:
                break
        else:
            # The solver steps back from a curve that has no finite distances.
            distance = np.full_like(distance, np.nan)
        return adjusted, distance, self.shape.gradient(a, adjusted) / sigma[:, None]

    def start(self, sigma: Array) -> Array:
        """Linear least squares, for an exponential at the best of a ladder of rates."""

        def linear(design: Array) -> tuple[float, Array]:
            design, target = design / sigma[:, None], self.v / sigma
            solution = np.asarray(np.linalg.lstsq(design, target)[0], dtype=np.float64)
            return float(np.linalg.norm(design @ solution - target)), solution

        if not self.shape.form.exponential:
            return linear(self.shape.gradient(np.zeros(0), self.t))[1]
        ladder = np.geomspace(0.01, STEEPEST / 2, 16)
        trials = [
            (*linear(self.shape.gradient(np.array([0, 1, rate]), self.t)[:, :2]), rate)
            for rate in (*ladder, *-ladder)
        ]
        _, solution, rate = min(trials, key=lambda trial: trial[0])
        return np.append(solution, rate)

    def solve(self, sigma: Array) -> Array:
        start = self.start(sigma)
        if not self.shape.form.exponential and not self.u_t.any():
            return start
        # The solver asks for distances and derivatives separately, at the same place.
        project = lru_cache(1)(lambda *a: self.project(np.array(a)))
        found = least_squares(
            lambda a: project(*a)[1],
            start,
            jac=lambda a: -project(*a)[2],
            xtol=1e-13,
            ftol=1e-15,
            gtol=None,
            max_nfev=200,
        )
        _, distance, jacobian = project(*found.x)
        # Stopping proves nothing: at a minimum, one more Gauss-Newton step goes nowhere.
        step = np.linalg.lstsq(jacobian, distance)[0]
        runaway = self.shape.form.exponential and abs(found.x[2]) > STEEPEST
        if runaway or not np.abs(step).max() < 1e-5 * np.abs(found.x).max():
            raise FitError(NO_CONVERGENCE)
        return np.asarray(found.x + step)
