"""Forecasting years that are already known, from those before them alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.errors import MortalityError, within
from mortality_core.forecasting.backtesting.error_measures import (
    covered,
    forecast_errors,
    life_tables,
    observed_life_tables,
    ranks,
    rate_errors,
)
from mortality_core.forecasting.backtesting.windows import Window
from mortality_core.forecasting.estimate import Model
from mortality_core.forecasting.forecast import forecast_fit, quantiles
from mortality_core.forecasting.models.catalogue import fit_model, model_named
from mortality_core.forecasting.settings import FitSettings, ForecastSettings
from mortality_core.forecasting.surface import Surface
from mortality_core.progress import progress


@dataclass(frozen=True, eq=False)
class Trial:
    """A model's forecasts, with a row for each test year of each window. Limits have a first axis of two.

    `remark` says what the model chose or had to change in the last window.
    """

    model: str
    rates: Floats
    limits: Floats
    ex_limits: Floats
    remark: str


@dataclass(frozen=True, eq=False)
class Backtest:
    """`refused` gives the reason for each model that could not be fitted."""

    surface: Surface
    windows: Sequence[Window]
    level: float
    trials: tuple[Trial, ...]
    refused: dict[str, str]

    @cached_property
    def observed(self) -> Floats:
        return np.concatenate([window.observed(self.surface) for window in self.windows])

    @cached_property
    def leads(self) -> Floats:
        """For each row, the years since its origin."""
        return np.concatenate([window.leads(self.surface) for window in self.windows])

    def scores(self, trial: Trial, rows: Booleans | slice = slice(None)) -> dict[str, float]:
        """Every measure of error, and the percentages of rates and expectancies within their limits."""
        surface, observed, rates = self.surface, self.observed[rows], trial.rates[rows]
        unchanged = np.concatenate([window.unchanged(surface) for window in self.windows])[rows]
        errors = forecast_errors(surface, rates, observed, unchanged)
        expectancy = observed_life_tables(surface, observed, rates).ex[:, 0]
        return {
            **errors,
            "coverage": covered(observed, *trial.limits[:, rows]),
            "e0_coverage": covered(np.where(rates[:, -1] > 0, expectancy, np.nan), *trial.ex_limits[:, rows]),
        }

    def by_model(self, rank_by: str = "mape") -> list[dict[str, float | str]]:
        """A row of scores for each model, with its rank."""
        scores = [self.scores(trial) for trial in self.trials]
        places = ranks(np.abs([row[rank_by] for row in scores]))
        return [
            {"model": trial.model, **row, "rank": place}
            for trial, row, place in zip(self.trials, scores, places, strict=True)
        ]

    def by_horizon(self) -> list[dict[str, float | str]]:
        """A row for each model and number of years ahead."""
        return [
            {"model": trial.model, "horizon": int(lead), **self.scores(trial, self.leads == lead)}
            for trial in self.trials
            for lead in np.unique(self.leads)
        ]

    def by_age(self) -> list[dict[str, float | str]]:
        """A row for each model and age."""
        rows: list[dict[str, float | str]] = []
        for trial in self.trials:
            for column, age in enumerate(self.surface.age.tolist()):
                observed = self.observed[:, column]
                errors = rate_errors(trial.rates[:, column, None], observed[:, None], np.ones(1))
                means = {name: errors[name] for name in ("rmse", "mpe", "mape", "me", "mse")}
                coverage = covered(observed, *trial.limits[..., column])
                rows.append({"model": trial.model, "age": age, **means, "coverage": coverage})
        return rows

    @property
    def notes(self) -> tuple[str, ...]:
        more = f", then from {len(self.windows) - 1} later origin(s)" if len(self.windows) > 1 else ""
        return (
            f"Models were {self.windows[0].described(self.surface)}{more}.",
            f"Errors are forecast less observed; limits are {self.level * 100:g}%.",
            *([f"e0 and e† are at age {self.surface.age[0]:g}."] if self.surface.age[0] else []),
            *(f"{model} was left out. {reason}" for model, reason in self.refused.items()),
            *self.surface.notes,
        )


def backtest_models(
    surface: Surface,
    models: Sequence[str | Model],
    windows: Sequence[Window],
    *,
    fit_settings: FitSettings | None = None,
    forecast_settings: ForecastSettings | None = None,
    level: float = 0.95,
) -> Backtest:
    """Run each model in each window. One that cannot be fitted is left out, unless none can."""
    declared = [model_named(model) if isinstance(model, str) else model for model in models]
    if not declared or not windows:
        raise MortalityError("A backtest needs a model and a window at least.")
    trials, refused = [], {}
    for done, model in enumerate(declared):
        progress("Backtest", done, len(declared))
        try:
            with within(model.name):
                trials.append(_trial(surface, model, windows, fit_settings, forecast_settings, level))
        except MortalityError as error:
            refused[model.name] = str(error)
    progress("Backtest", len(declared), len(declared))
    if not trials:
        raise MortalityError(next(iter(refused.values())))
    return Backtest(surface, windows, level, tuple(trials), refused)


def _trial(
    surface: Surface,
    model: Model,
    windows: Sequence[Window],
    fit_settings: FitSettings | None,
    forecast_settings: ForecastSettings | None,
    level: float,
) -> Trial:
    rates, limits, ex_limits, converged = [], [], [], True
    for window in windows:
        fit = fit_model(window.fitting(surface), model, fit_settings)
        forecast = forecast_fit(fit, window.horizon(surface), forecast_settings)
        converged &= forecast.fit.converged
        rates.append(window.of_forecast(surface, forecast.rates))
        for paths, tested in zip(
            forecast.paths_by_year(), np.isin(forecast.year, surface.year[window.tested]), strict=True
        ):
            if tested:
                limits.append(quantiles(paths, level))
                ex_limits.append(quantiles(life_tables(surface, paths).ex[:, 0], level))
    remarks = ["A fit did NOT converge."] * (not converged) + list(forecast.fit.adjustments)
    return Trial(
        model.name,
        np.concatenate(rates),
        np.stack(limits, axis=1),
        np.stack(ex_limits, axis=1),
        " ".join(remarks),
    )
