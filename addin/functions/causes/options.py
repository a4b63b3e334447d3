"""The options of a forecast by cause, and the forecast that they give."""

from dataclasses import dataclass

from addin.framework.options import option
from addin.functions.causes.backtest import REMAINDER_HELP, UNGROUP_HELP, history_for, other_sex_in
from addin.functions.forecasting.options import ForecastOptions
from mortality_core.cache import cached
from mortality_core.causes import CauseForecast, CauseSurfaces, Method, forecast_causes
from mortality_core.forecasting import FitSettings, ForecastSettings, model_named
from mortality_core.tables import Table
from mortality_core.tables.selection import counterpart

TOTAL_HELP = "All-cause mortality by year and age from another source, to serve as the total."
RECONCILE_HELP = "How the causes are made to add up to the total: by default mint, or top-down with auto."


@dataclass(frozen=True)
class CauseOptions(ForecastOptions):
    reconcile: Method | None = option(None, RECONCILE_HELP)
    remainder: str | None = option(None, REMAINDER_HELP)
    ungroup: bool = option(False, UNGROUP_HELP)


def cause_forecast_for(
    table: Table, part: Table, model: str, horizon: int, total: Table | None, options: CauseOptions
) -> CauseForecast:
    """The fits of one of a table's populations, made once whichever method or output is asked for."""
    reading = options.from_, options.remainder
    histories = history_for(part, *reading), other_sex_in(table, part, *reading)
    settings = options.fit_settings, options.forecast_settings
    own_total = None if total is None else _total_for(part, total)
    return _forecast(*histories, model_named(model).name, horizon, own_total, options.ungroup, *settings)


@cached
def _total_for(part: Table, total: Table) -> Table:
    return counterpart(part, total, "total", keeping=("year", "cause"))


@cached
def _forecast(
    history: CauseSurfaces,
    other_sex: CauseSurfaces | None,
    model: str,
    horizon: int,
    total: Table | None,
    ungroup: bool,
    fitting: FitSettings,
    ahead: ForecastSettings,
) -> CauseForecast:
    if ungroup:
        history, other_sex = history.ungrouped(), other_sex and other_sex.ungrouped()
    return forecast_causes(history, model, horizon, fitting, ahead, other_sex=other_sex, total=total)
