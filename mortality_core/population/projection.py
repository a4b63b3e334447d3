"""From tables of people, mortality, fertility and migration to a cohort-component projection."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.errors import MortalityError, require_choice, shown, within
from mortality_core.experience.lexis import Counted
from mortality_core.limits import MAX_AGE, require_at_most, require_between
from mortality_core.notes import caution, reworded
from mortality_core.population.base_population import Base, base_population
from mortality_core.population.cohort_component import Components, Shocks, no_shocks, steps
from mortality_core.population.extrapolation import (
    CONSTANT,
    MortalityBasis,
    fertility_outlook,
    mortality_outlook,
)
from mortality_core.population.fertility import DEFAULT_SRB, check_sex_ratio
from mortality_core.population.migration import Trend, Unit, net_migration
from mortality_core.population.results import (
    FLOWS,
    PopulationProjection,
    flows_of,
    limits_of,
    over_years,
    state,
)
from mortality_core.population.structure import (
    SEXES,
    WORKING_AGES,
    counted_once,
    require_one_place,
    require_working_ages,
)
from mortality_core.population.survival import OLDEST_AGE, of_sex
from mortality_core.population.uncertainty import Uncertainty, draw_shocks
from mortality_core.population.years import Yearly, step_means, year_labels
from mortality_core.progress import progress
from mortality_core.tables import Table
from mortality_core.tables.selection import counterpart
from mortality_core.tables.sources import TableLike, as_table

MAX_HORIZON = 500
MAX_PATH_YEARS = 2_000_000
MAX_PEOPLE = 1e18
# The weight of the later calendar year in a step, and the note that says so.
_TIMING = {
    "january": (0.0, "Populations are at 1 January, so a step takes the rates of the year it starts in."),
    "july": (0.5, "Populations are at 1 July, so a step takes the mean of two years' rates; see counted=."),
    "december": (1.0, "Populations are at 31 December, so a step takes the rates of the year it ends in."),
}


@dataclass(frozen=True)
class ProjectionSettings:
    """`mortality`, `fertility` and `migration` say how each goes on after the last year of its table.

    `year` picks or states the base year. `open_age` is that of the result, by default the population's own.
    `migrants` is the unit of net migration; by default people.
    """

    year: int | None = None
    counted: Counted = "july"
    srb: float = DEFAULT_SRB
    mortality: MortalityBasis = field(default_factory=MortalityBasis)
    fertility: str = CONSTANT
    migration: Trend = "constant"
    open_age: int | None = None
    working: tuple[float, float] = WORKING_AGES
    migrants: Unit | None = None

    def __post_init__(self) -> None:
        check_sex_ratio(self.srb)
        require_working_ages(self.working)
        require_choice("counted", self.counted, Counted)
        require_choice("migration", self.migration, Trend)
        require_choice("migrants", self.migrants or "people", Unit)
        require_between("year", self.year, 0, 9999)
        require_between("open", self.open_age, 1, MAX_AGE)


def project_population(
    population: TableLike,
    mortality: TableLike,
    fertility: TableLike,
    horizon: int,
    migration: TableLike | None = None,
    settings: ProjectionSettings | None = None,
    uncertainty: Uncertainty | None = None,
) -> PopulationProjection:
    """Project one population by the cohort-component method.

    Parameters
    ----------
    population
        People by sex and age, and perhaps year.
    mortality
        Mortality from birth, by age and perhaps sex, year and cause.
    fertility
        `asfr` by age, and perhaps year.
    horizon
        The number of years to project.
    migration
        `net_migration` by year, and perhaps sex and age.
    settings
        The base year, and how each table goes on after its last year.
    uncertainty
        If it is given, simulated paths give prediction intervals.

    Examples
    --------
    >>> import mortality_core as mc
    >>> kenya = [mc.bundled_table(f"UN Kenya {what}") for what in ("population", "mortality", "fertility")]
    >>> projection = mc.project_population(*kenya, 10, settings=mc.ProjectionSettings(year=2020))
    >>> round(float(projection.stats()["total"][0]) / 1e6, 1)
    52.2
    """
    population, mortality, fertility = map(as_table, (population, mortality, fertility))
    migration = None if migration is None else as_table(migration)
    settings = settings or ProjectionSettings()
    require_between("horizon", horizon, 1, MAX_HORIZON)
    if uncertainty:
        require_at_most(
            uncertainty.simulations * horizon, MAX_PATH_YEARS, "simulations × horizon", "Ask for fewer."
        )
    with within("population"):
        population = counted_once(population)
        require_one_place(population, "A projection")
        base = base_population(population, settings.year)
    mortality = counterpart(population, mortality, "mortality", keeping=("year", "sex", "cause"))
    fertility = counterpart(population, fertility, "fertility", keeping=("year", "sex"))
    if migration is not None:
        migration = counterpart(population, migration, "migration", keeping=("year", "sex"))
    years = _base_year(base, [mortality, fertility, migration]) + np.arange(int(horizon) + 1)
    inputs = _inputs(base, mortality, fertility, migration, years, settings)
    components, open_age = inputs.components, settings.open_age or base.open_age

    def figures_by_year(shocks: Shocks) -> Iterator[dict[str, Floats]]:
        people = np.repeat(components.base[:, :, None], shocks.srb.shape[1], axis=2)
        yield state(people, open_age, len(base.sexes), settings.working)
        for year, step in zip(years[1:], steps(components, shocks), strict=True):
            if not step.people.max() < MAX_PEOPLE:
                raise MortalityError(
                    f"By {year} the population passes 1E+18. Check fertility, or shorten horizon."
                )
            figures = state(step.people, open_age, len(base.sexes), settings.working)
            yield {**figures, **flows_of(step), "planned": step.planned}
            progress("Projecting", int(year - years[0]), len(years) - 1)

    limits, remarks = {}, _other_places(population, [mortality, fertility, migration])
    if uncertainty:
        shocks, drawn = draw_shocks(components, inputs.hazards, inputs.fertility, int(years[0]), uncertainty)
        limits = over_years(
            limits_of(_limited(paths), uncertainty.level) for paths in figures_by_year(shocks)
        )
        remarks += drawn
    central = {
        name: paths[..., 0] for name, paths in over_years(figures_by_year(no_shocks(components))).items()
    }
    people, planned = central.pop("population"), central.pop("planned")
    flows = {name: central.pop(name) for name in FLOWS}
    notes = tuple(dict.fromkeys([*inputs.notes, *remarks, *inputs.details]))
    found = PopulationProjection(
        years, base.sexes, people, flows, central, limits, components, planned, settings.working, notes
    )
    if not found.stranded.any():
        return found
    text = (
        f"from {years[(found.stranded > 0).argmax()]}, more were to emigrate at some ages than live there; "
        f"{found.stranded.sum():,.0f} emigrants in all were left out."
    )
    return replace(found, notes=(caution(text, "emigration"), *notes))


def _limited(paths: dict[str, Floats]) -> dict[str, Floats]:
    """The figures that get limits, with the flows of both sexes together."""
    kept = {name: values for name, values in paths.items() if name != "planned"}
    return {name: values.sum(axis=0) if name in FLOWS else values for name, values in kept.items()}


def _other_places(population: Table, tables: list[Table | None]) -> list[str]:
    own = {key: label for key, label in population.labels.items() if key not in ("year", "sex")}
    return [
        caution(
            f"the population's {key} is {shown(own[key])}, but the rates or migrants are for {shown(label)}.",
            key,
        )
        for table in tables
        for key, label in (table.labels if table else {}).items()
        if own.get(key, label) != label
    ]


def _base_year(base: Base, tables: list[Table | None]) -> int:
    if base.year is not None:
        return base.year
    for table in tables:
        if table is not None and len(labels := list(dict.fromkeys(year_labels(table)))) > 1:
            raise MortalityError(
                f"The population has no year, but the rates change from {shown(labels[0])} to "
                f"{shown(labels[-1])}. State the base year, as in year=2020."
            )
    return 0


@dataclass(frozen=True, eq=False)
class _Inputs:
    """The components of each step, the yearly series behind them, and notes in order of weight."""

    components: Components
    hazards: list[Yearly]
    fertility: Yearly
    notes: list[str]
    details: list[str]


def _of_input(name: str, notes: Iterable[str]) -> list[str]:
    return [reworded(note, f"{name}: {note}") for note in notes]


def _inputs(
    base: Base,
    mortality: Table,
    fertility: Table,
    migration: Table | None,
    years: Integers,
    settings: ProjectionSettings,
) -> _Inputs:
    top = max(OLDEST_AGE, base.open_age, settings.open_age or 0)
    later, timing = _TIMING[settings.counted]
    used = years[int(later == 1) : len(years) - (later == 0)]
    notes = [
        f"Cohort components by single age, with {settings.srb:g} boys born per girl.",
        timing,
        *check_sex_ratio(settings.srb),
    ]
    if base.year is None:
        notes.append("Years count from 0; year= states the base year.")
    details = _of_input("Population", base.notes)
    if base.open_age < top:
        details.append(
            "The open group is spread over older ages as in a stable population that joins on to it."
        )

    hazards, made_for = [], {}
    with within("mortality"):
        are_both_given = set(SEXES) <= set(mortality.sexes())
        for sex, opposite in zip(base.sexes, SEXES[::-1], strict=False):
            rates, remarks = of_sex(mortality, sex)
            other = of_sex(mortality, opposite)[0] if are_both_given else None
            series, made_for[sex] = mortality_outlook(rates, top, int(used[-1]), settings.mortality, other)
            hazards.append(series)
            notes += [*remarks, *series.notes("Mortality", used, "model=auto forecasts it")]
    for sex, made in made_for.items():
        for note in made:
            is_shared = all(note in of_other for of_other in made_for.values())
            details += _of_input("Mortality" if is_shared else f"Mortality of {sex}s", [note])
    hazards += hazards[: len(SEXES) - len(hazards)]
    with within("fertility"):
        births, made = fertility_outlook(fertility, top, int(used[-1]), settings.fertility)
        notes += births.notes("Fertility", used, "fertility=cps forecasts it")
        details += _of_input("Fertility", made)
    with within("migration"):
        moving = net_migration(migration, top, used, settings.migration, settings.migrants, base.people.sum())

    step_hazards = step_means(np.stack([series.at(years) for series in hazards], axis=1), later)
    components = Components(
        base=base.spread_to(step_hazards[0]),
        hazards=step_hazards,
        fertility=step_means(births.at(years), later),
        migrants=step_means(moving.numbers.at(years), later),
        migration=moving,
        srb=settings.srb,
        present=np.isin(SEXES, base.sexes).astype(float),
    )
    details += _of_input("Migration", migration.notes if migration else ())
    return _Inputs(components, hazards, births, [*notes, *moving.notes], details)
