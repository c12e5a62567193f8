"""The law of propagation for uncorrelated terms (JCGM 100, 5.1 and annex G)."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

from labcal.metrology.results import BudgetRow, Uncertainty
from labcal.metrology.rounding import Real, round_root, round_to, text
from labcal.metrology.series import Summary
from labcal.text import gettext_noop

K2_PROBABILITY = 0.9545
_LARGEST_K = 2 * 1.05
_AMPLE_DOF = 30  # Student's k is under _LARGEST_K from here on, so SciPy need not be loaded to know it.
# The square of the half-width over the variance.
DIVISORS = {"rectangular": 3, "triangular": 6, "arcsine": 2}


class Term(NamedTuple):
    """One input quantity. It carries u², which is exact where u is not."""

    term: str
    label: str
    variance: Real
    estimate: Real = 0
    distribution: str = "normal"
    sensitivity: Real = 1
    dof: Real | None = None  # None is infinite.


class Combined(NamedTuple):
    u: float
    dof: float | None
    k: float
    variance: Fraction
    budget: list[BudgetRow]

    @property
    def U(self) -> float:
        return self.k * self.u

    @property
    def reported_k(self) -> str:
        return "2" if self.k == 2 else text(round_to(self.k, -2))

    def rounded_U(self, *, up: bool = False) -> Decimal:
        (k, k_scale), (variance, scale) = self.k.as_integer_ratio(), self.variance.as_integer_ratio()
        return round_root(Fraction(k * k * variance, k_scale * k_scale * scale), up=up)

    def summary(self) -> Uncertainty:
        return {"u": self.u, "dof": self.dof, "k": self.k, "U": self.U, "budget": self.budget}

    def as_result(self, suffix: str = "") -> dict[str, object]:
        """The summary, with a suffix on each key."""
        return {key + suffix: value for key, value in self.summary().items()}


def combine(terms: Sequence[Term], student_probability: float | None = None) -> Combined:
    """u, the Welch–Satterthwaite degrees of freedom and k: Student's at a probability, or else 2."""
    # Summed as bare numerators and denominators, which is several times quicker than with Fractions.
    total, scale = 0, 1
    parts = []
    for term in terms:
        variance, variance_scale = term.variance.as_integer_ratio()
        c, c_scale = term.sensitivity.as_integer_ratio()
        part, part_scale = variance * c * c, variance_scale * c_scale * c_scale
        total, scale = total * part_scale + part * scale, scale * part_scale
        parts.append((math.sqrt(variance / variance_scale), c / c_scale, part / part_scale))
    combined_variance = total / scale
    budget: list[BudgetRow] = []
    inverse_dof = 0.0
    for term, (u, sensitivity, squared) in zip(terms, parts, strict=True):
        share = squared / combined_variance if combined_variance else 0.0
        term_dof = None if term.dof is None else float(term.dof)
        if term_dof:
            inverse_dof += share * share / term_dof
        budget.append(
            {
                "term": term.term,
                "label": term.label,
                "estimate": float(term.estimate),
                "u": u,
                "distribution": term.distribution,
                "sensitivity": sensitivity,
                "contribution": sensitivity * u or 0.0,
                "dof": term_dof,
                "share": share,
            }
        )
    dof = 1 / inverse_dof if inverse_dof > 1e-300 else None
    k = 2.0 if student_probability is None else student_k(dof, student_probability)
    return Combined(math.sqrt(combined_variance), dof, k, Fraction(total, scale), budget)


def student_k(dof: float | None, probability: float) -> float:
    """The two-sided Student factor for the degrees of freedom, truncated."""
    if dof is None or dof > 1e15:
        return NormalDist().inv_cdf((1 + probability) / 2)
    return _student_quantile(whole_dof(dof), probability)


def k_instead_of_2(dof: float | None) -> float | None:
    """Student's k, where it is more than 5 % larger than 2."""
    if dof and dof < _AMPLE_DOF and (k := student_k(dof, K2_PROBABILITY)) > _LARGEST_K:
        return k
    return None


def whole_dof(dof: float) -> int:
    # The margin keeps 9 degrees of freedom that were computed as 8.999… from becoming 8.
    return math.floor(dof * (1 + 1e-12))


@lru_cache(maxsize=1024)
def _student_quantile(dof: int, probability: float) -> float:
    from scipy.special import stdtrit  # Slow to import, and many documents never need it.

    return float(stdtrit(dof, (1 + probability) / 2))


def repeatability_term(series: Summary, sensitivity: Real = -1) -> Term:
    """s/√n."""
    label = gettext_noop("Repeatability of the mean")
    return Term(
        "repeatability", label, series.variance_of_mean, series.mean, "normal", sensitivity, series.n - 1
    )


def resolution_term(resolution: Real, sensitivity: Real = -1, *, half_width: bool = False) -> Term:
    """resolution/√12, or resolution/√3 where a source takes the whole step as the half-width."""
    step, scale = resolution.as_integer_ratio()
    variance = Fraction(step * step, scale * scale * (3 if half_width else 12))
    return Term("resolution", gettext_noop("Resolution"), variance, 0, "rectangular", sensitivity)
