"""mortality report causes."""

from dataclasses import dataclass, replace
from typing import Annotated

from addin.framework.arguments import Tidy
from addin.framework.options import option
from addin.functions.causes.backtest import CAUSES_HELP, cause_populations, history_for, other_sex_in
from addin.functions.causes.options import CauseOptions, cause_forecast_for
from addin.functions.forecasting.options import MODEL_HELP, WindowOptions, model_names
from addin.functions.population.options import FERTILITY, MIGRATION, POPULATION, ComponentOptions
from mortality_core.bundled import bundled_table
from mortality_core.causes import backtest_causes, made_up_causes, summarise_causes
from mortality_core.errors import MortalityError, within
from mortality_core.forecasting.settings import FEWEST_YEARS, MOST_HORIZON
from mortality_core.population import (
    MortalityBasis,
    ProjectionSettings,
    Uncertainty,
    population_stats,
    project_population,
)
from mortality_core.population.fertility import DEFAULT_SRB
from mortality_core.population.structure import place_name
from mortality_core.tables import Table, read_table
from mortality_core.tables.causes import all_causes
from mortality_core.tables.selection import counterpart
from workbook_templates.causes.report import Study, causes_workbook, require_small_study
from workbook_templates.kit import Book
from workbook_templates.population.report import Place, require_few_places

_MADE_UP = "These deaths are MADE UP, as an example. They describe no real population."


@dataclass(frozen=True)
class ReportOptions(CauseOptions, WindowOptions, ComponentOptions):
    model: str = option("auto", f"The model of the forecast. {MODEL_HELP}")
    models: str = option("auto,lc,apc,plat,pspline,cps", "The models of the backtest.")
    horizon: int = option(25, "The years to forecast.", low=1, high=MOST_HORIZON)
    total: str | None = option(None, "A bundled table to serve as the total, as in total=UN Kenya mortality.")


def report(
    table: Annotated[Table | None, Tidy(CAUSES_HELP, "deaths")] = None,
    fertility: Annotated[Table | None, FERTILITY] = None,
    population: Annotated[Table | None, replace(POPULATION, unpicked=("sex",))] = None,
    migration: Annotated[Table | None, MIGRATION] = None,
    *,
    options: ReportOptions,
) -> Book:
    """Causes over time, their reconciled forecasts, the years gained by deleting each, and a backtest of
    models and methods. With no table it shows made-up deaths.

    With fertility it goes on to project the population under the forecast, from the last year of the
    deaths. The population is their exposure, unless it is given.
    """
    preface = _MADE_UP if table is None else ""
    table = replace(read_table(made_up_causes()), name="a made-up example") if table is None else table
    parts = {place_name(part, ("year", "cause")): part for part in cause_populations(table).values()}
    require_small_study(len(parts), 0, 0)
    histories = {}
    for name, part in parts.items():
        with within(name):
            histories[name] = history_for(part, options.from_, options.remainder)
            if (years := len(histories[name].total.year)) < FEWEST_YEARS:
                raise MortalityError(
                    f"The report needs {FEWEST_YEARS} years or more, and has {years}. For the years gained "
                    "by deleting each cause in one year, use DECREMENT_TABLE."
                )
    sizes = [
        history.ungrouped().rates.shape if options.ungroup else history.rates.shape
        for history in histories.values()
    ]
    rates = sum(series * (years + options.horizon) * ages for series, years, ages in sizes)
    require_small_study(len(parts), max(series - 1 for series, _, _ in sizes), rates)
    last_year = min(int(history.total.year[-1]) for history in histories.values())
    places = _places(table, fertility, population, migration, last_year, options)
    studies = {}
    for name, part in parts.items():
        with within(name):
            studies[name] = _study(table, part, options)
    return causes_workbook(table.name, studies, places, preface)


def _study(table: Table, part: Table, options: ReportOptions) -> Study:
    models, total = model_names(options.models), bundled_table(options.total) if options.total else None
    forecast = cause_forecast_for(table, part, options.model, options.horizon, total, options)
    summary = summarise_causes(forecast, options.reconcile)
    history = history_for(part, options.from_, options.remainder)
    try:
        windows = options.windows(history.total)
    except MortalityError as error:
        if options.fit or options.test:
            raise
        return Study(summary, str(error))
    scores = backtest_causes(
        history,
        models,
        windows,
        fitting=options.fit_settings,
        forecasting=options.forecast_settings,
        level=options.level,
        ungroup=options.ungroup,
        other_sex=other_sex_in(table, part, options.from_, options.remainder),
    )
    return Study(summary, scores)


def _places(
    table: Table,
    fertility: Table | None,
    population: Table | None,
    migration: Table | None,
    year: int,
    options: ReportOptions,
) -> dict[str, Place]:
    if fertility is None:
        if population is not None or migration is not None:
            raise MortalityError("A projection needs fertility too. Give it after the table of deaths.")
        return {}
    total = bundled_table(options.total) if options.total else None
    basis = MortalityBasis(
        options.model,
        options.reconcile,
        options.from_,
        remainder=options.remainder,
        ungroup=options.ungroup,
        fitting=options.fit_settings,
        forecasting=options.forecast_settings,
    )
    if total is not None:
        basis = MortalityBasis(options.model)
    settings = ProjectionSettings(
        year,
        options.counted,
        options.srb or DEFAULT_SRB,
        basis,
        options.fertility,
        options.migration,
        migrants=options.migrants,
    )
    uncertainty = Uncertainty(options.simulations, options.level, options.seed)
    parts = list(table.split(["year", "sex", "cause"]))
    require_few_places(len(parts), options.horizon)
    places = {}
    for part in parts:
        name = place_name(part, ("year", "sex", "cause")) if len(parts) > 1 else ""
        with within(name):
            people = (
                all_causes(part, options.from_, options.remainder)
                if population is None
                else counterpart(part, population, "population", ("year", "sex"))
            )
            projection = project_population(
                people, total or part, fertility, options.horizon, migration, settings, uncertainty
            )
            places[name] = Place(projection, population_stats(people), options.level)
    return places
