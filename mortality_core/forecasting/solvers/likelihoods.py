"""How a predictor meets the data: Poisson or binomial deaths, or least squares with rates alone."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio
from mortality_core.forecasting.settings import Resampling
from mortality_core.forecasting.surface import Surface
from mortality_core.numerics.likelihoods import (
    binomial_deviances,
    log_binomial_coefficients,
    normal_loglik,
    poisson_deviances,
    poisson_loglik,
)

Link = Literal["log", "logit"]
# With rates alone a cell weighs as much as this many deaths, so that penalties keep their scale.
NOMINAL_DEATHS = 1000.0
_HIGHEST_PREDICTOR = 50.0
_HIGHEST_PROBABILITY = 0.999


def log_rates_from(predictor: Floats, link: Link) -> Floats:
    """log m. A logit is that of q = m / (1 + m/2)."""
    return predictor if link == "log" else -np.logaddexp(-predictor, np.log(0.5))


def probabilities(rates: Floats) -> Floats:
    """q = m / (1 + m/2), kept below 1."""
    return np.minimum(rates / (1 + rates / 2), _HIGHEST_PROBABILITY)


def _linked(rates: Floats, link: Link) -> Floats:
    return np.log(rates) if link == "log" else -np.log(1 / probabilities(rates) - 1)


@dataclass(frozen=True, eq=False)
class Likelihood(ABC):
    """`observed` may have leading axes, one for each resample. A cell of no `size` counts for nothing."""

    observed: Floats
    size: Floats
    link: Link
    name: ClassVar[str]

    @property
    def used(self) -> Booleans:
        return self.size > 0

    @abstractmethod
    def working(self, predictor: Floats) -> tuple[Floats, Floats]:
        """Each cell's score and information."""

    @abstractmethod
    def loss(self, predictor: Floats) -> float:
        """The deviance, less a constant."""

    @abstractmethod
    def deviances(self, predictor: Floats) -> Floats:
        """Each cell's deviance."""

    @abstractmethod
    def loglik(self, predictor: Floats) -> float: ...

    @abstractmethod
    def empirical(self) -> tuple[Floats, Floats]:
        """A finite predictor close to the data, and its weights."""

    @abstractmethod
    def _drawn(self, predictor: Floats, rng: np.random.Generator, count: int) -> Floats:
        """Data drawn from the distribution."""

    @abstractmethod
    def _with_residuals(self, predictor: Floats, residuals: Floats) -> Floats:
        """The data that would have these residuals."""

    def residuals(self, predictor: Floats) -> Floats:
        """Deviance residuals."""
        return np.sign(self.working(predictor)[0]) * np.sqrt(np.maximum(self.deviances(predictor), 0))

    def resampler(
        self, predictor: Floats, npar: float, how: Resampling, rng: np.random.Generator
    ) -> Callable[[int], "Likelihood"]:
        """What gives so many new sets of data about a fit.

        Residuals are drawn within each age: misfit where deaths are many says nothing of other ages.
        """
        if how == "poisson":
            return lambda count: replace(self, observed=self._drawn(predictor, rng, count))
        residuals, sizes = self.residuals(predictor), np.maximum(self.used.sum(axis=0), 1)
        residuals -= (residuals * self.used).sum(axis=0) / sizes
        # The fit has taken up its parameters' share of the variance.
        residuals /= np.sqrt(max(1 - npar / sizes.sum(), 0.25))
        pool = np.take_along_axis(residuals, np.argsort(~self.used, axis=0, kind="stable"), axis=0).T.ravel()
        firsts = np.arange(len(sizes)) * len(predictor)

        def draw(count: int) -> Likelihood:
            places = (rng.random((count, *predictor.shape)) * sizes).astype(np.intp) + firsts
            return replace(self, observed=self._with_residuals(predictor, pool.take(places)))

        return draw

    def as_surface(self, surface: Surface) -> Surface:
        """A surface with these data in the place of its own. The link must be the logarithm."""
        if surface.deaths is None:
            return replace(surface, rates=np.where(self.used, np.exp(self.observed), surface.rates))
        return replace(surface, deaths=self.observed, rates=ratio(self.observed, self.size))

    def one(self, resample: int) -> Self:
        return replace(self, observed=self.observed[resample])


class Poisson(Likelihood):
    name = "Poisson likelihood on central exposure"

    def _mean(self, predictor: Floats) -> Floats:
        mean = np.minimum(predictor, _HIGHEST_PREDICTOR)
        np.exp(mean, out=mean)
        mean *= self.size
        return mean

    def working(self, predictor: Floats) -> tuple[Floats, Floats]:
        mean = self._mean(predictor)
        return self.observed - mean, mean

    def loss(self, predictor: Floats) -> float:
        gain = np.vdot(self.observed, np.minimum(predictor, _HIGHEST_PREDICTOR))
        return 2 * float(self._mean(predictor).sum() - gain)

    def deviances(self, predictor: Floats) -> Floats:
        return poisson_deviances(self.observed, self._mean(predictor))

    def loglik(self, predictor: Floats) -> float:
        return poisson_loglik(self.observed, self._mean(predictor))

    def empirical(self) -> tuple[Floats, Floats]:
        deaths = _above_zero(self.observed, self.size)
        return np.log(np.where(self.used, deaths, 1) / np.where(self.used, self.size, 1)), deaths

    def _drawn(self, predictor: Floats, rng: np.random.Generator, count: int) -> Floats:
        return rng.poisson(np.minimum(self._mean(predictor), 1e17), (count, *predictor.shape)).astype(float)

    def _with_residuals(self, predictor: Floats, residuals: Floats) -> Floats:
        mean = self._mean(predictor)
        return mean * deaths_over_mean(residuals * ratio(1, np.sqrt(mean), 0))


