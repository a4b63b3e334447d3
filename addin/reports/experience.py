"""mortality report experience."""

from dataclasses import dataclass
from typing import Annotated

from addin.framework.arguments import Tidy
from addin.framework.options import option
from addin.functions.experience.records import RECORDS, RecordOptions, records_for
from addin.functions.life_tables.survival import ROWS_HELP
from mortality_core.errors import MortalityError
from mortality_core.tables import Span, Table
from mortality_core.tables.grid import Grid
from mortality_core.tables.table import SelectRows
from mortality_core.valuation.actual_to_expected import FULL_CREDIBILITY, Weighting
from mortality_core.valuation.study import experience_study, for_both_sexes
from workbook_templates.experience.report import experience_workbook
from workbook_templates.kit import Book


@dataclass(frozen=True)
class ReportOptions(RecordOptions):
    amount: str | None = option(
        None, "The heading of the amounts, or none. By default, a column such as Sum assured or Pension."
    )
    weight: Weighting = option("lives", "Whether the credibility-weighted table follows lives or amounts.")
    ages: Span | None = option(None, "Keep these ages, as in 30-90 or 20-.")
    years: Span | None = option(None, "Keep these calendar years, as in 2015-2019.")
    width: int = option(5, "The years in each age band.", low=1, high=150)
    level: float = option(0.95, "The level of the confidence intervals.", low=0.01, high=0.9999)
    full_credibility: float | None = option(None, "The deaths for full credibility; by default 1,537.", low=1)
    rows: SelectRows | None = option(None, ROWS_HELP)


def report(
    records: Annotated[Grid, RECORDS],
    standard: Annotated[Table, Tidy("The standard table: a file, or a bundled name.")],
    other: Annotated[
        Table | None, Tidy("The standard for the other sex, if it is a table of its own.")
    ] = None,
    *,
    options: ReportOptions,
) -> Book:
    """A workbook of actual over expected deaths, by lives and by amounts, by sex, age and duration, with
    confidence intervals, charts and the credibility-weighted table in live formulas.
    """
    names = ("sex", "amount", "ages", "years", "width", "level", "rows")
    study = experience_study(
        records_for(records, options),
        standard if other is None else for_both_sexes(standard, other),
        **{name: getattr(options, name) for name in names},
        full_credibility=options.full_credibility or FULL_CREDIBILITY,
    )
    if options.weight not in study.results:
        raise MortalityError("weight=amounts needs a column of amounts. Name it, as in amount=Sum assured.")
    return experience_workbook(study, options.weight)
