"""The causes report: trends, forecasts, the years that each cause costs, and the scoreboard."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mortality_core.causes import METHODS, CauseBacktest, CauseSummary
from mortality_core.limits import MAX_GROUPS_IN_REPORT, require_at_most
from workbook_templates.causes.sheets import CauseTables, deleted_causes, expectancy, rate_sheets, trends
from workbook_templates.kit import Block, Book, Chart, Column, Formula, Series, Sheet
from workbook_templates.population.report import Place, add_projection

MOST_CAUSES = 30
MOST_RATES = 400_000
_SCORES = {
    "mape": ("MAPE, %", "0.0"),
    "mpe": ("MPE, %", "0.0"),
    "rmse": ("RMSE", "0.000000"),
    "theil_u": ("Theil's U", "0.00"),
    "e0_rmse": ("RMSE of ex", "0.00"),
    "edagger_rmse": ("RMSE of e†", "0.00"),
}


@dataclass(frozen=True)
class Study:
    """One population's causes. `scores` is the reason instead where no backtest could be run."""

    summary: CauseSummary
    scores: CauseBacktest | str


def require_small_study(groups: int, causes: int, rates: int) -> None:
    require_at_most(
        groups, MAX_GROUPS_IN_REPORT, "The number of groups", "Pick some, as in country=Kenya; sex=male."
    )
    require_at_most(causes, MOST_CAUSES, "The number of causes", "Gather them with GROUP_CAUSES.")
    require_at_most(rates, MOST_RATES, "The number of rates to show", "Keep fewer years, or shorten horizon.")


def causes_workbook(
    title: str, studies: Mapping[str, Study], places: Mapping[str, Place], caution: str = ""
) -> Book:
    """`studies` and `places` are keyed by name, which may be empty. `caution` leads the findings."""
    book = Book(
        f"Causes of death: {title}" if title else "Causes of death",
        "Each cause and the total are forecast on their own, then reconciled so that they add up.",
    )
    findings, notes = [caution] if caution else [], []
    for name, study in studies.items():
        findings += [f"{name}: {line}" if name else line for line in _add_study(book, name, study, caution)]
        forecast = study.summary.forecast
        shared = set.intersection(*(set(each.summary.forecast.total.notes) for each in studies.values()))
        notes.append(forecast.method_note(study.summary.method))
        notes += [note if note in shared else f"{name}: {note}" for note in forecast.total.notes]
        notes += [] if isinstance(study.scores, str) else study.scores.notes
    for name, place in places.items():
        findings += add_projection(book, name, place)
        notes += [note for note in place.projection.notes if note.partition(": ")[2] not in notes]
    book.summarise(findings, notes)
    return book


def _add_study(book: Book, name: str, study: Study, caution: str) -> list[str]:
    summary, suffix = study.summary, f", {name}" if name else ""
    start = summary.forecast.history.total.age[0]
    pictures = book.sheet(f"Charts{suffix}", f"Causes of death in pictures{suffix}", caution)
    about = "The standard population is the last year's."
    trend_sheet = book.sheet(f"Trends{suffix}", f"Causes over time{suffix}", about)
    about = f"At age {start:g}. The last age is taken as an open group."
    life_sheet = book.sheet(
        f"Expectancy{suffix}", f"Life expectancy and the years lost at death{suffix}", about
    )
    about = (
        f"At age {start:g}, if one cause were gone and the others stayed as they are. Gains do not add up. "
        "The open group has a level force, which overstates the gain from causes of old age."
    )
    gain_sheet = book.sheet(f"Years gained{suffix}", f"Years gained by deleting each cause{suffix}", about)
    scoreboard = [] if isinstance(study.scores, str) else [_scoreboard(book, study.scores, suffix)]
    tables = rate_sheets(book, summary, suffix)
    charts = [
        *_trend_charts(tables, *trends(trend_sheet, tables)),
        _expectancy_chart(start, *expectancy(life_sheet, tables)),
        *_gains(book, gain_sheet, tables, suffix),
        *scoreboard,
        _age_chart(tables),
    ]
    pictures.charts(charts)
    return _findings(study)


def _trend_charts(tables: CauseTables, rates: Block, deaths: Block | None) -> list[Chart]:
    def by_cause(block: Block, first: int = 0, last: int = -1) -> list[Series]:
        years = block.range("year", first, last)
        return [
            Series(name, years, block.range(f"c{c}", first, last), colour=c)
            for c, name in enumerate(tables.names)
        ]

    latest = len(tables.surface.year) - 1
    ahead = [Series(s.name, s.x, s.y, "dashed", s.colour, in_legend=False) for s in by_cause(rates, latest)]
    forecast = Chart(
        "Forecasts by cause (dashed)",
        "Year",
        "Standardised rate (log scale)",
        [*by_cause(rates, 0, latest), *ahead],
        log=True,
    )
    counts, unit = (
        (by_cause(deaths), "Deaths") if deaths else (by_cause(rates, 0, latest), "Standardised rate")
    )
    return [Chart("Causes over time", "Year", unit, counts, "areas", number_format="#,##0"), forecast]


def _expectancy_chart(age: float, past: Block, ahead: Block) -> Chart:
    series = [Series("Observed", past.range("year"), past.range("ex"), colour=6)]
    series += [Series(m, ahead.range("year"), ahead.range(m), "dashed", c) for c, m in enumerate(METHODS)]
    return Chart(f"Expectancy at {age:g}, by method", "Year", "Years", series, number_format="0")


