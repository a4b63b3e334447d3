"""The sheets behind a forecast: its data, its parameters, and rates and residuals as live formulas."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.forecasting import Forecast
from mortality_core.forecasting.models.pooled_trend import TrendEstimate
from mortality_core.forecasting.workings import Workings, workings_of
from workbook_templates.kit import Block, Book, Chart, Column, Formula, Series, Sheet
from workbook_templates.kit.styles import RATE, Role

_PARAMETER = "0.00000"
_AXES = {"age": "Age", "year": "Year", "cohort": "Year of birth"}
_HEADINGS = {
    "ax": "Mean log rate (ax)",
    "kt": "Level of the year (kt)",
    "gc": "Cohort effect (gc)",
    "slope": "Yearly change in log rate",
    "jump": "Starting adjustment",
    "multiple": "Multiple of the nearest age",
    "lowest": "Lowest rate",
    "cohort": "Cohort number",
}
_PACES = {
    "recent_pace": "Recent yearly fall",
    "long_pace": "Long-run yearly fall",
    "pooled_pace": "Pooled yearly fall",
}


@dataclass(frozen=True)
class Sheets:
    forecast: Sheet
    residuals: Sheet
    fitted: Sheet
    parameters: Sheet
    data: Sheet


@dataclass(frozen=True)
class Placed:
    """Grids of ages by years, whose columns are named by `key_of`, and the parameters' charts."""

    forecast: Block
    observed: Block
    charts: list[Chart]


def key_of(year: int) -> str:
    return f"y{year}"


def _grid(
    forecast: Forecast,
    years: Sequence[int],
    cells: Callable[[int], Any],
    number_format: str,
    role: Role = "plain",
) -> list[Column]:
    """A column of ages, then `cells` of each year's place in the list."""
    labels = forecast.surface.labels(np.array(years))
    return [
        Column("age", forecast.surface.age),
        *(
            Column(str(label), cells(place), number_format, role, key_of(year))
            for place, (year, label) in enumerate(zip(years, labels, strict=True))
        ),
    ]


def place_workings(book: Book, sheets: Sheets, forecast: Forecast) -> Placed:
    """Fill the five sheets, and check their formulas against the add-in's figures."""
    fit, workings = forecast.fit, workings_of(forecast)
    years, ahead = fit.part.surface.year.tolist(), forecast.year.tolist()
    fitted_rates = fit.rates[fit.part.years]
    if workings is None:
        place = _paces if isinstance(fit.estimate, TrendEstimate) else _plain_parameters
        charts = place(sheets.parameters, forecast)
        columns = _grid(
            forecast, years + ahead, np.vstack([fitted_rates, forecast.rates]).__getitem__, RATE, "computed"
        )
    else:
        charts, rate_in = _live_parameters(sheets.parameters, forecast, workings)
        columns = _grid(forecast, years + ahead, rate_in, RATE)
    fitted = sheets.fitted.table(columns[: len(years) + 1], freeze=True)
    core = Column("Last year by the add-in", forecast.rates[-1], RATE, "computed", "core")
    future = sheets.forecast.table(
        [columns[0], *columns[len(years) + 1 :], *[core] * (workings is not None)], freeze=True
    )
    if workings is not None:
        book.check(
            f"{sheets.forecast.name}: the formulas give the add-in's rates in the last year",
            f"SUMPRODUCT(ABS({future.range(key_of(ahead[-1]))}-{future.range('core')}))<=[tolerance]",
        )
    observed, counts = _data(sheets.data, forecast)
    _residuals(book, sheets.residuals, forecast, fitted, observed, counts)
    return Placed(future, observed, charts)


def _named(key: str, values: Any, number_format: str = _PARAMETER) -> Column:
    return Column(_HEADINGS.get(key, key), values, number_format, "computed", key)


