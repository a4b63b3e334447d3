"""From a standard table to a basis: ratings, select lives, improvement, and actual over expected."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from addin.framework.arguments import Mortality, Number, Numbers, Tidy, single_cell
from addin.framework.declarations import worksheet_function
from addin.framework.options import TableOptions, bounded_number, option
from addin.framework.results import Result, notes_of, table_result
from addin.functions.experience.records import policies, splitting_keys
from addin.functions.life_tables.survival import ROWS_HELP
from addin.functions.valuation.options import CATEGORY
from mortality_core import valuation
from mortality_core.limits import MAX_AGE, MAX_VALUE
from mortality_core.tables import Span, Table
from mortality_core.tables.cells import number_of
from mortality_core.tables.table import SelectRows
from mortality_core.valuation.actual_to_expected import FULL_CREDIBILITY, Weighting
from mortality_core.valuation.adjusting import Measure
from mortality_core.valuation.improvement import as_scale


def _rates_result(table: Table) -> Result:
    """`n` is shown only where it is needed, to keep a last row an open group."""
    names = ["age", *table.measures, *["n"] * bool(np.isinf(table.n).any())]
    return table_result({**table.keys, **{name: table[name] for name in names}}, notes_of(table))


@dataclass(frozen=True)
class BasisOptions(TableOptions):
    rows: SelectRows | None = option(None, ROWS_HELP)


def _multiple(text: str) -> float:
    """Underwriters write a rating as the extra mortality, so +50% is 150%."""
    return float(bounded_number("times", text, -MAX_VALUE, MAX_VALUE)) + (text[0] == "+" and "%" in text)


@dataclass(frozen=True)
class AdjustOptions(BasisOptions):
    shift: float = option(0, "Treat each life as so many years older; below 0, younger.")
    times: float = option(1, "The multiple, as in 1.5, 150% or +50%.", parse=_multiple)
    plus: float = option(0, "The addition, as in 0.005.")
    on: Measure = option("qx", "Whether the blend, the multiple and the addition act on qx or on the force.")
    weight: float | None = option(None, "With other, the share of the first table; by default a half.")


@worksheet_function(CATEGORY, example='=ADJUST_TABLE("Kenya assured male", "times=150%; plus=0.002")')
def adjust_table(
    table: Mortality,
    other: Annotated[Table | None, Tidy("A second table, to blend with the first.")] = None,
    *,
    options: AdjustOptions,
) -> Result:
    """A rated or blended table, `age qx`, by an age shift, a multiple and an addition, in that order.

    A blend comes before them. Rates stop at 1, a table that closed still does, and a select table stays one.
    """
    rating = {name: getattr(options, name) for name in ("shift", "times", "plus", "on", "weight", "rows")}
    return _rates_result(valuation.adjust_table(table, other, **rating, source=options.from_))


def select_rates() -> list[list[object]]:
    """A made-up select table, by age at entry."""
    rate = {age: round(0.005 * 1.1 ** (age - 60), 5) for age in range(60, 73)}
    body: list[list[object]] = [
        [x, round(0.6 * rate[x], 5), round(0.8 * rate[x + 1], 5), rate[x + 2]] for x in range(60, 71)
    ]
    return [["[x]", "q[x]", "q[x]+1", "qx+2"], *body]


@worksheet_function(
    CATEGORY, example="=SELECT_TABLE(select_rates, 62)", inputs={"select_rates": select_rates}
)
def select_table(
    table: Annotated[Table, Tidy("A select table: a column for each duration, and the ultimate rates.")],
    entry: Annotated[float, Number("The age at entry.", low=0, high=MAX_AGE)],
    options: BasisOptions,
) -> Result:
    """The rates, `age qx`, that lives selected at an age meet from then on.

    Give the result to any function, to value those lives some years after their entry.
    """
    return _rates_result(valuation.select_table(table, entry, rows=options.rows, source=options.from_))


@dataclass(frozen=True)
class RateOrScale(Tidy, Numbers):
    """One rate of improvement, or a table of them."""

    def read(self, source: Any, values: Any, options: TableOptions) -> Table:
        is_single, cell = single_cell(source)
        rate = number_of(cell) if is_single else None
        return (
            super().read(source, values, options) if rate is None else as_scale(rate / (options.scale or 1))
        )


@dataclass(frozen=True)
class ImproveOptions(BasisOptions):
    base: int | None = option(None, "The year that the table describes.")
    year: int | None = option(None, "Give the rates of this calendar year.")
    cohort: int | None = option(None, "Give the rates of those born in this year.")
    # These are the years of the result, so they replace the option that picks a table's rows.
    years_: Span | None = option(None, "Give these years, as in 2025-2060; by default, a lifetime from base.")


def improvement_rates() -> list[list[object]]:
    """Made-up yearly improvement, which slows in old age."""
    return [["age", "improvement"], [0, 0.02], [60, 0.015], [80, 0.01], [90, 0.005], [100, 0]]


@worksheet_function(
    CATEGORY,
    example='=IMPROVE_TABLE("ELT16 male", improvement_rates, "base=2001; cohort=1960")',
    inputs={"improvement_rates": improvement_rates},
)
def improve_table(
    table: Mortality,
    improvement: Annotated[
        Table,
        RateOrScale(
            "The yearly fall in qx: a number such as 1.5%, or rates by age, or by age and year.",
            unnamed="improvement",
        ),
    ],
    options: ImproveOptions,
) -> Result:
    """A table with mortality improvement: `year age qx`, or `age qx` with year= or cohort=.

    The rate of improvement headed y takes the year y - 1 to y, and the last year's rates go on.
    """
    when = {name: getattr(options, name) for name in ("base", "year", "cohort", "rows")}
    return _rates_result(
        valuation.improve_table(table, improvement, **when, years=options.years_, source=options.from_)
    )


@dataclass(frozen=True)
class ActualExpectedOptions(BasisOptions):
    weight: Weighting = option("lives", "Count lives, or weight them by their amounts.")
    by: tuple[str, ...] | None = option(
        None, "The keys to keep apart, as in by=sex; by default all, and none pools.", parse=splitting_keys
    )
    width: int | None = option(None, "The years in each age band; by default all ages are together.")
    level: float = option(
        0.95, "The level of the confidence intervals.", low=0.01, high=0.9999, only={"output": ("ratios",)}
    )
    full_credibility: float | None = option(
        None, "The deaths for full credibility; by default 1,537, which is 95% within 5%.", low=1
    )
    output: Literal["ratios", "table"] = option(
        "ratios", "The ratios, or the standard times the credible ratio."
    )


@worksheet_function(
    CATEGORY,
    example='=ACTUAL_EXPECTED(EXPERIENCE(policies, "end=2019-12-31; by=smoker"), "ELT16 female")',
    inputs={"policies": policies},
)
def actual_expected(
    table: Annotated[Table, Tidy("Deaths and central exposure by age, as EXPERIENCE gives them.")],
    standard: Annotated[Table, Tidy("The standard table, or its name.")],
    options: ActualExpectedOptions,
) -> Result:
    """Actual over expected deaths, or the standardised mortality ratio, with its interval and credibility.

    The result is `actual expected ratio lower upper credibility credible_ratio`, for each group or age
    band. The standard is matched by sex, year and duration where both tables have them.
    """
    how = {name: getattr(options, name) for name in ("weight", "by", "width", "level", "rows")}
    found = valuation.actual_expected(
        table, standard, **how, full_credibility=options.full_credibility or FULL_CREDIBILITY
    )
    if options.output == "table":
        return _rates_result(found.to_table())
    return table_result({**found.keys, **found.columns}, found.notes)
