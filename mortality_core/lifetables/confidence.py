"""Confidence intervals for life expectancy and for death rates."""

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats, ratio, sum_onwards
from mortality_core.levels import normal_margin
from mortality_core.lifetables.closing import Ending, is_by_law
from mortality_core.lifetables.engine import Schedule
from mortality_core.lifetables.old_age import LAW_ERROR


def expectancy_interval(
    schedule: Schedule, deaths: Floats, ending: Ending, level: float
) -> dict[str, Floats]:
    """Chiang's interval for ex, with the variance of the last row added. With no deaths it is blank.

    That variance is e² over the deaths that the last ex rests on, and where a law gave it, the law's own.
    """
    qx, ex, deaths = schedule.qx[:, :-1], schedule.ex, np.nan_to_num(deaths)
    at_stake = schedule.n[:-1] - schedule.ax[:, :-1] + ex[:, 1:]
    closed = ratio(at_stake**2 * qx**2 * (1 - qx), deaths[:, :-1], 0)
    by_law = (LAW_ERROR / normal_margin(0.9)) ** 2 + ratio(1, deaths[:, -4:-1].sum(axis=1), 0)
    relative = np.where(is_by_law(ending.way), by_law, ratio(1, deaths[:, -1], 0))
    terms = schedule.lx**2 * np.column_stack([closed, relative * ex[:, -1] ** 2])
    margin = normal_margin(level) * ratio(np.sqrt(sum_onwards(terms)), schedule.lx)
    margin = np.where(margin > 0, margin, np.nan)
    return {"ex_lower": np.maximum(ex - margin, 0), "ex_upper": ex + margin}


def gamma_interval(
    value: ArrayLike, variance: ArrayLike, heaviest: ArrayLike, level: float
) -> tuple[Floats, Floats]:
    """Fay and Feuer's interval for a weighted sum of Poisson counts; with equal weights it is the exact one.

    `heaviest` is the most that one more death would add to the sum.
    """
    from scipy.special import gammaincinv

    def quantile(mean: ArrayLike, spread: ArrayLike, share: float) -> Floats:
        return ratio(spread, mean) * gammaincinv(ratio(np.square(mean), spread), share)

    tail = (1 - level) / 2
    upper = quantile(np.add(value, heaviest), np.add(variance, np.square(heaviest)), 1 - tail)
    return np.where(np.equal(value, 0), 0 * upper, quantile(value, variance, tail)), upper
