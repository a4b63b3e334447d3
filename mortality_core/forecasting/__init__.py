"""Stochastic mortality models: fits to a surface of ages and years, forecasts and backtests."""

from mortality_core.forecasting.backtesting.backtest import Backtest, backtest_models
from mortality_core.forecasting.backtesting.error_measures import covered, forecast_errors, ranks, rate_errors
from mortality_core.forecasting.backtesting.windows import Window, backtest_windows
from mortality_core.forecasting.expectancy import Expectancy, cohort_expectancy, period_expectancy
from mortality_core.forecasting.fitting import Fit
from mortality_core.forecasting.forecast import Forecast, forecast_fit
from mortality_core.forecasting.models.catalogue import MODELS, model_named
from mortality_core.forecasting.models.gapc import Structure
from mortality_core.forecasting.populations import fit_model, fit_populations
from mortality_core.forecasting.settings import FitSettings, ForecastSettings
from mortality_core.forecasting.simulation.quantiles import quantiles
from mortality_core.forecasting.surface import Surface
from mortality_core.forecasting.surface_input import surface_from_arrays, surface_from_table

__all__ = [
    "MODELS",
    "Backtest",
    "Expectancy",
    "Fit",
    "FitSettings",
    "Forecast",
    "ForecastSettings",
    "Structure",
    "Surface",
    "Window",
    "backtest_models",
    "backtest_windows",
    "cohort_expectancy",
    "covered",
    "fit_model",
    "fit_populations",
    "forecast_errors",
    "forecast_fit",
    "model_named",
    "period_expectancy",
    "quantiles",
    "ranks",
    "rate_errors",
    "surface_from_arrays",
    "surface_from_table",
]
