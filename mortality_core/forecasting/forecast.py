"""A fit carried into the years ahead: central rates at once, and paths when they are asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, ratio
from mortality_core.errors import require_choice
from mortality_core.forecasting.cautions import NO_WIDTH, forecast_cautions, narrow_intervals, with_width
from mortality_core.forecasting.coherence import sexes_in_order
from mortality_core.forecasting.estimate import LogRateProjection, Paths
from mortality_core.forecasting.fitting import Fit, fit_instead, rates_from, require_used
from mortality_core.forecasting.plots import plot_fans
from mortality_core.forecasting.settings import MOST_HORIZON, ForecastSettings
from mortality_core.forecasting.shocks import excess_left, excess_of
from mortality_core.forecasting.simulation.quantiles import quantiles
from mortality_core.forecasting.simulation.time_series import mirrored_normals
from mortality_core.forecasting.solvers.likelihoods import probabilities
from mortality_core.forecasting.surface import Surface
from mortality_core.limits import require_at_most, require_between
from mortality_core.presentation import Presentable, frame_of
from mortality_core.progress import progress
from mortality_core.tables import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Past = Literal["none", "fitted", "observed"]
_FEWEST_DEATHS_TO_JUMP = 5
_HIGHEST_RATE = 10.0
# Centenarians are few, and a trend fitted to their noise could leave them immortal.
_LOWEST_CENTENARIAN_RATE = 0.1
_MOST_SIMULATED = 1_000_000_000
_MOST_HELD = 100_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Presentable):
    """Rates for each `year` after the surface's last. Arrays are (years, ages)."""

    fit: Fit
    settings: ForecastSettings
    year: Integers
    projection: LogRateProjection

    @classmethod
    def of(cls, fit: Fit, steps: int, settings: ForecastSettings) -> Self:
        """So many steps past the surface's last year, which may itself have been left out of the fit."""
        if fit.estimate.projected is not fit.estimate:
            fit = replace(fit, estimate=fit.estimate.projected)
        year = fit.surface.years_ahead(steps)[1:]
        from_origin = int(year[-1] - fit.part.surface.year[-1]) // fit.surface.step
        return cls(fit, settings, year, fit.estimate.project(from_origin, settings))

    def __reduce__(self) -> tuple[Any, ...]:
        # The fit holds all that was estimated; the paths follow from it and the seed.
        return self.of, (self.fit, len(self.year), self.settings)

    @property
    def surface(self) -> Surface:
        return self.fit.surface

    @property
    def labels(self) -> list[int] | list[str]:
        return self.surface.labels(self.year)

    @cached_property
    def rates(self) -> Floats:
        """The central forecast."""
        return self.from_origin[-len(self.year) :]

    @cached_property
    def from_origin(self) -> Floats:
        """Central rates from the last fitted year on."""
        return self._alone * self._for_the_other_sex

    @cached_property
    def _of_the_model(self) -> Floats:
        central = self.projection.central
        return self._finisher(self.jump_factors(central[0]))(central)

    @property
    def _alone(self) -> Floats:
        return self._of_the_model * self._for_the_shock

    @cached_property
    def _excess(self) -> float:
        """The deaths of a shock in which the data end, over those that the earlier years foretold."""
        shock, origin = self.surface.take(self.fit.part.shocks.lingering), self.fit.part.surface.year[-1]
        return excess_of(shock, self._of_the_model[(shock.year - origin) // shock.step])

    @cached_property
    def _for_the_shock(self) -> Floats:
        """What each year's rates are multiplied by for the part of that excess that is left."""
        years = self.fit.part.surface.year[-1] + self.surface.step * np.arange(1.0, len(self._of_the_model))
        left = np.append(0, excess_left(years - self.surface.year[-1], self.fit.settings))
        return self._excess ** left[:, None]

    @cached_property
    def _for_the_other_sex(self) -> Floats:
        """What each rate is multiplied by to stay in order with the other sex's."""
        if self.fit._other_sex is None:
            return np.ones(1)
        other = self.of(self.fit._other_sex, len(self.year), self.settings)
        shared, is_male = min(len(self._alone), len(other._alone)), self.surface.sex == "male"
        women, men = (other, self) if is_male else (self, other)
        chance = 2 * np.hypot(*(f.fit.estimate.start_error[f.fit.borrowing.nearest] for f in (self, other)))
        ahead = self.surface.step * np.arange(float(shared))
        ordered = sexes_in_order(women._alone[-shared:], men._alone[-shared:], ahead, chance)[is_male]
        earlier = np.ones((len(self._alone) - shared, len(chance)))
        return np.vstack([earlier, ratio(ordered, self._alone[-shared:], 1)])

    def with_past(self, past: Past) -> tuple[Integers, Floats]:
        """Years and rates with the surface's own years in front, so that living cohorts can be followed.

        A rate that was not observed is the fitted one.
        """
        require_choice("past", past, Past)
        if past == "none":
            return self.year, self.rates
        surface, origin = self.surface, self.fit.part.surface.year[-1]
        years = np.arange(surface.year[0], self.year[-1] + 1, surface.step)
        rates = np.array([np.interp(years, surface.year, of_age) for of_age in self.fit.rates.T]).T
        rates[years > origin] = self.from_origin[1:]
        if past == "observed":
            rates[surface.positions] = np.where(surface.rates > 0, surface.rates, rates[surface.positions])
        return years, rates

    def to_table(self, past: Past = "none") -> Table:
        """The central rates as a tidy table with a year key, as `life_table` takes them."""
        return self.surface._table(*self.with_past(past), self.notes)

    def to_frame(self, level: float = 0.95) -> "pd.DataFrame":
        """`mx` by year and age, with the bounds of its prediction interval."""
        return frame_of(*self._cells(level))

    def _cells(self, level: float, past: Past = "none") -> tuple[dict[str, Any], tuple[str, ...]]:
        """The columns of the result, and its notes."""
        (years, rates), bounds = self.with_past(past), with_width(self.rates, *self.limits(level))
        before = np.full((len(years) - len(self.year), rates.shape[1]), np.nan)
        lower, upper = (np.vstack([before, bound]) for bound in bounds)
        notes: list[str] = [NO_WIDTH] if np.isnan(bounds[0]).any() else []
        if past != "none":
            blanks = "; zeros and blanks take the fitted ones" * (past == "observed")
            notes.append(f"Up to {self.surface.labels(self.surface.year)[-1]} the rates are {past}{blanks}.")
        cells = self.surface._cells(years, {"mx": rates, "mx_lower": lower, "mx_upper": upper})
        return cells, (*notes, self.limits_note(level), *self.notes)

    def plot(self, ax: "Axes | None" = None, level: float = 0.95) -> "Axes":
        """The past and future rates of four ages, with prediction intervals."""
        return plot_fans(ax, self.surface, self.year, self.rates, self.limits(level))

    def _headline(self) -> str:
        return f"{self.fit._headline()}, forecast to {self.labels[-1]}"

    def paths_by_year(self) -> Iterator[Floats]:
        """Simulated rates as (paths, ages), a year at a time to save memory. Always the same paths."""
        paths_at, skipped = self.simulated.at, len(self.projection.central) - len(self.year)
        for done in range(len(self.year)):
            yield paths_at(skipped + done)
            progress("Simulating", done + 1, len(self.year))

    def paths(self) -> Floats:
        """All the simulated rates, as (paths, years, ages)."""
        count = self.settings.path_count
        require_at_most(
            count * self.rates.size, _MOST_HELD, "simulations × years × ages", "Ask for fewer of them."
        )
        paths = np.empty((count, *self.rates.shape))
        for row, rates in enumerate(self.paths_by_year()):
            paths[:, row] = rates
        return paths

    def limits(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper bounds of each rate's prediction interval."""
        lower, upper = np.stack([quantiles(rates, level) for rates in self.paths_by_year()], axis=1)
        return np.minimum(lower, self.rates), np.maximum(upper, self.rates)

    @cached_property
    def simulated(self) -> Paths:
        """The paths of the rates themselves, not of their logarithms."""
        settings, rng = self.settings, np.random.default_rng(self.settings.seed)
        size = settings.path_count * self.rates.size
        require_at_most(size, _MOST_SIMULATED, "simulations × years × ages", "Ask for fewer of them.")
        sampler, unconverged = self.projection.draw(rng, settings.path_count, settings.bootstrap)
        deaths = self._last_year.deaths
        chance: Floats | float = 1.0
        if deaths is not None and self._jumps.any():
            # An observed rate is itself an estimate, with a Poisson error.
            normals = mirrored_normals(rng, settings.path_count, (deaths.size,))
            chance = np.exp(normals / np.sqrt(np.maximum(deaths, 1)))
        finished = self._finisher(self.jump_factors(sampler(0), chance))
        if ((moved := self._for_the_shock * self._for_the_other_sex) != 1).any():
            return Paths(lambda step: finished(sampler(step)) * moved[step], unconverged)
        return Paths(lambda step: finished(sampler(step)), unconverged)

    @cached_property
    def _last_year(self) -> Surface:
        part = self.fit.part
        return self.surface.take(self.surface.year == part.surface.year[-1], part.ages)

    @cached_property
    def _jumps(self) -> Booleans:
        """The modelled ages that start from their observed rate."""
        last, jump = self._last_year, self.settings.jump
        if jump == "auto" and (self.fit.model._borrows_strength or self.fit.part.surface._is_sparse):
            jump = "fitted"
        if jump == "auto" and last.deaths is not None:
            return (last.rates[0] > 0) & (last.deaths[0] >= _FEWEST_DEATHS_TO_JUMP)
        return (last.rates[0] > 0) & (jump != "fitted")

    @cached_property
    def ceiling(self) -> float:
        """No forecast rate is above this."""
        return float(np.nanmax(self._last_year.rates, initial=_HIGHEST_RATE))

    @cached_property
    def floor(self) -> Floats:
        """No forecast rate is below this. It is 0 except from age 100 in a table of all causes."""
        is_old = (self.surface.age >= 100) & (self.fit.rates.mean(axis=0) > 3 * _LOWEST_CENTENARIAN_RATE)
        return is_old * _LOWEST_CENTENARIAN_RATE

    def jump_factors(self, origin: Floats, chance: Floats | float = 1.0) -> Floats:
        """Observed over fitted at each modelled age that jumps, given the model's last log rates.

        A model of q is moved in proportion to q.
        """
        observed, fitted = self._last_year.rates[0] * chance, rates_from(origin)
        if self.fit.estimate.likelihood.link == "logit":
            observed, fitted = probabilities(observed), probabilities(fitted)
        return np.where(self._jumps, observed / fitted, 1)

    def _finisher(self, scale: Floats) -> Callable[[Floats], Floats]:
        """What turns the model's log rates into rates at all ages."""

        def finished(log_rates: Floats) -> Floats:
            rates = rates_from(log_rates)
            if self.fit.estimate.likelihood.link == "logit":
                qx = np.minimum(probabilities(rates) * scale, 1)
                rates = qx / (1 - qx / 2)
            else:
                rates *= scale
            return np.clip(self.fit.borrowing.spread(rates), self.floor, self.ceiling)

        return finished

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """How the central forecast was made."""
        last, jumps = self.surface.labels(self._last_year.year)[0], self._jumps
        notes = [f"It starts from the {'observed' if jumps.any() else 'fitted'} rates of {last}."]
        if jumps.any() and not jumps.all():
            notes.append(
                f"At {(~jumps).sum()} age(s) that year has too few deaths, so the fitted rate is used."
            )
        if self.surface.step > 1:
            notes.append(f"The horizon is in years, and the steps are {self.surface.step} years long.")
        if self._excess != 1:
            notes.append(f"Deaths in the last shock were {self._excess - 1:+.1%} from their trend.")
        if self.fit._other_sex is not None:
            notes.append("The sexes are forecast together, so that they neither cross nor drift apart.")
        first, *later = self.fit.notes
        return (first, *forecast_cautions(self), *self.projection.notes, *notes, *later)

    def limits_note(self, level: float) -> str:
        """What the prediction intervals allow for, and whether they are known to be too narrow."""
        settings = self.settings
        drift = "with" if settings.drift == "uncertain" else "without"
        refits = ""
        if settings.bootstrap:
            failed = self.simulated.unconverged
            refits = f" and {settings.bootstrap:,} {settings.resample} bootstrap refits"
            refits += f" ({failed:,} did not converge)" if failed else ""
        return (
            f"{level * 100:g}% prediction intervals, from {settings.path_count:,} paths "
            f"(seed={settings.seed}){refits}, {drift} the error of the trend."
        ) + narrow_intervals(self.fit.model)


def forecast_fit(fit: Fit, horizon: int, settings: ForecastSettings | None = None) -> Forecast:
    """Forecast a fitted model. Nothing is simulated until paths or intervals are asked for.

    Parameters
    ----------
    fit : Fit
        From `fit_model` or `fit_populations`.
    horizon : int
        Years past the last of the data, rounded up to whole steps.
    settings : ForecastSettings, optional
        The rates to start from, the time series, and the simulation.

    Returns
    -------
    Forecast

    Examples
    --------
    >>> import mortality_core as mc
    >>> women = mc.select(mc.bundled_table("UN Kenya mortality"), sex="female", years=(1950, 2010))
    >>> forecast = mc.forecast_fit(mc.fit_model(women), 30)
    >>> forecast.year.tolist(), forecast.rates.shape
    ([2020, 2030, 2040], (3, 22))
    """
    settings = settings or ForecastSettings()
    require_between("horizon", horizon, 1, MOST_HORIZON)
    if instead := fit.model._instead(fit.surface, settings):
        fit = fit_instead(fit.surface, fit.model, fit.settings, *instead)
    require_used(fit.model, settings)
    return Forecast.of(fit, -(-int(horizon) // fit.surface.step), settings)
