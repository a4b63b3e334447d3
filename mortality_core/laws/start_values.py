"""A rough reading of the crude rates, and the start values that the laws take from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import exp as e_to

import numpy as np

from mortality_core.arrays import Floats

_USUAL_SLOPE = 0.09


@dataclass(frozen=True, eq=False)
class Sketch:
    """Rates above 0 at the middles of their intervals, in order of age, with a weight for their logs."""

    age: Floats
    rate: Floats
    weight: Floats

    @cached_property
    def lowest(self) -> float:
        """A rate near the lowest, which one freak age does not set."""
        return float(np.sort(self.rate)[len(self.rate) // 12])

    def at(self, age: float) -> float:
        """The rate at an age, or at the nearest one that there is."""
        return float(np.interp(age, self.age, self.rate))

    def line(self, oldest: float = 1.0) -> tuple[float, float]:
        """The level at age 0 and the slope of a rising line through the log rates of the oldest share."""
        rows = slice(-max(round(oldest * len(self.age)), 2), None)
        age, logs, weight = self.age[rows], np.log(self.rate[rows]), self.weight[rows]
        weight = weight / weight.sum()
        centre = weight @ age
        spread = weight @ (age - centre) ** 2
        slope = weight @ ((age - centre) * logs) / spread if spread > 1e-9 else _USUAL_SLOPE
        slope = min(max(slope, 0.005), 0.5)
        return float(np.exp(weight @ logs - slope * centre)), float(slope)

    @cached_property
    def ageing(self) -> list[tuple[float, float]]:
        """Two lines for old age, as `line` gives them: that of the data, and a steeper one below it."""
        level, slope = self.line(0.45)
        pivot = self.age[-1 - len(self.age) // 10]
        return [(level, slope), (float(level * np.exp(-0.3 * slope * pivot) / 1.5), 1.3 * slope)]

    @cached_property
    def humps(self) -> list[tuple[float, float]]:
        """Ages to try a hump at, across the whole table and just past its ends, each with a height."""
        first, last = max(self.age[0], 15.0), max(self.age[-1], 25.0)
        ages = np.geomspace(0.85 * first, 1.1 * last, 10) if first < last else np.array([first])
        if self.age[0] < 10:
            ages = np.append(ages, 5.0)
        return [(age, min(0.4 * self.at(age), 0.1)) for age in ages.tolist()]


def as_growth_factors(lines: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """Lines as B and C of B*C^x."""
    return [(level, e_to(slope)) for level, slope in lines]


def hp_childhood_starts(rates: Sketch) -> list[tuple[float, float, float]]:
    """A is near q1, C sets the fall to the lowest rates, and B then gives q0. With no children, a level."""
    if rates.age[0] > 8:
        return [(min(0.5 * rates.lowest, 0.1), 0.1, 0.01), (min(10 * rates.lowest, 0.2), 0.1, 0.12)]
    a = min(rates.at(1.5), 0.3)
    c = np.clip(np.log(np.log(min(0.7 * rates.at(9.5), a)) / np.log(a)) / np.log(9), 0.05, 0.5)
    b = np.clip((np.log(min(rates.at(0.5), 0.5)) / np.log(a)) ** (1 / c), 0.001, 1)
    return [(a, b, c), (a, 0.5, 2 * c)]


def hp_starts(rates: Sketch) -> list[tuple[float, ...]]:
    children, lines = hp_childhood_starts(rates), as_growth_factors(rates.ageing)
    shapes = [(0, 3, 0), (0, 40, 0), (0, 8, 1), (1, 2, 1), (1, 12, 0)]
    return [
        (*children[child], height, narrowness, age, *lines[line])
        for age, height in rates.humps
        for child, narrowness, line in shapes
    ]


def hp4_starts(rates: Sketch) -> list[tuple[float, ...]]:
    """Each start of type 2, bent by a power K about an old age where it keeps its level and slope."""
    pivot, starts = max(0.8 * rates.age[-1], 1), []
    for index, (*young, g, h) in enumerate(hp_starts(rates)):
        for k in (1, (0.5, 1.6)[index % 2]):
            rise = np.log(h) * pivot
            starts.append((*young, g * e_to(rise - rise / k), e_to(rise / k / pivot**k), k))
    return starts


def childhood_starts(rates: Sketch) -> list[tuple[float, float]]:
    """A and B of A*EXP(-B*x): a quick fall from the first rate, and a slow one."""
    first = max(rates.age[0], 1)
    return [(rates.at(0) * e_to(b * rates.age[0]), b) for b in (1.5 / first, 0.1 / first)]


def frailty_starts(rates: Sketch) -> list[tuple[float, ...]]:
    return [(*rates.line(), 0), *((*rates.ageing[1], variance) for variance in (0.1, 1))]
