"""Reading two censuses with the deaths between them, and the censuses' dates."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from mortality_core.arrays import objects
from mortality_core.deficient.reading import (
    Column,
    MissingCountsError,
    Vocabulary,
    read_counts,
    spaced_words,
    with_sexes_complete,
)
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.experience.dates import DateOrder, read_dates
from mortality_core.tables import Table
from mortality_core.tables.cells import DecimalMark, number_of, text_of
from mortality_core.tables.sources import TableLike

_EXAMPLE = "age, population1, population2 and deaths"
_YEAR = re.compile(r"(?<!\d)(?:1[6-9]|2[01])\d\d(?!\d)")
_DATE = re.compile(r"\d{4}-\d\d?-\d\d?|\d\d?(?:st|nd|rd|th)?[ ./-](?:\d\d?|[^\W\d]+)[ ./-]\d{4}|\d{4}\.\d+")
_ORDINALS = (r"(1|t 0|first|earlier|initial|start|before)", r"(2|second|later|final|end|after)")
_YEARLY = re.compile(
    r"\b(annual|yearly|average|mean|(per|a|each|last|previous) (year|annum)|(12|twelve) months)\b"
)
_PEOPLE = r"((fe)?males?|(wo)?men|persons|total|both sexes)"
_DAYS_IN_YEAR = 365.2425


def _named(columns: list[Column]) -> list[Column]:
    for column in columns:
        if column.measure == "gross_migration":
            raise MortalityError(
                f"The column {shown(column.text)} counts migrants one way. Give one column, net_migration, "
                "of arrivals less departures."
            )
    columns = with_sexes_complete([column for column in columns if column.measure != "other"])
    named = [_by_period(column) for column in columns if column.measure != "population"]
    for sex in dict.fromkeys(column.sex for column in columns if column.measure == "population"):
        pair = [column for column in columns if column.measure == "population" and column.sex == sex]
        named += [replace(c, measure=f"population{place}") for place, c in enumerate(_in_order(pair), 1)]
    measures = {column.measure.partition(" ")[0].removeprefix("yearly_") for column in named}
    for needed in ("population1", "deaths"):
        if needed not in measures:
            raise MissingCountsError(f"There is no {needed} column.", needed)
    return named


def _by_period(column: Column) -> Column:
    """Deaths and migrants are totals between the censuses, unless their heading says that they are yearly."""
    years = _YEAR.findall(column.headings[0]) or _YEAR.findall(column.text)
    is_span = len(years) > 1 or re.search(r"\d{4} ?([-–/]|to) ?\d\d", column.text)
    if years and not is_span and not re.search(r"\b(since|from|to|total)\b", column.words):
        return replace(column, measure=f"yearly_{column.measure} {years[0]}")
    return replace(column, measure=f"yearly_{column.measure}") if _YEARLY.search(column.words) else column


def _in_order(pair: list[Column]) -> list[Column]:
    """By the years or the numbers in their headings, or else from left to right."""
    if len(pair) != 2:
        found = listed((shown(column.text, 30) for column in pair), 90)
        raise MortalityError(f"Two censuses are needed, but the table has {found}. Give it {_EXAMPLE}.")
    years = [_YEAR.findall(_date_in(column)) for column in pair]
    if all(years) and years[0] != years[1]:
        return pair if years[0] < years[1] else pair[::-1]
    is_reversed = all(
        re.search(rf"\b{mark}\b", c.words) for c, mark in zip(pair[::-1], _ORDINALS, strict=True)
    )
    return pair[::-1] if is_reversed else pair


def _date_in(column: Column) -> str:
    """The date, or else the one year, in a census's headings."""
    for text in column.headings:
        if found := _DATE.findall(text) or _YEAR.findall(text):
            return found[0] if len(found) == 1 else ""
    return ""


_VOCABULARY = Vocabulary(
    {
        "other": r"\b(rates?|ratios?|growth|percent|completeness|exposure|person years|mid ?period)\b",
        "gross_migration": r"^(?!.*\bnet\b).*\b(im|e|in |out )migra",
        "net_migration": r"migra|\b(mig|nm|nmx)\b",
        "deaths": r"\b(deaths?|died|dead|deces|obitos|defunciones|muertes)\b|^(5 |n )?d ?x?$",
        "population": r"\b(pop|popn|populations?|populacao|poblacion|census|censo|recensement|count)\b"
        r"|^(5 )?[np] ?x? (t )?\d+$",
    },
    {"population": rf"^({_PEOPLE} )?[\d ]*\b\d{{4}}\b[\d ]*{_PEOPLE}?$|^\d\d? [a-z]+ \d{{4}}$"},
    _named,
    _EXAMPLE,
    {
        "first_date": "(census )?(date|year) 1|first date",
        "second_date": "(census )?(date|year) 2|second date",
    },
)


def read_censuses(
    source: TableLike,
    *,
    sheet: str | None = None,
    range: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    columns: Mapping[str, str] | None = None,
) -> Table:
    """The table that `death_completeness` takes, so that groups can be picked from it with `select`.

    It has `population1`, `population2`, `deaths` and perhaps `net_migration`. The last two are called
    `yearly_deaths` and `yearly_net_migration` where their headings say that they are for one year.
    """
    if isinstance(source, Table):
        return source
    table, found = read_counts(source, _VOCABULARY, sheet, range, encoding, decimal, columns or {})
    dates = {}
    for name, measure in {"first": "population1", "second": "population2"}.items():
        census = next(column for column in found if column.measure == measure)
        in_heading = objects([_date_in(census) or None] * len(table))
        dates[name] = {**table.keys, **table.others}.get(f"{name}_date", in_heading)
        if census.words != spaced_words(measure):
            table = table.noted(f"The {name} census is the column {shown(census.text)}.")
    return _with_years_averaged(replace(table, others=dates))


def _with_years_averaged(table: Table) -> Table:
    """Columns such as "Deaths 2010" and "Deaths 2011" become one yearly average, unless there is a total."""
    columns = {name: values for name, values in table.columns.items() if " " not in name}
    for measure in ("deaths", "net_migration"):
        years = [name for name in table.columns if name.startswith(f"yearly_{measure} ")]
        if years and not {measure, f"yearly_{measure}"} & columns.keys():
            columns[f"yearly_{measure}"] = np.mean([table[name] for name in years], axis=0)
            table = table.noted(
                f"The {measure} of {listed(name[-4:] for name in years)} stand for every year."
            )
    return replace(table, columns=columns)


def decimal_year(name: str, when: date | float | str) -> tuple[float, bool]:
    """A date as 2019.65, and whether only its year was given, which is then taken at its middle."""
    number = None if isinstance(when, date) else number_of(when)
    if number is not None and 1600 <= number < 2200:
        is_year = _YEAR.fullmatch(text_of(when)) is not None
        return number + 0.5 * is_year, is_year
    days = {day for order in ("dmy", "mdy") if np.isfinite(day := _day(when, order))}
    if len(days) != 1 or (number is not None and number < 2200):
        problem = (
            "its day and month could be either way round" if days and number is None else "it is no date"
        )
        raise MortalityError(f"{name} is {shown(when)}; {problem}. Write it as in {name}=2019-08-24.")
    return 1970 + days.pop() / _DAYS_IN_YEAR, False


def _day(when: Any, order: DateOrder) -> float:
    try:
        dates = read_dates({"date": objects([when])}, order)[0]["date"]
    except MortalityError:
        return np.nan
    return np.nan if dates.no_century[0] else float(dates.days[0])
