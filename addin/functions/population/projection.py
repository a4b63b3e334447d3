"""Populations: projection, structure and the stable population."""

from dataclasses import dataclass
from typing import Annotated, Literal

from addin.framework.arguments import Number, Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import TableOptions, option, restricted
from addin.framework.results import Result, by_group, summary_result, tidy_result
from addin.functions.life_tables.options import LifeTableOptions
from addin.functions.population.options import (
    FERTILITY,
    MIGRATION,
    MORTALITY,
    POPULATION,
    SRB_HELP,
    USUAL_WORKING_AGES,
    WORKING_HELP,
    ProjectionOptions,
    projection_for,
)
from mortality_core import population as core
from mortality_core.limits import MAX_AGE
from mortality_core.population.fertility import DEFAULT_SRB
from mortality_core.population.projection import MAX_HORIZON
from mortality_core.population.structure import counted_once
from mortality_core.tables import Span, Table
from mortality_core.tables.selection import counterpart

_CATEGORY = "Forecasts and populations"


@dataclass(frozen=True)
class ProjectOptions(ProjectionOptions):
    output: Literal["population", "balance", "stats", "assumptions"] = option(
        "population", "People by age; each year's flows; totals and ratios; or life expectancy and fertility."
    )
    open: int | None = restricted(ProjectionOptions, "open", output=("population",))
    working: Span = restricted(ProjectionOptions, "working", output=("stats",))


@worksheet_function(
    _CATEGORY,
    example='=POPULATION_PROJECT("UN Kenya population", "UN Kenya mortality", "UN Kenya fertility", 30, '
    '"year=2020; srb=1.02; output=stats")',
)
def population_project(
    population: Annotated[Table, POPULATION],
    mortality: Annotated[Table, MORTALITY],
    fertility: Annotated[Table, FERTILITY],
    horizon: Annotated[int, Number("The years to project.", low=1, high=MAX_HORIZON, whole=True)],
    migration: Annotated[Table | None, MIGRATION] = None,
    *,
    options: ProjectOptions,
) -> Result:
    """The cohort-component projection from the base year on: year sex age population, by single age.

    Any of the tables may have grouped ages, and years that are apart or in periods. After its last year a
    table is held constant, unless `model=`, `fertility=` or `migration=` forecasts it. An option for one
    table takes its name in front, as in `mortality.years=2000-2019`.

    `output=balance` gives, for the step that starts in each year, `start births deaths net_migration end`.
    `output=stats` gives the figures of POPULATION_STATS, and `output=assumptions` the life expectancy and
    total fertility of each step. `simulations=1000` adds prediction intervals. Paths whose sex
    ratio at birth leaves 0.85 to 1.3 are drawn again.
    """

    population = counted_once(population)

    def projected(part: Table) -> Result:
        whole = population if len(part) == len(population) else part
        projection = projection_for(whole, mortality, fertility, horizon, migration, options)
        table = getattr(projection, options.output)()
        return tidy_result(table, [name for name in table.columns if name != "n"])

    return by_group(population, projected, ("year", "sex"))


@dataclass(frozen=True)
class StatsOptions(TableOptions):
    working: Span = option(USUAL_WORKING_AGES, WORKING_HELP)
    width: int = option(5, "The years in each band of a pyramid.", low=1, high=MAX_AGE)
    output: Literal["stats", "pyramid"] = option(
        "stats", "A row for each year, or one for each band of ages."
    )


@worksheet_function(_CATEGORY, example='=POPULATION_STATS(MORTALITY_TABLE("UN Kenya population"))')
def population_stats(population: Annotated[Table, POPULATION], options: StatsOptions) -> Result:
    """A row for each year: total, median_age, sex_ratio (males per female) and the dependency ratios.

    `child_dependency`, `old_age_dependency` and `total_dependency` are per person of working age.
    `output=pyramid` gives `male`, `female` and their shares of the whole, in bands of `width=` years.
    """
    if options.output == "pyramid":
        return tidy_result(core.pyramid(population, width=options.width))
    return tidy_result(core.population_stats(population, working=options.working))


@dataclass(frozen=True)
class StableOptions(LifeTableOptions):
    srb: float = option(DEFAULT_SRB, SRB_HELP, low=0.1, high=10)
    output: Literal["summary", "ages"] = option("summary", "The figures, or the stable age distribution.")


@worksheet_function(
    _CATEGORY, example='=STABLE_POPULATION("UN Kenya mortality", "UN Kenya fertility", "year=2020; srb=1.02")'
)
def stable_population(
    mortality: Annotated[
        Table, Tidy("Women's mortality from birth: age, and mx, qx, lx, or deaths and exposure.")
    ],
    fertility: Annotated[Table, FERTILITY],
    options: StableOptions,
) -> Result:
    """Summary: tfr, the gross and net reproduction rates grr and nrr, Lotka's r, and generation, ln(nrr)/r.

    Then come the mean age of a cohort's mothers, and the stable population's crude birth and death rates.
    `output=ages` gives `age asfr Lx share` for women. Each year of mortality meets that year's fertility.
    """

    def stable(deaths: Table, births: Table) -> Result:
        found = core.stable_population(
            deaths, births, srb=options.srb, source=options.from_, ax=options.ax, close=options.close
        )
        if options.output == "summary":
            return summary_result(found.figures.items(), found.notes)
        return tidy_result(found.by_age())

    kept = ("sex", "cause")
    if len(list(mortality.split(kept))) == 1 and "year" not in mortality.keys:
        return by_group(fertility, lambda births: stable(mortality, births), kept)
    return by_group(
        mortality,
        lambda deaths: stable(deaths, counterpart(deaths, fertility, "fertility", ("year", "sex"))),
        kept,
    )
