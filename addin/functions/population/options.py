"""The arguments and options of a population projection, and the projection that they give."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from addin.framework.arguments import Tidy, single_cell
from addin.framework.options import TableOptions, bounded_number, option
from addin.functions.causes.backtest import REMAINDER_HELP
from addin.functions.causes.options import RECONCILE_HELP
from addin.functions.life_tables.options import LifeTableOptions
from mortality_core.cache import cached
from mortality_core.causes import Method
from mortality_core.experience.lexis import Counted
from mortality_core.forecasting import model_named
from mortality_core.limits import MAX_AGE, MAX_VALUE
from mortality_core.population import (
    MortalityBasis,
    PopulationProjection,
    ProjectionSettings,
    Uncertainty,
    project_population,
)
from mortality_core.population.extrapolation import CONSTANT
from mortality_core.population.fertility import DEFAULT_SRB
from mortality_core.population.migration import Trend, Unit
from mortality_core.population.structure import WORKING_AGES
from mortality_core.population.uncertainty import MAX_SIMULATIONS, MOST_SD
from mortality_core.tables import Span, Table
from mortality_core.tables.cells import number_of

SRB_HELP = "The sex ratio at birth: boys per girl."
WORKING_HELP = "The first and last working ages, for the dependency ratios."
USUAL_WORKING_AGES = Span(*WORKING_AGES)
_USUAL = Uncertainty()


@dataclass(frozen=True)
class Migrants(Tidy):
    """A table of net migration, or one number for every year."""

    def read(self, source: Any, values: Any, options: TableOptions) -> Table:
        is_single, cell = single_cell(source)
        if is_single and isinstance(cell, int | float | str) and number_of(cell) is not None:
            return _steady(bounded_number("migration", cell, -MAX_VALUE, MAX_VALUE))
        return super().read(source, values, options)


@cached
def _steady(migrants: float) -> Table:
    return Table({"net_migration": np.array([migrants])})


POPULATION = Tidy("A range with its headings: sex, age and population, and perhaps year.", "population")
MORTALITY = Tidy("Mortality from birth, by age and perhaps sex, year and cause.", unpicked=("sex",))
FERTILITY = Tidy("A range with its headings: age and asfr, and perhaps year.", "asfr", unpicked=("sex",))
MIGRATION = Migrants(
    "Net migrants a year: one number, or net_migration by year and perhaps sex and age.",
    "net_migration",
    unpicked=("sex",),
)


def _model_or_constant(text: str) -> str:
    return CONSTANT if text.lower() == CONSTANT else model_named(text).name


@dataclass(frozen=True)
class ComponentOptions(TableOptions):
    counted: Counted = option("july", "When the population was counted: 1 January, 1 July or 31 December.")
    srb: float | None = option(None, f"{SRB_HELP} By default {DEFAULT_SRB}.", low=0.1, high=10)
    fertility: str = option(
        CONSTANT,
        "Fertility after its table's last year: constant, or a model such as cps.",
        parse=_model_or_constant,
    )
    migration: Trend = option("constant", "Migration after its table's last year.")
    migrants: Unit | None = option(
        None,
        "The unit of net migration: people (default), thousands, or a yearly rate. A cell's 1% is a share.",
    )


@dataclass(frozen=True)
class ProjectionOptions(LifeTableOptions, ComponentOptions):
    year: int | None = option(None, "The base year; by default the population's last.", low=0, high=9999)
    model: str = option(
        CONSTANT,
        "Mortality after its table's last year: constant, or a model such as auto.",
        parse=_model_or_constant,
    )
    reconcile: Method | None = option(None, RECONCILE_HELP)
    remainder: str | None = option(None, REMAINDER_HELP)
    open: int | None = option(
        None, "The age of the open group; by default the population's.", low=1, high=MAX_AGE
    )
    working: Span = option(USUAL_WORKING_AGES, WORKING_HELP)
    simulations: int | None = option(
        None,
        "Add prediction intervals from so many simulated paths, such as 1000.",
        low=20,
        high=MAX_SIMULATIONS,
    )
    level: float | None = option(
        None, "Add prediction intervals at this level; 0.95 with simulations=.", low=0.01, high=0.9999
    )
    seed: int = option(_USUAL.seed, "The seed of the simulation.", low=0, high=2**32 - 1)
    mortality_sd: float | None = option(
        None, "The yearly standard deviation of log mortality; by default from its past.", low=0, high=MOST_SD
    )
    fertility_sd: float | None = option(
        None, "The yearly standard deviation of log fertility; by default from its past.", low=0, high=MOST_SD
    )
    migration_sd: float | None = option(
        None, "The standard deviation of a year's net migrants; by default from its past.", low=0, high=1e9
    )
    srb_sd: float = option(
        _USUAL.srb_sd, "The yearly standard deviation of the log sex ratio at birth.", low=0, high=MOST_SD
    )

    @property
    def settings(self) -> ProjectionSettings:
        basis = MortalityBasis(self.model, self.reconcile, self.from_, self.ax, self.close, self.remainder)
        return ProjectionSettings(
            self.year,
            self.counted,
            self.srb or DEFAULT_SRB,
            basis,
            self.fertility,
            self.migration,
            self.open,
            self.working,
            self.migrants,
        )

    @property
    def uncertainty(self) -> Uncertainty | None:
        """Any option of the simulation asks for one."""
        spreads = self.mortality_sd, self.fertility_sd, self.migration_sd
        if (
            all(given is None for given in (self.simulations, self.level, *spreads))
            and self.srb_sd == _USUAL.srb_sd
        ):
            return None
        size, level = self.simulations or _USUAL.simulations, self.level or _USUAL.level
        return Uncertainty(size, level, self.seed, *spreads, self.srb_sd)


def projection_for(
    population: Table,
    mortality: Table,
    fertility: Table,
    horizon: int,
    migration: Table | None,
    options: ProjectionOptions,
) -> PopulationProjection:
    """One population's projection, made once however many outputs ask for it."""
    return _projected(
        population, mortality, fertility, horizon, migration, options.settings, options.uncertainty
    )


_projected = cached(project_population)
