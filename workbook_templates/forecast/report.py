"""The forecast report: fan charts, forecast life tables, a backtest, and the workings behind them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.forecasting import Backtest, Expectancy, Forecast, period_expectancy
from mortality_core.forecasting.expectancy import past_expectancy
from mortality_core.forecasting.plots import ages_to_draw
from mortality_core.lifetables import life_table
from workbook_templates.forecast.workings import Placed, Sheets, key_of, place_workings
from workbook_templates.kit import Block, Book, Chart, Column, Fan, Formula, Series, Sheet, place_fan
from workbook_templates.kit.styles import RATE
from workbook_templates.kit.wording import attributed, by_groups, for_group, group_label, titled
from workbook_templates.life_sheet import live_life_table

_INNER_LEVEL = 0.5
_BANDS = "The columns headed Band are the heights of the shaded areas in the charts."
_FIT = {
    "loglik": ("Log-likelihood", "#,##0.0"),
    "deviance": ("Deviance", "#,##0.00"),
    "npar": ("Parameters", "#,##0"),
    "nobs": ("Observations", "#,##0"),
    "bic": ("BIC", "#,##0.0"),
}
_SCORES = {
    "rank": ("Rank", "0"),
    "mape": ("MAPE, %", "0.00"),
    "mpe": ("MPE, %", "0.00"),
    "rmse": ("RMSE", RATE),
    "theil_u": ("Theil's U", "0.000"),
    "e0_rmse": ("RMSE of life expectancy", "0.000"),
    "edagger_rmse": ("RMSE of e†", "0.000"),
    "coverage": ("Rates within the interval, %", "0.0"),
    "e0_coverage": ("Life expectancy within the interval, %", "0.0"),
}


@dataclass(frozen=True)
class Population:
    """One group's forecast, with its backtest or the reason why there is none."""

    name: str
    forecast: Forecast
    backtest: Backtest | str


@dataclass(frozen=True)
class _Placed:
    """`latest` is the life expectancy of the last year observed. The first chart is the fan."""

    population: Population
    expectancy: Expectancy
    latest: float
    charts: list[Chart]
    verdict: str


def forecast_workbook(title: str, populations: Sequence[Population], level: float, age: float | None) -> Book:
    """`age` is that of the life expectancies; by default the first."""
    model = populations[0].forecast.fit.model
    book = Book(
        f"Mortality forecast: {title}" if title else "Mortality forecast", f"{model.title}: {model.formula}."
    )
    charts = book.sheet("Charts", "Fan charts and parameters")
    placed = [_place(book, population, level, age) for population in populations]
    charts.charts([chart for one in placed for chart in one.charts])
    notes = {
        one.population.name: (forecast.limits_note(level), *one.expectancy.notes, *forecast.notes)
        for one in placed
        for forecast in [one.population.forecast]
    }
    final = {one.population.name: one.expectancy.columns["ex"][-1] for one in placed}
    book.summarise(
        f"The forecast of life expectancy at age {placed[0].expectancy.age:g} in "
        f"{populations[0].forecast.labels[-1]} {by_groups(final, '{:.2f} years')}.",
        _key_figures(placed, level),
        placed[0].charts[0],
        [for_group(one.population.name, one.verdict) for one in placed],
        [*attributed(notes), "Parameters, intervals and the backtest do not follow changes to the data."],
    )
    return book


def _key_figures(placed: Sequence[_Placed], level: float) -> list[Column]:
    forecasts = [one.population.forecast for one in placed]

    def final(heading: str, key: str) -> Column:
        return Column(heading, [one.expectancy.columns[key][-1] for one in placed], "0.00", "computed")

    return [
        Column("Population", [group_label(one.population.name) or "The table" for one in placed]),
        Column("Last year observed", [f.surface.labels(f.surface.year)[-1] for f in forecasts]),
        Column("Life expectancy then", [one.latest for one in placed], "0.00", "computed"),
        Column("Last year forecast", [forecast.labels[-1] for forecast in forecasts]),
        final("Forecast life expectancy", "ex"),
        final(f"Lower bound, {level * 100:g}%", "ex_lower"),
        final(f"Upper bound, {level * 100:g}%", "ex_upper"),
    ]


def _place(book: Book, population: Population, level: float, age: float | None) -> _Placed:
    forecast, name = population.forecast, population.name

    def sheet(kind: str, title: str) -> Sheet:
        return book.sheet(titled(kind, name), titled(title, name))

    fans = book.topic("Intervals", "Life expectancy, e† and rates, with prediction intervals", _BANDS)
    tested = book.topic("Backtest", "The fit, and forecasts of years already known")
    lives = book.topic("Life tables", "Forecast life tables")
    sheets = Sheets(
        sheet("Forecast", "Forecast mx by age and year"),
        sheet("Residuals", "Residuals by age and year"),
        sheet("Fitted", "Fitted mx by age and year"),
        sheet("Parameters", "The model's parameters"),
        sheet("Data", "The data"),
    )
    workings = place_workings(book, sheets, forecast)
    tables = list(life_table(forecast.to_table()).groups())
    for place in sorted({0, len(forecast.year) - 1}):
        rates = Formula(f"={workings.forecast.each(key_of(forecast.year[place]))}")
        heading = titled(f"Life table for {forecast.labels[place]}", name)
        live_life_table(book, lives, tables[place], "mx", rates, heading)
    tested.heading(group_label(name))
    _fit(tested, forecast)
    backtest_charts, verdict = _backtest(tested, population.backtest)
    bands = {share: period_expectancy(forecast, age=age, level=share) for share in (_INNER_LEVEL, level)}
    past = past_expectancy(forecast, age=bands[level].age)
    others = [_profiles(forecast, workings), *backtest_charts, *workings.charts]
    charts = [
        *_expectancy_fans(fans, population, past, bands),
        *_rate_fans(fans, population, level, workings),
        *(replace(chart, title=titled(chart.title, name)) for chart in others),
    ]
    return _Placed(population, bands[level], past["ex"][-1], charts, verdict)


