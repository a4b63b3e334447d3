"""Estimates of mortality where deaths are not all registered."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

from addin.framework.arguments import Text, Tidy, single_cell
from addin.framework.declarations import worksheet_function
from addin.framework.options import Options, TableOptions, option
from addin.framework.results import (
    Result,
    by_group,
    notes_of,
    sex_note,
    summary_result,
    table_result,
    tidy_result,
)
from mortality_core import deficient as core
from mortality_core.deficient.brass import Family
from mortality_core.deficient.completeness import Method
from mortality_core.deficient.intercensal import DeathsAre
from mortality_core.errors import MortalityError, shown
from mortality_core.tables import Span, Table
from mortality_core.tables.headings import sex_label

CATEGORY = "Deficient data"


@dataclass(frozen=True)
class Counts(Tidy):
    """A table of counts whose headings `reader` knows."""

    reader: Callable[..., Table] = core.read_censuses

    def read(self, source: Any, values: Any, options: TableOptions) -> Table:
        if options.from_ or options.scale:
            raise MortalityError(
                "from= and scale= are for rates, but this is a table of counts. Remove them."
            )
        is_single, cell = single_cell(source)
        return self.reader(
            [[cell]] if is_single and isinstance(cell, str) else source,
            sheet=options.sheet,
            range=options.range_,
            encoding=options.encoding,
            decimal=options.decimal,
            columns=dict(options.columns),
        )


@dataclass(frozen=True)
class ModelOptions(Options):
    sex: str | None = option(None, "male, female or both. It is required.")
    q1: float | None = option(None, "The probability of dying before age 1.")
    q5: float | None = option(None, "The probability of dying before age 5.")
    q45: float | None = option(None, "The probability of dying between ages 15 and 60, 45q15.")
    e0: float | None = option(None, "Life expectancy at birth.")
    output: Literal["table", "summary"] = option("table", "The death rates, or q1, q5, q45, e0 and k.")


@worksheet_function(CATEGORY, example='=MODEL_LIFETABLE("sex=female; q5=0.05; q45=0.2")')
def model_lifetable(options: ModelOptions) -> Result:
    """Abridged death rates from the log-quadratic model, given the sex and one or two of q1, q5, q45 and e0.

    Give the result to LIFETABLE for the other columns. The model does not hold where HIV is common.
    """
    sex: Any = sex_label(options.sex)
    if sex is None:
        raise MortalityError(f"sex is {shown(options.sex)}. Add sex=male, sex=female or sex=both.")
    model = core.model_life_table(sex, q1=options.q1, q5=options.q5, q45=options.q45, e0=options.e0)
    if options.output == "table":
        return tidy_result(model.to_table())
    return summary_result(
        [(name, getattr(model, name)) for name in ("q1", "q5", "q45", "e0", "k")], model.notes
    )


@dataclass(frozen=True)
class CompletenessOptions(TableOptions):
    first: str | None = option(None, "The date of the first census, as in 2009-08-24.")
    second: str | None = option(None, "The date of the second census.")
    fit: Span | None = option(None, "The age groups used: 5-80 for ggb, and otherwise 25-60.")
    ggb_fit: Span | None = option(None, "The age groups of the first step.", only={"method": ("ggb-seg",)})
    open_ex: float | None = option(
        None,
        "Life expectancy at the start of the open group. By default a model life table gives it.",
        only={"method": ("seg", "ggb-seg")},
    )
    open: int | None = option(None, "Join the ages from this one on into the open group.")
    deaths: DeathsAre | None = option(
        None, "Whether the deaths are the total between the censuses, or yearly."
    )
    q5: float | None = option(
        None, "The probability of dying before age 5, from another source.", only={"output": ("table",)}
    )
    output: Literal["summary", "points", "table"] = option(
        "summary", "The estimates, the data of the diagnostic plot, or corrected deaths and exposure."
    )


@worksheet_function(
    CATEGORY,
    example='=DEATH_COMPLETENESS(censuses, "ggb-seg", "first=2010-07-01; second=2020-07-01")',
    inputs={"censuses": core.made_up_censuses},
)
def death_completeness(
    table: Annotated[
        Table, Counts("Two censuses by age: age, population1, population2, deaths and perhaps net_migration.")
    ],
    method: Annotated[
        Method, Text("ggb (growth balance), seg (extinct generations) or ggb-seg (both).", get_args(Method))
    ],
    options: CompletenessOptions,
) -> Result:
    """Summary: completeness, the share of adult deaths that were registered between two censuses.

    Deaths and migrants are totals between the censuses. `coverage_ratio` is the completeness of the first
    census over that of the second. `output=table` gives corrected deaths and exposure, for LIFETABLE.
    """

    def estimate(group: Table) -> Result:
        found = core.death_completeness(
            group,
            method,
            first=options.first,
            second=options.second,
            fit=options.fit,
            ggb_fit=options.ggb_fit,
            open_ex=options.open_ex,
            open_age=options.open,
            deaths=options.deaths,
        )
        if options.output == "table":
            corrected = found.to_table(options.q5)
            return table_result(corrected.columns, notes_of(corrected))
        if options.output == "points":
            return table_result(found.points, found.notes)
        return summary_result(found.figures.items(), found.notes)

    return by_group(table, estimate)


@dataclass(frozen=True)
class ChildOptions(TableOptions):
    family: Family = option("west", "The family of Coale and Demeny's model life tables.")
    survey: str | None = option(
        None, "The date of the census or survey. It adds the column date.", only={"output": ("estimates",)}
    )
    output: Literal["estimates", "table"] = option(
        "estimates", "An estimate from each group of mothers, or a model life table at their level."
    )


@worksheet_function(
    CATEGORY, example="=CHILD_MORTALITY(children)", inputs={"children": core.made_up_children}
)
def child_mortality(
    table: Annotated[
        Table,
        Counts("By age of mother: women, children ever born, and children dead.", reader=core.read_children),
    ],
    options: ChildOptions,
) -> Result:
    """Brass's estimates: qx, the probability of dying from birth to the child's age, and how many years_ago.

    Each row is from one five-year group of mothers. `q5` puts every row on one scale, the probability of
    dying before age 5. Do not rely on the first row, which is from the youngest mothers.
    """

    def estimate(group: Table) -> Result:
        found = core.child_mortality(group, options.family, survey=options.survey)
        if options.output == "estimates":
            return table_result(found._columns(), found.notes)
        table = found.to_table()
        return table_result(table.columns, (*sex_note(group), *table.notes))

    return by_group(table, estimate)
