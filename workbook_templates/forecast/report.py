"""The forecast report: fan charts, forecast life tables, a backtest, and the workings behind them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.forecasting import Backtest, Expectancy, Forecast, period_expectancy
from mortality_core.forecasting.expectancy import past_expectancy
from mortality_core.lifetables import life_table
from workbook_templates.forecast.workings import RATE, Placed, Sheets, key_of, place_workings
from workbook_templates.kit import Block, Book, Chart, Column, Formula, Series, Sheet
from workbook_templates.life_sheet import live_life_table

_INNER_LEVEL = 0.5
_AGES_CHARTED = 4
_SIDES = ("lower", "upper")
_BLACK = 6
_BAND_LOOKS = ({"style": "dashed", "colour": 5}, {"style": "thin", "colour": 0})
_SCORES = {
    "rank": ("Rank", "0"),
    "mape": ("MAPE, %", "0.00"),
    "mpe": ("MPE, %", "0.00"),
    "rmse": ("RMSE", RATE),
    "theil_u": ("Theil's U", "0.000"),
    "e0_rmse": ("RMSE of expectancy", "0.000"),
    "edagger_rmse": ("RMSE of e†", "0.000"),
    "coverage": ("Rates within limits, %", "0.0"),
    "e0_coverage": ("Expectancy within limits, %", "0.0"),
}


@dataclass(frozen=True)
class Population:
    """One group's forecast, with its backtest or the reason why there is none."""

    name: str
    forecast: Forecast
    backtest: Backtest | str


def forecast_workbook(title: str, populations: Sequence[Population], level: float, age: float | None) -> Book:
    """`age` is that of the expectancies; by default the first."""
    model = populations[0].forecast.fit.model
    book = Book(
        f"Mortality forecast: {title}" if title else "Mortality forecast", f"{model.title}: {model.formula}."
    )
    findings, notes = [], {}
    for population in populations:
        forecast = population.forecast
        expectancy = period_expectancy(forecast, age=age, level=level)
        findings += _place(book, population, expectancy, level)
        notes[population.name] = (forecast.limits_note(level), *expectancy.notes, *forecast.notes)
    _overview(book, populations)
    sources = [
        note if all(note in others for others in notes.values()) else f"{name}: {note}"
        for name, own in notes.items()
        for note in own
    ]
    book.summarise(
        findings, [*sources, "Parameters, limits and the backtest do not follow changes to the data."]
    )
    return book


def _place(book: Book, population: Population, expectancy: Expectancy, level: float) -> list[str]:
    forecast, name = population.forecast, population.name

    def sheet(kind: str, title: str) -> Sheet:
        return book.sheet(f"{kind} {name}", f"{title}: {name}" if name else title)

    charts, fans = (
        sheet("Charts", "Fan charts and parameters"),
        sheet("Limits", "Expectancy, e† and rates with limits"),
    )
    tested = sheet("Backtest", "Forecasts of years already known")
    places = sorted({0, len(forecast.year) - 1})
    lives = [
        sheet(f"Life {forecast.labels[p]}", f"Forecast life table for {forecast.labels[p]}") for p in places
    ]
    sheets = Sheets(
        sheet("Forecast", "Forecast mx by age and year"),
        sheet("Residuals", "Residuals by age and year"),
        sheet("Fitted", "Fitted mx by age and year"),
        sheet("Parameters", "The model's parameters"),
        sheet("Data", "The data"),
    )
    placed = place_workings(book, sheets, forecast)
    tables = list(life_table(forecast.to_table()).groups())
    for place, life_sheet in zip(places, lives, strict=True):
        rates = Formula(f"={placed.forecast.each(key_of(forecast.year[place]))}")
        live_life_table(book, life_sheet, tables[place], "mx", rates)
    backtest_charts, verdict = _backtest(tested, population.backtest)
    fan_charts = _fans(fans, forecast, expectancy, level, placed)
    charts.charts([*fan_charts, _profiles(forecast, placed), *backtest_charts, *placed.charts])
    ex, lower, upper = (expectancy.columns[key][-1] for key in ("ex", "ex_lower", "ex_upper"))
    latest = past_expectancy(forecast, age=expectancy.age)["ex"][-1]
    finding = (
        f"Expectancy at {expectancy.age:g} goes from {latest:.2f} in "
        f"{forecast.surface.labels(forecast.surface.year)[-1]} to {ex:.2f} in {forecast.labels[-1]} "
        f"({_percent(level)} limits {lower:.2f} to {upper:.2f})."
    )
    cautions = [
        note for note in (*expectancy.notes, *forecast.notes) if note.startswith("Caution") or "NOT" in note
    ]
    return [f"{name}: {text}" if name else text for text in (finding, verdict, *cautions)]


