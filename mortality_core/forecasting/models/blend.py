"""Several models at once, weighted by how well each forecast the last of the years given."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError
from mortality_core.forecasting.estimate import Estimate, LogRateProjection, Model, Parameter, Paths
from mortality_core.forecasting.fitting import Fit, fit_declared, settings_for
from mortality_core.forecasting.forecast import Forecast, forecast_fit
from mortality_core.forecasting.settings import FEWEST_YEARS, FitSettings, ForecastSettings
from mortality_core.forecasting.solvers.likelihoods import likelihood_of
from mortality_core.forecasting.surface import Surface
from mortality_core.progress import progress

_RECENT_YEARS = 25
_LONGEST_TRIAL = 15
# A weight is the error to this negative power, or a lower one if fewer years bear it out.
# One far below the best's is dropped.
_SHARPNESS = 4
_LEAST_WEIGHT = 0.1
# In scoring, a cell counts in proportion to its deaths up to this many.
_FULL_DEATHS = 100


class _Candidate(NamedTuple):
    model: Model
    recent: bool

    @property
    def name(self) -> str:
        return self.model.name + " recent" * self.recent

    def fit(self, surface: Surface, settings: FitSettings) -> Fit:
        years = max(min(len(surface.year) // 2, _RECENT_YEARS // surface.step), FEWEST_YEARS + 1)
        fit = fit_declared(
            surface.take(slice(-years, None)) if self.recent else surface,
            self.model,
            settings_for(self.model, settings),
        )
        if not fit.converged or not fit.rates.all():
            raise MortalityError(
                f"{self.name} cannot be fitted at every age. Keep fewer ages, or name a model."
            )
        return fit


@dataclass(frozen=True, kw_only=True)
class Blend(Model):
    """Each of the `members` that suits the ages, fitted to all the years and again to the recent ones."""

    members: tuple[Model, ...]

    @property
    def uses(self) -> tuple[str, ...]:
        return tuple(name for member in self.members for name in member.uses)

    def estimate(self, surface: Surface, settings: FitSettings) -> Estimate:
        # These were applied to the surface already.
        settings = replace(
            settings, exclude=(), clip=0, period="all", shortest=FitSettings.shortest, shocks="auto"
        )
        count = len(surface.year)
        longest = min(count // 3, max(_LONGEST_TRIAL // surface.step, 1), count - FEWEST_YEARS)
        held_out = sorted({longest, (longest + 1) // 2} - {0})
        periods = (False, True) if count - longest >= 2 * FEWEST_YEARS else (False,)
        suitable = [member for member in self.members if surface.age[0] >= member.youngest]
        candidates = [_Candidate(member, recent) for member in suitable for recent in periods]
        tried = {}
        for done, candidate in enumerate(candidates, 1):
            with suppress(MortalityError):
                errors = [_trial_error(candidate, surface, settings, years) for years in held_out]
                tried[candidate.name] = (candidate.fit(surface, settings), float(np.mean(errors or 1)))
            progress("Weighing models", done, len(candidates))
        if not tried:
            raise MortalityError("blend found no model that fits these years. Give more of them, or use lc.")
        return _blended(surface, tried, held_out)


def _trial_error(candidate: _Candidate, surface: Surface, settings: FitSettings, held_out: int) -> float:
    """The mean absolute error in log rates, forecasting the last years from those before."""
    before, after = surface.take(slice(-held_out)), surface.take(slice(-held_out, None))
    forecast = forecast_fit(candidate.fit(before, settings), int(after.year[-1] - before.year[-1]))
    seen = after.rates > 0
    errors = np.log(forecast.rates[np.isin(forecast.year, after.year)][seen] / after.rates[seen])
    weights = None if after.deaths is None else np.minimum(after.deaths[seen], _FULL_DEATHS)
    return float(np.average(np.abs(errors), weights=weights))


def _blended(surface: Surface, tried: dict[str, tuple[Fit, float]], held_out: list[int]) -> Estimate:
    best = min(error for _, error in tried.values())
    sharpness = min(max(held_out, default=0), _SHARPNESS)
    merit = {name: ((best + 1e-9) / (error + 1e-9)) ** sharpness for name, (_, error) in tried.items()}
    kept = sorted((name for name in merit if merit[name] >= _LEAST_WEIGHT), key=lambda name: -merit[name])
    weights = np.array([merit[name] for name in kept]) / sum(merit[name] for name in kept)
    # Early years that no kept model covers take their fitted rates from the others.
    total, weight = np.zeros(surface.rates.shape), np.zeros((len(surface.year), 1))
    for name, (fit, _) in tried.items():
        share = merit[name] if name in kept else 1e-12
        total[-len(fit.rates) :] += share * np.log(fit.rates)
        weight[-len(fit.rates) :] += share
    likelihood = likelihood_of(surface)
    fits = tuple(tried[name][0] for name in kept)
    shares = ", ".join(f"{name} {share:.0%}" for name, share in zip(kept, weights, strict=True))
    how = (
        f"from forecasts of the last {' and '.join(str(steps * surface.step) for steps in held_out)} years"
        if held_out
        else "equal"
    )
    return _BlendEstimate(
        surface=surface,
        likelihood=likelihood,
        predictor=np.where(weight > 0, total / np.maximum(weight, 1e-300), likelihood.empirical()[0]),
        npar=float(weights @ [fit.npar for fit in fits]),
        converged=True,
        method="weighted means of their log rates and of their npar",
        figures={f"weight {name}": float(share) for name, share in zip(kept, weights, strict=True)},
        notes=(f"Weights, {how}: {shares}.",),
        fits=fits,
        weights=weights,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class _BlendEstimate(Estimate):
    fits: tuple[Fit, ...]
    weights: Floats

    def parameters(self) -> list[Parameter]:
        return self.mean_levels()

    def project(self, steps: int, settings: ForecastSettings) -> LogRateProjection:
        own = replace(settings, jump="fitted")
        members = [Forecast.of(fit, steps, own) for fit in self.fits]
        central = np.tensordot(self.weights, [np.log(m.from_origin[-steps - 1 :]) for m in members], 1)

        def draw(rng: np.random.Generator, paths: int, refits: int) -> Paths:
            counts = np.diff(np.round(np.cumsum(self.weights) * paths), prepend=0).astype(int).tolist()
            parts = []
            for member, count in zip(members, counts, strict=True):
                share = replace(
                    own,
                    seed=int(rng.integers(2**32)),
                    simulations=max(count, 2),
                    bootstrap=-(-refits * count // paths),
                )
                parts.append(
                    (replace(member, settings=share).simulated, len(member.from_origin) - steps - 1, count)
                )
            return Paths(
                lambda step: np.log(
                    np.concatenate([part.at(step + late)[:count] for part, late, count in parts])
                ),
                sum(part.unconverged for part, _, _ in parts),
            )

        note = (
            "Each path follows one of the models, by weight, so the intervals allow for their disagreement."
        )
        return LogRateProjection(central, draw, (note,))
