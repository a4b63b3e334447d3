"""The log-quadratic model: ln mx = a + b·h + c·h² + v·k, where h is ln 5q0."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats
from mortality_core.deficient.coefficients import coefficients
from mortality_core.lifetables.engine import Schedule, closed_from_rates, male_share, schedule_from_rates

# The parabolas of several ages turn upwards below the lowest.
LOWEST_Q5, HIGHEST_Q5 = 0.001, 0.6
LEVELS = (float(np.log(LOWEST_Q5)), float(np.log(HIGHEST_Q5)))
SHAPES = (-10.0, 15.0)
_GRID = 41
_REFINEMENTS = 3


def model_schedule(sex: str, h: ArrayLike, k: ArrayLike = 0.0, m0: float | None = None) -> Schedule:
    """Life tables for levels `h` and shapes `k` of any dimensions. `m0` replaces the model's infant rate."""
    age, a, b, c, v = coefficients("log_quadratic", sex, ("age", "a", "b", "c", "v"))
    level, shape = np.asarray(h, float)[..., None], np.asarray(k, float)[..., None]
    mx = np.exp(a + b * level + c * level**2 + v * shape)
    if m0 is not None:
        mx[..., 0] = m0
    # Ages 1 to 4 have what 5q0 leaves after infancy. Their ax depends on the infant rate alone.
    mx[..., 1] = 0
    qx, ax, _ = closed_from_rates(age[:2], np.diff(age[:3]), mx[..., :2], male_share(sex), "andreev-kingkade")
    later = 1 - (1 - np.exp(level[..., 0])) / (1 - qx[..., 0])
    mx[..., 1] = later / (4 - (4 - ax[..., 1]) * later)
    return schedule_from_rates(age, mx, sex)


def dying_between(schedule: Schedule, start: float, end: float) -> Floats:
    """The probability of dying between two ages at which intervals start."""
    return 1 - np.prod(1 - schedule.qx[..., (schedule.age >= start) & (schedule.age < end)], axis=-1)


def model_levels(sex: str) -> tuple[Floats, Schedule]:
    """A fine series of 5q0 with its tables of average shape, for interpolation."""
    h = np.linspace(*LEVELS, 160)
    return np.exp(h), model_schedule(sex, h)


def roots(gap: Callable[[Floats], Floats], bounds: tuple[float, float]) -> list[float]:
    """Where a smooth function of an array is 0. Each crossing is found on finer and finer grids."""

    def crossings(low: float, high: float, depth: int) -> list[float]:
        x = np.linspace(low, high, _GRID)
        y = gap(x)
        found = np.flatnonzero((y[:-1] * y[1:] <= 0) & (y[:-1] != y[1:]))
        if not depth:
            return [float(x[i] - y[i] * (x[i + 1] - x[i]) / (y[i + 1] - y[i])) for i in found]
        return [root for i in found for root in crossings(x[i], x[i + 1], depth - 1)[:1]]

    return crossings(*bounds, _REFINEMENTS - 1)
