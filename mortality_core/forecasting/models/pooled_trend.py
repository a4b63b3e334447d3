"""The model `auto`: a smoothed start, and a recent pace that fades to what other countries have achieved."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.forecasting.estimate import Estimate, LogRateProjection, Model, Parameter, Paths
from mortality_core.forecasting.models.jump_off import JumpOff, jump_off
from mortality_core.forecasting.models.local_trends import (
    LONG,
    RECENT,
    Evidence,
    Trend,
    evidence_of,
    local_trend,
    smoothed_history,
)
from mortality_core.forecasting.pooled.pace import OWN_FADE, Outlook
from mortality_core.forecasting.pooled.tables import FIRST_YEAR, PaceByLevel
from mortality_core.forecasting.settings import FitSettings, ForecastSettings, stated
from mortality_core.forecasting.simulation.pooled_noise import Noise, importance, pooled_noise, start_error
from mortality_core.forecasting.solvers.likelihoods import likelihood_of
from mortality_core.forecasting.surface import Surface
from mortality_core.limits import require_between

# A cause keeps more of its own pace than a country does, since causes differ for lasting reasons.
_SHARE_OF_A_CAUSE = 0.7
# The most that a year leaves of the latest change. Setbacks have passed sooner than spells of fast progress.
_MOMENTUM_STEPS, _MOMENTUM_OF_GAINS, _MOMENTUM_OF_SETBACKS = 10, 0.9, 0.7
# What a year leaves of a cohort's own effect.
_COHORT_FADE = 0.97
# Log rates this far below those of the best countries are not those of all causes.
_BEYOND_ANY_LEVEL = 2
_MOST_REFITS = 2_000


@dataclass(frozen=True, kw_only=True)
class PooledTrend(Model):
    """`otherwise` serves where other countries say nothing. With a `total`, it is for a cause of that."""

    otherwise: Model
    total: "TrendEstimate | None" = None

    _borrows_strength = True

    @property
    def has_age_parameters(self) -> bool:
        return False

    def _instead(
        self, surface: Surface, settings: FitSettings | ForecastSettings
    ) -> tuple[Model, str] | None:
        if self.total is not None:
            return None
        if asked := [name for name in stated(settings) if name in self.otherwise.uses]:
            return self.otherwise, f"{asked[0]}= applies only to the models that it blends"
        if surface.year[-1] < FIRST_YEAR:
            return self.otherwise, f"no pace of other countries is known before {FIRST_YEAR}"
        if surface.measure != "mx" or _is_beyond_any_level(surface):
            return self.otherwise, "these are not death rates from all causes"
        return None

    def estimate(self, surface: Surface, settings: FitSettings) -> "TrendEstimate":
        evidence = evidence_of(surface)
        prior = _pace_of(self._guide(surface, local_trend(evidence, RECENT).level), surface)
        recent, long = (local_trend(evidence, half_life, prior) for half_life in (RECENT, LONG))
        start = jump_off(evidence, recent)
        predictor, npar = smoothed_history(evidence)
        predictor[-1] = start.log_rates
        return TrendEstimate(
            surface=surface,
            likelihood=likelihood_of(surface),
            predictor=predictor,
            npar=npar,
            converged=recent.converged and long.converged,
            method="Poisson lines that favour the latest years; earlier fitted rates are smoothed data",
            model=self,
            evidence=evidence,
            recent=recent,
            long=long,
            start=start,
            guide=self._guide(surface, start.log_rates),
        )

    def _guide(self, surface: Surface, log_rates: Floats) -> "Outlook | TrendEstimate":
        origin = max(int(surface.year[-1]), FIRST_YEAR)
        return self.total or Outlook(PaceByLevel.known_in(origin, surface), log_rates)


def _pace_of(guide: "Outlook | TrendEstimate", surface: Surface) -> Floats:
    return guide.pace if isinstance(guide, Outlook) else guide.at_ages(guide.recent.pace, surface)


def _is_beyond_any_level(surface: Surface) -> bool:
    rates = surface._mean_rates(10)
    if not (seen := rates > 0).any():
        return False
    rule = PaceByLevel.known_in(int(surface.year[-1]), surface.take(ages=seen))
    return bool((rule.best_log_rates - np.log(rates[seen])) @ rule.age_weights > _BEYOND_ANY_LEVEL)


@dataclass(frozen=True, eq=False, kw_only=True)
class TrendEstimate(Estimate):
    """The pace fades to that of its `guide`: countries at the same level, or for a cause the total."""

    model: PooledTrend
    evidence: Evidence
    recent: Trend
    long: Trend
    start: JumpOff
    guide: "Outlook | TrendEstimate"

    def at_ages(self, values: Floats, other: Surface) -> Floats:
        """Values at this estimate's ages, on the last axis, at those of another surface."""
        return values[..., np.abs(other.age[:, None] - self.surface.age).argmin(axis=1)]

    @property
    def guiding_pace(self) -> Floats:
        return _pace_of(self.guide, self.surface)

    def parameters(self) -> list[Parameter]:
        by_age = {
            "level": self.start.log_rates,
            "recent_pace": self.recent.pace,
            "long_pace": self.long.pace,
            "pooled_pace": self.guiding_pace,
        }
        return [
            *self.mean_levels(),
            *(Parameter(term, "age", self.surface.age, v) for term, v in by_age.items()),
        ]

    def falls(self, years: int) -> Floats:
        """The fall in each log rate in each year ahead."""
        guide, ahead = self.guide, np.arange(1.0, years + 1)[:, None]
        if isinstance(guide, Outlook):
            departures = guide.departures(self.evidence.ages, self.recent.pace, self.long.pace, years)
            return guide.falls(departures + self._momentum(guide.pace + departures[0], ahead))
        own = _SHARE_OF_A_CAUSE * OWN_FADE**ahead * (self.recent.pace - self.guiding_pace)
        falls = guide.at_ages(guide.falls(years), self.surface) + own
        return falls + self._momentum(falls[0], ahead)

    def _momentum(self, pace: Floats, ahead: Floats) -> Floats:
        """In smooth data a change foretells the next. Noise makes changes alternate, and then this is 0."""
        late = self.surface.take(slice(-_MOMENTUM_STEPS - 1, None))
        logs = np.log(np.where(late.rates > 0, late.rates, np.nan))
        excess = np.nan_to_num(-np.diff(logs, axis=0) / np.diff(late.year)[:, None] - pace)
        weights = importance(self.evidence.ages, late.widths, np.exp(self.start.log_rates))
        before, after = excess[:-1], excess[1:]
        size = np.sqrt((before**2 @ weights).sum() * (after**2 @ weights).sum())
        persistence = float(np.clip(ratio((before * after @ weights).sum(), size, 0), 0, 1))
        most = _MOMENTUM_OF_GAINS if excess[-1] @ weights > 0 else _MOMENTUM_OF_SETBACKS
        return min(persistence ** (1 / late.step), most) ** (ahead + (late.step - 1) / 2) * excess[-1]

    def central(self, steps: int) -> Floats:
        """Log rates from the last fitted year on."""
        surface, ages = self.surface, self.surface.age
        fallen = np.cumsum(np.vstack([0 * ages, self.falls(steps * surface.step)]), axis=0)[:: surface.step]
        ahead = surface.step * np.arange(steps + 1)[:, None]
        cohort = np.interp(ages - ahead, ages, self.start.cohort, left=0) * np.isfinite(surface.n)
        return self.start.period + _COHORT_FADE**ahead * cohort - fallen

    def project(self, steps: int, settings: ForecastSettings) -> LogRateProjection:
        require_between("bootstrap for auto", settings.bootstrap, 0, _MOST_REFITS)
        central = self.central(steps)
        return LogRateProjection(central, partial(self._draw, central, settings), (self._how(),))

    @property
    def start_error(self) -> Floats:
        return start_error(self.recent.deaths)

    def _how(self) -> str:
        if not isinstance(self.guide, Outlook):
            return "Its recent pace fades to that of all causes."
        return (
            "The recent pace fades to what countries at the same level of mortality went on to achieve, "
            f"as known in {self.surface.year[-1]} (United Nations; Human Mortality Database)."
        )

    def noise(self, steps: int) -> Noise:
        outlook = self.guide if isinstance(self.guide, Outlook) else self.guide.guide
        assert isinstance(outlook, Outlook)
        spread = (1 - outlook.nearness) * outlook.rule.spread_at(outlook.level)
        lasting = (1 - OWN_FADE ** (self.surface.step * np.arange(steps + 1)[:, None])) / (1 - OWN_FADE)
        doubt = lasting * (self.recent.pace - self.guiding_pace)
        return pooled_noise(self.evidence, np.exp(self.start.log_rates), self.recent.deaths, spread, doubt)

    def _draw(
        self, central: Floats, settings: ForecastSettings, rng: np.random.Generator, paths: int, refits: int
    ) -> Paths:
        steps = len(central) - 1
        noise = self.noise(steps)
        if settings.drift == "fixed":
            noise = replace(noise, trends=0 * noise.trends)
        if not refits:
            return Paths(noise.sampler(central, rng, paths))
        # The refits take the place of the formula for the error of the start.
        about = replace(noise, start=0 * noise.start).sampler(central, rng, paths)
        found = [
            self.model.estimate(block.one(i).as_surface(self.surface), FitSettings())
            for block in self.resamples(settings, rng, refits)
            for i in range(len(block.observed))
        ]
        errors = np.array([one.central(steps) for one in found])
        errors -= errors.mean(axis=0)
        refit = np.arange(paths) % refits
        return Paths(lambda step: about(step) + errors[refit, step], sum(not one.converged for one in found))
