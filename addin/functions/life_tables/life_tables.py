"""Life tables, and what is read off a whole one."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from addin.framework.arguments import MORTALITY_HELP, Mortality, Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import TableOptions, bounded_number, option
from addin.framework.results import Result, by_group, notes_of, summary_result, table_result, tidy_result
from addin.functions.life_tables.options import (
    ConventionOptions,
    FullLifeTableOptions,
    LifeTableOptions,
    life_table_for,
)
from mortality_core import lifetables
from mortality_core.lifetables import LifeTable
from mortality_core.lifetables.service_tables import stacked_decrements
from mortality_core.lifetables.usable_groups import of_usable_groups
from mortality_core.limits import MAX_VALUE
from mortality_core.notes import cautions
from mortality_core.tables import Table
from mortality_core.tables.cells import number_of
from mortality_core.tables.files import read_grid
from mortality_core.tables.selection import counterpart


@worksheet_function("Life tables", example='=LIFETABLE(MORTALITY_TABLE("Kenya assured male"))')
def lifetable(
    table: Annotated[Table, Tidy(MORTALITY_HELP, values=True)], options: FullLifeTableOptions
) -> Result:
    """The life table, complete or abridged: age n mx qx px ax lx dx Lx Tx ex mux note.

    The notes say which column it was built from, where ax came from and how it was closed. A blank n
    marks an open interval. A table that stops before old age is carried on by a law, with a caution. Of
    several groups, one that makes no life table is left out, with a caution.
    """
    if options.cohort is not None:
        return tidy_result(life_table_for(table, options))
    return tidy_result(of_usable_groups(table, lambda part: life_table_for(part, options)))


@worksheet_function(
    "Life tables",
    example='=LIFETABLE_COMPARE(MORTALITY_TABLE("Kenya assured male"), MORTALITY_TABLE("ELT15 male"))',
)
def lifetable_compare(
    table: Mortality,
    other: Annotated[Table, Tidy("The table to compare with, or the name of a bundled one.")],
    options: LifeTableOptions,
) -> Result:
    """Two tables by common age: both qx, their ratio, both ex, and each age's contribution to the gap in ex.

    The contributions are Arriaga's. They add up to the life expectancy of `table` less that of `other` at
    the first common age. Pick within the second table with its name in front, as in other.year=1961.
    """
    cohort = options.cohort if "year" in other.keys else None
    others = life_table_for(other, LifeTableOptions(ax=options.ax, close=options.close, cohort=cohort))
    return by_group(
        life_table_for(table, options),
        lambda life: tidy_result(lifetables.compare_life_tables(life, counterpart(life, others, "other"))),
    )


@dataclass(frozen=True)
class LifespanOptions(LifeTableOptions):
    output: Literal["summary", "lorenz"] = option("summary", "The statistics, or the Lorenz curve.")


@worksheet_function("Life tables", example='=LIFESPAN_STATS(MORTALITY_TABLE("UN Kenya 2023"))')
def lifespan_stats(table: Mortality, options: LifespanOptions) -> Result:
    """How long lives are and how unequal: expectancy, median, adult mode, sd, iqr, gini, edagger and entropy.

    All are for those alive at the first age; choose another with ages=, as in ages=10-. output=lorenz
    gives, at each age, the share of people who have died and their share of all the years lived.
    """

    def of_group(life: LifeTable) -> Result:
        if options.output == "lorenz":
            return table_result(lifetables.lorenz_curve(life), life.notes)
        stats = lifetables.lifespan_stats(life)
        return summary_result(stats._figures().items(), stats.notes)

    life = life_table_for(table, options)
    return by_group(life if options.output == "lorenz" else lifetables.single_ages(life), of_group)


_SUMMARY = {"output": ("summary",)}


def _standard(text: str) -> str | tuple[float, ...]:
    parts = text.replace(",", " ").split()
    are_weights = len(parts) > 1 and number_of(parts[0]) is not None
    return tuple(bounded_number("standard", part, 0, MAX_VALUE) for part in parts) if are_weights else text


@dataclass(frozen=True)
class DeathRateOptions(TableOptions):
    output: Literal["summary", "ages"] = option("summary", "The overall rates, or the rate at each age.")
    standard: str | tuple[float, ...] | None = option(
        None,
        "The standard population: who, european, segi, a column's heading, or a weight for each row. By "
        "default a column headed standard, or else who.",
        parse=_standard,
        only=_SUMMARY,
    )
    births: float | None = option(None, "Live births, to divide infant deaths by.", low=1, only=_SUMMARY)
    level: float | None = option(None, "Add confidence intervals at this level, such as 0.95.")
    per: float = option(1, "Give the rates per so many people, such as 1000.", low=1, high=1e6)


def district_deaths() -> list[list[object]]:
    """Made-up deaths and population."""
    ages = ("0", "1-4", "5-14", "15-44", "45-64", "65+")
    deaths, people = (410, 150, 95, 790, 720, 940), (12_400, 47_000, 108_000, 205_000, 48_000, 12_500)
    return [["age", "deaths", "population"], *map(list, zip(ages, deaths, people, strict=True))]


@worksheet_function(
    "Life tables", example='=DEATH_RATES(district, "per=1000")', inputs={"district": district_deaths}
)
def death_rates(
    table: Annotated[Table, Tidy("A range with its headings: age, deaths and population, or rates.")],
    options: DeathRateOptions,
) -> Result:
    """The crude, infant, under-five and standardised death rates, with standard errors.

    output=ages gives the age-specific rates. level=0.95 adds confidence intervals. A rate that the table
    does not allow is left out, with a note.
    """
    per = options.per
    unit = f"Rates are per {per:,.10g} people." if per > 1 else "Rates are per person."

    def of_group(group: Table) -> Result:
        rates = lifetables.death_rates(
            group, source=options.from_, standard=options.standard, births=options.births, level=options.level
        )
        if options.output == "summary":
            figures = {name: values * per for name, values in rates._summary().items()}
            rows = zip(rates.figures, *figures.values(), strict=True)
            return summary_result(rows, (unit, *rates.notes), list(figures))
        columns = {
            name + f" per {per:.10g}" * (name == "mx" and per > 1): values
            * (1 if name in ("age", "n") else per)
            for name, values in rates.to_table().columns.items()
        }
        return table_result(columns, (*notes_of(group), *cautions(rates.notes), unit))

    return by_group(table, of_group)


@dataclass(frozen=True)
class DecrementOptions(ConventionOptions):
    radix: float | None = option(None, "Survivors at the first age: 100,000, or the table's own lx.")
    remainder: str | None = option(None, "Make what the causes leave of All causes a cause of this name.")
    independent: bool | None = option(None, "Given qx are of each cause on its own, not among the others.")


@dataclass(frozen=True)
class Decrements(Tidy):
    """A table whose causes may have a column each, under headings that mean something else elsewhere."""

    def read(self, source: Any, values: Any, options: TableOptions) -> Table:
        if not isinstance(source, str | Table):
            grid = read_grid(source, options.sheet, options.encoding, address=options.range_)
            if (stacked := stacked_decrements(grid, options.from_)) is not grid:
                source, options = (
                    stacked.cells.tolist(),
                    replace(options, sheet=None, encoding=None, range_=None),
                )
        return super().read(source, values, options)


def deaths_by_cause() -> list[list[object]]:
    """Made-up deaths by cause."""
    return [
        ["age", "exposure", "Infection", "Injury", "Other"],
        ["0-14", 167_400, 420, 60, 175],
        ["15-44", 205_000, 330, 240, 220],
        ["45-64", 48_000, 150, 70, 500],
        ["65+", 12_500, 140, 40, 760],
    ]


@worksheet_function(
    "Life tables", example="=DECREMENT_TABLE(three_causes)", inputs={"three_causes": deaths_by_cause}
)
def decrement_table(
    table: Annotated[
        Table, Decrements("Age, cause, deaths and exposure (or mx or qx); or a column for each cause.")
    ],
    options: DecrementOptions,
) -> Result:
    """By cause and age: qx among the other causes, qx_single on its own, dx, and ex_deleted without it.

    gain is ex_deleted less the all-cause ex. Causes may also be given as probabilities, or as numbers
    leaving beside lx, as in a service table.
    """
    return tidy_result(
        lifetables.decrement_table(
            table,
            source=options.from_,
            remainder=options.remainder,
            radix=options.radix,
            ax=options.ax,
            close=options.close,
            independent=options.independent,
        )
    )
