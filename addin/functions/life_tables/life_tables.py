"""Life tables, and what is read off a whole one."""

from dataclasses import asdict, dataclass
from typing import Annotated, Literal

from addin.framework.arguments import MORTALITY_HELP, Mortality, Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import TableOptions, bounded_number, option
from addin.framework.results import Result, by_group, summary_result, table_result, tidy_result
from addin.functions.life_tables.options import (
    ConventionOptions,
    FullLifeTableOptions,
    LifeTableOptions,
    life_table_for,
)
from mortality_core import lifetables
from mortality_core.lifetables import LifeTable
from mortality_core.limits import MAX_VALUE
from mortality_core.tables import Table
from mortality_core.tables.selection import counterpart


@worksheet_function("Life tables", example='=LIFETABLE(MORTALITY_TABLE("Kenya assured male"))')
def lifetable(
    table: Annotated[Table, Tidy(MORTALITY_HELP, values=True)], options: FullLifeTableOptions
) -> Result:
    """The life table, complete or abridged: age n mx qx px ax lx dx Lx Tx ex mux note.

    The notes say which column it was built from, where ax came from and how it was closed. A blank n
    marks an open interval.
    """
    return tidy_result(life_table_for(table, options))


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

    The contributions are Arriaga's. They add up to the expectancy of `table` less that of `other` at the
    first common age. Pick within the second table with its name in front, as in other.year=1961.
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
        figures = asdict(lifetables.lifespan_stats(life))
        notes = figures.pop("notes")
        return summary_result(figures.items(), notes)

    life = life_table_for(table, options)
    return by_group(life if options.output == "lorenz" else lifetables.single_ages(life), of_group)


def _standard(text: str) -> str | tuple[float, ...]:
    parts = text.replace(",", " ").split()
    return tuple(bounded_number("standard", part, 0, MAX_VALUE) for part in parts) if len(parts) > 1 else text


@dataclass(frozen=True)
class DeathRateOptions(TableOptions):
    output: Literal["summary", "ages"] = option("summary", "The overall rates, or the rate at each age.")
    standard: str | tuple[float, ...] | None = option(
        None,
        "The standard population: who, european, segi, or a weight for each row. By default a column "
        "headed standard, or else who.",
        parse=_standard,
    )
    births: float | None = option(None, "Live births, to divide infant deaths by.", low=1)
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

    output=ages gives the age-specific rates. A rate that the table does not allow is left out, with a note.
    """
    per = options.per
    unit = f"Rates are per {per:,.10g} people." if per > 1 else "Rates are per person."

    def of_group(group: Table) -> Result:
        rates = lifetables.death_rates(
            group, source=options.from_, standard=options.standard, births=options.births
        )
        if options.output == "ages":
            name = "mx" if per == 1 else f"mx per {per:.10g}"
            columns = {
                "age": group.age,
                "n": group.n,
                name: rates.mx * per,
                "std_error": rates.mx_error * per,
            }
            return table_result(columns, (*group.notes, unit))
        figures = ((name, value * per, error * per) for name, (value, error) in rates.figures.items())
        return summary_result(figures, (unit, *rates.notes))

    return by_group(table, of_group)


@dataclass(frozen=True)
class DecrementOptions(ConventionOptions):
    radix: float | None = option(None, "Survivors at the first age: 100,000, or the table's own lx.")
    remainder: str | None = option(None, "Make what the causes leave of All causes a cause of this name.")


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
        Table, Tidy("Age, cause, deaths and exposure (or mx); or a column of deaths for each cause.")
    ],
    options: DecrementOptions,
) -> Result:
    """By cause and age: qx among the other causes, qx_single on its own, dx, and ex_deleted without it.

    gain is ex_deleted less the all-cause ex. Causes may also be given as dependent qx, or as dx beside lx.
    """
    return tidy_result(
        lifetables.decrement_table(
            table,
            source=options.from_,
            remainder=options.remainder,
            radix=options.radix,
            ax=options.ax,
            close=options.close,
        )
    )
