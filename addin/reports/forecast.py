"""mortality report forecast."""

from dataclasses import dataclass
from typing import Annotated

from addin.framework.arguments import Tidy
from addin.framework.options import option
from addin.functions.forecasting.options import (
    MODEL_HELP,
    WindowOptions,
    backtest_for,
    forecast_for,
    model_names,
    surface_for,
)
from mortality_core.bundled import bundled_table
from mortality_core.errors import MortalityError, listed, within
from mortality_core.forecasting import Backtest, Surface, model_named
from mortality_core.forecasting.settings import MOST_HORIZON
from mortality_core.limits import MAX_AGE, require_at_most, require_few_groups
from mortality_core.tables import Table, select
from workbook_templates.forecast.report import Population, forecast_workbook
from workbook_templates.kit import Book

_MOST_CELLS = 150_000
_USUAL_HORIZON = 30
_KENYAN_ESTIMATES = (1950, 2020)


@dataclass(frozen=True)
class ReportOptions(WindowOptions):
    model: str = option("auto", MODEL_HELP)
    horizon: int | None = option(
        None, "How many years ahead: 30, or five steps if that is more.", low=1, high=MOST_HORIZON
    )
    age: float | None = option(
        None, "The age of the life expectancy; by default the first.", low=0, high=MAX_AGE
    )
    models: str = option("auto,lc,apc,plat,cps", "The models to backtest beside model=, or all.")


def report(
    table: Annotated[
        Table | None,
        Tidy("A file or bundled table: year, age, and deaths with exposure, or mx.", unnamed="mx"),
    ] = None,
    *,
    options: ReportOptions,
) -> Book:
    """A workbook that forecasts mortality: fan charts, forecast life tables, a backtest, the parameters and a
    heat map of the residuals. With no table it forecasts the UN's estimates for Kenya, 1950 to 2020.
    """
    if table is None:
        kenya = bundled_table("UN Kenya mortality")
        table = select(kenya, years=options.years or _KENYAN_ESTIMATES, ages=options.ages, sex=options.sex)
    parts = list(table.split(["year"]))
    require_few_groups(len(parts), "sex=male")
    cells = len(table) + sum((options.horizon or _USUAL_HORIZON) * int(part.ends[0]) for part in parts)
    require_at_most(
        cells, _MOST_CELLS, "The number of rates", "Keep fewer with years= or ages=, or pick a group."
    )
    models = tuple(dict.fromkeys((model_named(options.model).name, *model_names(options.models))))
    naming = [key for key in table.keys if key != "year" and table.is_split_by(key)]
    populations = []
    for part in parts:
        name = listed((part.labels[key] for key in naming), 60)
        with within(name):
            surface = surface_for(table, part, options)
            horizon = options.horizon or min(max(_USUAL_HORIZON, 5 * surface.step), MOST_HORIZON)
            forecast = forecast_for(surface, options.model, horizon, options, table)
            populations.append(Population(name, forecast, _backtest(surface, models, options, table)))
    common = [value for key, value in table.labels.items() if key not in (*naming, "year")]
    return forecast_workbook(
        listed(filter(None, [table.name, *common])), populations, options.level, options.age
    )


def _backtest(
    surface: Surface, models: tuple[str, ...], options: ReportOptions, table: Table
) -> Backtest | str:
    """Too few years for the usual backtest do not stop the report; a window that was asked for must work."""
    try:
        return backtest_for(surface, models, options, table)
    except MortalityError as error:
        if options.fit or options.test or options.origins > 1:
            raise
        return str(error)
