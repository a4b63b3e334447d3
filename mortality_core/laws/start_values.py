"""A rough reading of the crude rates, from which each law takes its start values."""

from dataclasses import dataclass
from functools import cached_property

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
