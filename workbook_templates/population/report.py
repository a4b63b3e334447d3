"""The population report: a live projection, its balance, dependency ratios and pyramids."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mortality_core.limits import MAX_GROUPS_IN_REPORT, require_at_most
from mortality_core.population import PopulationProjection
from mortality_core.tables import Table
from workbook_templates.kit import Block, Book, Chart, Column, Fan, Formula, Series, Sheet, place_fan
from workbook_templates.kit.wording import attributed, by_groups, for_group, group_label, titled
from workbook_templates.population.cohort_sheets import PEOPLE, Cohorts, live_cohorts

MOST_YEARS = 400
_BAND = 5
_PERCENT = "0.0%"
_RATIOS = {"child": "Child", "old_age": "Old-age", "total": "Total"}


@dataclass(frozen=True)
class Place:
    """`given` holds the totals of the table that it started from, whose later years are a comparison."""

    projection: PopulationProjection
    given: Table | None = None
    level: float | None = None


@dataclass(frozen=True)
class Projected:
    """What the first sheet shows of one population. The first finding is its size."""

    name: str
    figures: Block
    fan: Chart
    findings: list[str]


def require_few_places(count: int, horizon: int) -> None:
    require_at_most(
        count, MAX_GROUPS_IN_REPORT, "The number of populations", "Pick some, as in country=Kenya."
    )
    remedy = "Shorten horizon, or pick fewer, as in country=Kenya."
    require_at_most(count * horizon, MOST_YEARS, "Populations times the horizon", remedy)


def population_workbook(title: str, places: Mapping[str, Place], remark: str = "") -> Book:
    """`places` are keyed by name, which is empty if there is only one. `remark` ends the findings."""
    book = Book(
        f"Population projection: {title}" if title else "Population projection",
        "Cohort components by sex and single age. People, births, deaths and ratios are live formulas.",
    )
    projected = [add_projection(book, name, place) for name, place in places.items()]
    first = next(iter(places.values())).projection
    final = {name: place.projection.stats()["total"][-1] for name, place in places.items()}
    answer = (
        projected[0].findings.pop(0)
        if len(places) == 1
        else f"The projected population in {first.years[-1]} {by_groups(final, '{:,.0f}')}."
    )
    book.summarise(
        answer,
        _key_figures(projected),
        projected[0].fan,
        [*(line for one in projected for line in one.findings), remark],
        attributed({name: place.projection.notes for name, place in places.items()}),
    )
    return book


def _key_figures(projected: Sequence[Projected]) -> list[Column]:
    def at_both_ends(key: str) -> list[Formula]:
        return [Formula(f"={one.figures.cell(key, end)}") for one in projected for end in (0, -1)]

    names = Column("Population", [group_label(one.name) for one in projected for _ in range(2)])
    return [
        *[names] * (len(projected) > 1),
        Column("Year", at_both_ends("year")),
        Column("People", at_both_ends("total"), PEOPLE),
        Column("Median age", at_both_ends("median"), "0.0"),
        *(
            Column(f"{label} dependency ratio", at_both_ends(f"{key}_dependency"), _PERCENT)
            for key, label in _RATIOS.items()
        ),
    ]


def add_projection(book: Book, name: str, place: Place) -> Projected:
    """Write one population's sheets and checks."""
    projection, suffix = place.projection, f", {name}" if name else ""
    charts = book.sheet(f"Population charts{suffix}", f"The population in pictures{suffix}")
    about = "The median age and the prediction interval are the add-in's, and do not follow the inputs."
    by_year = book.sheet(f"Population{suffix}", f"Size and dependency by year{suffix}", about)
    about = "Each row is the step from that year to the next."
    flows = book.sheet(f"Balance{suffix}", f"Births, deaths and migrants{suffix}", about)
    about = "In five-year bands. Males' shares are negative, so that their bars go to the left."
    bands = book.sheet(f"Pyramids{suffix}", f"Pyramids{suffix}", about)
    cohorts = live_cohorts(book, projection, suffix)
    figures = _figures(by_year, place, cohorts)
    balance = _balance(flows, projection, cohorts, figures)
    for claim, ours, theirs in (
        (
            "the formulas give the add-in's population in every year",
            figures.range("total"),
            figures.range("core"),
        ),
        ("births, deaths and migrants balance the change", balance.range("balanced"), balance.range("end")),
    ):
        book.check(
            f"Population{suffix}: {claim}", f"SUMPRODUCT(--(ABS({ours}-{theirs})>[tolerance]*({theirs}+1)))=0"
        )
    pyramids = _pyramids(bands, projection, cohorts, figures)
    fan = _size_chart(
        book.topic("Chart data", "The figures behind the chart of the population"), name, place, figures
    )
    charts.charts([fan, _dependency_chart(figures), *pyramids, *_other_charts(figures, balance)])
    return Projected(name, figures, fan, [for_group(name, line) for line in _findings(place)])