def _fans(sheet: Sheet, forecast: Forecast, outer: Expectancy, level: float, placed: Placed) -> list[Chart]:
    surface, past = forecast.surface, past_expectancy(forecast, age=outer.age)
    bands = {level: outer, _INNER_LEVEL: period_expectancy(forecast, age=outer.age, level=_INNER_LEVEL)}
    limits = dict(zip(_SIDES, forecast.limits(level), strict=True))
    rows = np.unique(
        np.linspace(0, 0.85 * (len(surface.age) - 1), _AGES_CHARTED).round().astype(int)
    ).tolist()
    seen, ahead = [Column("year", surface.year)], [Column("year", [surface.year[-1], *forecast.year])]
    for key, heading in (("ex", f"e{outer.age:g}"), ("edagger", "e†")):
        seen.append(Column(heading, past[key], "0.00", "computed", key))
        lines = {(heading, key): outer.columns[key]} | {
            (f"{side} {_percent(share)}", _limit(key, side, share)): found.columns[f"{key}_{side}"]
            for share, found in bands.items()
            for side in _SIDES
        }
        ahead += [
            Column(h, [past[key][-1], *values], "0.00", "computed", k) for (h, k), values in lines.items()
        ]
    for row in rows:
        heading, key = f"mx at {surface.age[row]:g}", f"m{row}"
        observed = _linked(placed.observed, row, surface.year, surface.rates)
        seen.append(Column(heading, observed, RATE, key=key))
        central = _linked(placed.forecast, row, forecast.year, forecast.rates)
        ahead.append(Column(heading, [observed[-1], *central], RATE, key=key))
        for side, limit in limits.items():
            ahead.append(
                Column(side, [observed[-1], *limit[:, row]], RATE, "computed", _limit(key, side, level))
            )
    sheet.heading("The last year observed, and the forecast")
    future = sheet.table(ahead)
    sheet.heading("Observed")
    before = sheet.table(seen)
    sheet.worksheet.freeze_panes = "B1"

    def line(name: str, key: str, **look: Any) -> Series:
        return Series(name, future.range("year"), future.range(key), **look)

    def points(key: str, **look: Any) -> Series:
        return Series("Observed", before.range("year"), before.range(key), "points", **look)

    def fan(key: str) -> list[Series]:
        return [points(key, colour=_BLACK), line("Forecast", key, colour=0)] + [
            line(f"{_percent(share)} limits", _limit(key, side, share), in_legend=side == "lower", **look)
            for share, look in zip(bands, _BAND_LOOKS, strict=False)
            for side in _SIDES
        ]

    by_age = []
    for colour, row in enumerate(rows):
        quiet, key = {"colour": colour, "in_legend": False}, f"m{row}"
        by_age += [points(key, **quiet), line(f"Age {surface.age[row]:g}", key, colour=colour)]
        by_age += [line(side, _limit(key, side, level), style="thin", **quiet) for side in _SIDES]
    return [
        Chart(f"Life expectancy at {outer.age:g}", "Year", "Years", fan("ex")),
        Chart(f"Death rates, with {_percent(level)} limits", "Year", "mx (log scale)", by_age, log=True),
        Chart("Years of life lost by a death (e†)", "Year", "Years", fan("edagger")),
    ]


def _percent(share: float) -> str:
    return f"{share * 100:g}%"


def _limit(key: str, side: str, share: float) -> str:
    return f"{key}_{side}_{round(share * 1e6)}"


def _linked(block: Block, row: int, years: Integers, rates: Floats) -> list[Formula | None]:
    """An age's rates from a grid, leaving out what a log axis cannot show."""
    return [
        Formula(f"={block.cell(key_of(year), row)}") if rate > 0 else None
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
        return [], f"There is no backtest. {backtest}"
    sheet.paragraphs([" ".join(note for note in backtest.notes if note not in backtest.surface.notes)])
    scores = backtest.by_model()
    columns = [
        Column(name, [row[key] for row in scores], shape, "computed")
        for key, (name, shape) in _SCORES.items()
    ]
    sheet.table([Column("Model", [row["model"] for row in scores]), *columns])
    sheet.worksheet.freeze_panes = "B1"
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
    return [chart], f"In the backtest, the mean absolute errors of the rates were {verdict}."


def _overview(book: Book, populations: Sequence[Population]) -> None:
    figures = [population.forecast.fit.figures for population in populations]
    shapes = {"loglik": "#,##0.0", "deviance": "#,##0.00", "npar": "0.0", "nobs": "#,##0", "bic": "#,##0.0"}
    columns = [
        Column(name, [row[name] for row in figures], shape, "computed") for name, shape in shapes.items()
    ]
    book.summary.table(
        [Column("Fit", [population.name or "The table" for population in populations]), *columns]
    )
