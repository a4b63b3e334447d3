"""What every method smooths, and what it gives back: log rates by age, with their precision."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.numerics.information_criteria import aic, bic
from mortality_core.numerics.likelihoods import poisson_deviances

Criterion = Literal["reml", "bic", "aic"]
LOWEST_LOG, HIGHEST_LOG = -100.0, 30.0
# Counts that scatter this many times more than Poisson's are amounts, or are heaped on some ages.
_OVERDISPERSED = 20
_Setting = TypeVar("_Setting")


@dataclass(frozen=True, eq=False)
class Smooth:
    """`variance` is that of the log rates. `figures` are what was chosen or estimated, with any `errors`."""

    log_mx: Floats
    leverage: Floats
    variance: Floats
    figures: Mapping[str, float] = field(default_factory=dict)
    errors: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    converged: bool = True


@dataclass(frozen=True, eq=False)
class Crude:
    """Rows at the ages `x`, of width `n`. `values` are deaths if there is `exposure`, else log rates.

    Both are 0 in a row that is not `known`.
    """

    x: Floats
    n: Floats
    known: Booleans
    values: Floats
    exposure: Floats | None

    @cached_property
    def count(self) -> int:
        return int(self.known.sum())

    @cached_property
    def telling(self) -> int:
        """The rows that hold a curve up: those with deaths, or with a rate."""
        return self.count if self.exposure is None else int((self.values > 0).sum())

    @cached_property
    def level(self) -> float:
        """The log rate of all the rows together."""
        if self.exposure is None:
            return float(self.values[self.known].mean())
        return float(np.log(self.values.sum() / self.exposure.sum()))

    @cached_property
    def overdispersion(self) -> float:
        """The variance of the deaths over their mean, if neighbouring ages show that it is far above 1."""
        if self.exposure is None or (self.n > 1).any() or self.count < 12:
            return 1.0
        exposure = self.exposure[self.known]
        root = np.sqrt(self.values[self.known] / exposure)
        misses = 2 * np.sqrt(exposure[1:-1]) * (root[1:-1] - np.sqrt(root[:-2] * root[2:]))
        misses = misses[root[1:-1] > 0]
        # A miss has 1.5 times the variance of one rate, and the median of a squared normal is 0.455.
        estimate = float(np.median(misses**2)) / 1.5 / 0.455 if len(misses) > 5 else 1.0
        return estimate if estimate > _OVERDISPERSED else 1.0

    def weights(self, log_mx: Floats) -> Floats:
        """The information in each row: the deaths expected, or 1 for a rate."""
        if self.exposure is None:
            return self.known * np.ones_like(log_mx)
        return self.exposure * np.exp(np.clip(log_mx, LOWEST_LOG, HIGHEST_LOG))

    def excess(self, log_mx: Floats, weights: Floats) -> Floats:
        """The score of each row: deaths, or log rates, less those fitted."""
        return weights * (self.values - log_mx) if self.exposure is None else self.values - weights

    def deviance(self, log_mx: Floats) -> float:
        """Poisson deviance, or the sum of squares."""
        if self.exposure is None:
            return float(((self.values - log_mx)[self.known] ** 2).sum())
        return float(poisson_deviances(self.values, self.weights(log_mx)).sum())

    def dispersion(self, log_mx: Floats, parameters: float) -> float:
        """For rates, the variance of their logs about the curve; NaN if it passes too close to show that."""
        if self.exposure is not None:
            return self.overdispersion
        spare, deviance = self.count - parameters, self.deviance(log_mx)
        return deviance / max(spare, 1) if spare > self.count / 5 and deviance > 1e-16 else np.nan

    def score(self, log_mx: Floats, parameters: float, criterion: Criterion = "bic") -> float:
        counted, deviance = self.exposure is not None, self.deviance(log_mx) / self.overdispersion
        return information_criterion(deviance, parameters, self.count, counted, criterion)

    def best_of(
        self, settings: Iterable[_Setting], smooth: Callable[[_Setting], Smooth], criterion: Criterion = "bic"
    ) -> Smooth:
        """The smooth with the lowest AIC or BIC; the first, of equals."""

        def rank(tried: Smooth) -> tuple[bool, float]:
            return not tried.converged, self.score(tried.log_mx, float(tried.leverage.sum()), criterion)

        return min(map(smooth, settings), key=rank)


def information_criterion(
    deviance: float, parameters: float, rows: int, counted: bool, criterion: Criterion
) -> float:
    """AIC or BIC, less a constant. With rates alone it is corrected for small samples, as a curve through
    every point would otherwise always win.
    """
    if not counted:
        deviance = rows * float(np.log(max(deviance / rows, 1e-24)))
        parameters *= rows / max(rows - parameters - 1, 0.01)
    return aic(deviance, parameters) if criterion == "aic" else bic(deviance, parameters, rows)