def _figures(sheet: Sheet, place: Place, cohorts: Cohorts) -> Block:
    projection, stats = place.projection, place.projection.stats()
    steps = range(len(projection.years))
    first, last = sheet.figures(
        [("First", projection.working[0], "0"), ("Last", projection.working[1], "0")], "input", "Working ages"
    )

    def aged(condition: str) -> list[Formula]:
        def sums(step: int) -> list[str]:
            tables = cohorts.people.values()
            return [f"SUMIF({one.range('age', 1)},{condition},{one.range(f't{step}', 1)})" for one in tables]

        return [Formula(f"={'+'.join(sums(step))}") for step in steps]

    columns = [Column("Year", projection.years, key="year")]
    for sex, people in cohorts.people.items():
        totals = [Formula(f"=SUM({people.range(f't{step}', 1)})") for step in steps]
        columns.append(Column(f"{sex.capitalize()}s", totals, PEOPLE, key=sex))
    columns += [
        Column("Total", Formula(f"={'+'.join(f'[{sex}]' for sex in cohorts.people)}"), PEOPLE, key="total"),
        Column("Children", aged(f'"<"&{first}'), PEOPLE, key="young"),
        Column("Of working age", Formula("=[total]-[young]-[old]"), PEOPLE, key="working"),
        Column("Older", aged(f'">"&{last}'), PEOPLE, key="old"),
    ]
    for (key, label), dependants in zip(
        _RATIOS.items(), ("[young]", "[old]", "([young]+[old])"), strict=True
    ):
        formula = Formula(f'=IF([working]>0,{dependants}/[working],"")')
        columns.append(Column(f"{label} dependency", formula, _PERCENT, key=f"{key}_dependency"))
    columns += [
        Column("Median age", stats["median_age"], "0.0", "computed", "median"),
        Column("Total by the add-in", stats["total"], PEOPLE, "computed", "core"),
    ]
    for side in ("lower", "upper") if projection.limits else ():
        columns.append(Column(f"{side.capitalize()} bound", stats[f"total_{side}"], PEOPLE, "computed", side))
    return sheet.table(columns, freeze=True)


def _given_totals(place: Place) -> dict[int, float]:
    if place.given is None or "year" not in place.given.keys:
        return {}
    totals = zip(place.given.keys["year"], place.given["total"].tolist(), strict=True)
    return {year: total for year, total in totals if year in place.projection.years}


def _balance(sheet: Sheet, projection: PopulationProjection, cohorts: Cohorts, figures: Block) -> Block:
    steps, assumed = range(len(projection.years) - 1), projection.assumptions()
    births = ["+".join(people.cell(f"t{step}") for people in cohorts.people.values()) for step in steps]
    moves = [",".join(table.range(f"t{step}") for table in cohorts.migrants.values()) for step in steps]
    columns = [
        Column("Year", projection.years[:-1], key="year"),
        Column("At the start", Formula(f"={figures.each('total')}"), PEOPLE, key="start"),
        Column("Births", [Formula(f"={text}") for text in births], PEOPLE, key="births"),
    ]
    for sex in cohorts.people:
        deaths = [Formula(f"={cohorts.deaths(sex, step)}") for step in steps]
        columns.append(Column(f"Deaths of {sex}s", deaths, PEOPLE, key=sex))
    columns += [
        Column("Deaths", Formula(f"={'+'.join(f'[{sex}]' for sex in cohorts.people)}"), PEOPLE, key="deaths"),
        Column(
            "Net migrants", [Formula(f"=SUM({text})") if text else 0 for text in moves], PEOPLE, key="moves"
        ),
    ]
    balanced = "=[start]+[births]-[deaths]+[moves]"
    if cohorts.is_limited:
        columns.append(Column("Emigrants left out", projection.stranded, PEOPLE, "computed", "stranded"))
        balanced += "+[stranded]"
    fertility = [Formula(f"=SUM({cohorts.fertility.range(f't{step}')})") for step in steps]
    columns += [
        Column("Start and flows", Formula(balanced), PEOPLE, key="balanced"),
        Column("At the end", Formula(f"={figures.each('total', 1)}"), PEOPLE, key="end"),
        Column("Total fertility", fertility, "0.00"),
        *(
            Column(f"Life expectancy of {sex}s", assumed[f"e0_{sex}"], "0.00", "computed")
            for sex in cohorts.people
        ),
    ]
    return sheet.table(columns, freeze=True)


