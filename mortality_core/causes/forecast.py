"""A model for each cause and for the total, and their forecasts made to agree."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.causes.reconciliation import Method, reconcile_parts
from mortality_core.causes.surfaces import CauseSurfaces, rates_table
from mortality_core.errors import MortalityError, listed
from mortality_core.forecasting import FitSettings, Forecast, ForecastSettings, fit_model, forecast_fit
from mortality_core.progress import progress
from mortality_core.tables import Table
from mortality_core.tables.causes import ALL_CAUSES

_METHOD_NOTES = {
    "bottom-up": "Reconciled bottom-up: the total is the sum of the causes' own forecasts.",
    "top-down": "Reconciled top-down: the total's own forecast is divided as the causes' forecasts are.",
    "ols": "Reconciled at each age by least squares, with no rate below 0.",
    "mint": "Reconciled at each age by MinT, on the shrunk covariance of the fits' relative residuals, "
    "with no rate below 0.",
}
# Beyond this factor between the total and the sum of the causes, the choice of method matters greatly.
_WIDE_GAP = 2


@dataclass(frozen=True, eq=False)
class CauseForecast:
    """Arrays are (series, year, age), with the total first and then the causes.

    `causes` holds None for a cause too sparse to model, which keeps its past share of the total.
    """

    history: CauseSurfaces
    total: Forecast
    causes: tuple[Forecast | None, ...]

    @property
    def names(self) -> tuple[Any, ...]:
        return (ALL_CAUSES, *self.history.names)

    @cached_property
    def base(self) -> Floats:
        """Each series' own forecast."""
        rates = np.nan_to_num(self.history.rates).sum(axis=1)
        shares = ratio(rates[1:], rates[0], 0)
        own = (
            share * self.total.rates if cause is None else cause.rates
            for cause, share in zip(self.causes, shares, strict=True)
        )
        return np.array([self.total.rates, *own])

    @cached_property
    def errors(self) -> Floats:
        """The fits' residuals over the mean of observed and fitted: near the log ratio, but finite."""
        observed, years = self.history.rates, self.history.total.year
        errors = np.zeros(observed.shape)
        for series, forecast in enumerate(self._forecasts):
            fit = forecast.fit
            used = np.isin(years, fit.part.surface.year)
            seen = observed[series if self._is_modelled(series) else 0][used]
            fitted = fit.rates[fit.part.years]
            errors[series, used] = np.nan_to_num(ratio(2 * (seen - fitted), seen + fitted, 0))
        return errors[:, np.isin(years, self.total.fit.part.surface.year)]

    def reconciled(self, method: Method = "mint") -> Floats:
        """Rates that are never negative, with the causes adding up to the total."""
        by_age = zip(self.base.T, self.errors.T, strict=True)
        parts = np.array([reconcile_parts(base, method, errors) for base, errors in by_age]).T
        return np.concatenate([parts.sum(axis=0, keepdims=True), parts])

    def relative_limits(self, level: float) -> Floats:
        """Each series' own lower and upper limits as multiples of its own forecast, on a new first axis."""
        multiples = []
        for done, forecast in enumerate(self._forecasts):
            multiples.append(ratio(np.array(forecast.limits(level)), forecast.rates, 1))
            progress("Limits by cause", done + 1, len(self.names))
        return np.stack(multiples, axis=1)

    def to_table(self, method: Method = "mint", level: float | None = None, with_base: bool = False) -> Table:
        """`mx` by cause, year and age, with the total last. `level` adds `mx_lower` and `mx_upper`."""
        surface, rates, notes = self.total.surface, self.reconciled(method), self.notes(method)
        measures = {"mx": rates, "base": self.base} if with_base else {"mx": rates}
        if level is not None:
            measures["mx_lower"], measures["mx_upper"] = rates * self.relative_limits(level)
            notes += (self.limits_note(level),)
        return rates_table(surface, self.total.labels, measures, self.names).noted(*notes)

    def notes(self, method: Method) -> tuple[str, ...]:
        return (self.method_note(method), *self.cautions(method), *self.total.notes, *self._notes_of_causes())

    def method_note(self, method: Method) -> str:
        return _METHOD_NOTES[method]

    def limits_note(self, level: float) -> str:
        return f"{self.total.limits_note(level)} Reconciling moves a series' limits in proportion."

    def cautions(self, method: Method | None = None) -> Iterator[str]:
        """What a reader must know before trusting the figures, and those of a method if one is named."""
        if sparse := [name for series, name in enumerate(self.names) if not self._is_modelled(series)]:
            yield f"Too few deaths to model, so each keeps its past share of the total: {listed(sparse)}."
        named = zip(self.names, self._forecasts, strict=True)
        if failed := [name for name, forecast in named if not forecast.fit.converged]:
            yield f"{self.total.fit.model.name} did NOT converge for {listed(failed)}. Use a simpler model."
        surface, last_rate = self.total.surface, float(self.total.rates[-1, -1])
        if (
            np.isinf(surface.n[-1])
            and surface.age[-1] >= 60
            and 0 < last_rate < 1 / _most_years_left(surface.age[-1])
        ):
            yield (
                f"By {self.total.labels[-1]} the total's own forecast leaves {1 / last_rate:.0f} years of "
                f"life at {surface.age[-1]:g}, which is hard to believe. Check the open group's exposure."
            )
        excess = ratio(self.base[1:].sum(axis=0), self.base[0], 1)
        if excess.max() > _WIDE_GAP:
            year, age = np.unravel_index(excess.argmax(), excess.shape)
            yield (
                f"Before reconciling, {self.total.fit.model.name}'s causes add up to {excess.max():.3g} "
                f"times its total at age {surface.age[age]:g} in {self.total.labels[year]}, "
                f"led by {self.names[1 + self.base[1:, year, age].argmax()]}; distrust bottom-up there."
            )

        if method is not None:
            yield from self._cautions_on(method)

    def _cautions_on(self, method: Method) -> Iterator[str]:
        """Least squares can take the total far from both its forecasts, and a small cause down to nothing."""
        rates, own = self.reconciled(method), np.array([self.base[0], self.base[1:].sum(axis=0)])
        beyond = np.maximum(
            ratio(own.min(axis=0), np.maximum(rates[0], 1e-100), 1), ratio(rates[0], own.max(axis=0), 1)
        )
        if beyond.max() > _WIDE_GAP:
            year, age = np.unravel_index(beyond.argmax(), beyond.shape)
            yield (
                f"Caution: at age {self.total.surface.age[age]:g} in {self.total.labels[year]}, {method} "
                f"gives a total of {rates[0, year, age]:.3g}, far from both its own forecast, "
                f"{own[0, year, age]:.3g}, and the causes' sum, {own[1, year, age]:.3g}. Use top-down."
            )
        if (emptied := (rates == 0) & (self.base > 0)).any():
            names = listed(name for name, cells in zip(self.names, emptied, strict=True) if cells.any())
            yield f"{method} takes {emptied.sum():,} rate(s) down to 0, as top-down would not: {names}."

    def _notes_of_causes(self) -> list[str]:
        """What was done for some causes and not for the total."""
        causes_with: dict[str, list[Any]] = defaultdict(list)
        for name, cause in zip(self.history.names, self.causes, strict=True):
            for note in () if cause is None else cause.notes:
                if note not in self.total.notes:
                    causes_with[note].append(name)
        return [f"{listed(names, 80)}: {note}" for note, names in causes_with.items()]

    @property
    def _forecasts(self) -> list[Forecast]:
        return [self.total, *(cause or self.total for cause in self.causes)]

    def _is_modelled(self, series: int) -> bool:
        return series == 0 or self.causes[series - 1] is not None


def _most_years_left(age: float) -> float:
    """An expectancy well past that of any country: 18 years at 80."""
    return 3 + 0.75 * max(100 - age, 0)


def forecast_causes(
    history: CauseSurfaces,
    model: str,
    horizon: int,
    fitting: FitSettings | None = None,
    forecasting: ForecastSettings | None = None,
) -> CauseForecast:
    """Fit one model to the total and to each cause, and forecast each. `reconciled` makes them agree."""
    fitting = fitting or FitSettings()
    total = forecast_fit(fit_model(history.total, model, fitting), horizon, forecasting)
    causes: list[Forecast | None] = []
    for number in range(len(history.names)):
        try:
            causes.append(
                forecast_fit(fit_model(history.of_cause(number), model, fitting), horizon, forecasting)
            )
        except MortalityError:
            # The total has passed with the same ages, years and settings, so only deaths can be wanting.
            causes.append(None)
        progress(f"Fitting {model} by cause", number + 1, len(history.names))
    return CauseForecast(history, total, tuple(causes))
