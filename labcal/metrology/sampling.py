"""Draws from the sum of a budget's terms."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from labcal.metrology.results import BudgetRow

_SEED = 101
_BLOCK = 50_000  # Small enough to stay in the processor's cache.


def half_width(rows: Sequence[BudgetRow], u: float, probability: float, draws: int) -> float:
    """Of the coverage interval, in units of u, which keeps single precision ample at any scale."""
    normal, others = 0.0, []
    for row in rows:
        weight = abs(row["contribution"]) / u
        if row["distribution"] == "normal" and row["dof"] is None:
            normal = math.hypot(normal, weight)  # A sum of normal terms is one normal term.
        elif weight:
            others.append((weight, row["distribution"], row["dof"] or 0.0))
    # Sorted, so that the order of the rows does not change the answer.
    terms = ([(normal, "normal", 0.0)] if normal else []) + sorted(others)
    generator = np.random.default_rng(_SEED)
    total = np.zeros(draws, dtype=np.float32)
    for start in range(0, draws, _BLOCK):
        block = total[start : start + _BLOCK]
        for weight, distribution, dof in terms:
            block += weight * _draw(generator, distribution, dof, len(block))
    # Every term is symmetric about zero, so both tails serve to place each end.
    np.abs(total, out=total)
    rank = round(probability * draws) - 1
    total.partition(rank)
    return float(total[rank])


def _draw(generator: np.random.Generator, distribution: str, dof: float, size: int) -> NDArray[np.floating]:
    """With a standard uncertainty of one. A normal term with degrees of freedom is Student's t (6.4.9)."""
    if distribution == "normal":
        return _draw_normal(generator, dof, size)
    uniform = generator.random(size, dtype=np.float32)
    if distribution == "rectangular":
        return (uniform - 0.5) * math.sqrt(12)
    if distribution == "arcsine":
        return np.asarray(np.cos(uniform * math.pi) * math.sqrt(2))
    return (uniform - generator.random(size, dtype=np.float32)) * math.sqrt(6)


def _draw_normal(generator: np.random.Generator, dof: float, size: int) -> NDArray[np.floating]:
    """The Box–Muller transform, or Bailey's form of it for t: both far quicker than NumPy's own samplers."""
    first, second = generator.random((2, size // 2), dtype=np.float32)
    squared_radius = -2 * np.log(1 - first)
    if dof > 1000:  # Here exp(x) − 1 loses its digits, and two terms of its series are enough.
        squared_radius *= 1 + squared_radius * (0.5 / dof)
    elif dof:
        squared_radius = dof * (np.exp(squared_radius / dof) - 1)
    radius, angle = np.sqrt(squared_radius), second * math.tau
    return np.concatenate((radius * np.cos(angle), radius * np.sin(angle)))
