"""Choosing a plateau for each point of a calibration, for all the points together.

A plateau costs more the further it lies from its level, the shorter it is and the more it wanders. An
instrument that reads low does so at every level, so the set may share one gain, which costs a little too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labcal.tables.plateaus import Plateau

# Distances are parts of the level, or near zero of a tenth of the highest level.
FAR = 0.1
_TOO_FAR = 0.3
_UNIT_OF_COST = 0.03
_COST_OF_NONE = 12.0
_GAINS = (0.5, 1.5)
# A plateau of this many times the readings wanted is as good as any longer one.
_AMPLE = 6
_SAME_STEP_ROWS = 10


class Wanted(NamedTuple):
    level: float
    readings: int


@dataclass(frozen=True)
class Match:
    plateau: Plateau
    is_far: bool
    # Plateaus that could be meant as well, and would give another result.
    rivals: list[Plateau]


def match_levels(
    plateaus: Sequence[Plateau], wanted: Sequence[Wanted], other_levels: Sequence[float] = ()
) -> list[Match | None]:
    """`wanted` is in the order of the work. `other_levels` were applied too, but need no plateau now."""
    if not plateaus or not wanted:
        return [None] * len(wanted)
    levels = sorted({0.0, *other_levels, *(one.level for one in wanted)})
    scale = _Scale(levels, max(map(abs, levels)) or max(abs(one.mean) for one in plateaus) or 1.0)
    steps = _one_for_each_step(plateaus, scale)
    longest = sorted(steps, key=lambda one: -len(one.indices))[:20]
    gains = [one.mean / levels[-1] for one in longest] if len(levels) > 2 and levels[-1] else []
    choices = [_Choice(steps, wanted, scale, gain) for gain in (1.0, *gains) if _GAINS[0] < gain < _GAINS[1]]
    return min(choices, key=lambda choice: choice.cost).matches()


@dataclass(frozen=True)
class _Scale:
    levels: list[float]
    highest: float

    def size(self, level: float) -> float:
        return max(abs(level), 0.1 * self.highest)

    def distance(self, value: float, level: float) -> float:
        return abs(value - level) / self.size(level)

    def are_alike(self, one: Plateau, other: Plateau) -> bool:
        """Whether it makes little difference which of the two is taken."""
        margin = max(0.02 * abs(one.mean), 0.005 * self.highest, 2 * min(one.s, other.s))
        return abs(one.mean - other.mean) <= margin


class _Choice:
    """The best plateaus for each level, if the instrument reads `gain` times what it should."""

    def __init__(self, steps: list[Plateau], wanted: Sequence[Wanted], scale: _Scale, gain: float) -> None:
        self.wanted, self.scale, self.gain = wanted, scale, gain
        self.near: dict[float, list[Plateau]] = {level: [] for level in scale.levels}
        for step in steps:
            level = min(scale.levels, key=lambda level: abs(step.mean / gain - level))
            if scale.distance(step.mean / gain, level) <= _TOO_FAR:
                self.near[level].append(step)
        self.best: dict[float, list[Plateau]] = {}
        self.cost = abs(gain - 1) / _UNIT_OF_COST + (gain != 1)
        for level, readings in dict(wanted).items():
            count = sum(one.level == level for one in wanted)
            costs = [(self._cost(step, level, readings), step) for step in self.near[level]]
            costs = sorted(costs, key=lambda pair: pair[0])[:count]
            self.best[level] = [step for _, step in costs]
            self.cost += sum(cost for cost, _ in costs) + _COST_OF_NONE * (count - len(costs))

    def matches(self) -> list[Match | None]:
        """Where several plateaus would do equally well, the order of the work decides."""
        waiting = {
            level: self._equally_good(level, readings) for level, readings in dict(self.wanted).items()
        }
        chosen: list[Plateau | None] = []
        previous = -1
        for index, one in enumerate(self.wanted):
            later = sum(other.level == one.level for other in self.wanted[index + 1 :])
            steps = waiting[one.level]
            free = steps[: max(1, len(steps) - later)]
            step = next((step for step in free if step.start > previous), free[0] if free else None)
            chosen.append(step)
            if step:
                previous, waiting[one.level] = step.end, steps[steps.index(step) + 1 :]
        return [
            self._match(step, one, chosen) if step else None
            for step, one in zip(chosen, self.wanted, strict=True)
        ]

    def _cost(self, step: Plateau, level: float, readings: int) -> float:
        count = len(step.indices)
        nearness = self.scale.distance(step.mean / self.gain, level) / _UNIT_OF_COST
        length = max(0, math.log(_AMPLE * readings / count)) + (count < readings)
        steadiness = min(3, step.s / self.scale.size(level) / 0.02)
        # What a log opens with may be room air, or an analyser still warming up.
        return nearness + length + steadiness + 0.5 * (step.start < 2 * readings)

    def _equally_good(self, level: float, readings: int) -> list[Plateau]:
        return [
            step
            for step in self.near[level]
            if any(
                self.scale.are_alike(best, step)
                and len(step.indices) >= min(len(best.indices) / 2, 2 * readings)
                for best in self.best[level]
            )
        ]

    def _match(self, step: Plateau, one: Wanted, chosen: list[Plateau | None]) -> Match:
        distance = self.scale.distance(step.mean, one.level)
        rivals = [
            other
            for other in self.near[one.level]
            if not any(taken and self.scale.are_alike(taken, other) for taken in chosen)
            and len(other.indices) >= min(len(step.indices) / 2, 2 * one.readings)
            and self.scale.distance(other.mean, one.level) <= max(0.15, 2 * distance)
        ]
        return Match(step, distance > FAR, rivals)


def _one_for_each_step(plateaus: Sequence[Plateau], scale: _Scale) -> list[Plateau]:
    """A step that creeps falls into several plateaus. The last one of some length stands for it."""
    steps: list[list[Plateau]] = []
    for plateau in plateaus:
        last = steps[-1][-1] if steps else None
        goes_on = (
            last
            and last.part == plateau.part
            and plateau.start - last.end <= max(_SAME_STEP_ROWS, len(plateau.indices))
        )
        if last and goes_on and scale.are_alike(last, plateau):
            steps[-1].append(plateau)
        else:
            steps.append([plateau])
    longest = [max(len(one.indices) for one in pieces) for pieces in steps]
    return [
        [one for one in pieces if 3 * len(one.indices) >= most][-1]
        for pieces, most in zip(steps, longest, strict=True)
    ]
