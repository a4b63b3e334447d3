"""Forecasting years that are already known, from those before them alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.errors import MortalityError, within
from mortality_core.forecasting.backtesting.error_measures import (
    covered,
    forecast_errors,
    ranks,
    rate_errors,
)
from mortality_core.forecasting.backtesting.windows import Window, backtest_windows
from mortality_core.forecasting.estimate import Model
from mortality_core.forecasting.fitting import shared_settings
from mortality_core.forecasting.forecast import forecast_fit
from mortality_core.forecasting.life_tables import ending_of, life_tables, observed_life_tables
from mortality_core.forecasting.models.catalogue import model_named
from mortality_core.forecasting.populations import as_surface, fit_model
from mortality_core.forecasting.settings import FitSettings, ForecastSettings
from mortality_core.forecasting.simulation.quantiles import quantiles
from mortality_core.forecasting.surface import Surface
from mortality_core.notes import NOT_CONVERGED, caution
from mortality_core.presentation import Presentable, frame_of, labelled_axes
from mortality_core.progress import progress
from mortality_core.tables.sources import TableLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_FEW_DEATHS = 400
_FEW_DEATHS_NOTE = (
    "The intervals are for the underlying rates. With so few deaths the observed rates scatter about those, "
    "so coverage understates how often the intervals are right."
)


@dataclass(frozen=True, eq=False)
class Trial:
    """A model's forecasts, with a row for each test year of each window. Bounds have a first axis of two.

    `remark` says what the model chose or had to change in the last window.
    """

    model: str
    rates: Floats
    limits: Floats
    ex_limits: Floats
    remark: str


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Presentable):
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
        """Every measure of error, and the percentages of rates and life expectancies in their intervals."""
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
    def _has_few_deaths(self) -> bool:
        return self.surface.deaths is not None and bool(np.median(self.surface.deaths) < _FEW_DEATHS)

    @property
    def notes(self) -> tuple[str, ...]:
        more = f", then from {len(self.windows) - 1} later origin(s)" if len(self.windows) > 1 else ""
        return (
            f"Models were {self.windows[0].described(self.surface)}{more}.",
            f"Errors are forecast less observed; prediction intervals are at {self.level * 100:g}%.",
            *([f"e0 and e† are at age {self.surface.age[0]:g}."] if self.surface.age[0] else []),
            *([_FEW_DEATHS_NOTE] if self._has_few_deaths else []),
            *(f"{model} was left out. {reason}" for model, reason in self.refused.items()),
            *self.surface.notes,
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row of scores for each model."""
        rows = self.by_model()
        return frame_of({name: [row[name] for row in rows] for name in rows[0]}, self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each model's mean absolute percentage error, by the years ahead."""
        ax, rows = labelled_axes(ax, "Years ahead", "Mean absolute error, %"), self.by_horizon()
        for trial in self.trials:
            own = [row for row in rows if row["model"] == trial.model]
            ax.plot([row["horizon"] for row in own], [row["mape"] for row in own], ".-", label=trial.model)
        ax.legend()
        return ax

    def _headline(self) -> str:
        return f"{', '.join(trial.model for trial in self.trials)} on {self.surface._headline()}"


def backtest_models(
    surface: Surface | TableLike,
    models: Sequence[str | Model],
    windows: Sequence[Window] | None = None,
    *,
    fit_settings: FitSettings | None = None,
    forecast_settings: ForecastSettings | None = None,
    level: float = 0.95,
    others: Callable[[Model], Sequence[Surface]] | Sequence[Surface | TableLike] = (),
) -> Backtest:
    """Forecast known years by each model. One that cannot be fitted is left out, unless none can.

    Parameters
    ----------
    surface : DataFrame, path, Table or Surface
        One population, as for `fit_model`.
    models : sequence of str
        Names from `MODELS`.
    windows : sequence of Window, optional
        From `backtest_windows`. By default the last quarter of the years is tested.
    fit_settings, forecast_settings : optional
        Each setting goes to the models that use it.
    level : float
        That of the prediction intervals whose coverage is measured.
    others : sequence of tables, or a function from a model to them, optional
        As for `fit_model`. Their years after each origin are not seen.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> import mortality_core as mc
    >>> women = mc.select(mc.bundled_table("UN Sri Lanka mortality"), sex="female", years=(1950, 2010))
    >>> mc.backtest_models(women, ["lc", "auto"]).to_frame().model.tolist()
    ['lc', 'auto']
    """
    surface, fitting, forecasting = (
        as_surface(surface),
        fit_settings or FitSettings(),
        forecast_settings or ForecastSettings(),
    )
    windows = backtest_windows(surface, exclude=fitting.exclude) if windows is None else windows
    names = [models] if isinstance(models, str) else models
    declared = [model_named(model) if isinstance(model, str) else model for model in names]
    if not declared or not windows:
        raise MortalityError("A backtest needs a model and a window at least.")
    trials, refused = [], {}
    for done, model in enumerate(declared):
        progress("Backtest", done, len(declared))
        try:
            with within(model.name):
                own = shared_settings(model, declared, fitting), shared_settings(model, declared, forecasting)
                group = others(model) if callable(others) else [*map(as_surface, others)]
                trials.append(_trial(surface, group, model, windows, *own, level))
        except MortalityError as error:
            refused[model.name] = str(error)
    progress("Backtest", len(declared), len(declared))
    if not trials:
        raise MortalityError(next(iter(refused.values())))
    return Backtest(surface, windows, level, tuple(trials), refused)


def _trial(
    surface: Surface,
    others: Sequence[Surface],
    model: Model,
    windows: Sequence[Window],
    fit_settings: FitSettings,
    forecast_settings: ForecastSettings,
    level: float,
) -> Trial:
    rates, limits, ex_limits, converged = [], [], [], True
    ending = ending_of(surface)
    for window in windows:
        fit = fit_model(window.fitting(surface), model, fit_settings, others=others)
        forecast = forecast_fit(fit, window.horizon(surface), forecast_settings)
        converged &= forecast.fit.converged
        rates.append(window.of_forecast(surface, forecast.rates))
        for paths, tested in zip(
            forecast.paths_by_year(), np.isin(forecast.year, surface.year[window.tested]), strict=True
        ):
            if tested:
                limits.append(quantiles(paths, level))
                ex_limits.append(quantiles(life_tables(surface, paths, 0, ending).ex[:, 0], level))
    remarks = [caution("a fit did not converge.", NOT_CONVERGED)] * (not converged) + list(
        forecast.fit.adjustments
    )
    return Trial(
        model.name,
        np.concatenate(rates),
        np.stack(limits, axis=1),
        np.stack(ex_limits, axis=1),
        " ".join(remarks),
    )
