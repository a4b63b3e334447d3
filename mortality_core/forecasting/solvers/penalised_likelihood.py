"""Penalised likelihood on a tensor of splines: the fit, its smoothing, and soft bounds on slopes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.forecasting.solvers.glam import Cholesky, Margin, Tensor
from mortality_core.forecasting.solvers.likelihoods import Likelihood, Squares
from mortality_core.numerics.information_criteria import bic
from mortality_core.numerics.line_search import halve_step

Lambdas = tuple[float, float]
"""Over age, then over years."""

# Camarda's weight on a slope outside its bounds.
KAPPA = 10_000.0
_MOST_STEPS = 600
_TOLERANCE = 1e-6
# The search runs over eighths of a power of ten.
_GRID, _LOWEST, _HIGHEST = 8, -4, 6
# Smooth rates are not chased below an error of 1%, which is this at the nominal weight.
_LEAST_VARIANCE = 0.1


class Bounds(NamedTuple):
    """A slope in each future cell, and its lowest and highest values at each age."""

    slope: Tensor
    low: Floats
    high: Floats

    def excess(self, coefficients: Floats) -> Floats:
        slopes = self.slope(coefficients)
        return slopes - np.minimum(np.maximum(slopes, self.low), self.high)


@dataclass(frozen=True, eq=False)
class Smoother:
    """Splines over all ages and years, of which the data fill the first `observed` years."""

    years: Margin
    ages: Margin
    observed: int

    @cached_property
    def basis(self) -> Tensor:
        return Tensor(self.years.values[: self.observed], self.ages.values)

    @cached_property
    def _roughness(self) -> tuple[Tensor, Tensor]:
        rows, columns = self.basis.shape
        return Tensor(np.eye(rows), self.ages.differences), Tensor(self.years.differences, np.eye(columns))

    @cached_property
    def _penalties(self) -> tuple[Floats, Floats]:
        return self._roughness[0].gram(), self._roughness[1].gram()

    def penalty(self, lambdas: Lambdas) -> Floats:
        return lambdas[0] * self._penalties[0] + lambdas[1] * self._penalties[1]

    def through(self, values: Floats, weights: Floats, lambdas: Lambdas) -> Floats:
        """The coefficients of a penalised least-squares fit."""
        factor = Cholesky(self.basis.gram(weights) + self.penalty(lambdas))
        return factor.solve(self.basis.transposed(weights * values))

    def fit(
        self, likelihood: Likelihood, lambdas: Lambdas, start: Floats, bounds: Sequence[Bounds] = ()
    ) -> tuple[Floats, bool]:
        """Newton's method with halving. The loss is convex, so the bounds that bind cannot cycle."""
        penalty, coefficients = self.penalty(lambdas), start

        def moved(step: Floats) -> tuple[float, tuple[Floats, list[Floats]]]:
            trial = coefficients + step
            predictor = self.basis(trial)
            pulls = [rough(trial) for rough in self._roughness] + [bound.excess(trial) for bound in bounds]
            squares = sum(
                weight * float(np.vdot(pull, pull)) for weight, pull in zip(weights, pulls, strict=True)
            )
            return likelihood.loss(predictor) + squares, (predictor, pulls)

        weights = [*lambdas, *[KAPPA] * len(bounds)]
        maps = [*self._roughness, *(bound.slope for bound in bounds)]
        loss, (predictor, pulls) = moved(np.zeros_like(start))
        for _ in range(_MOST_STEPS):
            score, information = likelihood.working(predictor)
            gradient, band = self.basis.transposed(score), self.basis.gram(information) + penalty
            for weight, tensor, pull in zip(weights, maps, pulls, strict=True):
                gradient -= weight * tensor.transposed(pull)
            for bound, excess in zip(bounds, pulls[2:], strict=True):
                band += bound.slope.gram(KAPPA * (excess != 0))
            step = Cholesky(band).solve(gradient)
            if np.vdot(step, gradient) < _TOLERANCE + 1e-13 * abs(loss):
                return coefficients + step, True
            trial = halve_step(moved, step, loss, tries=40)
            if not trial.accepted:
                break
            coefficients, loss, (predictor, pulls) = coefficients + trial.step, trial.loss, trial.workings
        return coefficients, False

    def effective_dimension(self, weights: Floats, lambdas: Lambdas) -> float:
        information = self.basis.gram(weights)
        band = information + self.penalty(lambdas)
        return Cholesky(band).effective_dimension(band, information)

    def chosen(
        self, likelihood: Likelihood, given: tuple[float | None, float | None]
    ) -> tuple[Lambdas, Floats]:
        """The lambdas not given that minimise BIC, and coefficients to start the last fit from.

        Candidates are judged on the quadratic that matches the deviance at the latest fit, at the cost of two
        banded factorisations each; the fit is then renewed and the search resumed.
        """

        def lambdas_at(point: tuple[int, ...]) -> Lambdas:
            age, year = (fixed or 10 ** (place / _GRID) for fixed, place in zip(given, point, strict=True))
            return age, year

        point: tuple[int, ...] = (_GRID, 2 * _GRID)
        values, weights = likelihood.empirical()
        coefficients = self.through(values, weights, lambdas_at(point))
        free = [axis for axis, fixed in enumerate(given) if fixed is None]
        for stride in (2 * _GRID, _GRID // 2, _GRID // 4) if free else ():
            coefficients, _ = self.fit(likelihood, lambdas_at(point), coefficients)
            criterion = self._criterion(likelihood, coefficients)
            before, point = (
                point,
                _descend(
                    cache(lambda at, criterion=criterion: criterion(lambdas_at(at))), point, free, stride
                ),
            )
            if point == before:
                break
        return lambdas_at(point), coefficients

    def for_extrapolation(self, likelihood: Likelihood, lambdas: Lambdas) -> Lambdas:
        """The lambdas, with that over years raised by the power of ten that best forecasts the last years.

        BIC judges how well a surface interpolates. On smooth data it leaves slopes that swing at the end.
        """
        values, weights = likelihood.empirical()
        origins = {max(self.observed - max(self.observed // part, 1), 2) for part in (2, 3, 5)}

        def error(trial: Lambdas) -> float:
            total = 0.0
            for origin in origins:
                known = np.arange(self.observed)[:, None] < origin
                missed = self.basis(self.through(values, weights * known, trial)) - values
                total += np.average(
                    np.abs(missed - missed[origin - 1])[origin:], weights=np.sqrt(weights[origin:])
                )
            return total

        powers = range(int(_HIGHEST + 1 - np.log10(lambdas[1])) + 1)
        return min(((lambdas[0], lambdas[1] * 10**power) for power in powers), key=error)

    def _criterion(self, likelihood: Likelihood, coefficients: Floats) -> Callable[[Lambdas], float]:
        predictor, cells = self.basis(coefficients), int(likelihood.used.sum())
        score, weights = likelihood.working(predictor)
        information, right = self.basis.gram(weights), self.basis.transposed(score + weights * predictor)

        def criterion(lambdas: Lambdas) -> float:
            band = information + self.penalty(lambdas)
            factor = Cholesky(band)
            fitted = self.basis(factor.solve(right))
            if isinstance(likelihood, Squares):
                misfit = cells * np.log(likelihood.loss(fitted) / cells + _LEAST_VARIANCE)
            else:
                misfit = np.vdot(fitted - predictor, weights * (fitted - predictor) - 2 * score)
            return bic(float(misfit), factor.effective_dimension(band, information), cells)

        return criterion


def _descend(
    score: Callable[[tuple[int, ...]], float], point: tuple[int, ...], axes: list[int], stride: int
) -> tuple[int, ...]:
    """Walk downhill along each axis in turn, halving the stride when no move helps."""
    while stride:
        start = point
        for axis, sign in ((axis, sign) for axis in axes for sign in (1, -1)):
            while True:
                place = min(max(point[axis] + sign * stride, _LOWEST * _GRID), _HIGHEST * _GRID)
                trial = (*point[:axis], place, *point[axis + 1 :])
                if not score(trial) < score(point) - 0.01:
                    break
                point = trial
        stride //= 1 if point != start else 2
    return point
