"""How a table ends: the years left to those who reach its last row."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats, Integers, ratio
from mortality_core.lifetables.separation_factors import constant_force_share

Closing = Literal["auto", "rate", "law", "truncate", "ex"]

BY_AX, BY_RATE, BY_LAW, ALL_DIE, BY_EX = range(5)
_YEARS_FITTED = 25
_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Ending:
    """For each table, the way it was closed and its last expectancy, NaN where that way gave none."""

    way: Integers
    expectancy: Floats
    width: float


def last_interval(
    age: Floats, n: Floats, closed_mx: Floats, rate: Floats, ax: Floats, close: Closing
) -> Ending:
    """`rate` and `ax` are those of each table's last row, or NaN; for `close="ex"`, `ax` is its ex."""
    if close == "auto":
        # A rate of zero would mean living for ever, so it is treated as no rate for an open group.
        no_rate = np.where((rate == 0) | np.isinf(n[-1]), BY_LAW, ALL_DIE)
        way = np.where(ax > 0, BY_AX, np.where(rate > 0, BY_RATE, no_rate))
        # Our own "all die within the year", read back, has the same figures either way; keep it closed.
        way[(n[-1] == 1) & (ax == 0.5) & (np.isnan(rate) | (rate == 2))] = ALL_DIE
    else:
        way = np.full(len(rate), {"rate": BY_RATE, "law": BY_LAW, "truncate": ALL_DIE, "ex": BY_EX}[close])
    width = last_width(n)
    expectancy = np.where(
        (way == BY_AX) | (way == BY_EX), ax, np.where(way == BY_RATE, ratio(1, rate), width / 2)
    )
    if width > 1 and closed_mx.shape[1]:
        within_group = width * constant_force_share(width * closed_mx[:, -1])
        expectancy = np.where(way == ALL_DIE, within_group, expectancy)
    if (by_law := way == BY_LAW).any():
        expectancy[by_law] = kannisto_expectancy(age, closed_mx[by_law])
    return Ending(way, expectancy, width)


def last_width(n: Floats) -> float:
    """The width of the last interval; for an open one, that of the one before."""
    finite = n[np.isfinite(n)]
    return float(finite[-1]) if len(finite) else 1.0


def kannisto_expectancy(age: Floats, mx: Floats) -> Floats:
    """Expectancy at the last age from a line through the oldest rates' logits; NaN if they do not rise.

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
    slope = np.where((used.sum(axis=1) >= _FEWEST_ROWS) & (slope > 0.01), slope, np.nan)
    level = (weight * logit).sum(axis=1) - slope * centre
    nodes, weights = np.polynomial.legendre.leggauss(48)
    # Squaring crowds the nodes into the first years, where survival falls at high ages.
    root = (nodes + 1) / 2
    years, weights = 200 * root**2, 200 * root * weights
    with np.errstate(invalid="ignore"):
        hazard = np.logaddexp(0, level[:, None] + slope[:, None] * years) - np.logaddexp(0, level)[:, None]
    return np.exp(-hazard / slope[:, None]) @ weights
