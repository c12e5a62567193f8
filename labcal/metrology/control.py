"""Statistics of a log of checks: control limits, bias, normality and a histogram."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from operator import truediv
from statistics import NormalDist

from labcal.metrology.rounding import magnitude
from labcal.metrology.series import Summary
from labcal.metrology.study_results import BiasTest, ControlLimits, HistogramBin, NormalityTest
from labcal.metrology.uncertainty import student_k

# In standard deviations from the mean, widest first.
ZONES = {"action": 3, "warning": 2}
# Shapiro and Wilk's p-value is only known to hold up to this many values.
SHAPIRO_LIMIT = 5000


def limits(summary: Summary) -> ControlLimits:
    centre = float(summary.mean)
    bands = {name: [centre - width * summary.s, centre + width * summary.s] for name, width in ZONES.items()}
    return {"centre": centre, "action": bands["action"], "warning": bands["warning"]}


def _from_mean(value: Decimal, summary: Summary) -> tuple[int, int]:
    """Exact, as a ratio that is not reduced: Fractions are too slow for a log of thousands."""
    (numerator, scale), (mean, mean_scale) = value.as_integer_ratio(), summary.mean.as_integer_ratio()
    return numerator * mean_scale - mean * scale, scale * mean_scale


def zone(value: Decimal, summary: Summary) -> str:
    (distance, scale), (variance, variance_scale) = (
        _from_mean(value, summary),
        summary.variance.as_integer_ratio(),
    )
    square, limit = distance * distance * variance_scale, variance * scale * scale
    return next((name for name, width in ZONES.items() if square > width * width * limit), "inside")


def bias_test(summary: Summary, significance: float) -> BiasTest:
    """Student's test of the mean against zero. Without scatter there is no t, and any bias is significant."""
    critical = student_k(summary.n - 1, 1 - significance)
    t = math.sqrt(summary.mean**2 / summary.variance_of_mean) if summary.variance else None
    return {"t": t, "t_critical": critical, "significant": bool(summary.mean) if t is None else t > critical}


def normality_test(values: Sequence[Decimal], summary: Summary, significance: float) -> NormalityTest | None:
    """None where there is nothing to test: under three values, or no scatter."""
    if len(values) < 3 or not summary.variance:
        return None
    from scipy import stats  # Slow to import, and a summary never needs it.

    s = summary.s
    standardised = [truediv(*_from_mean(value, summary)) / s for value in values]
    small = len(values) <= SHAPIRO_LIMIT
    statistic, p = (stats.shapiro if small else stats.normaltest)(standardised)
    return {
        "test": "Shapiro–Wilk" if small else "D’Agostino–Pearson",
        "statistic": float(statistic),
        "p": float(p),
        "normal": bool(p >= significance),
    }


def histogram(values: Sequence[Decimal], summary: Summary) -> list[HistogramBin]:
    """Bins of a round width, each holding its lower edge, with the count a normal distribution would give."""
    if not values:
        return []
    spread = Fraction(max(values)) - Fraction(min(values))
    narrowest = spread / min(30, math.ceil(2 * len(values) ** (1 / 3))) or Fraction(1)
    decade = Fraction(10) ** magnitude(narrowest)
    width = next(decade * step for step in (1, 2, Fraction(5, 2), 5, 10) if decade * step >= narrowest)
    ratios = map(Decimal.as_integer_ratio, values)
    counts = Counter(
        numerator * width.denominator // (scale * width.numerator) for numerator, scale in ratios
    )

    def below(edge: Fraction) -> float:
        return NormalDist().cdf(float(edge - summary.mean) / summary.s)

    return [
        {
            "low": float(index * width),
            "high": float((index + 1) * width),
            "count": counts[index],
            "expected": summary.n * (below((index + 1) * width) - below(index * width)) if spread else None,
        }
        for index in range(min(counts), max(counts) + 1)
    ]
