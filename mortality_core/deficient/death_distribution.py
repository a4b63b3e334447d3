"""The arithmetic of the death distribution methods, on five-year groups of which the last is open."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mortality_core.arrays import Booleans, Floats, sum_onwards


@dataclass(frozen=True, eq=False)
class Intercensal:
    """Two censuses `years` apart, with all the registered deaths and the net migrants between them."""

    age: Floats
    first: Floats
    second: Floats
    deaths: Floats
    migrants: Floats
    years: float

    @property
    def exposure(self) -> Floats:
        return self.years * np.sqrt(self.first * self.second)

    @property
    def growth(self) -> Floats:
        """Each group's yearly rate of growth, apart from migration."""
        return np.log(self.second / self.first) / self.years - self.migrants / self.exposure

    def with_coverage(self, ratio: float) -> Self:
        """The less complete census raised to the other. `ratio` is the first's coverage over the second's."""
        return replace(self, first=self.first / min(ratio, 1), second=self.second * max(ratio, 1))


def growth_balance_points(counts: Intercensal) -> tuple[Floats, Floats]:
    """For each age and over: the registered death rate, and the entry rate less the growth rate.

    The second is NaN at the first age and at the open one, where the birthdays cannot be estimated.
    """
    first, second = sum_onwards(counts.first), sum_onwards(counts.second)
    exposure = counts.years * np.sqrt(first * second)
    birthdays = np.full(len(first), np.nan)
    birthdays[1:-1] = counts.years * np.sqrt(counts.first[:-2] * counts.second[1:-1]) / 5
    growth = second - first - sum_onwards(counts.migrants)
    return sum_onwards(counts.deaths) / exposure, (birthdays - growth) / exposure


def fitted_line(x: Floats, y: Floats) -> tuple[float, float]:
    """The intercept and slope of the reduced major axis, which allows for error in both coordinates."""
    if not np.ptp(x) > 0:
        return np.nan, np.nan
    slope = np.sign(np.mean((x - x.mean()) * y)) * y.std() / x.std()
    return float(y.mean() - slope * x.mean()), float(slope)


def extinct_generation_ratios(counts: Intercensal, open_ex: float) -> Floats:
    """Each closed group's population as its future deaths imply it, over its population in the censuses."""
    growth = counts.growth
    rise = growth[-1] * open_ex
    below = np.append(0, 5 * np.cumsum(growth[:-1]))
    within = np.append(np.exp(2.5 * growth[:-1]), np.exp(rise) - rise**2 / 6)
    reaching = sum_onwards(counts.deaths * within * np.exp(below)) / np.exp(below)
    return np.append(2.5 * (reaching[:-1] + reaching[1:]) / counts.exposure[:-1], np.nan)


def change_of_slope(x: Floats, y: Floats) -> float:
    """The slope of the older half of the points over that of the younger half: 1 if they are straight."""
    half = len(x) // 2 + 1
    younger, older = fitted_line(x[:half], y[:half])[1], fitted_line(x[-half:], y[-half:])[1]
    return older / younger if younger > 0 else np.nan


def drift(age: Floats, ratios: Floats, used: Booleans) -> float:
    """How far the trend of the ratios rises over the ages used, as a share of their mean."""
    return float(np.polyfit(age[used], ratios[used], 1)[0] * np.ptp(age[used]) / ratios[used].mean())
