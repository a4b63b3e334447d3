"""Life table arithmetic on arrays. Age is the last axis; any leading axes are computed together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio, sum_onwards
from mortality_core.errors import require_choice
from mortality_core.lifetables.separation_factors import AxRule, constant_force_share, separation_factors

_MOST_ROUNDS = 200


def male_share(sex: str | None) -> float:
    """The weight of the men's rule for infancy."""
    return {"male": 1.0, "female": 0.0}.get(sex or "", 0.5)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Life tables on a radix of 1. `age` and `n` are shared by all.

    Everyone dies in the last interval; a table in which they do not has no Tx or ex.
    """

    age: Floats
    n: Floats
    mx: Floats
    qx: Floats
    ax: Floats

    @cached_property
    def lx(self) -> Floats:
        survivors = np.ones(self.qx.shape)
        np.cumprod(1 - self.qx[..., :-1], axis=-1, out=survivors[..., 1:])
        return survivors

    @cached_property
    def dx(self) -> Floats:
        return self.lx * self.qx

    @cached_property
    def years_in_interval(self) -> Floats:
        """Lx / lx."""
        return np.where(np.isinf(self.n), 0, self.n) * (1 - self.qx) + self.ax * self.qx

    @cached_property
    def Lx(self) -> Floats:
        return self.lx * self.years_in_interval

    @cached_property
    def Tx(self) -> Floats:
        return sum_onwards(self.Lx) + np.where(self.qx[..., -1:] == 1, 0, np.nan)

    @cached_property
    def ex(self) -> Floats:
        if (self.lx[..., -1] > 1e-250).all():
            return self.Tx / self.lx
        # Survivors have underflowed, but expectancy is still defined from the top down.
        expectancy = self.years_in_interval + 0 * self.Tx
        for row in range(len(self.age) - 2, -1, -1):
            expectancy[..., row] += (1 - self.qx[..., row]) * expectancy[..., row + 1]
        return expectancy

    @cached_property
    def years_lost(self) -> Floats:
        """The expectancy left, on average, at the deaths of each interval."""
        lost = self.ex.copy()
        share = self.ax[..., :-1] / self.n[:-1]
        lost[..., :-1] += share * np.diff(self.ex, axis=-1)
        if np.isfinite(self.n[-1]):
            lost[..., -1] /= 2
        return lost

    @property
    def edagger(self) -> Floats:
        """e†: the years of life that a death costs, on average, from the first age."""
        return (self.dx * self.years_lost).sum(axis=-1)


def closed_from_rates(
    age: Floats, n: Floats, mx: Floats, male: Floats | float, rule: AxRule, given: Floats | None = None
) -> tuple[Floats, Floats, Booleans]:
    """qx and ax of closed intervals, and where a level force replaced an ax that would make qx pass 1."""
    ax = separation_factors(age, n, mx, male, rule)
    if given is not None:
        ax = np.where(np.isnan(given), ax, given)
    too_long = ax * mx >= 1
    if too_long.any():
        ax = np.where(too_long, n * constant_force_share(n * mx), ax)
    return np.minimum(n * mx / (1 + (n - ax) * mx), 1), ax, too_long


def closed_from_probabilities(
    age: Floats, n: Floats, qx: Floats, male: Floats | float, rule: AxRule, given: Floats | None = None
) -> tuple[Floats, Floats]:
    """mx and ax of closed intervals with qx below 1. The rules for ax are in mx, so the two are iterated."""
    hazard = -np.log1p(-qx)
    mx = hazard / n
    for _ in range(_MOST_ROUNDS):
        ax = separation_factors(age, n, mx, male, rule)
        if given is not None:
            ax = np.where(np.isnan(given), ax, given)
        previous, mx = mx, qx / (n - (n - ax) * qx)
        if rule == "constant" or (np.abs(mx - previous) <= 1e-14 * mx).all():
            break
    return mx, ax


def rate_from_birth(qx: float, width: float, sex: str | None) -> float:
    """The central rate of a first interval in which the share `qx` of the births die."""
    interval = np.zeros(1), np.array([width]), np.array([qx])
    return float(closed_from_probabilities(*interval, male_share(sex), "andreev-kingkade")[0][0])


def with_last_interval(
    age: Floats, n: Floats, mx: Floats, qx: Floats, ax: Floats, last_ex: Floats
) -> Schedule:
    """Closed intervals, and a last one in which those who reach it live `last_ex` years."""

    def joined(closed: Floats, last: Floats) -> Floats:
        return np.concatenate([closed, last[..., None]], axis=-1)

    return Schedule(age, n, joined(mx, 1 / last_ex), joined(qx, np.ones_like(last_ex)), joined(ax, last_ex))


def schedule_from_rates(
    age: Floats, mx: Floats, sex: str | None = None, rule: AxRule = "andreev-kingkade"
) -> Schedule:
    """Life tables from unchecked rates of shape (..., ages). The last, above 0, is an open interval."""
    require_choice("rule", rule, AxRule)
    n = np.append(np.diff(age), np.inf)
    qx, ax, _ = closed_from_rates(age[:-1], n[:-1], mx[..., :-1], male_share(sex), rule)
    return with_last_interval(age, n, mx[..., :-1], qx, ax, 1 / mx[..., -1])


def force_of_mortality(schedule: Schedule) -> Floats:
    """The force at each exact age, from the mean forces of the intervals on either side."""
    age, n = schedule.age, schedule.n[:-1]
    if len(age) < 3:
        return schedule.mx.copy()
    with np.errstate(divide="ignore"):
        mean = np.where(
            schedule.qx[..., :-1] < 1, -np.log1p(-schedule.qx[..., :-1]) / n, schedule.mx[..., :-1]
        )
    below, above = mean[..., :-1], mean[..., 1:]
    weight = n[:-1] / (n[:-1] + n[1:])
    curved = (np.maximum(n[:-1], n[1:]) > 1) & (below > 0) & (above > 0)
    force = np.empty(schedule.qx.shape)
    force[..., 1:-1] = np.where(
        curved, below ** (1 - weight) * above**weight, below + weight * (above - below)
    )

    def carried_on(near: int, far: int, most: float = 2) -> Floats:
        step = ratio(mean[..., near], mean[..., far], 1) ** (n[near] / (n[near] + n[far]))
        return mean[..., near] * np.clip(step, 1 / most, most)

    force[..., 0] = carried_on(0, 1, 10 if age[0] == 0 else 2)
    force[..., -1] = np.where(mean[..., -1] > 0, carried_on(-1, -2), schedule.mx[..., -1])
    if age[0] == 0 and age[1] == 1 and len(age) > 3:
        # Infant deaths crowd into the first weeks, so they say little about the first birthday.
        force[..., 1] = carried_on(1, 2, 3)
    return force