def _age_chart(tables: CauseTables) -> Chart:
    row, labels = len(tables.summary.forecast.total.year) - 1, tables.summary.forecast.total.labels
    ages = tables.of_year(tables.ahead, "age", row)
    series = [
        Series(name, ages, tables.of_year(tables.ahead, f"c{c}", row)) for c, name in enumerate(tables.names)
    ]
    return Chart(
        f"Forecast rates in {labels[-1]}", "Age", "mx (log scale)", series, log=True, number_format="0E+00"
    )


def _gains(book: Book, sheet: Sheet, tables: CauseTables, suffix: str) -> list[Chart]:
    if not (deletions := tables.summary.deletions):
        sheet.paragraphs(
            ["No year has a rate at every age and deaths at the last, which a life table needs."]
        )
        return []
    order = np.argsort(np.nan_to_num(deletions[0].gains, nan=-1)).tolist()
    columns = [Column("Cause", [tables.names[number] for number in order])]
    for place, deletion in enumerate(deletions):
        gains = deleted_causes(book, tables, deletion, suffix)
        columns += [
            Column(
                f"Years gained in {deletion.year}",
                [gains[number] for number in order],
                "0.00",
                key=f"g{place}",
            ),
            Column("By the add-in", deletion.gains[order], "0.00", "computed", f"core{place}"),
        ]
    block = sheet.table(columns, freeze=True)
    series = []
    for place, deletion in enumerate(deletions):
        ours, theirs = block.range(f"g{place}"), block.range(f"core{place}")
        book.check(
            f"{sheet.name}: the formulas give the add-in's gains in {deletion.year}",
            f"ABS(SUMSQ({ours})-SUMSQ({theirs}))<=[tolerance]*(1+SUMSQ({theirs}))",
        )
        series.append(Series(str(deletion.year), block.range("Cause"), ours))
    return [Chart("Years gained by deleting each cause", "Cause", "Years", series, "bars", number_format="0")]


def _scoreboard(book: Book, backtest: CauseBacktest, suffix: str) -> Chart:
    sheet = book.sheet(
        f"Scoreboard{suffix}", f"Models and methods on years that they did not see{suffix}", backtest.notes[0]
    )
    best = backtest.of_total
    sheet.heading("All causes, best first")
    ranked = sheet.table(
        [
            Column("Model", [score.model for score in best]),
            Column("Method", [score.reconcile for score in best]),
            *(
                Column(h, [score.errors[key] for score in best], shown, "computed", key)
                for key, (h, shown) in _SCORES.items()
            ),
            Column("Coverage, %", [score.coverage for score in best], "0", "computed"),
        ]
    )
    models, methods = (
        list(dict.fromkeys(getattr(s, name) for s in backtest.scores)) for name in ("model", "reconcile")
    )
    sheet.heading("MAPE of all causes, %")
    looked_up = f"=SUMIFS({ranked.range('mape')},{ranked.range('Model')},[Model],{ranked.range('Method')},"
    grid = sheet.table(
        [Column("Model", models), *(Column(m, Formula(f'{looked_up}"{m}")'), "0.0") for m in methods)]
    )
    sheet.heading("The best for each cause")
    winners = list({score.cause: score for score in reversed(backtest.scores) if score.rank == 1}.values())[
        ::-1
    ]
    sheet.table(
        [
            Column("Cause", [str(score.cause) for score in winners]),
            Column("Method", [score.reconcile for score in winners]),
            Column("Model", [score.model for score in winners]),
            Column("MAPE, %", [score.errors["mape"] for score in winners], "0.0", "computed"),
        ]
    )
    series = [Series(method, grid.range("Model"), grid.range(method)) for method in methods]
    return Chart(
        "Scoreboard: all causes, lower is better", "Model", "MAPE, %", series, "columns", number_format="0"
    )


def _findings(study: Study) -> list[str]:
    summary, forecast = study.summary, study.summary.forecast
    surface, final = forecast.history.total, [values[-1] for values in summary.ex_ahead.values()]
    lines = [
        f"Expectancy at {surface.age[0]:g} goes from {summary.ex_past[-1]:.2f} in {surface.year[-1]} to "
        f"{summary.ex_ahead[summary.method][-1]:.2f} in {forecast.total.year[-1]}, by "
        f"{forecast.total.fit.model.name} with {summary.method}; the methods give {min(final):.2f} to "
        f"{max(final):.2f}."
    ]
    for deletion in summary.deletions[:1]:
        order = [number for number in np.argsort(-deletion.gains) if deletion.gains[number] > 0][:3]
        gains = ", ".join(f"{forecast.history.names[n]} {deletion.gains[n]:.2f}" for n in order)
        lines += [f"Years gained in {deletion.year} by deleting one cause: {gains}."] if gains else []
    if isinstance(study.scores, str):
        lines.append(f"There is no scoreboard. {study.scores}")
    else:
        best = study.scores.of_total[0]
        lines.append(
            f"The backtest's best is {best.model} with {best.reconcile}: MAPE {best.errors['mape']:.1f}%."
        )
    return [*lines, *forecast.cautions(summary.method)]
