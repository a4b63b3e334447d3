"""mortality report population."""

from dataclasses import dataclass, replace
from typing import Annotated

from addin.framework.arguments import Number
from addin.framework.options import option
from addin.functions.population.options import (
    FERTILITY,
    MIGRATION,
    MORTALITY,
    POPULATION,
    SRB_HELP,
    ProjectionOptions,
    projection_for,
)
from mortality_core.bundled import bundled_table
from mortality_core.errors import MortalityError, listed, within
from mortality_core.population import population_stats
from mortality_core.population.fertility import DEFAULT_SRB
from mortality_core.population.projection import MAX_HORIZON
from mortality_core.population.structure import counted_once, place_name
from mortality_core.tables import Table
from workbook_templates.kit import Book
from workbook_templates.population.report import Place, population_workbook, require_few_places

_KENYA = ("UN Kenya population", "UN Kenya mortality", "UN Kenya fertility")
_KENYAN_BASE_YEAR = 2020
_KENYAN_SRB = 1.02
_AGAINST_THE_UN = (
    "The UN's own projection allows for net emigration, which is not bundled, and has the fertility of its "
    "2024 revision rather than that of 2022."
)


@dataclass(frozen=True)
class ReportOptions(ProjectionOptions):
    horizon: int = option(30, "The years to project, if not given after the tables.", low=1, high=MAX_HORIZON)
    level: float | None = option(0.95, "The level of the prediction interval.", low=0.01, high=0.9999)
    srb: float | None = option(
        None, f"{SRB_HELP} By default {DEFAULT_SRB}, or {_KENYAN_SRB} with no tables.", low=0.1, high=10
    )


def report(
    population: Annotated[Table | None, POPULATION] = None,
    mortality: Annotated[Table | None, MORTALITY] = None,
    fertility: Annotated[Table | None, FERTILITY] = None,
    horizon: Annotated[
        int | None, Number("The years to project.", low=1, high=MAX_HORIZON, whole=True)
    ] = None,
    migration: Annotated[Table | None, MIGRATION] = None,
    *,
    options: ReportOptions,
) -> Book:
    """A projection in live formulas, with its prediction interval, balance, dependency ratios and pyramids.
    With no tables it projects Kenya from the UN's figures of 2020.
    """
    remark = ""
    if population is None and mortality is None and fertility is None:
        remark = _AGAINST_THE_UN if migration is None else ""
        population, mortality, fertility = map(bundled_table, _KENYA)
        options = replace(options, year=options.year or _KENYAN_BASE_YEAR, srb=options.srb or _KENYAN_SRB)
    if population is None or mortality is None or fertility is None:
        raise MortalityError(
            "Give three tables: population, mortality and fertility. With none, Kenya is projected."
        )
    horizon = horizon or options.horizon
    parts = {place_name(part): part for part in counted_once(population).split(["year", "sex"])}
    require_few_places(len(parts), horizon)
    places = {}
    for name, part in parts.items():
        with within(name):
            projection = projection_for(part, mortality, fertility, horizon, migration, options)
            places[name if len(parts) > 1 else ""] = Place(projection, population_stats(part), options.level)
    return population_workbook(listed(filter(None, parts), 60) or population.name, places, remark)