def _paces(sheet: Sheet, forecast: Forecast) -> list[Chart]:
    sheet.paragraphs(
        [
            "The forecast starts from the smoothed rate. Each log rate then falls at first by about this "
            "population's recent pace, and later by the pooled pace of countries at its level of mortality."
        ]
    )
    terms = {parameter.term: parameter.values for parameter in forecast.fit.parameters}
    block = sheet.table(
        [
            Column("age", forecast.fit.part.surface.age),
            Column("Smoothed starting rate", np.exp(terms["level"]), RATE, "computed"),
            *(Column(heading, terms[key], "0.00%", "computed", key) for key, heading in _PACES.items()),
        ],
        freeze=True,
    )
    series = [Series(heading, block.range("age"), block.range(key)) for key, heading in _PACES.items()]
    return [Chart("The pace of improvement", "Age", "Yearly fall in the death rate", series)]


def _plain_parameters(sheet: Sheet, forecast: Forecast) -> list[Chart]:
    sheet.paragraphs(["The model's own coefficients are many, so these are means of its fitted log rates."])
    charts, block = [], None
    for term, axis, at, values in forecast.fit.parameters:
        block = sheet.table([Column(axis, at), _named(term, values)], freeze=True, beside=block)
        series = [Series(term, block.range(axis), block.range(term))]
        charts.append(Chart(_HEADINGS[term], _AXES[axis], term, series))
    return charts


def _live_parameters(
    sheet: Sheet, forecast: Forecast, workings: Workings
) -> tuple[list[Chart], Callable[[int], Formula]]:
    """The charts, and what gives the formula for a year's rates, by its place among the workings' years."""
    terms = {parameter.term for parameter in forecast.fit.parameters}
    suffixes = [str(number + 1) if len(workings.bx) > 1 else "" for number in range(len(workings.bx))]
    past, has_cohorts = len(workings.year) - len(forecast.year), len(workings.gc) > 0
    borrows = bool((workings.multiple != 1).any())
    of_age: dict[str, Floats] = {"ax": workings.ax} if "ax" in terms else {}
    of_age |= {f"bx{suffix}": loading for suffix, loading in zip(suffixes, workings.bx, strict=True)}
    of_age |= {"jump": workings.jump} | ({"multiple": workings.multiple} if borrows else {})
    has_floor = bool(forecast.floor.any())
    of_age |= {"lowest": forecast.floor} if has_floor else {}
    sheet.paragraphs(
        [
            "The forecast is multiplied by the starting adjustment, so that it begins at the last rates seen."
            + " An age with too few deaths is a multiple of the nearest age that was fitted." * borrows
            + " The row of a cell's cohort effect is the sum of its age's and its year's cohort numbers."
            * has_cohorts
        ]
    )
    [cap] = sheet.figures([("Highest rate", forecast.ceiling, "0.0")], "input", "Setting")
    ages = sheet.table(
        [
            Column("age", forecast.surface.age),
            *(_named(name, values) for name, values in of_age.items()),
            *[_named("cohort", workings.age_cohort + 1, "0")] * has_cohorts,
        ],
        freeze=True,
    )
    by_year = [Column("year", workings.year)]
    for suffix, index in zip(suffixes, workings.kt.T, strict=True):
        key, last = f"kt{suffix}", past - 1
        drift = f"([{key}@{last}]-[{key}@0])/([year@{last}]-[year@0])"
        line = [Formula(f"=[{key}-1]+([year]-[year-1])*{drift}")] * len(forecast.year)
        by_year.append(
            Column(key, [*index[:past], *line] if workings.is_random_walk else index, _PARAMETER, "computed")
        )
    years = sheet.table([*by_year, *[_named("cohort", workings.year_cohort, "0")] * has_cohorts], beside=ages)
    charts = [
        Chart(f"{term}: {what}", "Age", term, [Series(term, ages.range("age"), ages.range(term))])
        for term, what in (("ax", "the mean pattern over age"), ("bx", "each age's response to kt"))
        if term in terms
    ]
    charts += [_index_chart(years, "year", f"kt{suffix}", past) for suffix in suffixes]
    effects = ""
    if has_cohorts:
        columns = [Column(_AXES["cohort"], workings.births, key="born"), _named("gc", workings.gc)]
        cohorts = sheet.table(columns, beside=years)
        seen = int(np.searchsorted(workings.births, forecast.fit.parameters[-1].at[-1])) + 1
        charts.append(_index_chart(cohorts, "born", "gc", seen))
        effects = cohorts.range("gc")

    def rate_in(place: int) -> Formula:
        parts = [ages.each("ax")] if "ax" in terms else []
        parts += [f"{ages.each('bx' + suffix)}*{years.cell('kt' + suffix, place)}" for suffix in suffixes]
        if has_cohorts:
            parts.append(f"INDEX({effects},{ages.each('cohort')}+{years.cell('cohort', place)})")
        predictor, jump = "+".join(parts), ages.each("jump") if place >= past else ""
        if forecast.fit.estimate.likelihood.link == "log":
            rate = f"EXP({predictor})" + f"*{jump}" * bool(jump)
        else:
            rate = (
                f"1/(MAX(1,(1+EXP(-({predictor})))/{jump})-1/2)" if jump else f"1/(EXP(-({predictor}))+1/2)"
            )
        rate += f"*{ages.each('multiple')}" if borrows else ""
        rate = f"MAX({ages.each('lowest')},{rate})" if jump and has_floor else rate
        return Formula(f"=MIN({cap},{rate})" if jump else f"={rate}")

    return charts, rate_in


