"""The forecast report: fan charts, forecast life tables, a backtest, and the workings behind them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mortality_core.forecasting import Backtest, Expectancy, Forecast, period_expectancy
from mortality_core.forecasting.expectancy import past_expectancy
from mortality_core.lifetables import life_table
from workbook_templates.forecast_workings import RATE, Placed, Sheets, key_of, place_workings
from workbook_templates.kit import Block, Book, Chart, Column, Formula, Series, Sheet
from workbook_templates.life_sheet import live_life_table

_INNER_LEVEL = 0.5
_AGES_CHARTED = 4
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
    finding = (
        f"Expectancy at {expectancy.age:g} goes from {past_expectancy(forecast, age=expectancy.age)['ex'][-1]:.2f} in "
        f"{forecast.surface.labels(forecast.surface.year)[-1]} to {ex:.2f} in {forecast.labels[-1]} "
        f"({level * 100:g}% limits {lower:.2f} to {upper:.2f})."
    )
    cautions = [note for note in forecast.notes if note.startswith("Caution") or "NOT" in note]
    return [f"{name}: {text}" if name else text for text in (finding, verdict, *cautions)]


def _fans(sheet: Sheet, forecast: Forecast, outer: Expectancy, level: float, placed: Placed) -> list[Chart]:
    surface, past = forecast.surface, past_expectancy(forecast, age=outer.age)
    inner = period_expectancy(forecast, age=outer.age, level=_INNER_LEVEL)
    rows = sorted(
        set(np.linspace(0, 0.85 * (len(surface.age) - 1), _AGES_CHARTED).round().astype(int).tolist())
    )
    names = {"ex": f"e{outer.age:g}", "edagger": "e†"}

    def rates(block: Block, row: int, years: Sequence[int], shown: Sequence[bool]) -> Column:
        links = [
            Formula(f"={block.cell(key_of(y), row)}") if show else None
            for y, show in zip(years, shown, strict=True)
        ]
        return Column(f"mx at {surface.age[row]:g}", links, RATE, key=f"m{row}")

    columns = [Column("year", forecast.year)]
    for key, heading in names.items():
        columns.append(Column(heading, outer.columns[key], "0.00", "computed", key))
        for band, found, share in (("outer", outer, level), ("inner", inner, _INNER_LEVEL)):
            columns += [
                Column(
                    f"{side} {share * 100:g}%",
                    found.columns[f"{key}_{side}"],
                    "0.00",
                    "computed",
                    f"{key}_{band}_{side}",
                )
                for side in ("lower", "upper")
            ]
    limits = dict(zip(("lower", "upper"), forecast.limits(level), strict=True))
    for row in rows:
        columns.append(
            rates(placed.forecast, row, forecast.year.tolist(), (forecast.rates[:, row] > 0).tolist())
        )
        columns += [
            Column(side, limit[:, row], RATE, "computed", f"m{row}_outer_{side}")
            for side, limit in limits.items()
        ]
    sheet.heading("Forecast")
    ahead = sheet.table(columns)
    sheet.heading("Observed")
    before = sheet.table(
        [
            Column("year", surface.year),
            *(Column(heading, past[key], "0.00", "computed", key) for key, heading in names.items()),
            *(
                rates(placed.observed, row, surface.year.tolist(), (surface.rates[:, row] > 0).tolist())
                for row in rows
            ),
        ]
    )
    sheet.worksheet.freeze_panes = "B1"

    def fan(key: str, name: str, colour: int | None) -> list[Series]:
        """With a colour, one of several fans on a chart, which has a single entry in the legend."""
        alone, years = colour is None, ahead.range("year")
        series = [
            Series(
                "Observed", before.range("year"), before.range(key), "points", 6 if alone else colour, alone
            ),
            Series(name, years, ahead.range(key), "line", colour or 0),
        ]
        for band, share in (("inner", _INNER_LEVEL), ("outer", level))[not alone :]:
            for side in ("lower", "upper"):
                values, label = ahead.range(f"{key}_{band}_{side}"), f"{share * 100:g}% limits"
                if alone and band == "outer":
                    series.append(Series(label, years, values, "dashed", 5, side == "lower"))
                else:
                    series.append(
                        Series(label, years, values, "thin", colour or 0, alone and side == "lower")
                    )
        return series

    by_age = [
        s for colour, row in enumerate(rows) for s in fan(f"m{row}", f"Age {surface.age[row]:g}", colour)
    ]
    return [
        Chart(f"Life expectancy at {outer.age:g}", "Year", "Years", fan("ex", "Forecast", None)),
        Chart(f"Death rates, with {level * 100:g}% limits", "Year", "mx (log scale)", by_age, log=True),
        Chart("Years of life lost by a death (e†)", "Year", "Years", fan("edagger", "Forecast", None)),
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
    sheet.table([Column("Model", [row["model"] for row in scores]), *columns], freeze=True)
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
    book.summary.table([Column("Fit", [population.name or "All" for population in populations]), *columns])
