"""The functions that a calibration curve can follow, in a form that is well conditioned for fitting.

A curve is v = f(t). Inside, t (or ln t) is mapped onto z in [-1, 1], and the exponential is written
a0 + a1·(e^(a2·z) − 1)/a2, which passes smoothly through the straight line at a2 = 0. A power law is
that exponential in ln t. `coefficients` converts the inner parameters to the published form.
"""

from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from labcal.metrology.curve_choice import Function

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Form:
    size: int
    advised_points: int
    equation: str
    in_logarithm: bool = False
    exponential: bool = False


FORMS: dict[Function, Form] = {
    "linear": Form(2, 3, "{v} = b₀ + b₁·{t}"),
    "quadratic": Form(3, 5, "{v} = b₀ + b₁·{t} + b₂·{t}²"),
    "cubic": Form(4, 7, "{v} = b₀ + b₁·{t} + b₂·{t}² + b₃·{t}³"),
    "power": Form(3, 5, "{v} = b₀ + b₁·{t}^(1 + b₂)", in_logarithm=True, exponential=True),
    "exponential": Form(3, 5, "{v} = b₀ + b₁·exp(b₂·{t})", exponential=True),
    "logarithmic": Form(2, 3, "{v} = b₀ + b₁·ln({t})", in_logarithm=True),
}


def evaluate_published(form: Form, b: Array, t: Array) -> Array:
    """The curve as a reader computes it from its printed coefficients."""
    if form.exponential:
        return np.asarray(b[0] + b[1] * (t ** (1 + b[2]) if form.in_logarithm else np.exp(b[2] * t)))
    return np.asarray(polynomial.polyval(np.log(t) if form.in_logarithm else t, b))


def _growth(s: Array) -> tuple[Array, Array]:
    """(e^s − 1)/s and its derivative, by their series where the quotients would cancel."""
    small = np.abs(s) < 1e-3
    safe = np.where(small, 1.0, s)
    quotient = np.expm1(safe) / safe
    return (
        np.where(small, 1 + s / 2 + s**2 / 6 + s**3 / 24 + s**4 / 120, quotient),
        np.where(small, 1 / 2 + s / 3 + s**2 / 8 + s**3 / 30, (np.exp(safe) - quotient) / safe),
    )


@dataclass(frozen=True)
class Shape:
    form: Form
    centre: float
    half_span: float

    @classmethod
    def over(cls, form: Form, t: Array) -> "Shape":
        w = np.log(t) if form.in_logarithm else t
        return cls(form, float(w.max() + w.min()) / 2, float(w.max() - w.min()) / 2)

    def scaled(self, t: Array) -> Array:
        return ((np.log(t) if self.form.in_logarithm else t) - self.centre) / self.half_span

    def unscaled(self, z: Array) -> Array:
        w = self.centre + self.half_span * z
        return np.exp(w) if self.form.in_logarithm else w

    def value_at_scaled(self, a: Array, z: Array) -> Array:
        if self.form.exponential:
            return np.asarray(a[0] + a[1] * z * _growth(a[2] * z)[0])
        return np.asarray(polynomial.polyval(z, a))

    def value(self, a: Array, t: Array) -> Array:
        return self.value_at_scaled(a, self.scaled(t))

    def slope(self, a: Array, t: Array) -> Array:
        z = self.scaled(t)
        if self.form.exponential:
            by_z = a[1] * np.exp(a[2] * z)
        else:
            by_z = polynomial.polyval(z, a[1:] * np.arange(1, len(a)))
        return np.asarray(by_z / self.half_span / (t if self.form.in_logarithm else 1))

    def gradient(self, a: Array, t: Array) -> Array:
        """∂f/∂a, one row for each t."""
        z = self.scaled(t)
        if self.form.exponential:
            growth, by_rate = _growth(a[2] * z)
            return np.column_stack([np.ones_like(z), z * growth, a[1] * z**2 * by_rate])
        return np.vander(z, self.form.size, increasing=True)

    def turning_points(self, a: Array) -> list[float]:
        """Where, in z, the slope is zero."""
        if self.form.exponential:
            return []
        slope = polynomial.polytrim(polynomial.polyder(a), 1e-12 * np.abs(a[1:]).max())
        return [float(root.real) for root in polynomial.polyroots(slope) if root.imag == 0]

    def coefficients(self, a: Array) -> tuple[Array, Array]:
        """The published coefficients b, and ∂b/∂a to carry the covariance over."""
        shift, half = np.float64(self.centre / self.half_span), np.float64(self.half_span)
        if not self.form.exponential:
            powers = range(self.form.size)
            expand = np.array(
                [[comb(j, i) * (-shift) ** max(j - i, 0) / half**i for j in powers] for i in powers]
            )
            return expand @ a, expand
        height, decay = a[1] / a[2], np.exp(-a[2] * shift)
        b = np.array([a[0] - height, height * decay, a[2] / half - self.form.in_logarithm])
        by_a = [
            [1, -1 / a[2], height / a[2]],
            [0, decay / a[2], -b[1] * (1 / a[2] + shift)],
            [0, 0, 1 / half],
        ]
        return b, np.array(by_a)
