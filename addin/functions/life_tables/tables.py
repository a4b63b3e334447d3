"""Getting a table: bundled, read, or joined from two."""

import re
from dataclasses import dataclass
from typing import Annotated

from addin.framework.arguments import Text, Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import Options, TableOptions, option
from addin.framework.results import Result, table_result, tidy_result
from mortality_core.bundled import CATALOGUE, bundled_table, search_tables
from mortality_core.errors import MortalityError
from mortality_core.tables import Span, Table, joining, select
from mortality_core.tables.table import ULTIMATE

_ANY_TABLE = "A range with its headings, in any usual layout."


@dataclass(frozen=True)
class BundledOptions(Options):
    ages: Span | None = option(None, "Keep these ages, as in 30-90 or 20-.")
    years: Span | None = option(None, "Keep these years, as in 1961-2011.")
    sex: str | None = option(None, "Pick male or female.")
    year: str | None = option(None, "Pick one year.")
    part: int | None = option(None, "Which part of a Society of Actuaries table, from 1.", low=1, high=1000)
    search: str | None = option(None, "With no name, list the tables that have these words, as in AM92.")


@worksheet_function("Life tables", example='=MORTALITY_TABLE("Kenya assured female")')
def mortality_table(
    name: Annotated[
        str, Text("A name such as ELT15 male, UN Uganda mortality or SOA 1705. Leave it out for the list.")
    ] = "",
    *,
    options: BundledOptions,
) -> Result:
    """A bundled table, or with no name the list of them with their sources.

    The name itself can stand for the table in any other function. The Society of Actuaries' tables need the
    extra `soa`. Of a select table, this function shows the ultimate rates; part=1 adds the select rates.
    """
    if not name:
        if any((options.ages, options.years, options.sex, options.year)):
            raise MortalityError("ages=, years=, sex= and year= pick rows of a table. Give its name first.")
        entries = CATALOGUE if options.search is None else search_tables(options.search)
        fields = ("name", "description", "source")
        return table_result({field: [getattr(entry, field) for entry in entries] for field in fields}, None)
    table = _named(
        f"SOA {name.lstrip(':#_- ')}" if name.lstrip(":#_- ")[:1].isdigit() else name, options.part
    )
    table = select(table, ages=options.ages, years=options.years, sex=options.sex, year=options.year)
    return _as_read(table, widths=False)


def _named(name: str, part: int | None) -> Table:
    table = bundled_table(name)
    is_whole = re.fullmatch(r"SOA \d+", table.name)
    if part is not None and not is_whole:
        raise MortalityError(
            f"part={part} picks a part of a whole SOA table, not of {table.name}. Remove it."
        )
    if part is not None:
        return bundled_table(f"{table.name} part {part}")
    if is_whole and ULTIMATE in table.keys.get("duration", ()):
        return bundled_table(f"{table.name} ultimate").noted(
            f'These are the ultimate rates. For select lives, add part=1, or use the name "{table.name}".'
        )
    return table


def _as_read(table: Table, widths: bool = True) -> Result:
    """Without `widths`, n is left out where the ages alone show that each row is one year."""
    plain = (
        not widths
        and (table.n == 1).all()
        and (table.is_last | (table.following(table.age) == table.age + 1)).all()
    )
    return tidy_result(table, [name for name in table.columns if name != "n" or not plain])


def untidy_rates() -> list[list[object]]:
    """Made-up rates, laid out as a yearbook might print them."""
    return [
        ["Death rates per 1,000", None, None],
        ["Age group", "Males", "Females"],
        ["Under 1", 38.2, 31.5],
        ["1-4", 3.1, 2.8],
        ["5-14", 0.9, 0.7],
        ["15-44", 3.8, 3.0],
        ["45-64", 15.2, 11.4],
        ["65 and over", 78.0, 69.5],
    ]


@worksheet_function("Life tables", example="=READ_TABLE(yearbook)", inputs={"yearbook": untidy_rates})
def read_table(table: Annotated[Table, Tidy(_ANY_TABLE)], options: TableOptions) -> Result:
    """The tidy table, as the reader understood it: keys, age, the interval's width n, and the measures.

    A blank n marks an open group. The notes say what was converted or left out.
    """
    unused = [name for name in table.others if name]
    return _as_read(table.noted(f"Columns not used: {', '.join(unused)}.") if unused else table)


def few_deaths() -> list[list[object]]:
    """Made-up deaths."""
    return [["age", "deaths"], [60, 12], [61, 15], [62, 14]]


def few_exposures() -> list[list[object]]:
    """Made-up exposure."""
    return [["age", "exposure"], [60, 1050], [61, 1010], [62, 930]]


@worksheet_function(
    "Life tables",
    example="=JOIN_TABLES(few_deaths, few_exposures)",
    inputs={"few_deaths": few_deaths, "few_exposures": few_exposures},
)
def join_tables(
    table: Annotated[Table, Tidy("A table, such as one of deaths.", unnamed="deaths")],
    other: Annotated[Table, Tidy("A table with other measures, such as exposure.", unnamed="exposure")],
    options: TableOptions,
) -> Result:
    """One table from two, matched by their keys and ages, as for deaths and exposure kept apart."""
    return _as_read(joining.join_tables(table, other))
