"""The options of a forecast by cause, and the forecast that they give."""

from dataclasses import dataclass

from addin.framework.options import option
from addin.functions.causes.backtest import REMAINDER_HELP, UNGROUP_HELP
from addin.functions.forecasting.options import ForecastOptions
from mortality_core.cache import cached
from mortality_core.causes import CauseForecast, CauseSurfaces, Method, forecast_causes
from mortality_core.forecasting import FitSettings, ForecastSettings, model_named

RECONCILE_HELP = "How the causes and the total are made to agree."


@dataclass(frozen=True)
class CauseOptions(ForecastOptions):
    reconcile: Method = option("mint", RECONCILE_HELP)
    remainder: str | None = option(None, REMAINDER_HELP)
    ungroup: bool = option(False, UNGROUP_HELP)


def cause_forecast_for(
    history: CauseSurfaces, model: str, horizon: int, options: CauseOptions
) -> CauseForecast:
    """The fits, made once whichever method or output is asked for."""
    settings = options.fit_settings, options.forecast_settings
    return _forecast(history, model_named(model).name, horizon, options.ungroup, *settings)


@cached
def _forecast(
    history: CauseSurfaces,
    model: str,
    horizon: int,
    ungroup: bool,
    fitting: FitSettings,
    ahead: ForecastSettings,
) -> CauseForecast:
    return forecast_causes(history.ungrouped() if ungroup else history, model, horizon, fitting, ahead)
