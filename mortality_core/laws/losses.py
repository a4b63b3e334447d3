"""What a fit minimises. Each loss is a deviance or a sum of squares, so each has a true likelihood."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.diagnostics.observations import RateKind
from mortality_core.numerics.likelihoods import (
    log_binomial_coefficients,
    normal_loglik,
    poisson_deviances,
    poisson_loglik,
    times_log,
)

LossName = Literal["poisson", "binomial", "log", "relative", "squares"]
LIKELIHOODS = ("poisson", "binomial")
# Rounding in double precision, with some room.
_NOISE = 1e-14


class Loss(Protocol):
    """A loss as a function of central rates, of shape (..., rows)."""

    @property
    def noise(self) -> float:
        """A change of the loss that rounding alone could make."""

    def terms(self, mx: Floats) -> tuple[Floats, Floats, Floats]:
        """The loss; each row's standardised residual; and how fast that falls as the row's rate rises."""

    def loglik(self, mx: Floats) -> float:
        """The log-likelihood, with its constants."""


@dataclass(frozen=True, eq=False)
class Poisson:
    deaths: Floats
    exposure: Floats

    @cached_property
    def noise(self) -> float:
        return _NOISE * float(self.deaths.sum())

    def terms(self, mx: Floats) -> tuple[Floats, Floats, Floats]:
        expected = self.exposure * mx
        excess, spread = self.deaths - expected, np.sqrt(expected)
        return poisson_deviances(self.deaths, expected).sum(axis=-1), excess / spread, self.exposure / spread

    def loglik(self, mx: Floats) -> float:
        return poisson_loglik(self.deaths, self.exposure * mx)


@dataclass(frozen=True, eq=False)
class Binomial:
    """`lives` are those at risk at the start of intervals of width `n`."""

    deaths: Floats
    lives: Floats
    n: Floats

    @cached_property
    def noise(self) -> float:
        return _NOISE * float(self.deaths.sum())

    @cached_property
    def _saturated(self) -> Floats:
        crude = self.deaths / self.lives
        with np.errstate(divide="ignore"):
            survival = np.where(crude < 1, np.log1p(-crude), 0)
        return times_log(self.deaths, crude) + (self.lives - self.deaths) * survival

    def _kernel(self, mx: Floats) -> Floats:
        return times_log(self.deaths, -np.expm1(-self.n * mx)) - (self.lives - self.deaths) * self.n * mx

    def terms(self, mx: Floats) -> tuple[Floats, Floats, Floats]:
        qx, px = -np.expm1(-self.n * mx), np.exp(-self.n * mx)
        spread = np.sqrt(self.lives * qx * px)
        deviance = 2 * (self._saturated - self._kernel(mx)).sum(axis=-1)
        return deviance, (self.deaths - self.lives * qx) / spread, self.lives * self.n * px / spread

    def loglik(self, mx: Floats) -> float:
        return float((log_binomial_coefficients(self.lives, self.deaths) + self._kernel(mx)).sum())


@dataclass(frozen=True, eq=False)
class Squares:
    """Least squares on the observed column, mx or qx: of its logs, of relative errors, or as it stands."""

    name: LossName
    observed: Floats
    kind: RateKind
    n: Floats

    @cached_property
    def noise(self) -> float:
        return _NOISE**2 * float((self.observed**2).sum() if self.name == "squares" else len(self.observed))

    def terms(self, mx: Floats) -> tuple[Floats, Floats, Floats]:
        fitted, slope = mx, np.ones_like(mx)
        if self.kind == "qx":
            fitted, slope = -np.expm1(-self.n * mx), self.n * np.exp(-self.n * mx)
        if self.name == "log":
            residual, slope = np.log(self.observed / fitted), slope / fitted
        elif self.name == "relative":
            residual, slope = 1 - fitted / self.observed, slope / self.observed
        else:
            residual = self.observed - fitted
        return (residual**2).sum(axis=-1), residual, slope

    def loglik(self, mx: Floats) -> float:
        """That of normal residuals with one variance, at its own maximum."""
        variance = max(float(self.terms(mx)[0]), self.noise, 1e-300) / len(mx)
        return normal_loglik(variance, len(mx))


def lives_at_risk(deaths: Floats, exposure: Floats, n: Floats) -> Floats:
    """Central exposure as lives at the start: E + D/2 for a year of age, by a level force for a group."""
    hazard = np.maximum(n * deaths / exposure, 1e-300)
    level_force = exposure / n * (hazard / -np.expm1(-hazard))
    return np.maximum(np.where(n <= 1, exposure / n + deaths / 2, level_force), deaths)