def _index_chart(block: Block, axis: str, key: str, known: int) -> Chart:
    series = [
        Series("Fitted", block.range(axis, 0, known - 1), block.range(key, 0, known - 1)),
        Series("Forecast", block.range(axis, known - 1), block.range(key, known - 1), "dashed"),
    ]
    what, x_title = ("the cohort effect", _AXES["cohort"]) if key == "gc" else ("period index", "Year")
    return Chart(f"{key}: {what}", x_title, key, series)


def _data(sheet: Sheet, forecast: Forecast) -> tuple[Block, list[Block]]:
    """The observed rates; and the deaths and exposure, if the fit used them."""
    surface, counts = forecast.surface, []
    years = surface.year.tolist()
    sheet.heading("Observed mx")
    observed = sheet.table(_grid(forecast, years, surface.rates.__getitem__, RATE, "input"))
    if (
        surface.deaths is not None
        and surface.exposure is not None
        and forecast.fit.part.surface.deaths is not None
    ):
        for name, values in (("Deaths", surface.deaths), ("Exposure", surface.exposure)):
            sheet.heading(name)
            counts.append(sheet.table(_grid(forecast, years, values.__getitem__, "#,##0", "input")))
    sheet.freeze_first_column()
    return observed, counts


def _residuals(
    book: Book, sheet: Sheet, forecast: Forecast, fitted: Block, observed: Block, counts: list[Block]
) -> None:
    fit = forecast.fit
    years, used = fit.part.surface.year.tolist(), ~np.isnan(fit.residuals[fit.part.years])

    def cells(place: int) -> list[Formula | None]:
        key = key_of(years[place])
        text = f"=LN({observed.each(key)}/{fitted.each(key)})"
        if counts:
            deaths, mean = counts[0].each(key), f"{counts[1].each(key)}*{fitted.each(key)}"
            deviance = f"2*(IF({deaths}>0,{deaths}*LN({deaths}/({mean})),0)-{deaths}+{mean})"
            text = f"=IF({deaths}<{mean},-1,1)*SQRT(ABS({deviance}))"
        return [Formula(text) if is_used else None for is_used in used[place]]

    kind = "Poisson deviance residuals" if counts else "Logarithms of observed over fitted rates"
    sheet.paragraphs(
        [f"{kind}. Orange is more deaths than fitted, blue fewer; diagonal streaks are cohort effects."]
    )
    block = sheet.table(_grid(forecast, years, cells, "0.0" if counts else "0.00"), freeze=True)
    first, last = key_of(years[0]), key_of(years[-1])
    sheet.heat_map(block, first, last, 2.5 * fit.residual_spread)
    if fit.estimate.likelihood.link == "log":
        [deviance] = sheet.figures([("Deviance", fit.deviance, "#,##0.000")], heading="By the add-in")
        squares = f"SUMSQ({block.cell(first)}:{block.address(last, block.height - 1, True)})"
        book.check(
            f"{sheet.name}: their squares add up to the add-in's deviance",
            f"ABS({squares}-{deviance})<=[tolerance]*(1+{deviance})",
        )
