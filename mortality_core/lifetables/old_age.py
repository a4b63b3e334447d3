"""Kannisto's law, by which a table is carried on past its last rate."""

from dataclasses import dataclass, replace

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio

# The yearly rise in the logit of death rates, in most populations, from middle age on.
USUAL_SLOPE = 0.1
# About nine in ten of the UN's tables, when cut, are within this share of the law's life expectancy.
LAW_ERROR = 0.2
_YEARS_FITTED = 25
_FEWEST_ROWS = 3
_LEAST_SLOPE = 0.01
# A slope measured in middle age says little about old age, so it counts for nothing at 50 and fully from 85.
_SLOPE_IS_TRUSTED = (50, 85)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
# Squaring crowds the nodes into the first years, where survival falls at high ages.
_YEARS, _YEAR_WEIGHTS = 50 * (_NODES + 1) ** 2, 100 * (_NODES + 1) * _WEIGHTS


@dataclass(frozen=True)
class Kannisto:
    """For each table, the logit of the force at the last age, and its rise a year from there.

    Where the rates do not show a rise (`is_fitted` is false) the slope is the usual one, which serves to
    judge a last row but not to replace it. With no rates at all, the level is NaN.
    """

    level: Floats
    slope: Floats
    is_fitted: Booleans

    def force(self, years: float) -> Floats:
        return 1 / (1 + np.exp(-self.level - self.slope * years))

    def expectancy(self) -> Floats:
        return np.exp(-cumulative_hazard(self.level[:, None], self.slope[:, None], _YEARS)) @ _YEAR_WEIGHTS

    def expectancy_after(self, rate: Floats, width: float) -> Floats:
        """The life expectancy if the law takes over only after `width` years at a mean force of `rate`."""
        later = replace(self, level=self.level + self.slope * width).expectancy()
        surviving = np.exp(-rate * width)
        return width * (1 + surviving) / 2 + surviving * later


def cumulative_hazard(level: Floats | float, slope: Floats | float, years: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return (np.logaddexp(0, level + slope * years) - np.logaddexp(0, level)) / slope


def fitted_kannisto(age: Floats, mx: Floats) -> Kannisto:
    """A line through the logits of the oldest closed rates. `age` has one more value: that of the last row.

    Each rate is weighted by its life table deaths, so the noise of the very oldest counts for little.
    """
    n = np.diff(age)
    offset = age[:-1] + n / 2 - age[-1]
    oldest = (offset > -_YEARS_FITTED) | (np.arange(len(n)) >= len(n) - _FEWEST_ROWS)
    offset, rates, hazard = offset[oldest], mx[:, oldest], (n * mx)[:, oldest]
    used = (rates > 0) & (rates < 1)
    deaths = used * np.exp(hazard - np.cumsum(hazard, axis=1)) * -np.expm1(-hazard)
    weight = ratio(deaths, deaths.sum(axis=1, keepdims=True), 0)
    safe = np.where(used, rates, 0.5)
    logit = np.log(safe / (1 - safe))
    centre = weight @ offset
    spread = offset - centre[:, None]
    slope = ratio((weight * spread * logit).sum(axis=1), (weight * spread**2).sum(axis=1))
    is_fitted = (used.sum(axis=1) >= _FEWEST_ROWS) & (slope > _LEAST_SLOPE)
    slope = np.where(is_fitted, slope, USUAL_SLOPE)
    level = np.where(used.any(axis=1), (weight * logit).sum(axis=1) - slope * centre, np.nan)
    trust = np.interp(age[-1], _SLOPE_IS_TRUSTED, (0, 1))
    return Kannisto(level, trust * slope + (1 - trust) * USUAL_SLOPE, is_fitted)