def _fan(
    forecast: Forecast,
    observed: Sequence[Any],
    central: Sequence[Any],
    last: float,
    intervals: Mapping[float, tuple[Floats, Floats]],
) -> Fan:
    """The fan opens from `last`, the last figure observed. Years missing from the data are left blank."""
    surface = forecast.surface
    years = list(range(surface.year[0], forecast.year[-1] + 1, surface.step))
    seen = dict(zip(surface.year.tolist(), observed, strict=True))
    start = [last] if last > 0 else []
    return Fan(
        years,
        [seen.get(year) for year in years],
        [*start, *central],
        {share: (np.append(start, low), np.append(start, high)) for share, (low, high) in intervals.items()},
    )


def _expectancy_fans(
    sheet: Sheet, population: Population, past: Mapping[str, Floats], bands: Mapping[float, Expectancy]
) -> Iterator[Chart]:
    any_band = bands[_INNER_LEVEL]
    titles = {
        "ex": f"Life expectancy at age {any_band.age:g}",
        "edagger": "Years of life lost per death (e†)",
    }
    for key, title in titles.items():
        intervals = {
            share: (found.columns[f"{key}_lower"], found.columns[f"{key}_upper"])
            for share, found in bands.items()
        }
        central = any_band.columns[key].tolist()
        fan = _fan(population.forecast, past[key].tolist(), central, past[key][-1], intervals)
        yield place_fan(sheet, fan, titled(title, population.name), "Years", "0.0")


def _rate_fans(sheet: Sheet, population: Population, level: float, workings: Placed) -> Iterator[Chart]:
    forecast, surface = population.forecast, population.forecast.surface
    lower, upper = forecast.limits(level)
    for row in ages_to_draw(surface):
        fan = _fan(
            forecast,
            _linked(workings.observed, row, surface.year, surface.rates),
            _linked(workings.forecast, row, forecast.year, forecast.rates),
            surface.rates[-1, row],
            {level: (lower[:, row], upper[:, row])},
        )
        title = titled(f"Death rate at age {surface.age[row]:g}", population.name)
        yield place_fan(sheet, fan, title, "mx", "0.00000")


def _linked(block: Block, row: int, years: Integers, rates: Floats) -> list[Formula | None]:
    """An age's rates from a grid, leaving out those that are missing."""
    return [
        Formula(f"={block.cell(key_of(year), row)}") if rate >= 0 else None
        for year, rate in zip(years.tolist(), rates[:, row], strict=True)
    ]


def _profiles(forecast: Forecast, placed: Placed) -> Chart:
    surface, ages = forecast.surface, placed.observed.range("age")
    series = [
        Series(
            f"{surface.labels(surface.year)[end]}",
            ages,
            placed.observed.range(key_of(surface.year[end])),
            "points",
        )
        for end in (0, -1)
    ]
    series.append(
        Series(f"{forecast.labels[-1]}, forecast", ages, placed.forecast.range(key_of(forecast.year[-1])))
    )
    return Chart("Death rates by age", "Age", "mx (log scale)", series, log=True)


def _backtest(sheet: Sheet, backtest: Backtest | str) -> tuple[list[Chart], str]:
    if isinstance(backtest, str):
        sheet.paragraphs([backtest])
        return [], f"there is no backtest. {backtest}"
    sheet.paragraphs([" ".join(note for note in backtest.notes if note not in backtest.surface.notes)])
    scores = backtest.by_model()
    columns = [
        Column(name, [row[key] for row in scores], shape, "computed")
        for key, (name, shape) in _SCORES.items()
    ]
    sheet.table([Column("Model", [row["model"] for row in scores]), *columns])
    sheet.paragraphs(f"{trial.model}: {trial.remark}" for trial in backtest.trials if trial.remark)
    sheet.heading("MAPE by years ahead, %")
    rows, models = backtest.by_horizon(), [trial.model for trial in backtest.trials]
    block = sheet.table(
        [
            Column("Years ahead", list(dict.fromkeys(row["horizon"] for row in rows))),
            *(
                Column(m, [row["mape"] for row in rows if row["model"] == m], "0.00", "computed")
                for m in models
            ),
        ]
    )
    series = [
        Series(m, block.range("Years ahead"), block.range(m), "line" if block.height > 1 else "points")
        for m in models
    ]
    ranked = sorted(scores, key=lambda row: row["rank"])
    verdict = ", ".join(f"{row['model']} {row['mape']:.1f}%" for row in ranked)
    chart = Chart("Backtest: error by years ahead", "Years ahead", "Mean absolute error, %", series)
    return [chart], f"the mean absolute errors of the rates in the backtest were: {verdict}."


def _fit(sheet: Sheet, forecast: Forecast) -> None:
    figures = forecast.fit.figures
    columns = [Column(heading, [figures[key]], shape, "computed") for key, (heading, shape) in _FIT.items()]
    sheet.table([Column("Model fitted", [forecast.fit.model.name]), *columns])