def _above_zero(deaths: Floats, size: Floats) -> Floats:
    """No deaths count as half of one, or half of what the age's overall rate gives if that is less."""
    if (deaths > 0).all():
        return deaths
    overall = ratio(deaths.sum(axis=-2, keepdims=True), size.sum(axis=-2), 0)
    expected = size * np.where(overall > 0, overall, (deaths.sum() or 1) / size.sum())
    return np.where(deaths > 0, deaths, np.minimum(expected, 1) / 2)


def deaths_over_mean(u: Floats) -> Floats:
    """The y for which y·ln y - y + 1 = u²/2, on the side of 1 that u gives, and 0 if there is none."""
    y = u / 270 - 1 / 72
    for coefficient in (1 / 6, 1, 1):
        y *= u
        y += coefficient
    # The series is right to 1e-6 within this range; Newton's method mends the rest.
    far = np.abs(u) > 0.2
    if far.any():
        v = np.maximum(u[far], -1.414)
        root = np.maximum(1 + v + v * v / 6, 1e-5)
        for _ in range(6):
            logs = np.log(root)
            root = np.maximum(root - (root * logs - root + 1 - v * v / 2) / logs, 1e-9)
        y[far] = np.where(v > -1.414, root, 0)
    return y


class Binomial(Likelihood):
    name = "binomial likelihood on initial exposure, central plus half the deaths"

    def _chance(self, predictor: Floats) -> Floats:
        return 1 / (1 + np.exp(-np.clip(predictor, -200, 30)))

    def working(self, predictor: Floats) -> tuple[Floats, Floats]:
        chance = self._chance(predictor)
        mean = self.size * chance
        return self.observed - mean, mean * (1 - chance)

    def loss(self, predictor: Floats) -> float:
        return 2 * float(np.vdot(self.size, np.logaddexp(0, predictor)) - np.vdot(self.observed, predictor))

    def deviances(self, predictor: Floats) -> Floats:
        return binomial_deviances(self.observed, self.size, self.size * self._chance(predictor))

    def loglik(self, predictor: Floats) -> float:
        ways = log_binomial_coefficients(np.round(self.size), np.round(self.observed))
        return float(ways.sum()) - self.loss(predictor) / 2

    def empirical(self) -> tuple[Floats, Floats]:
        chance = np.minimum(ratio(_above_zero(self.observed, self.size), self.size, 0.5), 0.9)
        return np.log(chance / (1 - chance)), self.size * chance * (1 - chance)

    def _drawn(self, predictor: Floats, rng: np.random.Generator, count: int) -> Floats:
        lives = np.ceil(self.size)
        deaths = rng.binomial(lives.astype(np.int64), self._chance(predictor), (count, *predictor.shape))
        return deaths * ratio(self.size, lives, 0)

    def _with_residuals(self, predictor: Floats, residuals: Floats) -> Floats:
        # To first order a binomial residual is a Poisson one over the root of the chance of surviving.
        chance = self._chance(predictor)
        mean = self.size * chance
        return np.minimum(mean * deaths_over_mean(residuals * np.sqrt(ratio(1 - chance, mean, 0))), self.size)


class Squares(Likelihood):
    """`observed` is on the predictor's scale."""

    name = "least squares"

    def working(self, predictor: Floats) -> tuple[Floats, Floats]:
        return self.size * (self.observed - predictor), np.broadcast_to(self.size, predictor.shape)

    def loss(self, predictor: Floats) -> float:
        return NOMINAL_DEATHS * float(self.deviances(predictor).sum())

    def deviances(self, predictor: Floats) -> Floats:
        return self.used * (self.observed - predictor) ** 2

    def _variance(self, predictor: Floats) -> float:
        return max(float(self.deviances(predictor).sum() / self.used.sum()), 1e-30)

    def loglik(self, predictor: Floats) -> float:
        return normal_loglik(self._variance(predictor), int(self.used.sum()))

    def empirical(self) -> tuple[Floats, Floats]:
        return self.observed, self.size

    def _drawn(self, predictor: Floats, rng: np.random.Generator, count: int) -> Floats:
        return predictor + rng.normal(0, self._variance(predictor) ** 0.5, (count, *predictor.shape))

    def _with_residuals(self, predictor: Floats, residuals: Floats) -> Floats:
        return predictor + residuals


def likelihood_of(surface: Surface, link: Link = "log") -> Likelihood:
    """The likelihood that suits a surface. With rates alone, zeros have no logarithm and are not used."""
    if surface.deaths is None or surface.exposure is None:
        positive = surface.rates > 0
        return Squares(_linked(np.where(positive, surface.rates, 1), link), NOMINAL_DEATHS * positive, link)
    if link == "log":
        return Poisson(surface.deaths, surface.exposure, link)
    return Binomial(surface.deaths, np.maximum(surface.exposure + surface.deaths / 2, surface.deaths), link)
