"""How a law, which is a curve in exact age, meets the rates of age intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.diagnostics.observations import RateKind
from mortality_core.laws.automatic_differentiation import Dual
from mortality_core.laws.law import Law

At = Literal["middle", "start", "whole"]

_MOST_PIECES = 25
_OPEN_YEARS = 80
_HIGHEST_FORCE = 1e6
_GAUSS_NODES = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1])
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 18


@dataclass(frozen=True, eq=False)
class Intervals:
    """For each row, the `ages` at which the force is read and the `years` that each reading stands for.

    A row's rate is the mean of its readings, weighted by survivors if it is a central rate.
    """

    ages: Floats
    years: Floats
    by_survivors: bool

    def rates(self, law: Law, parameters: Sequence[Dual]) -> tuple[Floats, Floats]:
        """Rates (sets × rows) and their derivatives (sets × parameters × rows) for sets of parameters."""
        force = law.force(self.ages.ravel(), parameters)
        sets = len(force.value)
        slopes = np.zeros((sets, len(parameters), self.ages.size))
        for index, slope in force.slopes.items():
            slopes[:, index] = slope
        if self.ages.shape[1] == 1:
            return force.value, slopes
        readings = force.value.reshape(sets, *self.ages.shape)
        if self.by_survivors:
            rates, shares = self._central(np.minimum(readings, _HIGHEST_FORCE))
        else:
            shares = (self.years / self.years.sum(axis=1, keepdims=True))[None]
            rates = (readings * shares).sum(axis=-1)
        return rates, np.einsum("sprk,srk->spr", slopes.reshape(sets, -1, *self.ages.shape), shares)

    def _central(self, force: Floats) -> tuple[Floats, Floats]:
        """Deaths over years lived, and its derivative by each reading."""
        hazard = force * self.years
        leaving = np.exp(-np.cumsum(hazard, axis=-1))
        entering = np.concatenate([np.ones_like(leaving[..., :1]), leaving[..., :-1]], axis=-1)
        lived = np.where(force > 0, entering * -np.expm1(-hazard) / force, np.nan)
        total = lived.sum(axis=-1, keepdims=True)
        rate = (lived * force).sum(axis=-1, keepdims=True) / total
        lived_later = total - np.cumsum(lived, axis=-1)
        own_change = np.where(hazard > 1e-6, (self.years * leaving - lived) / force, -self.years * lived / 2)
        lived_change = own_change - self.years * lived_later
        return rate[..., 0], (self.years * leaving[..., -1:] - rate * lived_change) / total


def closed_intervals(law: Law, age: Floats, n: Floats, kind: RateKind, at: At, integrated: bool) -> Intervals:
    """A law of the force meets mx at one age, as `at` says. Otherwise an interval is chained year by year,
    from the force at the middle of each year or, if `integrated`, from its integral.
    """
    if law.models == "mu" and (at == "start" or (at == "middle" and kind == "mx")):
        return Intervals((age if at == "start" else age + n / 2)[:, None], n[:, None], False)
    count = np.clip(np.ceil(n - 1e-9), 1, _MOST_PIECES)[:, None]
    piece, width = np.arange(count.max()), n[:, None] / count
    # Rows with fewer pieces than the widest repeat their last, for no years.
    starts, years = age[:, None] + width * np.minimum(piece, count - 1), width * (piece < count)
    by_survivors = kind == "mx" and len(piece) > 1
    if law.models != "mu" or not integrated:
        return Intervals(starts + width / 2, years, by_survivors)
    nodes = starts[..., None] + width[..., None] * _GAUSS_NODES
    weights = years[..., None] * _GAUSS_WEIGHTS
    return Intervals(nodes.reshape(len(age), -1), weights.reshape(len(age), -1), by_survivors)


def open_interval(age: float, at: At) -> Intervals:
    """An open group, whose central rate is one over the expectancy that the law gives."""
    years = np.append(np.ones(_OPEN_YEARS), 1e9)[None]
    return Intervals(age + np.arange(years.size)[None] + (0 if at == "start" else 0.5), years, True)
