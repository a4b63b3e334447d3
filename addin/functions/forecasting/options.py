"""The options of every function that fits or forecasts a surface, and the fits that they give."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from addin.framework.options import TableOptions, option, span_of
from addin.framework.results import Result, by_group
from mortality_core.cache import cached
from mortality_core.errors import MortalityError
from mortality_core.forecasting import (
    MODELS,
    Backtest,
    Fit,
    FitSettings,
    Forecast,
    ForecastSettings,
    Surface,
    Window,
    backtest_models,
    backtest_windows,
    fit_model,
    forecast_fit,
    model_named,
)
from mortality_core.forecasting.backtesting.windows import MOST_ORIGINS, Rolling
from mortality_core.forecasting.estimate import Model
from mortality_core.forecasting.populations import belonging_with, surfaces_of
from mortality_core.forecasting.settings import (
    LAMBDA_RANGE,
    MOST_COMPONENTS,
    MOST_REFITS,
    MOST_SIMULATIONS,
    Adjustment,
    CohortTrend,
    Drift,
    Infancy,
    Jump,
    Loss,
    Period,
    Resampling,
    ShockChoice,
)
from mortality_core.forecasting.surface import Population
from mortality_core.forecasting.surface_input import population_of
from mortality_core.tables import Span, Table

SURFACE_HELP = (
    "A range with its headings: year, age, and deaths with exposure, or mx; or a column for each year."
)
MODEL_HELP = f"One of {', '.join(model.name for model in MODELS)}. If empty, auto."
_FIT, _AHEAD = FitSettings(), ForecastSettings()
_LEAST_LAMBDA, _MOST_LAMBDA = LAMBDA_RANGE


def _years_left_out(text: str) -> tuple[Span, ...]:
    parts = re.split(r"[,\s]+", re.sub(r"\s*(-|–|to)\s*", "-", text))
    return tuple(span_of("exclude", part) for part in parts if part)


def _settings(kind: Any, options: TableOptions) -> Any:
    return kind(**{item.name: getattr(options, item.name) for item in fields(kind)})


@dataclass(frozen=True)
class FitOptions(TableOptions):
    exclude: tuple[Span, ...] = option(
        (), "Shock years to leave out, as in 1914-1919, 2020.", parse=_years_left_out
    )
    clip: int = option(
        _FIT.clip, "Leave out so many of the oldest and of the youngest cohorts.", low=0, high=100
    )
    loss: Loss = option(_FIT.loss, "auto is the likelihood of the deaths, if known; log is least squares.")
    period: Period = option(_FIT.period, "bms chooses the first year by Booth, Maindonald and Smith's rule.")
    shortest: int = option(_FIT.shortest, "The fewest years that period=bms may keep.", low=4, high=500)
    adjust: Adjustment = option(
        _FIT.adjust, "What lc-svd adjusts kt to. auto is none, or poisson with period=bms and deaths."
    )
    cohort_trend: CohortTrend = option(
        _FIT.cohort_trend, "For rh: zero is Hunt and Villegas's constraint; auto uses it where it must."
    )
    shrink: float | None = option(
        None,
        "Pull cohort effects towards 0; 1 halves a typical one. Used where the grid needs it.",
        low=0,
        high=1e6,
    )
    lambda_age: float | None = option(
        None,
        "The smoothing over age of splines and fdm; by default chosen from the data.",
        low=_LEAST_LAMBDA,
        high=_MOST_LAMBDA,
    )
    lambda_year: float | None = option(
        None,
        "The splines' smoothing over years; by default chosen by BIC.",
        low=_LEAST_LAMBDA,
        high=_MOST_LAMBDA,
    )
    infancy: Infancy = option(
        _FIT.infancy, "For splines: keep gives the first age its own basis, as auto does if it is 0."
    )
    shocks: ShockChoice = option(
        _FIT.shocks,
        "The pandemic of 2020-2022, and any sudden rise: keep those years, exclude them, or let half of the "
        "last one's excess last. By default the model auto excludes them, and other models keep them.",
    )
    components: int | None = option(
        None, "For fdm: the number of principal components; by default 6.", low=1, high=MOST_COMPONENTS
    )

    @property
    def fit_settings(self) -> FitSettings:
        return _settings(FitSettings, self)


@dataclass(frozen=True)
class ForecastOptions(FitOptions):
    jump: Jump = option(
        _AHEAD.jump,
        "The rates to start from. By default they are fitted in the model auto and in small "
        "populations, and otherwise observed at ages with 5 deaths or more.",
    )
    index: str = option(_AHEAD.index, "The period indexes' process: rw, or as in arima(1,1,0).")
    cohort_index: str | None = option(None, "The cohort effects' process: ar1, rw, or as in arima(1,1,0).")
    drift: Drift = option(_AHEAD.drift, "Whether the prediction intervals allow for error in the trend.")
    age_level: float = option(
        _AHEAD.age_level,
        "For cps: the central share of past slopes over age that bounds future ones.",
        low=0,
        high=1,
    )
    year_level: float = option(
        _AHEAD.year_level,
        "For cps: the central share of past slopes over time that bounds future ones.",
        low=0,
        high=1,
    )
    level: float = option(0.95, "The level of the prediction intervals.", low=0.01, high=0.9999)
    simulations: int = option(
        _AHEAD.simulations, "The number of simulated paths.", low=2, high=MOST_SIMULATIONS
    )
    bootstrap: int = option(
        _AHEAD.bootstrap,
        "Refits to resampled deaths, which add the parameters' error.",
        low=0,
        high=MOST_REFITS,
    )
    resample: Resampling = option(_AHEAD.resample, "The bootstrap draws residuals, or deaths from the model.")
    seed: int = option(_AHEAD.seed, "The seed of the simulation.", low=0, high=2**32 - 1)

    @property
    def forecast_settings(self) -> ForecastSettings:
        return _settings(ForecastSettings, self)


@dataclass(frozen=True)
class WindowOptions(ForecastOptions):
    fit: Span | None = option(None, "The years to fit, as in 2000-2010; by default all before the test.")
    test: Span | None = option(None, "The years to test; by default those after fit=, or the last quarter.")
    origins: int = option(
        1, "Roll the origin on, a step at a time, to make so many.", low=1, high=MOST_ORIGINS
    )
    window: Rolling = option("expanding", "Whether a rolling fit keeps its first year or its length.")

    def windows(self, surface: Surface) -> list[Window]:
        return backtest_windows(
            surface,
            fit=self.fit,
            test=self.test,
            origins=self.origins,
            window=self.window,
            exclude=self.exclude,
        )


def model_names(text: str) -> tuple[str, ...]:
    """The models in a list such as "lc,plat", or all of them."""
    if text.strip().lower() == "all":
        return tuple(model.name for model in MODELS)
    parts = [part for part in re.split("[,;]", text[:2000]) if part.strip()]
    if not parts:
        raise MortalityError('No model is named. Write a list, as in "lc,plat", or "all".')
    return tuple(dict.fromkeys(model_named(part.strip()).name for part in parts))


def by_surface(table: Table, options: TableOptions, compute: Callable[[Surface], Result]) -> Result:
    """Run on the surface of each population, and stack the results behind their keys."""
    return by_group(table, lambda part: compute(surface_for(table, part, options)), keeping=["year"])


def surface_for(table: Table, part: Table, options: TableOptions) -> Surface:
    """The surface of one of a table's populations. It is the same object each time, so fits can be cached."""
    return _surfaces(table, options.from_)[population_of(part)]


