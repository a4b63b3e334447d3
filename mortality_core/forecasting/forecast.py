"""A fit carried into the years ahead: central rates at once, and paths and limits when they are asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, objects
from mortality_core.errors import listed
from mortality_core.forecasting.estimate import Paths, Projection
from mortality_core.forecasting.fitting import Fit, rates_from, unused_settings
from mortality_core.forecasting.settings import MOST_HORIZON, ForecastSettings, require_between
from mortality_core.forecasting.simulation.time_series import mirrored_normals
from mortality_core.forecasting.solvers.likelihoods import probabilities
from mortality_core.forecasting.sparse_data import shock_years
from mortality_core.forecasting.surface import Surface
from mortality_core.limits import require_at_most
from mortality_core.progress import progress
from mortality_core.tables import Table

Past = Literal["none", "fitted", "observed"]
_FEWEST_DEATHS_TO_JUMP = 5
_HIGHEST_RATE = 10.0
# Centenarians are few, and a trend fitted to their noise could leave them immortal.
_LOWEST_CENTENARIAN_RATE = 0.1
_MOST_SIMULATED = 1_000_000_000
_MOST_HELD = 100_000_000


def quantiles(values: Floats, level: float) -> Floats:
    """The lower and upper limits, over the first axis, stacked on a new one."""
    require_between("level", level, 0.01, 0.9999)
    # A full sort of contiguous rows is several times quicker than np.quantile's partition.
    ordered = np.array(np.moveaxis(values, 0, -1), order="C")
    ordered.sort()
    below, share = np.divmod((len(values) - 1) * (0.5 + np.array([-level, level]) / 2), 1)
    low, high = ordered[..., below.astype(int)], ordered[..., below.astype(int) + 1]
    return np.moveaxis(low + share * (high - low), -1, 0)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Rates for each `year` after the surface's last. Arrays are (years, ages)."""

    fit: Fit
    settings: ForecastSettings
    year: Integers
    projection: Projection

    @classmethod
    def of(cls, fit: Fit, steps: int, settings: ForecastSettings) -> Self:
        """So many steps past the surface's last year, which may itself have been left out of the fit."""
        if fit.estimate.projected is not fit.estimate:
            fit = replace(fit, estimate=fit.estimate.projected)
        year = fit.surface.years_ahead(steps)[1:]
        from_origin = int(year[-1] - fit.part.surface.year[-1]) // fit.surface.step
        return cls(fit, settings, year, fit.estimate.project(from_origin, settings))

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
        central = self.projection.central
        return self._finisher(self.jump_factors(central[0]))(central)

    def with_past(self, past: Past) -> tuple[Integers, Floats]:
        """Years and rates with the surface's own years in front, so that living cohorts can be followed.

        A rate that was not observed is the fitted one.
        """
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
        surface, (years, rates) = self.surface, self.with_past(past)
        ages = len(surface.age)
        columns = {
            "age": np.tile(surface.age, len(years)),
            "n": np.tile(surface.n, len(years)),
            "mx": rates.ravel(),
        }
        keys = {"year": np.repeat(objects(surface.labels(years)), ages)}
        return Table(columns, keys, np.arange(len(years)) * ages, sex=surface.sex)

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
        """The lower and upper limits of each rate."""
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
        if deaths is not None:
            # An observed rate is itself an estimate, with a Poisson error.
            normals = mirrored_normals(rng, settings.path_count, (deaths.size,))
            chance = np.exp(normals / np.sqrt(np.maximum(deaths, 1)))
        finished = self._finisher(self.jump_factors(sampler(0), chance))
        return Paths(lambda step: finished(sampler(step)), unconverged)

    @cached_property
    def _last_year(self) -> Surface:
        part = self.fit.part
        return self.surface.take(self.surface.year == part.surface.year[-1], part.ages)

    @cached_property
    def _jumps(self) -> Booleans:
        """The modelled ages that start from their observed rate."""
        last, jump = self._last_year, self.settings.jump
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

    @property
    def notes(self) -> tuple[str, ...]:
        """How the central forecast was made."""
        last, jumps = self.surface.labels(self._last_year.year)[0], self._jumps
        notes = [f"It starts from the {'observed' if jumps.any() else 'fitted'} rates of {last}."]
        if self.settings.jump != "fitted" and not jumps.all():
            notes.append(
                f"At {(~jumps).sum()} age(s) that year has too few deaths, so the fitted rate is used."
            )
        if self.surface.step > 1:
            notes.append(f"The horizon is in years, and the steps are {self.surface.step} years long.")
        if (capped := self.rates[-1] >= self.ceiling).any():
            ages = listed(self.surface.age[capped].tolist(), 60)
            notes.append(f"Caution: rates were capped at {self.ceiling:g} at ages {ages}.")
        if (held := (self.floor > 0) & (self.rates[-1] <= self.floor)).any():
            ages = listed(self.surface.age[held].tolist(), 60)
            notes.append(f"Caution: rates were kept from falling below {self.floor.max():g} at ages {ages}.")
        if (wild := self.rates[-1] > 3 * self.from_origin[0]).any():
            ages = listed(self.surface.age[wild].tolist(), 60)
            notes.append(f"Caution: rates more than treble at ages {ages}. Try another model or fewer ages.")
        if len(shocks := shock_years(self.fit.part.surface)):
            notes.append(
                f"Rates leap in {listed(self.surface.labels(shocks), 80)}. Shocks sway the trend and widen "
                "the limits; exclude= leaves years out."
            )
        fit_notes, unused = self.fit.notes, unused_settings(self.fit.model, self.settings)
        return (fit_notes[0], *self.projection.notes, *notes, *unused, *fit_notes[1:])

    def limits_note(self, level: float) -> str:
        """What the limits allow for."""
        settings = self.settings
        drift = "with" if settings.drift == "uncertain" else "without"
        refits = ""
        if settings.bootstrap:
            failed = self.simulated.unconverged
            refits = f" and {settings.bootstrap:,} {settings.resample} bootstrap refits"
            refits += f" ({failed:,} did NOT converge)" if failed else ""
        return (
            f"{level * 100:g}% limits of the underlying rates, from {settings.path_count:,} paths "
            f"(seed={settings.seed}){refits}, {drift} the drift's uncertainty."
        )


def forecast_fit(fit: Fit, horizon: int, settings: ForecastSettings | None = None) -> Forecast:
    """Forecast `horizon` years past the surface's last, in its own steps. Nothing is simulated yet."""
    require_between("horizon", horizon, 1, MOST_HORIZON)
    return Forecast.of(fit, -(-int(horizon) // fit.surface.step), settings or ForecastSettings())
