"""Hyndman and Ullah's functional model: principal components of each year's smoothed log rates."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError
from mortality_core.forecasting.estimate import Estimate, Model
from mortality_core.forecasting.models.gapc_terms import Terms, joined
from mortality_core.forecasting.models.local_trends import evidence_of
from mortality_core.forecasting.settings import FitSettings
from mortality_core.forecasting.simulation.index_projection import IndexedEstimate
from mortality_core.forecasting.simulation.time_series import damped_trends
from mortality_core.forecasting.solvers.likelihoods import Likelihood, likelihood_of
from mortality_core.forecasting.surface import Surface

USUAL_COMPONENTS = 6
_LAMBDAS = 10.0 ** np.arange(-2, 7)
_RISING_FROM = 65
_YEARS_SEARCHED = 8


@dataclass(frozen=True, kw_only=True)
class Functional(Model):
    @property
    def uses(self) -> tuple[str, ...]:
        return ("components", "lambda_age")

    def estimate(self, surface: Surface, settings: FitSettings) -> Estimate:
        most = min(len(surface.year) - 1, len(surface.age))
        count = settings.components or min(USUAL_COMPONENTS, most)
        if count > most:
            raise MortalityError(f"components is {count}, but these years and ages allow {most} at most.")
        curves = _Curves(surface)
        smoothing = settings.lambda_age or curves.best_smoothing()
        smooth = curves.smoothed(smoothing)
        terms, explained = _components(smooth, count)
        how = "as given" if settings.lambda_age else "by generalised cross-validation"
        return IndexedEstimate(
            surface=surface,
            likelihood=likelihood_of(surface),
            predictor=terms.predictor(),
            npar=(count + 1) * len(surface.age) + count * (len(surface.year) - count - 1),
            converged=True,
            method="principal components of smoothed log rates",
            figures={"variance_explained": explained, "lambda_age": smoothing},
            notes=(f"There are {count} component(s), after smoothing with lambda_age={smoothing:g}, {how}.",),
            terms=terms,
            refit=partial(_refit, surface, smoothing, terms),
            process=(damped_trends, "Each index follows exponential smoothing with a damped trend."),
            unexplained=(smooth - terms.predictor()).std(axis=0),
        )


class _Curves:
    """Each year's log rates, weighted by the deaths behind them."""

    def __init__(self, surface: Surface) -> None:
        evidence, (self.logs, weights) = evidence_of(surface), likelihood_of(surface).empirical()
        self.used = weights > 0
        # A cell that is blank, and tied to no neighbour, takes its age's mean.
        usual = ratio((self.logs * self.used).sum(axis=0), self.used.sum(axis=0), 0)
        self.logs = np.where(self.used, self.logs, usual)
        self.weights = np.maximum(
            weights if surface.deaths is not None else evidence.deaths * self.used, 1e-3
        )
        self.roughness, self.old = evidence.roughness(1), surface.age >= _RISING_FROM
        self.rises = surface.measure == "mx"

    def _systems(self, smoothing: float, years: slice) -> Floats:
        return self.weights[years, :, None] * np.eye(len(self.old)) + smoothing * self.roughness

    def best_smoothing(self) -> float:
        years = slice(None, None, -(-len(self.logs) // _YEARS_SEARCHED))
        logs, weights, used, scores = self.logs[years], self.weights[years], self.used[years], []
        for smoothing in _LAMBDAS:
            hat = np.linalg.inv(self._systems(smoothing, years)) * weights[:, None]
            squares = (weights * used * (logs - (hat @ logs[..., None])[..., 0]) ** 2).sum()
            scores.append(squares / max(used.sum() - np.einsum("yaa,ya->", hat, used), 1e-9) ** 2)
        return float(_LAMBDAS[np.argmin(scores)])

    def smoothed(self, smoothing: float) -> Floats:
        smooth = np.linalg.solve(
            self._systems(smoothing, slice(None)), (self.weights * self.logs)[..., None]
        )[..., 0]
        if self.rises and self.old.any():
            smooth[:, self.old] = np.maximum.accumulate(smooth[:, self.old], axis=1)
        return smooth


def _components(curves: Floats, count: int) -> tuple[Terms, float]:
    mean = curves.mean(axis=0)
    left, sizes, right = np.linalg.svd(curves - mean, full_matrices=False)
    terms = Terms(mean, right[:count], left[:, :count] * sizes[:count], np.empty(0))
    return terms.upright(), float(ratio(sizes[:count] @ sizes[:count], sizes @ sizes, 1))


def _refit(surface: Surface, smoothing: float, fitted: Terms, block: Likelihood) -> tuple[Terms, int]:
    samples = (_Curves(block.one(i).as_surface(surface)) for i in range(len(block.observed)))
    refits = (_components(curves.smoothed(smoothing), len(fitted.bx))[0] for curves in samples)
    return joined([one.signed_like(fitted).repeated() for one in refits]), 0