@cached
def _surfaces(table: Table, source: str | None) -> dict[Population, Surface]:
    return surfaces_of(table, source)


def _others(surface: Surface, table: Table | None, source: str | None, model: Model) -> tuple[Surface, ...]:
    """The populations of the table that the model fits with this one."""
    return () if table is None else belonging_with(surface, _surfaces(table, source).values(), model)


_fitted = cached(fit_model)
_forecast = cached(forecast_fit)


def fit_for(surface: Surface, model: str, options: FitOptions, table: Table | None = None) -> Fit:
    """The fit, made once however many cells and outputs ask for it. `table` is the one that it is part of."""
    declared = model_named(model)
    return _fitted(
        surface, declared.name, options.fit_settings, others=_others(surface, table, options.from_, declared)
    )


def forecast_for(
    surface: Surface, model: str, horizon: int, options: ForecastOptions, table: Table | None = None
) -> Forecast:
    """The forecast, which keeps its bootstrap and its paths for other outputs."""
    return _forecast(fit_for(surface, model, options, table), horizon, options.forecast_settings)


def backtest_for(surface: Surface, models: tuple[str, ...], options: WindowOptions, table: Table) -> Backtest:
    """The backtest, run once whichever output is asked for."""
    shared = WindowOptions(**{item.name: getattr(options, item.name) for item in fields(WindowOptions)})
    return _backtest(surface, models, shared, table)


@cached
def _backtest(surface: Surface, models: tuple[str, ...], options: WindowOptions, table: Table) -> Backtest:
    return backtest_models(
        surface,
        models,
        options.windows(surface),
        fit_settings=options.fit_settings,
        forecast_settings=options.forecast_settings,
        level=options.level,
        others=partial(_others, surface, table, options.from_),
    )
