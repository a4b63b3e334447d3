"""Preparing data: from dated records, or from yearly populations and deaths, to deaths and exposure."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, Any, Literal

import numpy as np

from addin.framework.arguments import Cells, Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import FileOptions, TableOptions, option, renames
from addin.framework.results import Result, by_group, notes_of, shown_columns, summary_result, table_result
from mortality_core import experience as core
from mortality_core.errors import MortalityError, shown
from mortality_core.experience.cox import Ties, TimeScale
from mortality_core.experience.dates import DateOrder, Epoch
from mortality_core.experience.extinct import SurvivorMethod
from mortality_core.experience.layout import holds_records
from mortality_core.experience.lexis import LEXIS_KEYS, Counted, LexisMethod
from mortality_core.tables import Span, Table
from mortality_core.tables.grid import Grid
from mortality_core.tables.selection import pick

_CATEGORY = "Laws and graduation"


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, (name.strip() for name in text.split(","))))


def splitting_keys(text: str) -> tuple[str, ...]:
    """The names in by=. Age is always there, and none asks for no other."""
    return tuple(name for name in _names(text) if name.lower() not in ("none", "age"))


def _conditions(text: str) -> tuple[tuple[str, str], ...]:
    pairs = [re.split(r"\s*[:=]\s*| is ", part, maxsplit=1) for part in _names(text)]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise MortalityError(f"where is {shown(text)}. Write it as in where=smoker: yes, product: term.")
    return tuple((name, value) for name, value in pairs)


@dataclass(frozen=True)
class RecordOptions(FileOptions):
    dates: DateOrder | None = option(None, "The order of dates in text, when they do not show it.")
    start: str | None = option(None, "The first day of the study, such as 2015-01-01.")
    end: str | None = option(None, "The last day of the study; by default the latest date in the records.")
    died: tuple[str, ...] = option(
        (), "The statuses that mean death, as in died=2, died=DTH,ACC or died=none.", parse=_names
    )
    columns: tuple[tuple[str, str], ...] = option(
        (),
        "Name columns that are not recognised, as in Joined as entry.",
        parse=renames,
    )
    epoch: Epoch = option(1900, "The workbook's date system, for dates that arrive as numbers.")
    invalid: Literal["refuse", "skip"] = option(
        "refuse", "skip leaves out records that have errors, and says which."
    )
    sex: str | None = option(None, "Pick male or female; with no such column, state the sex.")
    where: tuple[tuple[str, str], ...] = option(
        (), "Keep some records, as in where=smoker: yes, product: term.", parse=_conditions
    )


def records_for(grid: Grid, options: RecordOptions) -> core.Records:
    records = core.read_records(
        grid,
        dates=options.dates,
        start=options.start,
        end=options.end,
        died=options.died,
        columns=dict(options.columns),
        epoch=options.epoch,
        skip_invalid=options.invalid == "skip",
    )
    by_sex = [("sex", options.sex)] if options.sex and "sex" in records.others else []
    for name, value in (*by_sex, *options.where):
        records = records.picked(name, value)
    return records


def _counts_result(table: Table, keys: bool = True) -> Result:
    shown_keys = table.keys if keys else {"year": table.keys["year"]}
    return table_result(
        {**shown_keys, **{name: table[name] for name in shown_columns(table)}}, notes_of(table)
    )


def policies() -> list[list[object]]:
    """Made-up annuitants, of whom the smokers die at twice the rate."""
    random = np.random.default_rng(1)
    rows: list[list[object]] = [["Policy", "Date of birth", "Entry date", "Exit date", "Status", "Smoker"]]
    for number in range(1, 121):
        entry = date(2010, 1, 1) + timedelta(int(random.integers(1000)))
        age, smoker = random.uniform(70, 85), number % 3 == 0
        force = 0.03 * np.exp(0.1 * (age - 70)) * (1 + smoker)
        death = entry + timedelta(int(365 * np.log1p(0.1 * random.exponential() / force) / 0.1))
        ending = [str(death), "died"] if death.year < 2020 else [None, "in force"]
        birth = entry - timedelta(int(age * 365.25))
        rows.append([f"P{number:03}", str(birth), str(entry), *ending, "yes" if smoker else "no"])
    return rows


@dataclass(frozen=True)
class ExperienceOptions(RecordOptions):
    by: tuple[str, ...] | None = option(
        None,
        "Split by columns, year or duration, as in by=sex,year. By default sex and country; none pools.",
        parse=splitting_keys,
    )
    ages: Span | None = option(None, "Keep these ages, as in 30-90 or 20-.")
    years: Span | None = option(None, "Keep these calendar years, as in 2015-2019.")
    width: int = option(1, "The years in each age group.", low=1, high=150)
    amount: str | None = option(
        None, "Also weight by the column with this heading, as in amount=Sum assured."
    )
    select_period: int | None = option(
        None, "With by=duration, pool the policy years from this one on as ultimate.", low=1, high=100
    )


RECORDS = Cells("A row for each life, with headings: birth, entry, exit and status.", holds_records)


@worksheet_function(
    _CATEGORY, example='=EXPERIENCE(policies, "end=2019-12-31")', inputs={"policies": policies}
)
def experience(records: Annotated[Grid, RECORDS], options: ExperienceOptions) -> Result:
    """Deaths and central exposure by age last birthday, from records with dates of birth, entry and exit.

    Dates may be real dates or text in any usual order. A blank exit means still in force. A column of
    dates of death can stand for the status, and ages at entry and exit for the dates. `by=cause` splits
    the deaths by a column of causes, and `by=duration` splits by whole policy years from 0. `amount=` adds
    `death_amount exposure_amount rms_amount`. The result feeds ACTUAL_EXPECTED, GRADUATE, the laws and
    LIFETABLE.
    """
    table = core.deaths_and_exposure(
        records_for(records, options),
        options.by,
        ages=options.ages,
        years=options.years,
        width=options.width,
        amount=options.amount,
        select_period=options.select_period,
    )
    return _counts_result(pick(table, "sex", options.sex) if options.sex else table)


@dataclass(frozen=True)
class CoxOptions(RecordOptions):
    covariates: tuple[str, ...] = option(
        (), "The columns to use; by default all that can serve.", parse=_names
    )
    time: TimeScale | None = option(
        None, "The time scale: age with late entry (the default), or the duration since entry."
    )
    ties: Ties = option("efron", "How deaths at the same time are handled.")
    strata: str | None = option(None, "A column whose values each have their own baseline.")
    level: float = option(
        0.95, "The level of the confidence intervals.", low=0.01, high=0.9999, only={"output": ("ratios",)}
    )
    output: Literal["summary", "ratios"] = option("summary", "The summary, or a table of hazard ratios.")


@worksheet_function(
    _CATEGORY, example='=COX_FIT(policies, "end=2019-12-31; output=ratios")', inputs={"policies": policies}
)
def cox_fit(
    records: Annotated[Grid, Cells(f"{RECORDS.help} Other columns are covariates.", holds_records)],
    options: CoxOptions,
) -> Result:
    """Cox's proportional hazards on the records' other columns, with age as time and late entry.

    The summary has each term's coefficient (the logarithm of its hazard ratio) with its standard error,
    then the hazard ratios and the likelihood ratio test. A column of text gives a term for each category
    but one. `output=ratios` gives `term coefficient std_error hazard_ratio lower upper p_value`.
    """
    chosen = records_for(records, options)
    if options.time == "age" and not chosen.has_ages:
        raise MortalityError("time=age needs ages, but the records have only durations. Remove it.")
    if options.sex:
        # A fit has no sex to state, so sex= must pick records.
        chosen.column_called("sex")
    fit = core.fit_cox(
        chosen, options.covariates, time=options.time or "age", ties=options.ties, strata=options.strata
    )
    if options.output == "ratios":
        note = f"lower and upper are the hazard ratio's {options.level * 100:g}% confidence interval."
        return table_result(fit._columns(options.level), (note, *fit.notes))
    overall = ("converged", "n", "deaths", "loglik", "aic", "likelihood_ratio", "p_value")
    figures: list[tuple[Any, ...]] = [
        *zip(fit.terms, fit.coefficients, fit.std_errors, strict=True),
        *((f"hazard ratio, {term}", value) for term, value in zip(fit.terms, fit.hazard_ratios, strict=True)),
        *((name, getattr(fit, name)) for name in overall),
    ]
    return summary_result(figures, fit.notes)


def yearly_counts() -> list[list[object]]:
    """Made-up populations at 1 January, and deaths."""
    people = [[1000, 960, 905], [1030, 988, 946], [1075, 1017, 975]]
    deaths: list[list[object]] = [[12, 14, 15], [13, 13, 16], [None] * 3]
    body = [[2020 + t, 60 + x, people[t][x], deaths[t][x]] for t in range(3) for x in range(3)]
    return [["year", "age", "population", "deaths"], *map(list, body)]


@dataclass(frozen=True)
class LexisOptions(TableOptions):
    counted: Counted = option("january", "When the population was counted: 1 January, 1 July or 31 December.")
    method: LexisMethod = option(
        "standard", "study shares deaths with the next age, as the Kenyan study does."
    )


@worksheet_function(
    _CATEGORY, example="=LEXIS_EXPOSURE(yearly_counts)", inputs={"yearly_counts": yearly_counts}
)
def lexis_exposure(
    table: Annotated[Table, Tidy("Population, and deaths if known, by year and age.", unnamed="population")],
    options: LexisOptions,
) -> Result:
    """Central exposure by year and age from the populations at each year's two ends, and the deaths.

    Exposure is the mean of the two populations. With a `cohort` column (the year of birth) that tells the
    Lexis triangles apart, a sixth of the lower triangle's deaths less the upper's is added.
    """

    def compute(part: Table) -> Result:
        return _counts_result(
            core.lexis_exposure(part, counted=options.counted, method=options.method), False
        )

    return by_group(table, compute, keeping=LEXIS_KEYS)


def old_age_deaths() -> list[list[object]]:
    """Made-up deaths from age 100, by year."""
    by_age = (400, 250, 150, 85, 45, 22, 10, 4, 1, 0)
    rows: list[list[object]] = [["age", *range(2010, 2020)]]
    rows += [[age, *(round(deaths * 1.03**t) for t in range(10))] for age, deaths in enumerate(by_age, 100)]
    return rows


@dataclass(frozen=True)
class ExtinctOptions(TableOptions):
    method: SurvivorMethod = option(
        "ratio", "How cohorts that are still alive are estimated; extinct leaves them blank."
    )
    span: int = option(5, "The years that a survivor ratio covers.", low=1, high=30)
    cohorts: int = option(
        5,
        "The earlier cohorts whose survivor ratios are pooled.",
        low=1,
        high=30,
        only={"method": ("ratio",)},
    )
    total: float | None = option(None, "The known population of these ages on the last 1 January.", low=0)


@worksheet_function(
    _CATEGORY, example="=EXTINCT_COHORT(old_age_deaths)", inputs={"old_age_deaths": old_age_deaths}
)
def extinct_cohort(
    table: Annotated[Table, Tidy("Deaths by year and single age, up to the oldest.", unnamed="deaths")],
    options: ExtinctOptions,
) -> Result:
    """Old-age populations on each 1 January from deaths alone, by extinct cohorts and survivor ratios.

    The result, `year age population deaths survivor_ratio`, feeds LEXIS_EXPOSURE. `method=regression`
    projects the survivor ratios by a line in year and a cubic in age, as the Kenyan study of causes does.
    """

    def compute(part: Table) -> Result:
        rebuilt = core.extinct_cohort(
            part, method=options.method, span=options.span, cohorts=options.cohorts, total=options.total
        )
        return _counts_result(rebuilt, False)

    return by_group(table, compute, keeping=LEXIS_KEYS)