def _pyramids(
    sheet: Sheet, projection: PopulationProjection, cohorts: Cohorts, figures: Block
) -> list[Chart]:
    oldest = projection.components.base.shape[1] - 1
    columns = [Column("From age", list(range(0, oldest + 1, _BAND)), key="age")]
    shown = (0, len(projection.years) - 1)
    for step in shown:
        for sex, people in cohorts.people.items():
            ages, key = people.range("age", 1), f"{sex}{step}"
            older = f'=SUMIFS({people.range(f"t{step}", 1)},{ages},">="&[age]'
            band = Formula(f'{older},{ages},"<"&[age+1])', last=f"{older})")
            share = f"=IFERROR({'-' * (sex == 'male')}[{key}]/{figures.cell('total', step)},0)"
            heading = f"{sex.capitalize()}s, {projection.years[step]}"
            columns += [
                Column(heading, band, PEOPLE, key=key),
                Column(f"{heading}, share", Formula(share), "0.00%", key=f"{key}_share"),
            ]
    table = sheet.table(columns, freeze=True)
    return [
        Chart(
            f"Pyramid, {projection.years[step]}",
            "Age at the start of the band",
            "Share of the population",
            [
                Series(f"{sex.capitalize()}s", table.range("age"), table.range(f"{sex}{step}_share"))
                for sex in reversed(cohorts.people)
            ],
            "pyramid",
            number_format="0%;0%",
        )
        for step in shown
    ]


def _size_chart(sheet: Sheet, name: str, place: Place, figures: Block) -> Chart:
    projection, stats, given = place.projection, place.projection.stats(), _given_totals(place)
    years = projection.years.tolist()
    fan = Fan(
        years,
        [given.get(year) for year in years] if len(given) > 1 else [],
        [Formula(f"={figures.each('total')}")] * len(years),
        {place.level: (stats["total_lower"], stats["total_upper"])} if place.level else {},
        "In the source",
        "Projection",
    )
    return place_fan(sheet, fan, titled("Population", name), "People", PEOPLE)


def _dependency_chart(figures: Block) -> Chart:
    years = figures.range("year")
    series = [Series(label, years, figures.range(f"{key}_dependency")) for key, label in _RATIOS.items()]
    return Chart("Dependency ratios", "Year", "Per person of working age", series, number_format="0%")


def _other_charts(figures: Block, balance: Block) -> list[Chart]:
    flows = {"Births": "births", "Deaths": "deaths", "Net migrants": "moves"}
    series = [Series(label, balance.range("year"), balance.range(key)) for label, key in flows.items()]
    median = Series("Median age", figures.range("year"), figures.range("median"))
    return [
        Chart("Births, deaths and migrants", "Year", "People a year", series, number_format=PEOPLE),
        Chart("Median age", "Year", "Years", [median], number_format="0"),
    ]


def _findings(place: Place) -> list[str]:
    projection, stats = place.projection, place.projection.stats()
    first, last = projection.years[[0, -1]].tolist()
    total, median, dependency = (stats[name] for name in ("total", "median_age", "total_dependency"))
    size = f"the population goes from {_people(total[0])} in {first} to {_people(total[-1])} in {last}"
    if projection.limits:
        lower, upper = (_people(stats[f"total_{side}"][-1]) for side in ("lower", "upper"))
        size += f", with a prediction interval of {lower} to {upper}"
    lines = [f"{size}."]
    if not np.isnan([median[[0, -1]], dependency[[0, -1]]]).any():
        lines.append(
            f"the median age goes from {median[0]:.1f} to {median[-1]:.1f}, and the total dependency ratio "
            f"from {dependency[0]:.1%} to {dependency[-1]:.1%}."
        )
    given = _given_totals(place)
    if (year := max(given, default=first)) > first:
        lines.append(
            f"the source has {_people(given[year])} in {year}, and this projection has "
            f"{_people(total[year - first])}."
        )
    return lines


def _people(count: float) -> str:
    return f"{count / 1e6:,.2f} million" if count >= 1e6 else f"{count:,.0f}"
